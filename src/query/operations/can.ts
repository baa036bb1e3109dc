// A whole operation: every check that Linux makes for it, in its order, and on past a refusal.

import { SsimError } from "../../base/errors.ts";
import { checkLabelRequest } from "../../machine/file-contexts/lookup.ts";
import { partsOf } from "../../machine/local/records.ts";
import { isBare } from "../../policy/context.ts";
import type { ActivePolicy } from "../../ss/conditional.ts";
import type { Label } from "../../ss/server.ts";
import type { Explanation, Fix } from "../explain/explanation.ts";
import { uncheckedPermission } from "../explain/kernel.ts";
import { openConstraintNotes } from "../explain/open-constraints.ts";
import type { Goal } from "../goal.ts";
import { type LiveVerdict, weakestOf } from "../live.ts";
import { type CanRequest, canWords } from "../request.ts";
import { type QueryScope, scopeOf } from "../scope.ts";
import {
  accessesOf,
  isPermissive,
  type JudgedStep,
  judge,
  passes,
  refusedPermissions,
  refusesUnknown,
  unknownPermissions,
} from "./judge.ts";
import type { AccessStep, Step } from "./step.ts";
import { readSubject } from "./subject.ts";
import { operationFor } from "./table.ts";
import { type Outcome, Trace } from "./trace.ts";

export interface CanStep extends Omit<JudgedStep, "decision"> {
  /** For a permission check, its place in `checks`. */
  readonly check?: number;
  /** The file or folder that it is about. */
  readonly path?: string;
}

export interface CanResult {
  readonly allowed: boolean;
  /** The subject in the asker's own word. */
  readonly asked: string;
  /** The context or the type that the subject turned out to be. */
  readonly subject: string;
  readonly operation: string;
  readonly args: readonly string[];
  /** How the words for the subject and for any other process were read. */
  readonly readings: readonly string[];
  /** Whether every refusal is one of a permissive domain, so that it works all the same. */
  readonly permissive: boolean;
  readonly typesOnly: boolean;
  /** The label that the file gets or the domain that the program runs in, or would if it were allowed. */
  readonly outcome?: Outcome;
  readonly steps: readonly CanStep[];
  readonly checks: readonly Explanation[];
  /** Each makes the whole operation work. Only where there is none do the checks have fixes of their own. */
  readonly fixes: readonly Fix[];
  readonly notes: readonly string[];
  /** Only with `@live`. */
  readonly live?: LiveVerdict;
}

export function traceOperation(scope: QueryScope, request: CanRequest): Trace {
  if (scope.server.policy.flask)
    throw new SsimError("a Flask kernel makes other checks than Linux does; ask about each with check");
  const operation = operationFor(request.operation, request.args);
  if (request.type) checkLabelRequest("/", request.type);
  if ((request.script || request.interpreter) && operation.name !== "run")
    throw new SsimError("only run takes a script or an interpreter");
  const { label, reading } = readSubject(scope, request.subject);
  const trace = new Trace(scope, label, request);
  if (reading) trace.readings.push(reading);
  operation.perform(trace, request.args);
  return trace;
}

/** `known` is the trace on the machine that was asked about. */
function operationGoal(request: CanRequest, known: Trace): Goal {
  // Finding the subject again would take longer than all of the rest.
  const subject = known.subject.nnp ? request.subject : known.subject.text;
  return {
    key: canWords(request).join(" "),
    operation: request,
    steps: (machine) =>
      (machine === known.scope.machine ? known : traceOperation(scopeOf(machine), { ...request, subject })).steps,
  };
}

/** The verdict alone. */
export function isAllowed(scope: QueryScope, request: CanRequest): boolean {
  return scope.machine.asking(() => traceOperation(scope, request).steps.every((step) => passes(scope.server, step)));
}

/** Each refused check once, as `SOURCE>TARGET:CLASS:PERM`; or `invalid` alone if a new context is not valid. */
export function refusalsOf(scope: QueryScope, request: CanRequest): string[] {
  const { server } = scope;
  const typeOf = ({ text }: Label): string => partsOf(text).type ?? text;
  const refusals = new Set<string>();
  for (const step of traceOperation(scope, request).steps) {
    if (step.kind === "access")
      for (const name of refusedPermissions(server, step))
        refusals.add(`${typeOf(step.source)}>${typeOf(step.target)}:${step.class}:${name}`);
    else if (passes(server, step)) continue;
    else if (step.kind === "label") return ["invalid"];
    else refusals.add("validatetrans");
  }
  return [...refusals].sort();
}

