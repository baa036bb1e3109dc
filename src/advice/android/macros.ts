// Rules as an Android engineer writes them. A macro is offered only once its expansion has been tried.

import type { InterfaceLibrary } from "../../loader/refpolicy/library.ts";
import { formatChange, type StatementChange } from "../../machine/change.ts";
import type { Machine } from "../../machine/machine.ts";
import { braces } from "../../policy/format.ts";
import { isAnyOf, type Policy } from "../../policy/policy.ts";
import { defines } from "../../query/explain/unknown.ts";
import { brokenByAllows } from "../cures/trial.ts";
import { expansionOf } from "./expansion.ts";

type Allow = Extract<StatementChange, { kind: "allow" }>;

/** One line of a .te file, and what it stands for. */
export interface Written {
  readonly text: string;
  readonly changes: readonly StatementChange[];
  readonly isCall: boolean;
}

/** The call that an expert would write for a rule, given the other rules. */
type Idiom = (rule: Allow, all: readonly Allow[], policy: Policy) => string | false | undefined;

const is = (rule: Allow, className: string, permission: string): boolean =>
  rule.class === className && rule.permissions.includes(permission);

function isProperty(policy: Policy, { target, class: className }: Allow): boolean {
  return (
    className === "file" &&
    (target.endsWith("_prop") || isAnyOf(policy, policy.types.get(target).value, ["property_type"]))
  );
}

const MANAGER = /^(|hw|vnd)servicemanager$/;

function binderUse({ source, target, class: className }: Allow): string | undefined {
  if (target === "vndbinder_device") return `vndbinder_use(${source})`;
  const [manager, domain] = MANAGER.test(source) ? [source, target] : [target, source];
  return className === "binder" && MANAGER.test(manager)
    ? `${manager.replace("servicemanager", "binder")}_use(${domain})`
    : undefined;
}

function socketUse(rule: Allow, all: readonly Allow[]): string | undefined {
  const socket = is(rule, "sock_file", "write") && /^(.+)_socket$/.exec(rule.target)?.[1];
  const peers = all.filter(
    (each) =>
      each.source === rule.source &&
      (is(each, "unix_stream_socket", "connectto") || is(each, "unix_dgram_socket", "sendto")),
  );
  const peer = peers.find(({ target }) => target === socket) ?? (peers.length === 1 ? peers[0] : undefined);
  return socket && peer
    ? `unix_socket_${peer.class === "unix_dgram_socket" ? "send" : "connect"}(${rule.source}, ${socket}, ${peer.target})`
    : undefined;
}

/** The larger first, since they cover the smaller. */
const IDIOMS: readonly Idiom[] = [
  (rule) =>
    ((rule.target === "sysfs_wake_lock" && is(rule, "file", "write")) || is(rule, "capability2", "block_suspend")) &&
    `wakelock_use(${rule.source})`,
  (rule) => is(rule, "property_service", "set") && `set_prop(${rule.source}, ${rule.target})`,
  (rule, _, policy) => isProperty(policy, rule) && `get_prop(${rule.source}, ${rule.target})`,
  (rule) => is(rule, "service_manager", "add") && `add_service(${rule.source}, ${rule.target})`,
  (rule) =>
    is(rule, "hwservice_manager", "add") &&
    rule.target !== "hidl_base_hwservice" &&
    `add_hwservice(${rule.source}, ${rule.target})`,
  binderUse,
  (rule) => is(rule, "binder", "call") && `binder_call(${rule.source}, ${rule.target})`,
  socketUse,
  (rule, all) =>
    is(rule, "file", "read") &&
    !is(rule, "file", "write") &&
    all.some((each) => each.source === rule.source && each.target === rule.target && is(each, "dir", "read")) &&
    `r_dir_file(${rule.source}, ${rule.target})`,
];

function joiningCall(change: StatementChange): string | undefined {
  if (change.kind !== "typeattribute") return undefined;
  const [, hal, role] = /^(hal_\w+)_(client|server)$/.exec(change.attribute) ?? [];
  if (hal) return `hal_${role}_domain(${change.type}, ${hal})`;
  return change.attribute === "netdomain" ? `net_domain(${change.type})` : undefined;
}

