import { SsimError } from "../../base/errors.ts";
import { hasCapability } from "../../policy/capabilities.ts";
import { formatContext, sameContext } from "../../policy/context.ts";
import { formatLevel, systemLow } from "../../policy/level.ts";
import type { Policy } from "../../policy/policy.ts";
import { boundsChain, failedValidatetrans, isBoundedBy } from "../../ss/access.ts";
import { InvalidContextError, parseContext, parseUserContext, resolveContext } from "../../ss/context.ts";
import { computeLabel } from "../../ss/labeling.ts";
import type { Label } from "../../ss/server.ts";
import { explainConstraint } from "../explain/constraints.ts";
import { explain } from "../explain/explain.ts";
import type { Explanation, FailedConstraint, Fix } from "../explain/explanation.ts";
import { describeLabel } from "../explain/new-label.ts";
import { openConstraintNotes } from "../explain/open-constraints.ts";
import { defines, requireClass } from "../explain/unknown.ts";
import type { QueryScope } from "../scope.ts";
import { parseCommand, type XpermCommand } from "../xperms/command.ts";
import type { Circumstances } from "./circumstances.ts";
import { type Mismatch, mismatchHint, mismatchOf, typeOf } from "./foreign.ts";
import { loggedGoal, validContext } from "./goal.ts";
import type { LoggedQuestion } from "./record.ts";
import type { SummaryJudgement } from "./summary/judge.ts";

export interface AvcJudgement extends Explanation {
  readonly kind: "avc";
  /** What the log says happened, which this policy may not bear out. */
  readonly logged: "denied" | "granted";
}

/** The verdict on a SELINUX_ERR record. */
export interface ErrJudgement {
  readonly kind: "invalid-context" | "bounded-transition" | "validatetrans";
  /** Whether this policy would let it pass. */
  readonly allowed: boolean;
  readonly summary: string;
  readonly reasons: readonly string[];
  readonly constraints: readonly FailedConstraint[];
  readonly fixes: readonly Fix[];
  readonly notes: readonly string[];
}

export interface Unjudged {
  readonly kind: "error";
  readonly error: string;
  /** For a record that names what the policy lacks: what that is, and a sentence on where the log may be from. */
  readonly mismatch?: Mismatch;
  readonly hint?: string;
  /** The verdict on the rest: on the permissions that the policy has, and on the types if a context is not valid. */
  readonly partial?: AvcJudgement;
}

export type Judgement = AvcJudgement | ErrJudgement | SummaryJudgement | Unjudged;
type Logged<K> = Extract<LoggedQuestion, { kind: K }>;

const CHANGED_SINCE = "the policy has been changed since, or the log is from a machine with another policy";

/** A context from a log. One with no level is read at the lowest, and `notes` says so. */
function loggedLabel(policy: Policy, given: string, notes: string[]): Label {
  const parts = given.split(":").length;
  if (parts < 3) throw new SsimError(`the record is cut off: '${given}' is not a whole context`);
  const lowest = policy.mls && !policy.withheld && parts === 3 ? formatLevel(policy, systemLow(policy)) : undefined;
  if (lowest) notes.push(`${given} has no level, so it is read at ${lowest}.`);
  const context = parseUserContext(policy, lowest ? `${given}:${lowest}` : given);
  return { sid: 0, text: formatContext(policy, context), context };
}

function loggedCommand({ ioctl, nlmsg }: Logged<"avc">): XpermCommand | undefined {
  if (ioctl) return parseCommand("ioctl", ioctl);
  return nlmsg ? parseCommand("nlmsg", nlmsg) : undefined;
}

/** Why the kernel may have denied what this policy allows. */
function likelyReasons({ permissions }: Explanation): string {
  const allowed = permissions.filter((permission) => permission.allowed);
  const switched = allowed.filter(({ rules }) => rules.length && rules.every(({ condition }) => condition));
  const conditions = [...new Set(switched.flatMap(({ rules }) => rules.map(({ condition }) => condition)))];
  const boolean = conditions.length
    ? `a boolean was set differently then (it needs ${conditions.join(", or ")}); or `
    : "";
  return `This policy allows ${allowed.map(({ name }) => name).join(", ")}, although the log says denied. Likely ${boolean}${CHANGED_SINCE}.`;
}

