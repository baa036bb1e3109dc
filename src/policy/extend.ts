// Small additions to a loaded policy, each giving a new Policy.

import type { BitSet } from "../base/bitset.ts";
import { AvtabBuilder, Kind, type Rule, XPERM_KINDS } from "./avtab.ts";
import type { Constraint, Expression, TypeSet } from "./constraint.ts";
import type { Policy } from "./policy.ts";
import type { RoleAllow } from "./rules.ts";
import { SymbolTable } from "./symtab.ts";
import { TypeAttributes } from "./type-attributes.ts";
import type { XpermSet } from "./xperms.ts";

/** A rule to add. An extended permission rule brings its set in place of `data`. */
export type NewRule = Rule & { readonly xperms?: XpermSet };

export interface Additions {
  readonly rules: readonly NewRule[];
  readonly attributes: readonly { readonly type: number; readonly attribute: number }[];
  readonly roleAllows: readonly RoleAllow[];
}

/** The policy with only these rows of its avtab, and then the new rules. */
function withRules(policy: Policy, rows: Iterable<number>, added: readonly NewRule[] = []): Policy {
  const { avtab } = policy;
  const builder = new AvtabBuilder();
  for (const row of rows) builder.copy(avtab, row);
  for (const { kind, source, target, tclass, data, branch, xperms } of added) {
    builder.add(kind, source, target, tclass, kind & XPERM_KINDS && xperms ? builder.addXperms(xperms) : data, branch);
  }
  return { ...policy, avtab: builder.build() };
}

/** The policy as `make enableaudit` or `semodule -DB` would build it. */
export function withoutDontaudit(policy: Policy): Policy {
  const { kind, length } = policy.avtab;
  const rows = [...kind.subarray(0, length).keys()].filter(
    (row) => !(kind[row] & (Kind.dontaudit | Kind.dontauditxperm)),
  );
  return withRules(policy, rows);
}

function inTypeSet(set: TypeSet, names: readonly number[]): boolean {
  const listed = (part: BitSet): boolean => names.some((name) => part.has(name));
  return set.all || (listed(set.included) && !listed(set.excluded)) !== set.complement;
}

/** The policy with other attributes for the `changed` types, also where its constraints name those attributes. */
export function withTypeAttributes(policy: Policy, typeAttributes: TypeAttributes, changed: readonly number[]): Policy {
  const update = (node: Expression): Expression => {
    if (node.kind === "not") return { ...node, operand: update(node.operand) };
    if ("first" in node) return { ...node, first: update(node.first), second: update(node.second) };
    if (node.kind !== "names" || !node.written) return node;
    const names = node.names.clone();
    for (const type of changed) inTypeSet(node.written, typeAttributes.of(type)) ? names.add(type) : names.delete(type);
    return { ...node, names };
  };
  const updateAll = (list: readonly Constraint[]): Constraint[] =>
    list.map((each) => ({ ...each, expression: update(each.expression) }));
  const classes = policy.classes.all.map((tclass) => ({
    ...tclass,
    constraints: updateAll(tclass.constraints),
    validatetrans: updateAll(tclass.validatetrans),
  }));
  return { ...policy, typeAttributes, classes: new SymbolTable("class", classes) };
}

/**
 * The policy with the additions, cut down to what questions about one class and these types depend on.
 * That makes it cheap enough to try a fix for every record of a log.
 */
export function trialPolicy(
  policy: Policy,
  additions: Additions,
  sources: readonly number[],
  targets: readonly number[],
  tclass: number,
): Policy {
  const { attributes, rules, roleAllows } = additions;
  let trial: Policy = roleAllows.length ? { ...policy, roleAllows: [...policy.roleAllows, ...roleAllows] } : policy;
  if (attributes.length) {
    const gained = (type: number): number[] =>
      attributes.filter((each) => each.type === type).map(({ attribute }) => attribute);
    const map = new TypeAttributes(policy.types.highestValue, (type) => [
      ...policy.typeAttributes.of(type),
      ...gained(type),
    ]);
    const classes = new SymbolTable("class", [policy.classes.at(tclass)]);
    trial = withTypeAttributes(
      { ...trial, classes },
      map,
      attributes.map(({ type }) => type),
    );
  }
  const names = (types: readonly number[]): number[] => [
    ...new Set(types.flatMap((type) => trial.typeAttributes.of(type))),
  ];
  return withRules(trial, policy.avtab.match(names(sources), names(targets), tclass), rules);
}
