import { Kind, type KindName } from "../../policy/avtab.ts";
import { expandType, type Policy } from "../../policy/policy.ts";
import type { ActivePolicy } from "../../ss/conditional.ts";
import {
  type ListedRule,
  listFilenameTransition,
  listRangeTransition,
  listRoleAllow,
  listRoleTransition,
} from "../rules.ts";
import { formatGuard, type Guard, guardOf } from "../setools.ts";
import { compareAccessRules } from "./access-rules.ts";
import { type Comparison, compareKeyed, type Difference, type Section } from "./section.ts";

type Key = Pick<ListedRule, "kind" | "source" | "target" | "class"> & Guard;

function headOf({ kind, source, target, class: tclass }: Key): string {
  return `${kind} ${source} ${target}:${tclass}`;
}

function* expanded(
  { policy, booleans }: ActivePolicy,
  kind: KindName,
  effective?: boolean,
): Generator<[Key, row: number]> {
  const { avtab, types, classes } = policy;
  for (let row = 0; row < avtab.length; row++) {
    if (avtab.kind[row] !== Kind[kind] || (effective && !booleans.enabled[avtab.branch[row]])) continue;
    const rest = { class: classes.nameOf(avtab.tclass[row]), ...(effective ? {} : guardOf(policy, avtab.branch[row])) };
    for (const source of expandType(policy, avtab.source[row])) {
      for (const target of expandType(policy, avtab.target[row]))
        yield [{ kind, source: types.nameOf(source), target: types.nameOf(target), ...rest }, row];
    }
  }
}

/** For the rules that name one result. `format` words a change of that result. */
function defaults(
  list: (active: ActivePolicy, effective?: boolean) => ListedRule[],
  format?: (rule: ListedRule, added?: string) => string,
): Section["compare"] {
  const table = (rules: ListedRule[]): Map<string, ListedRule> =>
    new Map(rules.map((rule) => [`${headOf(rule)} ${rule.filename}${formatGuard(rule)}`, rule]));
  const modify =
    format &&
    ((before: ListedRule, after: ListedRule): Difference | false =>
      before.default !== after.default && { ...after, text: `${headOf(before)} ${format(before, after.default)}` });
  return ({ left, right, effective }: Comparison) =>
    compareKeyed([table(list(left, effective)), table(list(right, effective))], (rule) => rule, modify);
}

function typeRules(kind: KindName): Section["compare"] {
  const list = (active: ActivePolicy, effective?: boolean): ListedRule[] => {
    const { policy } = active;
    const plain = Array.from(expanded(active, kind, effective), ([key, row]) => {
      const result = policy.types.nameOf(policy.avtab.data[row]);
      return { text: `${headOf(key)} ${result};${formatGuard(key)}`, ...key, default: result };
    });
    return [
      ...plain,
      ...(kind === "type_transition"
        ? policy.filenameTransitions.map((rule) => listFilenameTransition(policy, rule))
        : []),
    ];
  };
  return defaults(
    list,
    (rule, added) =>
      `+${added} -${rule.default}${rule.filename ? ` ${rule.filename}` : ""};${rule.condition ? ` [ ${rule.condition} ]` : ""}`,
  );
}

/** A compiled policy keeps none, so they are compared only if both policies come from source. */
function neverallows(extendedOnes: boolean): Section["compare"] {
  const table = (policy: Policy, other: Policy): Map<string, unknown> =>
    new Map(
      (other.version === undefined || other.neverallows?.length ? (policy.neverallows ?? []) : [])
        .filter(({ xperms }) => Boolean(xperms) === extendedOnes)
        .map(({ text }) => [text, text]),
    );
  return ({ left, right }) =>
    compareKeyed(
      [table(left.policy, right.policy), table(right.policy, left.policy)],
      (_, text) => ({ text }),
      () => false,
    );
}

function section(name: string, compare: Section["compare"], flag = name): Section {
  return { flag, title: `${name[0].toUpperCase()}${name.slice(1)} Rules`, compare };
}

function accessSections(kind: "allow" | "auditallow" | "dontaudit"): Section[] {
  return ([kind, `${kind}xperm`] as const).map((each) =>
    section(each, (comparison) => compareAccessRules(comparison, each)),
  );
}

export const RULE_SECTIONS: readonly Section[] = [
  ...accessSections("allow"),
  section("neverallow", neverallows(false)),
  section("neverallowxperm", neverallows(true)),
  ...accessSections("auditallow"),
  ...accessSections("dontaudit"),
  { ...section("type_transition", typeRules("type_transition"), "type_trans"), short: "T" },
  section("type_change", typeRules("type_change")),
  section("type_member", typeRules("type_member")),
  {
    flag: "role_allow",
    title: "Role allow Rules",
    noun: "Role Allow Rules",
    compare: defaults(({ policy }) => policy.roleAllows.map((rule) => listRoleAllow(policy, rule))),
  },
  section(
    "role_transition",
    defaults(
      ({ policy }) => policy.roleTransitions.map((rule) => listRoleTransition(policy, rule)),
      (rule, added) => `+${added} -${rule.default}`,
    ),
    "role_trans",
  ),
  section(
    "range_transition",
    defaults(
      ({ policy }) => policy.rangeTransitions.map((rule) => listRangeTransition(policy, rule)),
      (rule, added) => `+[${added}] -[${rule.default}]`,
    ),
    "range_trans",
  ),
];
