// semanage user and semanage login.

import { BitSet } from "../../base/bitset.ts";
import { SsimError } from "../../base/errors.ts";
import { memo } from "../../base/memo.ts";
import { unknownName } from "../../base/suggest.ts";
import { readText } from "../../io/files.ts";
import type { LoadedPolicy } from "../../loader/input/loaded.ts";
import { nearby } from "../../loader/system/layout.ts";
import { checkedRange } from "../../loader/system/local-users.ts";
import { storedSettings } from "../../loader/system/stored.ts";
import { formatLevel, formatRange, NO_LEVEL, NO_RANGE } from "../../policy/level.ts";
import type { LoginMapping, Policy } from "../../policy/policy.ts";
import { OBJECT_R, type User } from "../../policy/symbols.ts";
import { SymbolTable } from "../../policy/symtab.ts";
import { contextFault } from "../../ss/context.ts";
import { rangeContains } from "../../ss/mls.ts";
import type { Edit, LoginChange, UserChange } from "../admin/change.ts";
import { appconfigOf } from "../appconfig.ts";
import { formatLogins, fromCil, parseLogins, withLocal } from "../seusers.ts";
import { actionFor, lowestLevel, rangeOf } from "./records.ts";

/** By names, so that it outlives a new build of the policy. */
interface UserRecord {
  readonly roles: readonly string[];
  readonly level?: string;
  readonly range?: string;
  readonly prefix?: string;
}

function recordOf(policy: Policy, name: string): UserRecord | undefined {
  const user = policy.users.find(name);
  return (
    user && {
      roles: user.roles.toArray().map((role) => policy.roles.nameOf(role)),
      level: policy.mls ? formatLevel(policy, user.defaultLevel) : undefined,
      range: policy.mls ? formatRange(policy, user.range) : undefined,
      prefix: policy.userPrefixes?.get(name),
    }
  );
}

function userOf(policy: Policy, name: string, value: number, { roles, level, range }: UserRecord): User {
  return {
    name,
    value,
    roles: BitSet.of(roles.map((role) => policy.roles.get(role).value)).delete(OBJECT_R),
    defaultLevel: level ? checkedRange(policy, level).low : NO_LEVEL,
    range: range ? checkedRange(policy, range) : NO_RANGE,
    bounds: 0,
  };
}

/** The modules' logins, without the store's local ones. */
const ownLogins = memo((loaded: LoadedPolicy): LoginMapping[] => {
  if (loaded.fromStore) return fromCil(loaded.policy.logins ?? []);
  const installed = parseLogins(appconfigOf(loaded, "seusers")?.text ?? "");
  const local = new Set(
    storedSettings(loaded)
      .logins()
      .map(({ login }) => login),
  );
  const file = loaded.layout.store && nearby({ ...loaded.layout, folders: [loaded.layout.store] }, "seusers.linked");
  const linked = local.size && file ? parseLogins(readText(file)) : [];
  return installed.flatMap((each) =>
    local.has(each.login) ? linked.filter(({ login }) => login === each.login) : each,
  );
});

/** The machine's local users and logins: those that its store has, as commands have changed them. */
export class LocalAccounts {
  private constructor(
    private readonly base: LoadedPolicy,
    private readonly users: Map<string, UserRecord>,
    private readonly logins: Map<string, LoginMapping>,
  ) {}

  static of(base: LoadedPolicy): LocalAccounts {
    const stored = storedSettings(base);
    const users = stored.users().flatMap((name) => {
      const record = recordOf(base.policy, name);
      return record ? [[name, record] as const] : [];
    });
    const logins = stored.logins().map(({ login, user, range }) => [login, { login, user, range }] as const);
    return new LocalAccounts(base, new Map(users), new Map(logins));
  }

  clone(): LocalAccounts {
    return new LocalAccounts(this.base, new Map(this.users), new Map(this.logins));
  }

  requireUser(policy: Policy, name: string): UserRecord {
    const record = this.users.get(name) ?? this.ownUser(policy, name);
    if (record) return record;
    const others = [...policy.users.names(), ...this.users.keys()].filter((each) => each !== name);
    throw unknownName(`unknown user '${name}'`, name, others);
  }

