// A linked policy as plain data, for the cache. Its origins are numbers, which hold for the same texts in the same order.
import { BitSet } from "../../base/bitset.ts";
import { Avtab, type Columns } from "../../policy/avtab.ts";
import type { Policy } from "../../policy/policy.ts";
import { type Named, SymbolTable } from "../../policy/symtab.ts";
import { TypeAttributes } from "../../policy/type-attributes.ts";

export interface Snapshot {
  readonly plain: Readonly<Record<string, unknown>>;
  readonly tables: Readonly<Record<string, { readonly noun: string; readonly all: readonly Named[] }>>;
  readonly columns: Columns;
  readonly xperms: Avtab["xperms"];
  /** The names of type `t` run from `starts[t]` to `starts[t + 1]`. */
  readonly attributes: { readonly starts: Uint32Array; readonly names: Uint16Array };
}

export function snapshotOf({ avtab, typeAttributes, origins: _, ...rest }: Policy): Snapshot {
  const parts = Object.entries(rest);
  const lists = Array.from({ length: rest.types.highestValue + 1 }, (_, type) => typeAttributes.of(type));
  const starts = new Uint32Array(lists.length + 1);
  for (const [type, { length }] of lists.entries()) starts[type + 1] = starts[type] + length;
  const column = <Name extends keyof Columns>(name: Name): Columns[Name] =>
    avtab[name].subarray(0, avtab.length) as Columns[Name];
  return {
    plain: Object.fromEntries(parts.filter(([, part]) => !(part instanceof SymbolTable))),
    tables: Object.fromEntries(
      parts.flatMap(([name, part]) =>
        part instanceof SymbolTable ? [[name, { noun: part.noun, all: part.all }]] : [],
      ),
    ),
    columns: {
      kind: column("kind"),
      source: column("source"),
      target: column("target"),
      tclass: column("tclass"),
      data: column("data"),
      branch: column("branch"),
      origin: column("origin"),
    },
    xperms: avtab.xperms,
    attributes: { starts, names: Uint16Array.from(lists.flat()) },
  };
}

/** A bit set comes back from the cache as an object with only its words. What was shared stays shared. */
function reviveBitSets(holder: Record<string, unknown> | unknown[], revived: Map<object, BitSet>): void {
  const items = holder as Record<string, unknown>;
  for (const key of Object.keys(holder)) {
    const value = items[key];
    if (typeof value !== "object" || value === null || value instanceof BitSet) continue;
    if ("words" in value) {
      if (!revived.has(value)) revived.set(value, new BitSet(value.words as number[]));
      items[key] = revived.get(value);
    } else reviveBitSets(value as Record<string, unknown>, revived);
  }
}

export function policyOf({ plain, tables, columns, xperms, attributes: { starts, names } }: Snapshot): Policy {
  reviveBitSets([plain, tables, xperms], new Map());
  return {
    ...plain,
    ...Object.fromEntries(Object.entries(tables).map(([name, { noun, all }]) => [name, new SymbolTable(noun, all)])),
    avtab: new Avtab(columns.kind.length, columns, xperms),
    typeAttributes: new TypeAttributes(starts.length - 2, (type) =>
      Array.from(names.subarray(starts[type], starts[type + 1])),
    ),
  } as unknown as Policy;
}
