import { SsimError } from "../../base/errors.ts";
import { labelPath } from "../../machine/file-contexts/lookup.ts";
import { FILE_CLASS_FLAGS } from "../../policy/format.ts";
import type { Label } from "../../ss/server.ts";
import { type CheckRequest, splitPermissions } from "../request.ts";
import type { QueryScope } from "../scope.ts";
import { parseCommand } from "../xperms/command.ts";
import { explain } from "./explain.ts";
import type { Explanation } from "./explanation.ts";
import { requireClass } from "./unknown.ts";

export function check(scope: QueryScope, request: CheckRequest): Explanation {
  const { server } = scope;
  const { ioctl, nlmsg } = request;
  if (ioctl !== undefined && nlmsg !== undefined)
    throw new SsimError("ask about an ioctl command or a netlink message, not both");
  const given = ioctl ?? nlmsg;
  const notes: string[] = [];
  const explanation = explain(scope, {
    source: server.label(request.source),
    target: objectLabel(scope, request.target, requireClass(server.policy, request.class).name, notes),
    tclass: requireClass(server.policy, request.class),
    permissions: splitPermissions(request.permissions ?? []),
    command: given === undefined ? undefined : parseCommand(ioctl === undefined ? "nlmsg" : "ioctl", String(given)),
  });
  return notes.length ? { ...explanation, notes: [...explanation.notes, ...notes] } : explanation;
}

/** Reads a SID, a context, a type or, for an object of that class, a path. Doubts about a path's label go into `notes`. */
export function objectLabel(
  { machine, server }: QueryScope,
  text: string,
  className: string,
  notes: string[] = [],
): Label {
  if (!text.startsWith("/")) return server.label(text);
  if (!FILE_CLASS_FLAGS.has(className))
    throw new SsimError(`a path stands for a file, which is not of class ${className}`);
  const { context, matches, warnings = [] } = labelPath(machine.fileContexts(), text, className);
  notes.push(...warnings.map((warning) => `${warning}.`));
  if (context) return server.label(context);
  throw new SsimError(
    `${text} has no default label (${matches.length ? "its entry says <<none>>" : "no entry matches"}); give its context`,
  );
}