function judgeAvc(
  scope: QueryScope,
  question: Logged<"avc">,
  circumstances: Circumstances,
  typesOnly = false,
): AvcJudgement {
  const { policy } = scope.server;
  const { permissions, granted, rawSource, since } = question;
  const rawTarget = since?.target ? undefined : question.rawTarget;
  const notes = [...(since?.notes ?? [])];
  const [source, target] = [question.source, since?.target ?? question.target].map((text) =>
    typesOnly ? scope.server.label(typeOf(text)) : loggedLabel(policy, text, notes),
  );
  const tclass = requireClass(policy, question.tclass);
  const explanation = explain(scope, {
    source,
    target,
    tclass,
    permissions,
    command: loggedCommand(question),
    logged: true,
    rawTarget,
    goal(checks) {
      const { goal, notes: further } = loggedGoal(scope.machine, { ...question, rawTarget }, circumstances, checks);
      notes.push(...further);
      return goal;
    },
  });
  if (rawSource)
    notes.push(
      `The process's real context, ${rawSource}, is not valid under the policy, so it counts as unlabeled. Restart it.`,
    );
  if (!granted && !since?.target && explanation.permissions.some(({ allowed }) => allowed))
    notes.unshift(likelyReasons(explanation));
  if (typesOnly && explanation.allowed) {
    const parties = { source: source.context, target: target.context, tclass };
    notes.unshift(
      ...openConstraintNotes(
        policy,
        permissions.map((permission) => ({ ...parties, permission })),
      ),
    );
  }
  if (granted && !since?.target && !explanation.allowed)
    notes.unshift(`This policy denies it, although the log says granted. Likely ${CHANGED_SINCE}.`);
  return {
    kind: "avc",
    logged: granted ? "granted" : "denied",
    ...explanation,
    notes: [...notes, ...explanation.notes],
  };
}

function judgeInvalid(scope: QueryScope, question: Logged<"invalid-context">): ErrJudgement {
  const { policy } = scope.server;
  const result = { kind: question.kind, constraints: [], fixes: [], notes: [] as string[] };
  try {
    // As written: a missing level or a level's name is just what the kernel refused.
    parseContext(policy, question.context);
    return {
      ...result,
      allowed: true,
      summary: `${question.context} is valid under this policy`,
      reasons: [`Likely ${CHANGED_SINCE}.`],
    };
  } catch (error) {
    if (!(error instanceof InvalidContextError)) throw error;
    const verdict = {
      ...result,
      allowed: false,
      summary: `${question.context} is not a valid context`,
      reasons: [error.fault],
    };
    if (!question.source || !question.target || !question.tclass) return verdict;
    if (policy.mls && question.context.split(":").length === 3) return verdict;
    const [source, target] = [question.source, question.target].map(
      (text) => loggedLabel(policy, text, result.notes).context,
    );
    const asked = { kind: "type_transition", source, target, tclass: policy.classes.get(question.tclass) } as const;
    const computed = computeLabel(scope.server, asked);
    const invalid = resolveContext(policy, error.context);
    if (sameContext(computed.context, invalid))
      verdict.reasons.push(...describeLabel(scope.server, asked, computed).map(({ text }) => text));
    else result.notes.push(`This policy would compute ${formatContext(policy, computed.context)} here.`);
    return { ...verdict, fixes: scope.adviser?.(validContext(policy, invalid)) ?? [] };
  }
}

