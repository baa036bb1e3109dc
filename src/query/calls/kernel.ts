// The second server behind the table of calls: the running kernel.

import { orNull, SsimError } from "../../base/errors.ts";
import { memo } from "../../base/memo.ts";
import { loadPolicy } from "../../loader/load.ts";
import type { Running } from "../../loader/system/running.ts";
import { kernelBooleans, kernelCapabilities, kernelInitialContexts } from "../../loader/system/withheld.ts";
import type { Asked, Kernel } from "../../machine/live/kernel.ts";
import type { Live } from "../../machine/live/live.ts";
import type { SecurityClass } from "../../policy/symbols.ts";
import { parseContext } from "../../ss/context.ts";
import type { LabelKind } from "../../ss/new-label.ts";
import type { Label } from "../../ss/server.ts";
import { byCopy, byKernel, bySimulation } from "../live.ts";
import type { QueryScope } from "../scope.ts";
import type { Call } from "./call.ts";
import { decisionResult } from "./decide.ts";
import { formatAnswer } from "./format.ts";
import type {
  CallName,
  CallResult,
  DecisionResult,
  InvalidResult,
  LabelResult,
  LabelsResult,
  SidContext,
  TableResult,
  VerdictResult,
} from "./results.ts";
import { table } from "./state.ts";

/** `own` is ssim's answer, if the kernel's copy of the policy can be read. */
type KernelCall<Args, Result> = (kernel: Kernel, scope: QueryScope, args: Args, own?: Result) => Asked<Result>;

const NO_SUCH_CALL = { unasked: "selinuxfs has no such call" };
const OWN_NUMBERS = "The kernel does not show its SIDs, so those after the initial ones are ssim's own numbers.";

function answered<T, R>(asked: Asked<T>, make: (answer: T) => R): Asked<R> {
  return "answer" in asked ? { answer: make(asked.answer) } : asked;
}

function numbered({ server }: QueryScope, context: string): SidContext {
  return { sid: orNull(() => server.intern(parseContext(server.policy, context)).sid), context };
}

export const compute_av: KernelCall<readonly [Label, Label, SecurityClass], DecisionResult> = (kernel, scope, args) =>
  answered(kernel.access(...args), (decision) => ({
    ...decisionResult(scope, args, decision),
    seqno: kernel.running.policyload,
  }));

export const validate_transition: KernelCall<readonly [Label, Label, SecurityClass, Label], VerdictResult> = (
  kernel,
  _,
  args,
) => answered(kernel.validatetrans(...args), (allowed) => ({ kind: "verdict", allowed, reasons: [] }));

export function newLabel(kind: LabelKind): KernelCall<Parameters<Kernel["newLabel"]>[1], LabelResult | InvalidResult> {
  return (kernel, scope, args, own) =>
    answered(kernel.newLabel(kind, args), ({ text, isValid }) => {
      if (text && isValid) return { kind: "label", ...numbered(scope, text), reasons: [] };
      const context = text ?? (own?.kind === "invalid" ? own.context : "?");
      return { kind: "invalid", context, reasons: text ? [] : ["An enforcing kernel does not tell which it is."] };
    });
}

export const get_user_sids: KernelCall<readonly [Label, string], LabelsResult> = (kernel, scope, args) =>
  answered(kernel.userContexts(...args), (texts) => ({
    kind: "labels",
    labels: texts.map((text) => numbered(scope, text)),
    reasons: [],
  }));

export const context_to_sid: KernelCall<readonly [string], LabelResult | InvalidResult> = (
  kernel,
  scope,
  [word],
  own,
) => {
  // People also name a process or a SID, and call levels by their names.
  const given = own?.kind === "label" && !scope.strict ? own.context : word;
  const text = scope.server.surroundings?.processLabel(given)?.text ?? given;
  if (own?.kind === "label" && own.sid === null) return { unasked: "the kernel takes only whole contexts" };
  return answered(kernel.context(text), (canonical) =>
    canonical === null
      ? { kind: "invalid", context: word, reasons: [] }
      : { kind: "label", ...numbered(scope, canonical), reasons: [] },
  );
};

export const sid_to_context: KernelCall<readonly [number], LabelResult | InvalidResult> = (
  kernel,
  { server },
  [sid],
) => {
  const { initial, text } = server.sids.get(sid);
  const context = initial && kernelInitialContexts(kernel.running.selinuxfs).get(initial);
  if (context) return { answer: { kind: "label", sid, context, reasons: [`This is the initial SID '${initial}'.`] } };
  return server.policy.withheld
    ? { answer: { kind: "label", sid, context: text, reasons: [OWN_NUMBERS] } }
    : { unasked: "the kernel shows no SIDs but the initial ones that it uses" };
};