  editUser({ policy }: LoadedPolicy, change: UserChange): Edit["action"] {
    const { user: name } = change;
    const old = this.users.get(name) ?? this.ownUser(policy, name);
    const action = actionFor(change, this.users.has(name) ? "locally" : old && "in the policy", `SELinux user ${name}`);
    if (action === "delete") this.users.delete(name);
    else {
      if (!/^[A-Za-z][\w.-]*$/.test(name)) throw new SsimError(`'${name}' cannot be the name of a user`);
      const record = {
        roles: change.roles ?? old?.roles ?? [],
        // semanage has defaults for these two, and so sets them even where it modifies.
        level: rangeOf(policy, change.level) ?? lowestLevel(policy),
        prefix: change.prefix ?? "user",
        range: rangeOf(policy, change.range) ?? old?.range ?? lowestLevel(policy),
      };
      if (!record.roles.length) throw new SsimError("a user needs at least one role");
      if (record.level?.includes("-")) throw new SsimError(`-L takes one level, not the range ${record.level}`);
      userOf(policy, name, 0, record);
      this.users.set(name, record);
    }
    if (old) this.checkUser(policy, name);
    return action;
  }

  editLogin(loaded: LoadedPolicy, change: LoginChange): Edit["action"] {
    const { policy } = loaded;
    const { login } = change;
    const old = this.logins.get(login) ?? ownLogins(loaded).find((each) => each.login === login);
    const defined = this.logins.has(login) ? "locally" : old && "in the policy";
    const action = actionFor(change, defined, `the login mapping for ${login}`, old?.user);
    if (action === "delete") this.logins.delete(login);
    else {
      if (!/^[^\s:#][^\n:]*$/.test(login)) throw new SsimError(`'${login}' cannot be the name of a login`);
      const user = change.user ?? old?.user;
      if (!user || !(change.user ?? change.range)) throw new SsimError("there is nothing to change; give -s or -r");
      const range = rangeOf(policy, change.range) ?? (old ? old.range : this.requireUser(policy, user).range);
      this.logins.set(login, { login, user, range });
      this.checkLogin(policy, { login, user, range });
    }
    return action;
  }

  deleteAll({ policy }: LoadedPolicy, records: "user" | "login"): void {
    const users = records === "user" ? [...this.users.keys()] : [];
    (records === "user" ? this.users : this.logins).clear();
    for (const name of users) this.checkUser(policy, name);
  }

  applyTo(loaded: LoadedPolicy): LoadedPolicy {
    const { policy } = loaded;
    const stored = new Set(storedSettings(this.base).users());
    const names = new Set([...policy.users.all.map(({ name }) => name), ...this.users.keys()]);
    const users: User[] = [];
    // Local users come last, so the modules' keep their values.
    for (const name of names) {
      const record = this.users.get(name) ?? (stored.has(name) ? this.ownUser(policy, name) : undefined);
      const value = users.length + 1;
      if (record) users.push(userOf(policy, name, value, record));
      else if (!stored.has(name)) users.push({ ...policy.users.get(name), value });
    }
    const prefixes = [...this.users].flatMap(([name, { prefix }]) => (prefix ? [[name, prefix] as const] : []));
    const logins = [...this.logins.values()];
    const file = appconfigOf(loaded, "seusers")?.file ?? "seusers";
    return {
      ...loaded,
      policy: {
        ...policy,
        users: new SymbolTable("user", users),
        userPrefixes: new Map([...(policy.userPrefixes ?? []), ...prefixes]),
      },
      local: {
        ...loaded.local,
        logins,
        changedUsers: new Set([...this.users.keys()].filter((name) => this.ownUser(policy, name))),
        seusers: { file, text: formatLogins(withLocal(ownLogins(loaded), logins)) },
      },
    };
  }

  /** The user as the modules have it. */
  private ownUser(policy: Policy, name: string): UserRecord | undefined {
    const stored = storedSettings(this.base);
    return recordOf(stored.users().includes(name) ? stored.linked() : policy, name);
  }

  private checkLogin(policy: Policy, { login, user, range }: LoginMapping): void {
    const allowed = this.requireUser(policy, user).range;
    if (range && allowed && !rangeContains(checkedRange(policy, allowed), checkedRange(policy, range)))
      throw new SsimError(
        `the range ${range} of login ${login} exceeds ${allowed}, that of ${user}; give it one with -r`,
      );
  }

  /** The logins of a user that has changed, and the kernel's own contexts, must stay valid. */
  private checkUser(policy: Policy, name: string): void {
    const record = this.users.get(name) ?? this.ownUser(policy, name);
    for (const mapping of this.logins.values()) {
      if (mapping.user !== name) continue;
      if (!record) throw new SsimError(`login ${mapping.login} is still mapped to ${name}`);
      this.checkLogin(policy, mapping);
    }
    const value = policy.users.find(name)?.value;
    for (const { name: sid, context } of policy.initialSids) {
      if (!record || !context || context.user !== value) continue;
      const fault = contextFault({ ...policy, users: policy.users.with(userOf(policy, name, value, record)) }, context);
      if (fault) throw new SsimError(`the initial SID ${sid} would not be valid: ${fault}`);
    }
  }
}
