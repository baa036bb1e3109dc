// A process carries out an action, and the kernel decides and audits each of its checks.
import { posix } from "node:path";
import { sameContext } from "../../policy/context.ts";
import { findPermission } from "../../policy/permissions.ts";
import { isPermissive, passes, refusedPermissions } from "../../query/operations/judge.ts";
import type { AccessStep } from "../../query/operations/step.ts";
import { operationFor } from "../../query/operations/table.ts";
import { Trace } from "../../query/operations/trace.ts";
import { scopeOf } from "../../query/scope.ts";
import { computeAccess } from "../../ss/access.ts";
import { auditValue, denialRecord } from "./audit.ts";
import { createFile, fileAt, moveFiles, removeFiles, setContext } from "./files.ts";
import type { Host } from "./host.ts";
import type { Action } from "./setup.ts";

export interface Actor {
  readonly pid: number;
  readonly comm: string;
  readonly context: string;
}

export interface Result {
  /** As strerror words it. */
  readonly error?: "Permission denied" | "No such file or directory";
  /** The context that a program runs in. */
  readonly domain?: string;
}

/** Checks on an open file are logged with its path, and those on an inode with only its name. */
const BY_PATH = new Set("open getattr map ioctl entrypoint execute_no_trans transition".split(" "));
/** A refusal of these changes only what the program inherits. */
const INHERITED = ["noatsecure", "rlimitinh", "siginh"];
const MAKES: Readonly<Record<string, string | undefined>> = {
  create: "file",
  mkdir: "dir",
  symlink: "lnk_file",
  listen: "sock_file",
};

function objectFields(host: Host, { path, port, isNew, ...step }: AccessStep, permission: string): string {
  if (port) return `${permission === "name_bind" ? "src" : "dest"}=${port.number}`;
  if (step.class === "capability")
    return `capability=${host.machine.server.policy.classes.find("capability")?.permissions.indexOf(permission)} `;
  if (!path) return "";
  const name = BY_PATH.has(permission) ? `path=${auditValue(path)}` : `name=${auditValue(posix.basename(path) || "/")}`;
  const inode = isNew ? undefined : fileAt(host, path)?.inode;
  return inode ? `${name} dev="vda1" ino=${inode}` : name;
}

/** Whether the call goes on. An enforcing kernel gets no further than the first refusal. */
function check(host: Host, actor: Actor, step: AccessStep): boolean {
  const { server } = host.machine;
  const tclass = server.policy.classes.find(step.class);
  const goesOn = !host.state.isEnforcing || isPermissive(server, step);
  for (const permission of refusedPermissions(server, step)) {
    const denial = { source: step.source.text, target: step.target.text, class: step.class, permission };
    const key = Object.values(denial).join(" ");
    const decision = tclass && computeAccess(server, step.source.context, step.target.context, tclass);
    const isHidden = decision && (decision.neveraudit || decision.dontaudit & findPermission(tclass, permission));
    if (!isHidden && !host.state.tolerated.has(key))
      host.audit(denialRecord(denial, actor, objectFields(host, step, permission), goesOn));
    if (!goesOn) return false;
    host.update({ tolerated: new Set(host.state.tolerated).add(key) });
  }
  return true;
}

function checkInheritance(host: Host, actor: Actor, trace: Trace, domain: string): void {
  const { server } = host.machine;
  const [source, target] = [trace.subject, server.label(domain)];
  if (sameContext(source.context, target.context)) return;
  const known = server.policy.classes.find("process")?.permissions ?? [];
  for (const name of INHERITED.filter((each) => known.includes(each)))
    check(host, actor, { kind: "access", title: "", source, target, class: "process", permissions: [name] });
}

function takeEffect(host: Host, actor: Actor, { operation, args }: Action, trace: Trace): void {
  const [path, other] = args.filter((arg) => arg[0] === "/");
  const made = MAKES[operation];
  if (!path) return;
  if (made && !fileAt(host, path)) createFile(host, path, { class: made, text: "" }, actor.context);
  else if (operation === "delete" || operation === "rmdir") removeFiles(host, path);
  else if (operation === "rename") moveFiles(host, path, other);
  else if (operation === "relabel" && trace.outcome) setContext(host, path, trace.outcome.context, "relabel");
}

export function perform(host: Host, actor: Actor, given: Action): Result {
  const { machine } = host;
  const existing = given.args[0][0] === "/" ? fileAt(host, given.args[0]) : undefined;
  // With O_CREAT, a file that is there already is just opened.
  const action = existing && given.operation === "create" ? { ...given, operation: "write" } : given;
  const { operation, args } = action;
  if (existing && operation === "mkdir") return {};
  const trace = new Trace(scopeOf(machine), machine.server.label(actor.context), { type: existing?.class });
  if (operation === "capability") trace.needCapability("", args[0]);
  else operationFor(operation, args).perform(trace, args);
  for (const step of trace.steps) {
    if (step.kind !== "access") {
      if (host.state.isEnforcing && !passes(machine.server, step)) return { error: "Permission denied" };
    } else if (step.path && !step.isNew && !fileAt(host, step.path)) return { error: "No such file or directory" };
    else if (!check(host, actor, step)) return { error: "Permission denied" };
  }
  takeEffect(host, actor, action, trace);
  if (trace.outcome?.kind !== "domain") return {};
  checkInheritance(host, actor, trace, trace.outcome.context);
  return { domain: trace.outcome.context };
}
