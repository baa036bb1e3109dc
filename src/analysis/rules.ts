import { memo } from "../base/memo.ts";
import { type Avtab, kindName, TYPE_KINDS, XPERM_KINDS } from "../policy/avtab.ts";
import { braces, formatRangeTransition, formatRoleAllow, formatRoleTransition } from "../policy/format.ts";
import { formatRange } from "../policy/level.ts";
import { mergeRules } from "../policy/merge.ts";
import type { Origin, Sourced } from "../policy/origin.ts";
import { permissionNames } from "../policy/permissions.ts";
import type { Policy } from "../policy/policy.ts";
import type { FilenameTransition, RangeTransition, RoleAllow, RoleTransition } from "../policy/rules.ts";
import { commandsOf, formatCommands } from "../policy/xperms.ts";
import { dotted, formatCommandSet, formatGuard, type Guard, guardOf } from "./setools.ts";

/** A rule of any kind, in names. */
export interface ListedRule extends Guard {
  /** As sesearch prints it. */
  readonly text: string;
  readonly kind: string;
  readonly source: string;
  readonly target: string;
  readonly class?: string;
  readonly permissions?: readonly string[];
  readonly commands?: readonly string[];
  readonly default?: string;
  readonly filename?: string;
  readonly origins?: readonly Origin[];
}

/** The rules as a compiled policy holds them: source keeps a row for each statement, which a compiler would merge. */
export const compiledRules = memo(
  (policy: Policy): Avtab => (policy.origins ? mergeRules(policy.avtab) : policy.avtab),
);

/** The statements that a merged rule came from: those that grant something wanted, if any do. */
export function statementsOf(
  { avtab }: Policy,
  merged: Avtab,
  row: number,
  wanted?: (tclass: number, vector: number) => boolean,
): Sourced[] {
  const { kind, source, target, tclass, branch } = merged.rule(row);
  const rules = avtab
    .match([source], [target], tclass)
    .map((each) => avtab.rule(each))
    .filter((rule) => rule.kind === kind && rule.branch === branch);
  const granting = wanted && !(kind & XPERM_KINDS) ? rules.filter(({ data }) => wanted(tclass, data)) : [];
  return granting.length ? granting : rules;
}

export function listRule(policy: Policy, avtab: Avtab, row: number): ListedRule {
  const { types, classes } = policy;
  const { kind, source, target, tclass, data, branch } = avtab.rule(row);
  const key = {
    kind: kindName(kind),
    source: types.nameOf(source),
    target: types.nameOf(target),
    class: classes.nameOf(tclass),
  };
  const guard = guardOf(policy, branch);
  const text = (tail: string): string =>
    `${key.kind} ${key.source} ${key.target}:${key.class} ${tail};${formatGuard(guard)}`;
  if (kind & TYPE_KINDS) return { text: text(types.nameOf(data)), ...key, default: types.nameOf(data), ...guard };
  if (kind & XPERM_KINDS) {
    const { permission } = avtab.xperms[data];
    const commands = commandsOf(avtab.xperms[data]);
    return {
      text: text(`${permission} ${formatCommandSet(commands)}`),
      ...key,
      permissions: [permission],
      commands: formatCommands(commands),
      ...guard,
    };
  }
  const permissions = permissionNames(classes.at(tclass), data);
  return { text: text(braces(permissions)), ...key, permissions, ...guard };
}

export function listFilenameTransition({ types, classes }: Policy, rule: FilenameTransition): ListedRule {
  const [source, target, newType] = [rule.source, rule.target, rule.newType].map((type) => types.nameOf(type));
  const tclass = classes.nameOf(rule.tclass);
  return {
    text: `type_transition ${source} ${target}:${tclass} ${newType} ${rule.name};`,
    kind: "type_transition",
    source,
    target,
    class: tclass,
    default: newType,
    filename: rule.name,
  };
}

export function listRoleAllow(policy: Policy, rule: RoleAllow): ListedRule {
  return {
    text: formatRoleAllow(policy, rule),
    kind: "role_allow",
    source: policy.roles.nameOf(rule.role),
    target: policy.roles.nameOf(rule.newRole),
  };
}

export function listRoleTransition(policy: Policy, rule: RoleTransition): ListedRule {
  const { roles, types, classes } = policy;
  return {
    text: formatRoleTransition(policy, rule),
    kind: "role_transition",
    source: roles.nameOf(rule.role),
    target: types.nameOf(rule.target),
    class: classes.nameOf(rule.tclass),
    default: roles.nameOf(rule.newRole),
  };
}

export function listRangeTransition(policy: Policy, rule: RangeTransition): ListedRule {
  const { types, classes } = policy;
  return {
    text: dotted(policy, formatRangeTransition(policy, rule)),
    kind: "range_transition",
    source: types.nameOf(rule.source),
    target: types.nameOf(rule.target),
    class: classes.nameOf(rule.tclass),
    default: dotted(policy, formatRange(policy, rule.range, " - ")),
  };
}
