// checkpolicy's prompts and result lines, around the table of calls.

import { SsimError } from "../../base/errors.ts";
import { parseAddress, parseSubnetPrefix } from "../../policy/address.ts";
import { branchOf } from "../../policy/conditional.ts";
import type { SecurityClass } from "../../policy/symbols.ts";
import { protocol, user } from "../../query/calls/params.ts";
import type { InvalidResult, LabelResult, SidContext } from "../../query/calls/results.ts";
import { CALL_TABLE as calls } from "../../query/calls/table.ts";
import type { QueryScope } from "../../query/scope.ts";
import { consultedConstraints } from "../../ss/access.ts";
import { parseContext } from "../../ss/context.ts";
import type { Label } from "../../ss/server.ts";
import { notify } from "../output.ts";
import { formatEvaluatedConstraint, inBitOrder } from "./constraint-text.ts";
import { type Dialogue, orRefuse, Refusal } from "./dialogue.ts";

export interface LineMenuItem {
  readonly key: string;
  readonly title: string;
  /** Asks for the arguments, and returns the lines of the answer. */
  run(io: Dialogue, scope: QueryScope): string[];
}

const FS_USE_LINES: Readonly<Record<string, string>> = {
  xattr: "use xattr",
  transition: "use transition SIDs",
  task: "use task SIDs",
  genfs: "use genfs",
};

function askQuestion(io: Dialogue, classPrompt: string): [Label, Label, SecurityClass] {
  return [io.askSid("source sid?  "), io.askSid("target sid?  "), io.askClass(classPrompt)];
}

function askNumber(io: Dialogue, prompt: string): number {
  const text = io.ask(prompt);
  const number = Number(text);
  if (text && Number.isInteger(number) && number >= 0 && number <= 0xffff) return number;
  throw new Refusal(`'${text}' is not a number from 0 to 65535`);
}

function sidLine({ sid, context }: SidContext): string {
  return `sid ${sid} -> scontext ${context}`;
}

function newSid(compute: () => LabelResult | InvalidResult): string[] {
  const result = orRefuse("\ninvalid sid", compute);
  if (result.kind === "label") return ["", `sid ${result.sid}`];
  notify(`the computed context ${result.context} is not valid: ${result.reasons[0]}`);
  return ["return code 0xfffffff3"];
}

function item(call: { readonly key: string }, title: string, run: LineMenuItem["run"]): LineMenuItem {
  return { key: call.key, title, run };
}

