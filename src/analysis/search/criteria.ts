// What the words of a search select.

import { BitSet } from "../../base/bitset.ts";
import { SsimError } from "../../base/errors.ts";
import { unknownName } from "../../base/suggest.ts";
import { withDeadline } from "../../io/deadline.ts";
import { concreteTypes, expandType, namesReaching, type Policy } from "../../policy/policy.ts";
import type { Named, SymbolTable } from "../../policy/symtab.ts";
import type { NameMatch } from "./query.ts";

function namesMatching(symbols: readonly Named[], pattern: RegExp): BitSet {
  return withDeadline(
    () => BitSet.of(symbols.filter(({ name }) => name.search(pattern) >= 0).map(({ value }) => value)),
    () => `the pattern '${pattern.source}'`,
  );
}

export function selectNames(table: SymbolTable<Named>, wanted: NameMatch | readonly string[]): BitSet {
  return wanted instanceof RegExp
    ? namesMatching(table.all, wanted)
    : BitSet.of([wanted].flat().map((name) => table.get(name).value));
}

/** The types and attributes that a rule may name to match. Unless `direct`, that is any which shares a type with the given one. */
export function selectTypes(policy: Policy, wanted: NameMatch, direct?: boolean): BitSet {
  if (direct) return selectNames(policy.types, wanted);
  if (wanted instanceof RegExp) return BitSet.of(namesReaching(policy, namesMatching(concreteTypes(policy), wanted)));
  const { value, isAttribute } = policy.types.get(wanted);
  return BitSet.of(isAttribute ? namesReaching(policy, expandType(policy, value)) : policy.typeAttributes.of(value));
}

export function selectPermissions(policy: Policy, wanted: readonly string[], classes?: BitSet): string[] {
  const known = new Set(
    policy.classes.all.flatMap(({ value, permissions }) => (classes?.has(value) === false ? [] : permissions)),
  );
  const names = [...new Set(wanted)];
  const unknown = names.find((name) => !name || !known.has(name));
  if (unknown !== undefined)
    throw unknownName(`no class${classes ? " of those" : ""} has the permission '${unknown}'`, unknown, known);
  return names;
}

/** `0x8910` or `0x8920-0x892f`; always hexadecimal, as in sesearch. */
export function selectCommands(runs: readonly string[]): BitSet {
  const commands = new BitSet();
  for (const part of runs) {
    const ends = part
      .split("-")
      .map((end) => (/^\s*(0x)?[\da-f]+\s*$/i.test(end) ? Number.parseInt(end, 16) : Number.NaN));
    if (ends.length > 2 || !ends.every((end) => end <= 0xffff))
      throw new SsimError(`'${part}' is not a command or a range of them, such as 0x8910-0x8914`);
    commands.addRange(Math.min(...ends), Math.max(...ends));
  }
  return commands;
}
