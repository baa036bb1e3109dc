import { memo } from "../base/memo.ts";
import { type AccessVector, Kind } from "../policy/avtab.ts";
import type { Constraint } from "../policy/constraint.ts";
import { type Context, isBare } from "../policy/context.ts";
import { findPermission } from "../policy/permissions.ts";
import type { Policy } from "../policy/policy.ts";
import type { RoleAllow } from "../policy/rules.ts";
import type { SecurityClass } from "../policy/symbols.ts";
import type { ActivePolicy } from "./conditional.ts";
import { holds } from "./constraint.ts";

export interface Decision {
  allowed: AccessVector;
  auditallow: AccessVector;
  /** The complement of the kernel's auditdeny. */
  dontaudit: AccessVector;
  /** Flask's fourth vector: the permissions whose use the server wants to be told of. */
  notify: AccessVector;
  permissive: boolean;
  neveraudit: boolean;
}

/** The rows of the avtab that speak of these two types, by name or through attributes, on or off. */
export function matchingRows(policy: Policy, source: number, target: number, tclass: SecurityClass): number[] {
  return policy.avtab.match(policy.typeAttributes.of(source), policy.typeAttributes.of(target), tclass.value);
}

const roleChanges = memo(
  (rules: readonly RoleAllow[]) => new Set(rules.map(({ role, newRole }) => role * 0x10000 + newRole)),
);

/** The permissions of the class that are refused because no role allow rule lets the role change. */
export function roleRefusals(policy: Policy, source: Context, target: Context, tclass: SecurityClass): AccessVector {
  if (source.role === target.role || tclass.name !== "process" || policy.flask) return 0;
  if (roleChanges(policy.roleAllows).has(source.role * 0x10000 + target.role)) return 0;
  return findPermission(tclass, "transition") | findPermission(tclass, "dyntransition");
}

/** The question that type bounds put on behalf of a bounded source, if it is bounded. */
export function parentsOf(policy: Policy, source: Context, target: Context): [Context, Context] | undefined {
  const parent = policy.types.at(source.type).bounds;
  if (!parent) return undefined;
  return [
    { ...source, type: parent },
    { ...target, type: policy.types.at(target.type).bounds || target.type },
  ];
}

/** What the rules that are on say, before constraints, roles and bounds. */
function ruleVectors(active: ActivePolicy, source: Context, target: Context, tclass: SecurityClass): Decision {
  const { policy } = active;
  const { kind, data, branch } = policy.avtab;
  const { enabled } = active.booleans;
  let allowed = 0;
  let auditallow = 0;
  let dontaudit = 0;
  let notify = 0;
  for (const row of matchingRows(policy, source.type, target.type, tclass)) {
    if (!enabled[branch[row]]) continue;
    if (kind[row] === Kind.allow) allowed |= data[row];
    else if (kind[row] === Kind.dontaudit) dontaudit |= data[row];
    else if (kind[row] === Kind.auditallow) auditallow |= data[row];
    else if (kind[row] === Kind.notify) notify |= data[row];
  }
  return { allowed, auditallow, dontaudit, notify, permissive: false, neveraudit: false };
}

function decide(active: ActivePolicy, source: Context, target: Context, tclass: SecurityClass): Decision {
  const { policy } = active;
  const decision = ruleVectors(active, source, target, tclass);
  let { allowed } = decision;
  if (allowed && !isBare(source) && !isBare(target)) {
    for (const { permissions, expression } of tclass.constraints) {
      if (permissions & allowed && !holds(policy, expression, source, target)) allowed &= ~permissions;
    }
    allowed &= ~roleRefusals(policy, source, target, tclass);
  }
  const parents = allowed && parentsOf(policy, source, target);
  if (parents) allowed &= decide(active, parents[0], parents[1], tclass).allowed;
  decision.allowed = allowed;
  return decision;
}

/** compute_av. If either context is a bare type, constraints and roles are left out. */
export function computeAccess(active: ActivePolicy, source: Context, target: Context, tclass: SecurityClass): Decision {
  const decision = decide(active, source, target, tclass);
  decision.permissive = active.policy.permissive.has(source.type);
  decision.neveraudit = active.policy.neveraudit.has(source.type);
  if (decision.neveraudit) {
    decision.auditallow = 0;
    decision.dontaudit = -1;
    if (decision.permissive) decision.allowed = -1;
  }
  return decision;
}

/** validate_transition: the statements that forbid `task` to relabel an object from `old` to `next`. */
export function failedValidatetrans(
  policy: Policy,
  old: Context,
  next: Context,
  task: Context,
  tclass: SecurityClass,
): Constraint[] {
  return tclass.validatetrans.filter(({ expression }) => !holds(policy, expression, old, next, task));
}

/** A type and its parents, nearest first. */
export function boundsChain(policy: Policy, type: number): number[] {
  const chain: number[] = [];
  for (let at = type; at; at = policy.types.at(at).bounds) chain.push(at);
  return chain;
}

/** bounded_transition: whether the new type is the old one, or bounded by it at any depth. */
export function isBoundedBy(policy: Policy, newType: number, oldType: number): boolean {
  return boundsChain(policy, newType).includes(oldType);
}

/** The constraints that compute_av evaluates: those that guard a permission which is still granted at their turn. */
export function consultedConstraints(
  active: ActivePolicy,
  source: Context,
  target: Context,
  tclass: SecurityClass,
): Constraint[] {
  const { policy } = active;
  let { allowed } = ruleVectors(active, source, target, tclass);
  return tclass.constraints.filter(({ permissions, expression }) => {
    if (!(permissions & allowed)) return false;
    if (!holds(policy, expression, source, target)) allowed &= ~permissions;
    return true;
  });
}
