import { SsimError } from "../../base/errors.ts";
import { objectLabel } from "../../machine/file-contexts/lookup.ts";
import type { SecurityServer } from "../../ss/server.ts";
import { parseCommand } from "../xperms/command.ts";
import { explain } from "./explain.ts";
import type { Explanation } from "./explanation.ts";

/** A question in the words that a person gives it. */
export interface CheckRequest {
  /** A context, a type or a SID. */
  readonly source: string;
  /** The same, or a path. */
  readonly target: string;
  readonly class: string;
  /** None asks about the whole vector. */
  readonly permissions?: readonly string[];
  /** An ioctl command, by number or name. */
  readonly ioctl?: string | number;
  /** A netlink message type, by number or name. */
  readonly nlmsg?: string | number;
}

/** Takes permissions as people paste them: `read write`, `{ read write }` or `read,write`. */
export function splitPermissions(words: readonly string[]): string[] {
  return words.flatMap((word) => word.split(/[\s,{};]+/)).filter(Boolean);
}

export function check(server: SecurityServer, request: CheckRequest): Explanation {
  const { ioctl, nlmsg } = request;
  if (ioctl !== undefined && nlmsg !== undefined)
    throw new SsimError("ask about an ioctl command or a netlink message, not both");
  const given = ioctl ?? nlmsg;
  return explain(server, {
    source: server.label(request.source),
    target: objectLabel(server, request.target, server.policy.classes.get(request.class).name),
    tclass: server.policy.classes.get(request.class),
    permissions: splitPermissions(request.permissions ?? []),
    command: given === undefined ? undefined : parseCommand(ioctl === undefined ? "nlmsg" : "ioctl", String(given)),
  });
}
