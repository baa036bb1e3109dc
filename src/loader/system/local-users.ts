// What `semanage user` and `semanage login` have set.
import { BitSet } from "../../base/bitset.ts";
import { SsimError } from "../../base/errors.ts";
import { NO_LEVEL, NO_RANGE, type Range } from "../../policy/level.ts";
import type { LoginMapping, Policy } from "../../policy/policy.ts";
import { OBJECT_R, type User } from "../../policy/symbols.ts";
import { MAX_SYMBOLS, SymbolTable } from "../../policy/symtab.ts";
import { parseRange, rangeContains, rangeFault } from "../../ss/mls.ts";
import type { Inputs } from "../input/inputs.ts";
import { type RecordFormat, readRecords } from "./records.ts";

const USERS: RecordFormat = {
  file: "users.local",
  usage: "user NAME roles { ROLE… } [level LEVEL range RANGE];",
  pattern: /user\s+(\S+)\s+roles\s+(?:\{([^{};]*)\}|([^\s{};]+))\s*(?:level\s+(\S+)\s+range\s([^;]*))?;/,
};
const PREFIXES: RecordFormat = {
  file: "users_extra.local",
  usage: "user NAME prefix PREFIX;",
  pattern: /user\s+(\S+)\s+prefix\s+([^\s;]+)\s*;/,
};
const LOGINS: RecordFormat = {
  file: "seusers.local",
  usage: "LOGIN:USER[:RANGE]",
  pattern: /([^:\n]+):[ \t]*([^:\s]+)(?:[ \t]*:[ \t]*(\S+))?(?=\s|$)/,
};

export function checkedRange(policy: Policy, text: string): Range {
  const range = parseRange(policy, text.replace(/\s/g, ""));
  const fault = rangeFault(policy, range);
  if (fault) throw new SsimError(`invalid range: ${fault}`);
  return range;
}

function levelsOf(policy: Policy, level: string, range: string): Pick<User, "defaultLevel" | "range"> {
  if (policy.mls && level) return { defaultLevel: checkedRange(policy, level).low, range: checkedRange(policy, range) };
  if (policy.mls) throw new SsimError("this policy has MLS, so a user needs a level and a range");
  if (level) throw new SsimError("this policy has no MLS, so a user has no level and no range");
  return { defaultLevel: NO_LEVEL, range: NO_RANGE };
}

/** A local user takes the whole place of the policy's user of that name. */
function localUsers(
  inputs: Inputs,
  store: string,
  policy: Policy,
): { users: Policy["users"]; changedUsers: Set<string> } {
  const users = new Map(policy.users.all.map((user) => [user.name, user]));
  const changedUsers = new Set<string>();
  let highest = policy.users.highestValue;
  readRecords(inputs, store, USERS, ([name, several, one, level, range], origin) => {
    if (/\S\s+\S/.test(range)) inputs.problems.warn(origin, "semodule refuses a blank inside the range");
    const names = (one || several).split(/\s+/).filter(Boolean);
    const roles = BitSet.of(names.map((role) => policy.roles.get(role).value)).delete(OBJECT_R);
    if (users.has(name)) changedUsers.add(name);
    const value = users.get(name)?.value ?? ++highest;
    if (value > MAX_SYMBOLS) throw new SsimError(`there are more than ${MAX_SYMBOLS} users`);
    users.set(name, { name, value, roles, ...levelsOf(policy, level, range), bounds: 0, origin });
  });
  return { users: new SymbolTable("user", [...users.values()]), changedUsers };
}

function checkLogin(policy: Policy, { user, range }: LoginMapping): void {
  const allowed = policy.users.get(user).range;
  if (range && !policy.mls) throw new SsimError("this policy has no MLS, so a login has no range");
  if (range && !rangeContains(allowed, parseRange(policy, range)))
    throw new SsimError(`the range ${range} exceeds that of user ${user}`);
}

export function localUserNames(inputs: Inputs, store: string): string[] {
  return readRecords(inputs, store, USERS, ([name]) => name);
}

export function localLogins(inputs: Inputs, store: string, policy: Policy): LoginMapping[] {
  return readRecords(inputs, store, LOGINS, ([login, user, range], origin) => {
    const mapping = { login: login.trimEnd(), user, range: range || undefined, origin };
    try {
      checkLogin(policy, mapping);
    } catch (error) {
      if (!(error instanceof SsimError)) throw error;
      inputs.problems.warn(origin, `semodule refuses this login: ${error.message}`);
    }
    return mapping;
  });
}

/** Also tells `inputs` of the local logins, which are no part of a policy. */
export function withLocalUsers(inputs: Inputs, store: string, linked: Policy): Policy {
  const prefixes = readRecords(inputs, store, PREFIXES, ([user, prefix]) => [user, prefix] as const);
  const { users, changedUsers } = localUsers(inputs, store, linked);
  const policy = { ...linked, users, userPrefixes: new Map([...(linked.userPrefixes ?? []), ...prefixes]) };
  inputs.local = { logins: localLogins(inputs, store, policy), changedUsers };
  return policy;
}