export const list_sids: KernelCall<readonly [], TableResult> = (kernel, { server }) => {
  const contexts = kernelInitialContexts(kernel.running.selinuxfs);
  const rows = server.sids.entries().map(({ sid, text, initial = "", fault }) => ({
    sid,
    context: contexts.get(initial) ?? text,
    note: fault ? `invalid: ${fault}` : initial,
  }));
  return { answer: table(["sid", "context", "note"], rows, OWN_NUMBERS) };
};

/** The kernel forgets the values that its policy came with. The installed one has those of the next boot. */
const installedBooleans = memo(({ installed }: Running) =>
  installed ? orNull(() => loadPolicy(installed).policy.booleans) : null,
);

export const list_booleans: KernelCall<readonly [], TableResult> = ({ running }) => {
  const [all, installed] = [kernelBooleans(running.selinuxfs), installedBooleans(running)];
  const rows = all.map(({ name, value }) => ({ name, value, default: installed?.find(name)?.state ?? value }));
  const pending = all.filter(({ value, pending }) => value !== pending).map(({ name }) => name);
  const reasons = [
    installed
      ? `The defaults are those of ${running.installed}.`
      : "No installed policy can be read, so the defaults repeat the values.",
    ...(pending.length ? [`Set, but not yet committed: ${pending.join(", ")}.`] : []),
  ];
  return { answer: table(["name", "value", "default"], rows, ...reasons) };
};

export const list_capabilities: KernelCall<readonly [], TableResult> = ({ running }) => ({
  answer: table(
    ["name", "enabled"],
    kernelCapabilities(running.selinuxfs),
    `For classes and permissions that it does not define, the policy says '${running.copy.handleUnknown}'.`,
  ),
});

export const avc_stats: KernelCall<readonly [], TableResult> = (kernel) =>
  answered(kernel.avcStatistics(), ({ hits, misses, entries, ...others }) => {
    const row = { hits, misses, entries, seqno: kernel.running.policyload, ...others };
    return table(Object.keys(row), [row]);
  });

function onLive<Args extends readonly unknown[], Result extends CallResult>(
  [name, call, ask]: readonly [CallName, Call<Args, Result>, KernelCall<Args, Result>?],
  scope: QueryScope,
  live: Live,
  args: Args,
): Result {
  const { machine, server } = scope;
  const { kernel } = machine;
  const { withheld } = server.policy;
  if (!kernel || !ask) {
    const result = call.run(scope, args);
    // The call may itself have been a what-if.
    return { ...result, live: machine.kernel ? byCopy(live, NO_SUCH_CALL.unasked) : bySimulation(live) };
  }
  const own = withheld ? undefined : call.run(scope, args);
  const asked = ask(kernel, scope, args, own);
  if (!("answer" in asked)) {
    if (!own) throw new SsimError(`${asked.unasked}, and ${withheld}`);
    return { ...own, live: byCopy(live, asked.unasked) };
  }
  const { answer } = asked;
  if (!own || answer.kind === "table") return { ...answer, live: byKernel(live) };
  const [theirs, ours] = [answer, own].map((result) => formatAnswer(name, result));
  if (theirs === ours) return { ...answer, reasons: own.reasons, live: byKernel(live) };
  const words = args.flatMap((arg) => (arg as Label)?.text ?? (arg as SecurityClass)?.name ?? arg ?? []);
  const disagreement = live.disagree([name, ...words].join(" "), { kernel: theirs, simulated: ours });
  return { ...answer, reasons: own.reasons, live: byKernel(live, disagreement) };
}

/** The call, which with `@live` goes to the kernel if `ask` can put it there. */
export function served<Args extends readonly unknown[], Result extends CallResult>(
  name: CallName,
  call: Call<Args, Result>,
  ask?: KernelCall<NoInfer<Args>, NoInfer<Result>>,
): Call<Args, Result> {
  const run = (scope: QueryScope, args: Args): Result => {
    const { live } = scope.machine;
    if (!live) return call.run(scope, args);
    const result = onLive([name, call, ask], scope, live, args);
    // The batch language and the line menu have no place for the note.
    if (scope.strict && result.live && result.live.by !== "kernel") live.notifyOnce(`${name}: ${result.live.note}`);
    return result;
  };
  return { ...call, run };
}
