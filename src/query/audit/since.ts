// A record has the label that its target had then. Commands may have given it another since, and so may
// whoever looks after the running machine.

import { historyOf } from "../../machine/disk.ts";
import { realLabel } from "../../machine/live/contexts.ts";
import type { Machine } from "../../machine/machine.ts";
import { PROTOCOLS } from "../../policy/address.ts";
import { bareType, formatContext } from "../../policy/context.ts";
import type { Policy } from "../../policy/policy.ts";
import { findPort } from "../../ss/ocontext.ts";
import { labelInPolicy } from "./android.ts";
import type { Circumstances } from "./circumstances.ts";
import type { LoggedAvc, Since } from "./record.ts";

function relabelledPort(machine: Machine, { target }: LoggedAvc, name: string, port: number): Since | undefined {
  const protocol = PROTOCOLS.get(name);
  if (protocol === undefined) return undefined;
  const [before, now] = [machine.loaded.policy, machine.server.policy].map((policy: Policy) => {
    const entry = findPort(policy, protocol, port);
    return entry && formatContext(policy, entry.context);
  });
  const label = now ?? machine.server.initialLabel("port").text;
  if ((before === now && !machine.live) || label === target) return undefined;
  const how = before === now ? "is now" : "the commands make it";
  return {
    target: label,
    notes: [`Judged again: ${name} port ${port} was ${target}, and ${how} ${label}.`],
  };
}

/** Only if it is the very file: the path may be a container's, or have been given to another file. */
function realContext({ live, server }: Machine, path: string, inode?: string): string | undefined {
  const found = inode && live?.locator.isAt(path, inode) ? live.files.contextOf(path) : undefined;
  return typeof found === "object" ? realLabel(server, found.context, path).text : undefined;
}

function relabelledFile(machine: Machine, question: LoggedAvc, path: string, inode?: string): Since | undefined {
  const { tclass, target, rawTarget, permissions } = question;
  // This check is on the label that the file was to get.
  const real = permissions.includes("relabelto") ? undefined : realContext(machine, path, inode);
  if (real && real !== target) {
    const label = machine.disk().labelOf(path, tclass);
    const notes = [`Judged again: the log has ${path} as ${target}.`, ...historyOf(path, label)];
    return { target: label.text, real, notes };
  }
  const text = rawTarget ?? target;
  const start = { sid: 0, text, context: bareType(0), by: "entry", doubts: [] } as const;
  const label = machine.disk().afterCommands(path, tclass, start);
  if (label.command === undefined || label.text === text)
    return label.drift && machine.changesDefaultOf(path, tclass) ? { notes: [label.drift] } : undefined;
  return { target: label.text, notes: [`Judged again: the log has ${path} as ${text}.`, ...historyOf(path, label)] };
}

export function sinceLogged(machine: Machine, question: LoggedAvc, circumstances: Circumstances): Since | undefined {
  const { path, port, inode, property, service } = circumstances;
  const target = machine.live ? undefined : labelInPolicy(machine, question, circumstances);
  if (target) {
    const name = property ?? service ?? path;
    return {
      target,
      notes: [`Judged again: the log has ${name} as ${question.target}, and this policy labels it ${target}.`],
    };
  }
  if (machine.server.policy.withheld && port) return undefined;
  if (port) return relabelledPort(machine, question, port.protocol, port.number);
  return path ? relabelledFile(machine, question, path, inode) : undefined;
}

/** On the running machine, a file's last name and its inode lead to its path. */
export function located({ live }: Machine, circumstances: Circumstances): Circumstances {
  const { path, name, inode, device } = circumstances;
  const found = !path && name && inode && device ? live?.locator.find(name, inode, device) : undefined;
  return found ? { ...circumstances, path: found } : circumstances;
}
