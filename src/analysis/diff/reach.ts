// Who gains and who loses access when an object gets another type.

import { BoundedCache, groupBy, memo } from "../../base/memo.ts";
import { Kind } from "../../policy/avtab.ts";
import { permissionNames } from "../../policy/permissions.ts";
import { expandType } from "../../policy/policy.ts";
import type { ActivePolicy } from "../../ss/conditional.ts";
import type { Difference, Reach } from "./section.ts";

const MAX_NAMED_SOURCES = 12;

/** By source type: the permissions that it has. */
type Grants = ReadonlyMap<string, readonly string[]>;

const known = memo((_: ActivePolicy["booleans"]) => new BoundedCache<string, Grants>(256));

function grantsOn({ policy, booleans }: ActivePolicy, typeName: string, className: string): Grants {
  const [type, tclass] = [policy.types.find(typeName), policy.classes.find(className)];
  if (!type || !tclass) return new Map();
  const key = `${typeName} ${className}`;
  const cached = known(booleans).get(key);
  if (cached) return cached;
  const { avtab } = policy;
  const targets = new Set(policy.typeAttributes.of(type.value));
  const vectors = new Map<number, number>();
  for (let row = 0; row < avtab.length; row++) {
    if (avtab.tclass[row] !== tclass.value || avtab.kind[row] !== Kind.allow) continue;
    if (!targets.has(avtab.target[row]) || !booleans.enabled[avtab.branch[row]]) continue;
    for (const source of expandType(policy, avtab.source[row]))
      vectors.set(source, (vectors.get(source) ?? 0) | avtab.data[row]);
  }
  const grants = Array.from(
    vectors,
    ([source, vector]) => [policy.types.nameOf(source), permissionNames(tclass, vector)] as const,
  );
  return known(booleans).put(key, new Map(grants));
}

function beyond(grants: Grants, others: Grants, className: string, only?: readonly string[]): Reach[] {
  const extra = [...grants].flatMap(([source, all]) => {
    const permissions = all
      .filter((name) => (only?.includes(name) ?? true) && !others.get(source)?.includes(name))
      .sort();
    return permissions.length ? [{ source, permissions }] : [];
  });
  return Array.from(groupBy(extra, ({ permissions }) => permissions.join(" ")).values(), (group) => ({
    class: className,
    permissions: group[0].permissions,
    sources: group.map(({ source }) => source).sort(),
  })).sort((a, b) => Number(a.sources[0] > b.sources[0]) - Number(a.sources[0] < b.sources[0]));
}

/** An object's type under a policy. */
export type Typed = readonly [active: ActivePolicy, type: string];

/** By the allow rules in force. `only` limits the permissions that count. */
export function reachDifference(
  before: Typed,
  after: Typed,
  classes: readonly string[],
  only?: readonly string[],
): Required<Pick<Difference, "opens" | "closes" | "details">> {
  const gains = (from: Typed, to: Typed): Reach[] =>
    classes.flatMap((name) => beyond(grantsOn(...to, name), grantsOn(...from, name), name, only));
  const [opens, closes] = [gains(before, after), gains(after, before)];
  const lines = (sign: string, list: readonly Reach[]): string[] =>
    list.map(({ class: name, permissions, sources }) => {
      const more = only ? 0 : sources.length - MAX_NAMED_SOURCES;
      const who = more > 1 ? `${sources.slice(0, -more).join(" ")} and ${more} more` : sources.join(" ");
      return `${sign} ${who}: ${name} { ${permissions.join(" ")} }`;
    });
  return { opens, closes, details: [...lines("+", opens), ...lines("-", closes)] };
}
