// What to offer for a half-typed field: only what is valid so far.

import { sep } from "node:path";
import { memo } from "../base/memo.ts";
import { isFolder, listFolder } from "../io/files.ts";
import { isCommand, PROGRAMS } from "../machine/admin/parse.ts";
import { commandWordsAfter } from "../machine/admin/words.ts";
import { PROTOCOLS } from "../policy/address.ts";
import { formatContext } from "../policy/context.ts";
import { formatLevel, formatRange, NO_RANGE, singleLevel, systemHigh, systemLow } from "../policy/level.ts";
import { allPermissions, permissionNames } from "../policy/permissions.ts";
import type { Policy } from "../policy/policy.ts";
import { OBJECT_R, type User } from "../policy/symbols.ts";
import type { Named, SymbolTable } from "../policy/symtab.ts";
import type { ParamKind } from "../query/calls/call.ts";
import { commandNames } from "../query/xperms/command.ts";
import { contextFault } from "../ss/context.ts";
import type { SecurityServer } from "../ss/server.ts";

export type FieldKind = ParamKind | "permissions" | "command" | "symbol" | "statement" | "path";

export interface Completion {
  /** The field's whole text once this is taken. */
  readonly value: string;
  readonly note?: string;
  /** Whether more must be typed after it. */
  readonly partial?: boolean;
}

const MOST = 200;

/** The names that start with `typed`, shortest first, then those that contain all of its words. */
function matching(names: Iterable<string>, typed: string): string[] {
  const wanted = typed.toLowerCase();
  const words = wanted.split(" ");
  const [starting, containing]: string[][] = [[], []];
  for (const name of names) {
    const lower = name.toLowerCase();
    if (lower.startsWith(wanted)) starting.push(name);
    else if (words.every((word) => lower.includes(word))) containing.push(name);
  }
  if (typed) starting.sort((a, b) => a.length - b.length);
  return [...starting, ...containing].slice(0, MOST);
}

function offer(names: Iterable<string>, typed: string, prefix = "", suffix = ""): Completion[] {
  return matching(names, typed).map((name) => ({ value: prefix + name + suffix, partial: suffix === ":" }));
}

const sortedNames = memo((table: SymbolTable<Named>): string[] => table.all.map(({ name }) => name).sort());
const typeNames = memo((types: Policy["types"]): string[] =>
  sortedNames(types).filter((name) => !types.get(name).isAttribute),
);

/** A valid context for a type: as a process if some role has it, else as an object. */
function sampleContext(policy: Policy, name: string): string {
  const { value: type } = policy.types.get(name);
  const users = [...policy.users.all].sort((a, b) => Number(b.name === "system_u") - Number(a.name === "system_u"));
  const roles = [
    ...policy.roles.all.filter(({ types }) => types.has(type)).map(({ value }) => value),
    ...(policy.flask ? [] : [OBJECT_R]),
  ];
  const contexts = roles.flatMap((role) =>
    users.map((user) => ({ user: user.value, role, type, range: policy.mls ? singleLevel(user.range.low) : NO_RANGE })),
  );
  const valid = contexts.find((context) => !contextFault(policy, context));
  return valid ? formatContext(policy, valid) : name;
}

function ranges(policy: Policy, typed: string, prefix: string, user?: User): Completion[] {
  const cut = Math.max(...[":", ",", ".", "-"].map((mark) => typed.lastIndexOf(mark))) + 1;
  const [done, rest] = [typed.slice(0, cut), typed.slice(cut)];
  if (cut && typed[cut - 1] !== "-")
    return offer(
      policy.categories.all.map(({ name }) => name),
      rest,
      prefix + done,
    );
  const whole = user?.range ?? { low: systemLow(policy), high: systemHigh(policy) };
  const levels = policy.sensitivities.all.filter(
    ({ value }) => value >= whole.low.sensitivity && value <= whole.high.sensitivity,
  );
  const widest = cut ? formatLevel(policy, whole.high) : formatRange(policy, whole);
  return offer(new Set([...levels.map(({ name }) => name), widest]), rest, prefix + done);
}

function contextParts(policy: Policy, typed: string): Completion[] {
  const [userName, roleName, typeName, ...levels] = typed.split(":");
  const [user, role] = [policy.users.find(userName), policy.roles.find(roleName)];
  if (!user) return [];
  if (typeName === undefined) {
    const roles = policy.roles.all.filter(({ value }) => value === OBJECT_R || user.roles.has(value));
    return offer(
      roles.map(({ name }) => name),
      roleName,
      `${userName}:`,
      ":",
    );
  }
  if (!role) return [];
  const isObject = role.value === OBJECT_R;
  if (levels.length)
    return policy.mls
      ? ranges(policy, levels.join(":"), `${userName}:${roleName}:${typeName}:`, isObject ? undefined : user)
      : [];
  const types = typeNames(policy.types).filter((name) => isObject || role.types.has(policy.types.get(name).value));
  return offer(
    types,
    typeName,
    `${userName}:${roleName}:`,
    policy.mls ? `:${formatLevel(policy, user.range.low)}` : "",
  );
}

