// A record has the label that its target had then. Commands may have given it another since.

import { posix } from "node:path";
import { historyOf } from "../../machine/disk.ts";
import type { Machine } from "../../machine/machine.ts";
import { PROTOCOLS } from "../../policy/address.ts";
import { bareType, formatContext } from "../../policy/context.ts";
import { FILE_CLASS_FLAGS } from "../../policy/format.ts";
import type { Policy } from "../../policy/policy.ts";
import { findPort } from "../../ss/ocontext.ts";
import type { LoggedQuestion, RecordFields, Since } from "./record.ts";

type Denial = Extract<LoggedQuestion, { kind: "avc" }>;

function relabelledPort(
  machine: Machine,
  { tclass, permissions, target }: Denial,
  fields: RecordFields,
): Since | undefined {
  const name = tclass.replace(/_socket$/, "");
  const protocol = PROTOCOLS.get(name);
  const port = permissions.includes("name_bind") ? fields.src : permissions.includes("name_connect") && fields.dest;
  if (protocol === undefined || !port || !/^\d+$/.test(port)) return undefined;
  const [before, now] = [machine.loaded.policy, machine.server.policy].map((policy: Policy) => {
    const entry = findPort(policy, protocol, Number(port));
    return entry && formatContext(policy, entry.context);
  });
  const label = now ?? machine.server.initialLabel("port").text;
  if (before === now || label === target) return undefined;
  return {
    target: label,
    notes: [`Judged again: ${name} port ${port} was ${target}, and the commands make it ${label}.`],
  };
}

function relabelledFile(machine: Machine, { tclass, target, rawTarget }: Denial, given: string): Since | undefined {
  const [path, text] = [posix.resolve(given), rawTarget ?? target];
  const start = { sid: 0, text, context: bareType(0), by: "entry", doubts: [] } as const;
  const label = machine.disk().afterCommands(path, tclass, start);
  if (label.command === undefined || label.text === text)
    return label.drift && machine.changesDefaultOf(path, tclass) ? { notes: [label.drift] } : undefined;
  return { target: label.text, notes: [`Judged again: the log has ${path} as ${text}.`, ...historyOf(path, label)] };
}

export function sinceLogged(machine: Machine, question: Denial, fields: RecordFields): Since | undefined {
  const { path } = fields;
  if (!FILE_CLASS_FLAGS.has(question.tclass)) return relabelledPort(machine, question, fields);
  return path?.[0] === "/" && !path.includes("\0") ? relabelledFile(machine, question, path) : undefined;
}