/** The decision, with the permissions that the policy leaves to its handle_unknown. */
function wholeDecision({ server }: QueryScope, step: AccessStep, { decision, allowed }: JudgedStep): Explanation {
  const { policy } = server;
  const refused = refusesUnknown(policy);
  const unknown = unknownPermissions(policy, step).map((name) => ({
    ...uncheckedPermission(name, !refused),
    audited: refused,
    instead: "handle_unknown",
  }));
  if (decision && !unknown.length) return decision;
  return {
    source: step.source.text,
    target: step.target.text,
    class: step.class,
    allowed,
    permissive: isPermissive(server, step),
    typesOnly: isBare(step.source.context) || isBare(step.target.context),
    mislabelled: decision?.mislabelled,
    permissions: [...(decision?.permissions ?? []), ...unknown],
    fixes: refused ? [] : (decision?.fixes ?? []),
    notes: decision?.notes ?? [],
    live: decision?.live,
  };
}

/** Logs are written this way, and most policies allow no other. */
function mayOnlyAppend(server: ActivePolicy, step: Step): boolean {
  if (step.kind !== "access" || step.class !== "file" || !step.permissions.includes("write")) return false;
  return passes(server, { ...step, permissions: step.permissions.map((name) => (name === "write" ? "append" : name)) });
}

function notesOn({ scope: { server }, policy, steps, notes }: Trace, refused: readonly Step[]): string[] {
  const isUnknown = (step: Step): boolean => step.kind === "access" && unknownPermissions(policy, step).length > 0;
  const accesses = steps.flatMap((step) => (step.kind === "access" ? accessesOf(policy, step) : []));
  const isBareRelabel = (step: Step): boolean =>
    step.kind === "validatetrans" &&
    isBare(step.task.context) &&
    Boolean(policy.classes.find(step.class)?.validatetrans.length);
  return [
    ...(refused.some((step) => mayOnlyAppend(server, step))
      ? ["It may append to the file, which is all that writing a log takes."]
      : []),
    ...notes,
    ...(refused.length ? [] : openConstraintNotes(policy, accesses)),
    ...(steps.some(isBareRelabel)
      ? ["A validatetrans statement could still refuse it; that takes whole contexts to tell."]
      : []),
    ...(refused.some(isUnknown) && refusesUnknown(policy)
      ? ["A kernel as old as the policy may not check what the policy does not define."]
      : []),
  ];
}

export function explainCan(given: QueryScope, request: CanRequest): CanResult {
  const scope = given.server.policy.withheld ? { ...given, adviser: undefined } : given;
  const trace = traceOperation(scope, request);
  const refused = trace.steps.filter((step) => !passes(scope.server, step));
  const fixes = (refused.length && scope.adviser?.(operationGoal(request, trace))) || [];
  const adviser = fixes.length ? undefined : scope.adviser;
  const checks: Explanation[] = [];
  const steps = trace.steps.map((step): CanStep => {
    const judged = judge({ ...scope, adviser }, step);
    const { decision, ...rest } = judged;
    return step.kind === "access"
      ? { ...rest, path: step.path, check: checks.push(wholeDecision(scope, step, judged)) - 1 }
      : rest;
  });
  const live = weakestOf(checks.map((check) => check.live));
  return {
    allowed: !refused.length,
    asked: request.subject,
    subject: trace.subject.text,
    operation: operationFor(request.operation, request.args).name,
    args: request.args,
    readings: trace.readings,
    permissive: refused.length > 0 && refused.every((step) => isPermissive(scope.server, step)),
    typesOnly: checks.some(({ typesOnly }) => typesOnly),
    outcome: trace.outcome,
    steps,
    checks,
    fixes: live?.disagreement ? [] : fixes,
    notes: notesOn(trace, refused),
    live,
  };
}
