import { Kind, XPERM_KINDS } from "../policy/avtab.ts";
import { hasCapability } from "../policy/capabilities.ts";
import type { Context } from "../policy/context.ts";
import { permissionBit } from "../policy/permissions.ts";
import type { Policy } from "../policy/policy.ts";
import type { SecurityClass } from "../policy/symbols.ts";
import { listsCommand, type XpermPermission } from "../policy/xperms.ts";
import { computeAccess, matchingRows } from "./access.ts";
import type { ActivePolicy } from "./conditional.ts";

export interface XpermQuestion {
  readonly source: Context;
  readonly target: Context;
  readonly tclass: SecurityClass;
  readonly permission: XpermPermission;
  /** Only the low 16 bits count. */
  readonly command: number;
}

export interface XpermDecision {
  readonly allowed: boolean;
  /** Whether the plain permission is granted. */
  readonly plain: boolean;
  /** Whether extended permission rules turn the permission into a list of commands. */
  readonly filtered: boolean;
  /** Whether an allowxperm rule names the command. */
  readonly listed: boolean;
  readonly audited: boolean;
}

/** The extended permission rules for the question's types, on or off. */
export function xpermRows(policy: Policy, { source, target, tclass, permission }: XpermQuestion): number[] {
  if (permission === "nlmsg" && !hasCapability(policy, "netlink_xperm")) return [];
  return matchingRows(policy, source.type, target.type, tclass).filter((row) => policy.avtab.kind[row] & XPERM_KINDS);
}

/** Decides one ioctl command or netlink message type, as the kernel's AVC does. */
export function computeXperm(active: ActivePolicy, question: XpermQuestion): XpermDecision {
  const { avtab } = active.policy;
  const { source, target, tclass, permission, command } = question;
  const bit = permissionBit(tclass, permission);
  const decision = computeAccess(active, source, target, tclass);
  const unchecked = decision.permissive && decision.neveraudit;
  const rows = unchecked
    ? []
    : xpermRows(active.policy, question).filter((row) => active.booleans.enabled[avtab.branch[row]]);
  let naming = 0;
  for (const row of rows) {
    const set = avtab.xperms[avtab.data[row]];
    if (set.permission === permission && listsCommand(set, command)) naming |= avtab.kind[row];
  }
  const plain = (decision.allowed & bit) !== 0;
  const filtered = rows.length > 0;
  const listed = (naming & Kind.allowxperm) !== 0;
  const allowed = plain && (listed || !filtered);
  const audited = allowed
    ? (decision.auditallow & bit) !== 0 && (!filtered || (naming & Kind.auditallowxperm) !== 0)
    : (decision.dontaudit & bit) === 0 && (naming & Kind.dontauditxperm) === 0;
  return { allowed, plain, filtered, listed, audited };
}