export const ITEMS: readonly LineMenuItem[] = [
  item(calls.compute_av, "Call compute_access_vector", (io, scope) => {
    const question = askQuestion(io, "target class?  ");
    const { allowed } = calls.compute_av.run(scope, question);
    return ["", `allowed ${inBitOrder(question[2], (name) => allowed.includes(name))}`];
  }),
  item(calls.sid_to_context, "Call sid_to_context", (io) => ["", `scontext ${io.askSid("sid?  ").text}`]),
  item(calls.context_to_sid, "Call context_to_sid", (io, { server }) => {
    const text = io.ask("scontext?  ");
    return [
      "",
      `sid ${orRefuse("return code 0xffffffff", () => server.intern(parseContext(server.policy, text))).sid}`,
    ];
  }),
  item(calls.transition_sid, "Call transition_sid", (io, scope) =>
    newSid(() => calls.transition_sid.run(scope, [...askQuestion(io, "object class?  "), undefined])),
  ),
  item(calls.member_sid, "Call member_sid", (io, scope) =>
    newSid(() => calls.member_sid.run(scope, askQuestion(io, "object class?  "))),
  ),
  item(calls.change_sid, "Call change_sid", (io, scope) =>
    newSid(() => calls.change_sid.run(scope, askQuestion(io, "object class?  "))),
  ),
  // checkpolicy walks a hash table of 128 slots.
  item(calls.list_sids, "Call list_sids", (_, { server }) =>
    server.sids
      .entries()
      .sort((a, b) => (a.sid % 128) - (b.sid % 128))
      .map(({ sid, text }) => sidLine({ sid, context: text })),
  ),
  item(calls.load_policy, "Call load_policy", (io, scope) => {
    const path = io.ask("pathname?  ");
    const { invalidated } = orRefuse("\ninvalid policy", () => calls.load_policy.run(scope, [path]));
    for (const { sid, reason } of invalidated) notify(`SID ${sid} is invalidated: ${reason}`);
    return ["", "success"];
  }),
  item(calls.fs_sid, "Call fs_sid", (io, scope) => {
    const { sid, second } = calls.fs_sid.run(scope, [io.ask("fs kdevname?  ")]);
    return [`fs_sid ${sid} default_file_sid ${second?.sid}`];
  }),
  item(calls.port_sid, "Call port_sid", (io, scope) => {
    const name = io.ask("protocol?  ");
    const number = orRefuse("unknown protocol", () => protocol.parse(name, scope));
    return [`sid ${calls.port_sid.run(scope, [number, askNumber(io, "port? ")]).sid}`];
  }),
  item(calls.netif_sid, "Call netif_sid", (io, scope) => {
    const { sid, second } = calls.netif_sid.run(scope, [io.ask("netif name?  ")]);
    return [`if_sid ${sid} default_msg_sid ${second?.sid}`];
  }),
  item(calls.node_sid, "Call node_sid", (io, scope) => {
    const family = io.ask("protocol family? ").toLowerCase();
    if (family !== "ipv4" && family !== "ipv6") throw new Refusal("unknown protocol family");
    const text = io.ask("node address?  ");
    const address = orRefuse("error parsing address", () => {
      if (text.includes(":") !== (family === "ipv6")) throw new SsimError(`'${text}' is not an ${family} address`);
      return parseAddress(text);
    });
    return [`sid ${calls.node_sid.run(scope, [address]).sid}`];
  }),
  item(calls.fs_use, "Call fs_use", (io, scope) => {
    const { sid, behavior = "" } = calls.fs_use.run(scope, [io.ask("fstype?  ")]);
    return [FS_USE_LINES[behavior] ?? "no labeling support", `sid ${sid}`];
  }),
  item(calls.genfs_sid, "Call genfs_sid", (io, scope) => [
    `sid ${calls.genfs_sid.run(scope, [io.ask("fstype?  "), io.ask("path?  "), io.askClass("object class?  ")]).sid}`,
  ]),
  item(calls.get_user_sids, "Call get_user_sids", (io, scope) => {
    const [from, name] = [io.askSid("from SID?  "), io.ask("username?  ")];
    const known = orRefuse("\ninvalid argument", () => user.parse(name, scope));
    const { labels } = calls.get_user_sids.run(scope, [from, known]);
    return labels.length ? labels.map(sidLine) : ["", "none"];
  }),
  item(calls.list_booleans, "display conditional bools", (_, { server: { policy, booleans } }) =>
    policy.booleans.all.map(({ name, value }) => `${name} : ${booleans.values[value]}`),
  ),
  item(calls.list_conditionals, "display conditional expressions", (_, { server: { policy, booleans } }) =>
    policy.conditionals.map(({ condition }, index) => {
      const terms = condition.map((term) => (typeof term === "number" ? policy.booleans.nameOf(term) : term));
      return `expression: ${terms.join(" ")} current state: ${booleans.enabled[branchOf(index, true)]}`;
    }),
  ),
  item(calls.set_boolean, "change a boolean value", (io, scope) => {
    const [name, state] = [io.ask("name? "), io.ask("state? ")];
    const boolean = orRefuse(`Could not find bool ${name}`, () => scope.server.policy.booleans.get(name));
    calls.set_boolean.run(scope, [boolean, /^(on|true)$/i.test(state) || Boolean(Number.parseInt(state, 10))]);
    return [];
  }),
  item(calls.list_constraints, "display constraint expressions", (io, { server }) => {
    const [source, target, tclass] = askQuestion(io, "target class?  ");
    const parties = [source.context, target.context] as const;
    const lines = consultedConstraints(server, ...parties, tclass).map((each) =>
      formatEvaluatedConstraint(server.policy, tclass, each, parties),
    );
    return lines.length ? ["", "Constraint expressions:", ...lines] : ["", "No constraints found."];
  }),
  item(calls.validate_transition, "display validatetrans expressions", (io, scope) => {
    const [old, next, task] = ["old", "new", "task"].map((which) => io.askSid(`${which} sid?  `));
    const tclass = io.askClass("target class?  ");
    if (!calls.validate_transition.run(scope, [old, next, tclass, task]).allowed) return ["", "validatetrans error"];
    const lines = tclass.validatetrans.map((each) =>
      formatEvaluatedConstraint(scope.server.policy, tclass, each, [old.context, next.context, task.context]),
    );
    return lines.length ? ["", "Validatetrans expressions:", ...lines] : ["", "No validatetrans expressions found."];
  }),
  item(calls.ibpkey_sid, "Call ibpkey_sid", (io, scope) => {
    const text = io.ask("subnet prefix?  ");
    const prefix = orRefuse("error parsing subnet prefix", () => parseSubnetPrefix(text));
    return [`sid ${calls.ibpkey_sid.run(scope, [prefix, askNumber(io, "pkey? ")]).sid}`];
  }),
  item(calls.ibendport_sid, "Call ibendport_sid", (io, scope) => [
    `sid ${calls.ibendport_sid.run(scope, [io.ask("device name (eg. mlx4_0)?  "), askNumber(io, "port? ")]).sid}`,
  ]),
];
