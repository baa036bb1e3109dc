import { BitSet } from "../base/bitset.ts";
import { bareType, type Context, isBare } from "../policy/context.ts";
import type { Level, Range } from "../policy/level.ts";
import { permissionBit } from "../policy/permissions.ts";
import type { Policy } from "../policy/policy.ts";
import { OBJECT_R, type User } from "../policy/symbols.ts";
import { computeAccess } from "./access.ts";
import type { ActivePolicy } from "./conditional.ts";
import { dominates } from "./mls.ts";

function between(level: Level, low: Level, high: Level): boolean {
  return dominates(level, low) && dominates(high, level);
}

/** The range that a user logs in with from a process with range `from`, if the two meet. */
export function loginRange(user: User, from: Range): Range | undefined {
  const { defaultLevel, range } = user;
  let low: Level;
  if (between(defaultLevel, from.low, from.high)) low = defaultLevel;
  else if (between(from.low, defaultLevel, range.high)) low = from.low;
  else if (between(from.high, range.low, defaultLevel)) low = from.high;
  else return undefined;
  if (dominates(range.high, from.high)) return { low, high: from.high };
  return dominates(from.high, range.high) ? { low, high: range.high } : undefined;
}

function candidates(policy: Policy, from: Context, user: User): Context[] {
  const roles = policy.roles.all.filter(({ value }) => value !== OBJECT_R && user.roles.has(value));
  if (isBare(from)) return [...roles.reduce((all, { types }) => all.addAll(types), new BitSet())].map(bareType);
  const own = [user.range, ...(user.otherRanges ?? [])].map((range, i) =>
    i ? { ...user, range, defaultLevel: range.low } : user,
  );
  const ranges = policy.mls ? own.flatMap((each) => loginRange(each, from.range) ?? []) : [from.range];
  return ranges.flatMap((range) =>
    roles.flatMap((role) => [...role.types].map((type) => ({ user: user.value, role: role.value, type, range }))),
  );
}

/** get_user_sids: the user's contexts that `from` may transition to, in the kernel's order. */
export function userContexts(active: ActivePolicy, from: Context, user: User): Context[] {
  const process = active.policy.classes.get("process");
  const transition = permissionBit(process, "transition");
  return candidates(active.policy, from, user).filter(
    (to) => computeAccess(active, from, to, process).allowed & transition,
  );
}