function labels({ policy, sids }: SecurityServer, typed: string, wholeOnly: boolean): Completion[] {
  if (typed.includes(":")) return contextParts(policy, typed);
  const known = sids
    .entries()
    .filter(({ context }) => context)
    .reverse();
  const noted = (entries: typeof known): Completion[] =>
    entries.map(({ sid, text, initial }) => ({ value: text, note: `SID ${sid} ${initial ?? ""}` }));
  if (/^\d+$/.test(typed)) return noted(known.filter(({ sid }) => String(sid).startsWith(typed)).reverse());
  const used = noted(known.filter(({ text, initial }) => !initial && text.includes(typed)).slice(0, 5));
  const users = offer(
    sortedNames(policy.users).filter((name) => name.startsWith(typed)),
    typed,
    "",
    ":",
  );
  const names = matching(typeNames(policy.types), typed);
  const types = wholeOnly
    ? names.slice(0, 40).map((name) => ({ value: sampleContext(policy, name) }))
    : names.flatMap((name, i) => [
        { value: name },
        ...(i === 0 && typed ? [{ value: sampleContext(policy, name), note: "a whole context" }] : []),
      ]);
  return typed ? [...users, ...types, ...used] : [...used, ...users, ...types];
}

function paths(typed: string): Completion[] {
  const cut = Math.max(typed.lastIndexOf("/"), typed.lastIndexOf(sep)) + 1;
  const folder = typed.slice(0, cut);
  try {
    const names = listFolder(folder || ".").filter(
      (name) => name.startsWith(typed.slice(cut)) && (name[0] !== "." || typed[cut] === "."),
    );
    return names.slice(0, MOST).map((name) => {
      const partial = isFolder(folder + name);
      return { value: folder + name + (partial ? sep : ""), partial };
    });
  } catch {
    return [];
  }
}

/** Completes the last word of several. */
function lastWord(typed: string, names: (earlier: string) => Iterable<string>): Completion[] {
  const [, earlier, word] = /^(.*?)([\w.-]*)$/s.exec(typed) as RegExpExecArray;
  return offer(names(earlier), word, earlier);
}

/** The same, for words that only blanks part. */
export function completeWord(typed: string, words: (earlier: readonly string[]) => Iterable<string>): Completion[] {
  const earlier = typed.slice(0, typed.lastIndexOf(" ") + 1);
  return offer(words(earlier.split(" ").filter(Boolean)), typed.slice(earlier.length), earlier).map((each) => ({
    ...each,
    partial: each.value.endsWith(":"),
  }));
}

/** With what must follow the word, so that the next one does not run into it. */
export function separated(offer: Completion): Completion {
  const { value, partial } = offer;
  if (partial || /[\s=]$/.test(value)) return offer;
  const isRuleTarget = /^(allow|auditallow|dontaudit|type_transition) +\S+ +[\w.-]+$/.test(value);
  return { ...offer, value: value + (isRuleTarget && !value.endsWith("_r") ? ":" : " ") };
}

function permissionsOf(policy: Policy, className = ""): readonly string[] {
  const tclass = policy.classes.find(className);
  return tclass ? permissionNames(tclass, allPermissions(tclass)) : [];
}

function statementWords(policy: Policy, earlier: string): Iterable<string> {
  if (!earlier.trim())
    return [
      "allow",
      "dontaudit",
      "auditallow",
      "type_transition",
      "type",
      "typeattribute",
      "permissive",
      "role",
      ...PROGRAMS,
    ];
  if (isCommand(earlier)) return commandWordsAfter(() => policy, earlier.trim().split(/\s+/));
  if (earlier.endsWith(":")) return sortedNames(policy.classes);
  const className = /:\s*(\w+)\s/.exec(earlier)?.[1];
  return className && !earlier.startsWith("type")
    ? permissionsOf(policy, className)
    : [...sortedNames(policy.types), "self"];
}

/** `values` holds the form's other fields, by name. */
export function complete(
  server: SecurityServer,
  kind: FieldKind,
  typed: string,
  values: Readonly<Record<string, string>> = {},
): Completion[] {
  const { policy } = server;

  switch (kind) {
    case "label":
    case "context":
      return labels(server, typed, kind === "context");
    case "class":
      return offer(typed ? sortedNames(policy.classes) : policy.classes.all.map(({ name }) => name), typed);
    case "user":
      return offer(sortedNames(policy.users), typed);
    case "boolean":
      return matching(sortedNames(policy.booleans), typed).map((value) => ({
        value,
        note: server.booleans.isOn(policy.booleans.get(value).value) ? "on" : "off",
      }));
    case "state":
      return offer(["on", "off"], typed);
    case "range":
      return policy.mls ? ranges(policy, typed, "") : [];
    case "protocol":
      return offer(PROTOCOLS.keys(), typed);
    case "xperm":
      return offer(["ioctl", "nlmsg"], typed);
    case "peer-kind":
      return offer(["labeled", "fallback"], typed);
    case "fstype":
      return offer(
        [...new Set([...policy.ocontexts.fsUses, ...policy.ocontexts.genfs].map(({ fstype }) => fstype))].sort(),
        typed,
      );
    case "netif":
      return offer(
        policy.ocontexts.netifs.map(({ name }) => name),
        typed,
      );
    case "policy":
    case "path":
      return paths(typed);
    case "permissions":
      return lastWord(typed, (earlier) =>
        permissionsOf(policy, values.class).filter((name) => !earlier.split(" ").includes(name)),
      );
    case "command":
      return offer(commandNames(values.permissions?.includes("nlmsg") ? "nlmsg" : "ioctl").keys(), typed);
    case "symbol":
      return offer(
        [policy.types, policy.roles, policy.users, policy.booleans, policy.classes].flatMap(sortedNames),
        typed,
      );
    case "statement":
      return lastWord(typed, (earlier) => statementWords(policy, earlier));
    default:
      return [];
  }
}