/** Each from the narrowest. A set that lets a domain run a file is for one that was refused just that. */
function setsFor({ class: className, permissions }: Allow): string[] {
  // Looking at a file, or passing through a folder, says nothing of what comes next.
  if (permissions.every((name) => /^(getattr|search|ioctl|setattr|lock|map)$/.test(name))) return [];
  if (className === "dir") return ["r", "w", "rw", "create"].map((use) => `${use}_dir_perms`);
  if (/socket$/.test(className) && permissions.includes("create"))
    return ["create_socket_perms_no_ioctl", "create_socket_perms", "create_stream_socket_perms"];
  if (!/^(|chr_|blk_|fifo_|lnk_)file$/.test(className)) return [];
  const uses = permissions.some((name) => name.startsWith("execute")) ? ["rx"] : ["r", "w", "rw", "create"];
  return uses.map((use) => `${use}_file_perms`);
}

function plain(change: StatementChange): Written {
  const text =
    change.kind === "allow" && change.source === change.target
      ? `allow ${change.source} self:${change.class} ${braces(change.permissions)};`
      : formatChange(change);
  return { text, changes: [change], isCall: false };
}

/** What is left of a statement beside the others. */
function less(change: StatementChange, others: readonly StatementChange[]): StatementChange[] {
  if (change.kind !== "allow")
    return others.some((each) => formatChange(each) === formatChange(change)) ? [] : [change];
  const isSame = (each: StatementChange): each is Allow =>
    each.kind === "allow" &&
    each.source === change.source &&
    each.target === change.target &&
    each.class === change.class;
  const granted = others.filter(isSame).flatMap((each) => each.permissions);
  const permissions = change.permissions.filter((name) => !granted.includes(name));
  return permissions.length ? [{ ...change, permissions }] : [];
}

const isAllow = (change: StatementChange): change is Allow => change.kind === "allow";

function* callsFor(policy: Policy, left: () => readonly StatementChange[]): Generator<[string, StatementChange]> {
  for (const change of left()) {
    const call = joiningCall(change);
    if (call) yield [call, change];
  }
  for (const idiom of IDIOMS) {
    const all = left().filter(isAllow);
    for (const rule of all) {
      const call = idiom(rule, all, policy);
      if (call) yield [call, rule];
    }
  }
}

export function macrosOf({ installed }: Machine): InterfaceLibrary | undefined {
  return installed.hasOwnInterfaces ? installed.interfaces() : undefined;
}

/** With what opening the file takes too, since an enforcing kernel logs only the first refusal. */
function opening(policy: Policy, change: StatementChange): StatementChange {
  if (!isAllow(change) || !/file$/.test(change.class) || /^(sock|lnk)_/.test(change.class)) return change;
  if (!change.permissions.some((name) => /^(read|write|append|open)$/.test(name))) return change;
  const more = ["open", "getattr", ...(isProperty(policy, change) ? ["read", "map"] : [])];
  const wider = {
    ...change,
    permissions: [...new Set([...change.permissions, ...more.filter((name) => defines(policy, change.class, name))])],
  };
  return brokenByAllows(policy, [wider]) ? change : wider;
}

/** A domain that is only handed a file's descriptor is not let open it: `opens` says which rules are not for such a one. */
export function inExpertWords(
  machine: Machine,
  changes: readonly StatementChange[],
  opens: (rule: Allow) => boolean,
): Written[] {
  const [{ policy }, library] = [machine.server, macrosOf(machine)];
  const widens = (change: StatementChange): change is Allow =>
    isAllow(change) && (!/file$/.test(change.class) || opens(change));
  if (!library) return changes.map((change) => plain(widens(change) ? opening(policy, change) : change));
  const calls = new Map<string, Written>();
  let left = changes;
  for (const [text, cause] of callsFor(policy, () => left)) {
    const expansion = calls.has(text) ? undefined : expansionOf(policy, library, text);
    if (!expansion || less(cause, expansion).length) continue;
    calls.set(text, { text, changes: expansion, isCall: true });
    left = left.flatMap((change) => less(change, expansion));
  }
  const withSet = (change: StatementChange): Written => {
    if (!widens(change)) return plain(change);
    for (const set of setsFor(change)) {
      const { text } = plain({ ...change, permissions: [set] });
      const expansion = expansionOf(policy, library, text);
      if (expansion && !less(change, expansion).length) return { text, changes: expansion, isCall: false };
    }
    return plain(change);
  };
  return [...calls.values(), ...left.map(withSet)];
}

/** The calls that would stand for some of the statements, by custom. They have not been tried. */
export function usualCalls(policy: Policy, changes: readonly StatementChange[]): string[] {
  const calls = [
    ...new Set(
      Array.from(
        callsFor(policy, () => changes),
        ([text]) => text,
      ),
    ),
  ];
  const setsProperty = calls.some((call) => call.startsWith("set_prop("));
  return calls.filter((call) => !setsProperty || !call.startsWith("unix_socket_connect("));
}
