// Who gets entries for a home directory: the logins of seusers, looked up on the policy's machine.
import { join } from "node:path";
import { isFile, readText } from "../../io/files.ts";
import type { LoadedPolicy } from "../../loader/input/loaded.ts";
import type { RefpolicyTree } from "../../loader/refpolicy/tree.ts";
import type { Layout } from "../../loader/system/layout.ts";
import type { LoginMapping } from "../../policy/policy.ts";
import { appconfigOf } from "../appconfig.ts";
import { DEFAULT_LOGIN, parseLogins } from "../seusers.ts";
import type { Homes, Owner } from "./home.ts";
import type { HomedirsFile } from "./homedirs-file.ts";

const ROOT: Owner = { name: "root", uid: "0", home: "/root" };

/** Each gets its own copy of the entries for home directories. */
const MAX_ASSUMED_ACCOUNTS = 200;

function textAt(folder: string | undefined, ...parts: string[]): string {
  const path = folder === undefined ? undefined : join(folder, ...parts);
  return path !== undefined && isFile(path) ? readText(path) : "";
}

function tableOf({ root }: Layout, name: "passwd" | "group"): string[][] {
  return textAt(root, "etc", name)
    .split("\n")
    .map((line) => line.split(":"))
    .filter(({ length }) => length >= (name === "passwd" ? 6 : 4));
}

/** Where the machine puts new home directories. */
function usualRoots({ root }: Layout): string[] {
  const named = [
    /^[ \t]*HOME[ \t]*=[ \t]*(\S+)/m.exec(textAt(root, "etc", "default", "useradd")),
    /^[ \t]*LU_HOMEDIRECTORY[ \t]*=[ \t]*(\S+)/m.exec(textAt(root, "etc", "libuser.conf")),
  ].flatMap((found) => found?.[1] ?? []);
  return named.length ? [...new Set(named)].sort() : ["/home"];
}

/** The accounts that have a mapping of their own or of their group's. `found` are those of the last build. */
function accountsOf(
  { layout, local }: LoadedPolicy,
  logins: readonly LoginMapping[],
  found: readonly Owner[],
): Owner[] {
  const [passwd, groups] = [tableOf(layout, "passwd"), tableOf(layout, "group")];
  const known = new Map([[ROOT.name, ROOT]]);
  // semanage maps only accounts that exist, so one that a command names is taken to.
  for (const { login: name } of local.seusers ? local.logins.slice(-MAX_ASSUMED_ACCOUNTS) : [])
    if (name !== ROOT.name) known.set(name, { name, uid: "", home: `${usualRoots(layout)[0]}/${name}` });
  for (const [name, , uid, , , home] of passwd.toReversed())
    known.set(name, { name, uid, home: home.replace(/(?<!\/)\/+$/, "") });
  // The last build also saw the accounts that are in no file.
  for (const { name, uid, home } of found)
    known.set(name, { name, uid: uid || (known.get(name)?.uid ?? ""), home: home || (known.get(name)?.home ?? "") });
  const membersOf = ({ login, user }: LoginMapping): string[] => {
    const group = groups.find(([name]) => `%${name}` === login);
    if (!group) return found.filter(({ seuser }) => seuser === user).map(({ name }) => name);
    return [...group[3].split(","), ...passwd.filter((fields) => fields[3] === group[2]).map(([name]) => name)];
  };
  const isGroup = ({ login }: LoginMapping): boolean => login[0] === "%";
  const seusers = new Map<string, string>();
  const named = logins.filter((each) => !isGroup(each) && each.login !== DEFAULT_LOGIN);
  for (const { login, user } of named.sort((a, b) => Number(a.login > b.login) - Number(a.login < b.login)))
    if (!seusers.has(login)) seusers.set(login, user);
  for (const group of logins.filter(isGroup))
    for (const name of membersOf(group)) if (!seusers.has(name)) seusers.set(name, group.user);
  return [...seusers].reverse().flatMap(([name, seuser]) => {
    const account = known.get(name);
    const hasHome = account && account.home.length > 1 && !layout.settings.ignoreDirs.includes(account.home);
    return hasHome ? [{ ...account, seuser }] : [];
  });
}

function parsePrefixes(text: string): [string, string][] {
  return Array.from(text.matchAll(/^[ \t]*user[ \t]+(\S+)[ \t]+prefix[ \t]+([^\s;]+)/gm), ([, user, prefix]) => [
    user,
    prefix,
  ]);
}

/** `gen_user` writes the prefixes in place of the users when `users_extra` is defined. */
function prefixesOfTree(tree: RefpolicyTree): [string, string][] {
  const users = tree.optional("policy/users");
  const m4 = tree.library.m4.fork().define({ users_extra: "" });
  return users ? parsePrefixes(m4.expandText(users.file, users.text)) : [];
}

/** `last` is the file that the last build made, if there is one. */
export function homesOf(loaded: LoadedPolicy, last?: HomedirsFile): Homes {
  const { policy, layout, tree, fromStore } = loaded;
  const logins = parseLogins(appconfigOf(loaded, "seusers")?.text ?? "");
  const seuser = logins.find(({ login }) => login === DEFAULT_LOGIN)?.user;
  const found = last?.roots ?? [];
  // Only the passwd database can have led to any others.
  const usual = usualRoots(layout);
  const roots =
    fromStore && !layout.settings.usePasswd
      ? [...usual, ...found.filter((root) => root === "/export/home")]
      : found.length
        ? found
        : usual;
  return {
    roots,
    everybody:
      seuser === undefined && (fromStore || policy.users.find("user_u"))
        ? { seuser: "user_u", isFallback: true }
        : { seuser },
    changedUsers: loaded.local.changedUsers,
    accounts: accountsOf(loaded, logins, last?.accounts ?? []),
    prefixes: new Map([
      ...(tree ? prefixesOfTree(tree) : fromStore ? [] : parsePrefixes(textAt(layout.store, "users_extra"))),
      ...(policy.userPrefixes ?? []),
    ]),
    monolithic: tree?.isMonolithic === true,
  };
}
