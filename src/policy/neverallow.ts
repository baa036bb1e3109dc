import { BitSet } from "../base/bitset.ts";
import { groupBy } from "../base/memo.ts";
import { checkpoint } from "../base/progress.ts";
import { Kind } from "./avtab.ts";
import { braces, formatRule } from "./format.ts";
import { withOrigin } from "./origin.ts";
import { permissionNames } from "./permissions.ts";
import { expandType, namesReaching, type Policy } from "./policy.ts";
import { type ClassPermissions, type Neverallow, type TypePairs, targetsOf } from "./rules.ts";
import { commandsOf, formatCommand } from "./xperms.ts";

/** A rule that grants what a neverallow forbids, with one pair of types for which it does. */
export interface Violation extends ClassPermissions {
  readonly neverallow: Neverallow;
  readonly row: number;
  readonly source: number;
  readonly target: number;
  readonly command?: number;
}

function example(policy: Policy, pairs: TypePairs, row: number): { source: number; target: number } | undefined {
  const targets = expandType(policy, policy.avtab.target[row]);
  for (const source of expandType(policy, policy.avtab.source[row]).intersection(pairs.sources)) {
    const target = targetsOf(pairs, source).intersection(targets).highest;
    if (target) return { source, target };
  }
  return undefined;
}

/** A command is forbidden wherever the plain permission is granted and either a list names it or no list applies. */
function* commandViolations(
  policy: Policy,
  neverallow: Neverallow,
  access: ClassPermissions,
  matching: readonly number[],
): Generator<Violation> {
  const { avtab } = policy;
  const { permission, commands } = neverallow.xperms as NonNullable<Neverallow["xperms"]>;
  const forbidden = new Map<number, number | undefined>();
  const forbiddenBy = (row: number): number | undefined => {
    if (!forbidden.has(row))
      forbidden.set(row, commandsOf(avtab.xperms[avtab.data[row]]).intersection(commands).toArray()[0]);
    return forbidden.get(row);
  };
  const bySource = groupBy(matching, (row) => avtab.source[row]);
  const reached = [...bySource.keys()].reduce((all, name) => all.addAll(expandType(policy, name)), new BitSet());
  for (const source of reached.intersection(neverallow.sources)) {
    const rows = policy.typeAttributes.of(source).flatMap((name) => bySource.get(name) ?? []);
    const lists = rows.filter(
      (row) => avtab.kind[row] === Kind.allowxperm && avtab.xperms[avtab.data[row]].permission === permission,
    );
    for (const row of rows.filter((each) => avtab.kind[each] === Kind.allow && avtab.data[each] & access.permissions)) {
      const granted = targetsOf(neverallow, source).intersection(expandType(policy, avtab.target[row]));
      const unlisted = granted.clone();
      for (const list of lists) {
        const covered = expandType(policy, avtab.target[list]);
        if (!avtab.branch[list] || avtab.branch[list] === avtab.branch[row]) unlisted.deleteAll(covered);
        const command = forbiddenBy(list);
        const target = command === undefined ? 0 : granted.intersection(covered).highest;
        if (target) yield { ...access, neverallow, row: list, source, target, command };
      }
      if (!unlisted.isEmpty)
        yield { ...access, neverallow, row, source, target: unlisted.highest, command: commands.toArray()[0] };
    }
  }
}

/** Each rule that breaks a neverallow, with an example. Rules count whether their booleans are on or off. */
export function* violations(
  policy: Policy,
  neverallows: readonly Neverallow[] = policy.neverallows ?? [],
): Generator<Violation> {
  const { avtab } = policy;
  for (const neverallow of neverallows) {
    checkpoint();
    const { sources, targets, self } = neverallow;
    const sourceNames = namesReaching(policy, sources);
    const targetNames = namesReaching(policy, self === "included" ? targets.union(sources) : targets);
    const seen = new BitSet();
    for (const access of neverallow.access) {
      const rows = avtab.match(sourceNames, targetNames, access.tclass);
      if (neverallow.xperms) {
        for (const violation of commandViolations(policy, neverallow, access, rows)) {
          if (!seen.has(violation.row)) yield violation;
          seen.add(violation.row);
        }
        continue;
      }
      for (const row of rows) {
        const permissions = avtab.kind[row] === Kind.allow ? avtab.data[row] & access.permissions : 0;
        const pair = permissions && example(policy, neverallow, row);
        if (pair) yield { neverallow, row, ...pair, tclass: access.tclass, permissions };
      }
    }
  }
}

/** Three indented lines: the neverallow, the rule and the example. */
export function formatViolation(policy: Policy, violation: Violation): string {
  const { rule, example } = describeViolation(policy, violation);
  return `  ${withOrigin(policy, violation.neverallow, violation.neverallow.text)}\n  by ${rule}\n  for example, ${example}`;
}

/** The rule that breaks a neverallow, and one access that shows it. */
export function describeViolation(
  policy: Policy,
  { row, source, target, tclass, permissions, command }: Violation,
): { rule: string; example: string } {
  const { types, classes, avtab } = policy;
  const what =
    braces(permissionNames(classes.at(tclass), permissions)) +
    (command === undefined ? "" : ` ${formatCommand(command)}`);
  return {
    rule: withOrigin(policy, avtab.rule(row), formatRule(policy, avtab.rule(row))),
    example: `${types.nameOf(source)} gets ${types.nameOf(target)}:${classes.nameOf(tclass)} ${what}`,
  };
}