function judgeBounded(scope: QueryScope, question: Logged<"bounded-transition">): ErrJudgement {
  const { policy } = scope.server;
  const notes: string[] = [];
  const [source, target] = [question.old, question.next].map((text) => loggedLabel(policy, text, notes));
  const [from, to] = [source, target].map(({ context }) => policy.types.nameOf(context.type));
  const result = { kind: question.kind, constraints: [], notes };
  if (isBoundedBy(policy, target.context.type, source.context.type)) {
    return {
      ...result,
      allowed: true,
      summary: `${to} is bounded by ${from} in this policy`,
      reasons: [`Likely ${CHANGED_SINCE}.`],
      fixes: [],
    };
  }
  const parents = boundsChain(policy, target.context.type)
    .slice(1)
    .map((type) => policy.types.nameOf(type));
  const reasons = [
    "The change was asked for under no_new_privs, on a nosuid mount or by a threaded process, where the new type must be bounded by the old.",
    parents.length ? `${to} is bounded only by ${parents.join(", ")}.` : `${to} has no typebounds.`,
  ];
  let fixes: readonly Fix[] = [];
  if (defines(policy, "process2", "nnp_transition") && hasCapability(policy, "nnp_nosuid_transition")) {
    const decision = explain(scope, {
      source,
      target,
      tclass: policy.classes.get("process2"),
      permissions: ["nnp_transition"],
      goal: (checks) => ({ key: JSON.stringify(question), steps: () => checks }),
    });
    fixes = decision.fixes;
    notes.push(
      decision.allowed
        ? "This policy grants nnp_transition, so no_new_privs alone would not stand in the way."
        : "The fix is for no_new_privs; on a nosuid mount the permission is nosuid_transition.",
    );
  }
  return { ...result, allowed: false, summary: `${to} is not bounded by ${from}`, reasons, fixes };
}

function judgeValidatetrans({ server: { policy } }: QueryScope, question: Logged<"validatetrans">): ErrJudgement {
  const notes: string[] = [];
  const [old, next, task] = [question.old, question.next, question.task].map((text) =>
    loggedLabel(policy, text, notes),
  );
  const tclass = policy.classes.get(question.tclass);
  const parties = [old.context, next.context, task.context] as const;
  const constraints = failedValidatetrans(policy, ...parties, tclass).map((each) =>
    explainConstraint(policy, tclass, each, parties),
  );
  const allowed = constraints.length === 0;
  const summary = `${task.text} ${allowed ? "may" : "may not"} relabel a ${tclass.name} from ${old.text} to ${next.text}`;
  const reasons = allowed ? [`No validatetrans statement of this policy refuses it. Likely ${CHANGED_SINCE}.`] : [];
  return { kind: question.kind, allowed, summary, reasons, constraints, fixes: [], notes };
}

/** Turns a refusal into the record's verdict, so that the rest of the log goes on. */
export function unjudged(error: unknown): Unjudged {
  if (!(error instanceof SsimError)) throw error;
  return { kind: "error", error: error.message };
}

/** Judges as much of a record as the policy has names for. */
function judgeForeign(
  scope: QueryScope,
  question: Logged<"avc">,
  circumstances: Circumstances,
  refusal: Unjudged,
): Unjudged {
  const { policy } = scope.server;
  const mismatch = mismatchOf(policy, { ...question, target: question.since?.target ?? question.target });
  if (!mismatch) return refusal;
  const hinted = { ...refusal, mismatch, hint: mismatchHint(policy, question, mismatch) };
  const permissions = question.permissions.filter((name) => !mismatch.permissions.includes(name));
  if (mismatch.types.length || mismatch.class || !permissions.length) return hinted;
  const [ioctl, nlmsg] = (["ioctl", "nlmsg"] as const).map((name) =>
    permissions.includes(name) ? question[name] : undefined,
  );
  try {
    return {
      ...hinted,
      partial: judgeAvc(scope, { ...question, permissions, ioctl, nlmsg }, circumstances, mismatch.contexts.length > 0),
    };
  } catch (error) {
    return { ...hinted, ...unjudged(error) };
  }
}

export function judge(scope: QueryScope, question: LoggedQuestion, circumstances: Circumstances = {}): Judgement {
  try {
    switch (question.kind) {
      case "avc":
        return judgeAvc(scope, question, circumstances);
      case "invalid-context":
        return judgeInvalid(scope, question);
      case "bounded-transition":
        return judgeBounded(scope, question);
      case "validatetrans":
        return judgeValidatetrans(scope, question);
    }
  } catch (error) {
    return question.kind === "avc" && !scope.server.policy.withheld
      ? judgeForeign(scope, question, circumstances, unjudged(error))
      : unjudged(error);
  }
}
