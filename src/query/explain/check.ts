import { posix } from "node:path";
import { SsimError } from "../../base/errors.ts";
import { historyOf } from "../../machine/disk.ts";
import { partsOf } from "../../machine/local/records.ts";
import type { Machine } from "../../machine/machine.ts";
import { FILE_CLASS_FLAGS } from "../../policy/format.ts";
import type { Label } from "../../ss/server.ts";
import type { Goal } from "../goal.ts";
import { find } from "../operations/hooks/walk.ts";
import { refusedPermissions } from "../operations/judge.ts";
import type { AccessStep } from "../operations/step.ts";
import { Trace } from "../operations/trace.ts";
import { type CheckRequest, splitPermissions } from "../request.ts";
import type { QueryScope } from "../scope.ts";
import { parseCommand } from "../xperms/command.ts";
import { explain } from "./explain.ts";
import type { Explanation } from "./explanation.ts";
import { openConstraintNotes } from "./open-constraints.ts";
import { requireClass } from "./unknown.ts";

function requireFileClass(className: string): string {
  if (FILE_CLASS_FLAGS.has(className)) return className;
  throw new SsimError(`a path stands for a file, which is not of class ${className}`);
}

/** The folders and links on the way to a file that the subject may not pass. */
function blockedWay({ scope: { server }, steps }: Trace): string | undefined {
  const blocked = steps.flatMap((step) =>
    step.kind === "access" && refusedPermissions(server, step).length
      ? [`${step.path} (${partsOf(step.target.text).type})`]
      : [],
  );
  return blocked.length
    ? `It cannot get to the file, since it may not pass through ${blocked.join(" or ")}. 'ssim can' asks about the whole operation.`
    : undefined;
}

/** The file's label, and the way to it where that is known: the question is about the file alone. */
function lookUp(scope: QueryScope, source: Label, path: string, className: string): [Label, Trace, path?: string] {
  try {
    const way = new Trace(scope, source);
    const file = path.startsWith("/") ? find(way, path, requireFileClass(className)) : undefined;
    if (file) return [file.label, way, file.path];
  } catch (error) {
    if (!(error instanceof SsimError)) throw error;
  }
  const way = new Trace(scope, source);
  return [objectLabel(scope, path, className, way.notes), way];
}

/** With a path, the checks have the label that the file has on each machine. */
function goalOf(request: CheckRequest, steps: readonly AccessStep[], path?: string): Goal {
  const className = request.class;
  const on = (machine: Machine, step: AccessStep): AccessStep =>
    path && step.class === className ? { ...step, path, target: machine.disk().labelOf(path, className) } : step;
  return { key: JSON.stringify(request), steps: (machine) => steps.map((step) => on(machine, step)) };
}

export function check(scope: QueryScope, request: CheckRequest): Explanation {
  const { server } = scope;
  const { ioctl, nlmsg } = request;
  if (ioctl !== undefined && nlmsg !== undefined)
    throw new SsimError("ask about an ioctl command or a netlink message, not both");
  const given = ioctl ?? nlmsg;
  const source = server.label(request.source);
  const tclass = requireClass(server.policy, request.class);
  const [target, way, found] = lookUp(scope, source, request.target, tclass.name);
  const permissions = splitPermissions(request.permissions ?? []);
  const command =
    given === undefined ? undefined : parseCommand(ioctl === undefined ? "nlmsg" : "ioctl", String(given));
  const path = "by" in target ? (found ?? posix.resolve(request.target)) : undefined;
  const goal = (steps: readonly AccessStep[]): Goal => goalOf(request, steps, path);
  const explanation = explain(scope, { source, target, tclass, permissions, command, goal });
  const accesses = permissions.map((permission) => ({
    source: source.context,
    target: target.context,
    tclass,
    permission,
  }));
  const readings = new Set([source, target].flatMap(({ reading }) => reading ?? []));
  const open = explanation.allowed ? openConstraintNotes(server.policy, accesses) : [];
  return {
    ...explanation,
    blocked: blockedWay(way),
    notes: [...readings, ...explanation.notes, ...way.notes, ...historyOf(path ?? request.target, target), ...open],
  };
}

/** Reads a SID, a context, a type or, for an object of that class, a path. Doubts about a path's label go into `notes`. */
export function objectLabel(
  { machine, server }: QueryScope,
  text: string,
  className: string,
  notes?: Set<string>,
): Label {
  if (!text.startsWith("/")) return server.label(text);
  const label = machine.disk().labelOf(posix.resolve(text), requireFileClass(className));
  for (const note of [...label.doubts, ...historyOf(text, label)]) notes?.add(note);
  return label;
}
