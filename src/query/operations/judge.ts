// Decides the steps of an operation: quickly, or with every reason.

import type { Constraint } from "../../policy/constraint.ts";
import { isBare } from "../../policy/context.ts";
import { braces } from "../../policy/format.ts";
import { findPermission } from "../../policy/permissions.ts";
import type { Policy } from "../../policy/policy.ts";
import { computeAccess, failedValidatetrans } from "../../ss/access.ts";
import type { ActivePolicy } from "../../ss/conditional.ts";
import type { SecurityServer } from "../../ss/server.ts";
import { type Access, isGranted } from "../explain/access.ts";
import { explainConstraint } from "../explain/constraints.ts";
import { explain } from "../explain/explain.ts";
import type { Explanation, FailedConstraint } from "../explain/explanation.ts";
import { describeLabel } from "../explain/new-label.ts";
import { defines } from "../explain/unknown.ts";
import type { QueryScope } from "../scope.ts";
import type { AccessStep, LabelStep, Step, ValidatetransStep } from "./step.ts";

/** A server, or only its policy and booleans. */
type Judge = ActivePolicy & Pick<SecurityServer, "surroundings">;

export interface JudgedStep {
  readonly title: string;
  readonly allowed: boolean;
  /** On those of the permissions that the policy defines. */
  readonly decision?: Explanation;
  /** The validatetrans statements that fail. */
  readonly constraints?: readonly FailedConstraint[];
  readonly reasons: readonly string[];
}

/** Flask's kernel checks only what its policies define. */
export function refusesUnknown({ handleUnknown, flask }: Policy): boolean {
  return handleUnknown !== "allow" && !flask;
}

export function unknownPermissions(policy: Policy, step: AccessStep): string[] {
  return step.permissions.filter((name) => !defines(policy, step.class, name));
}

/** The step's permissions that the policy defines. */
export function accessesOf(policy: Policy, step: AccessStep): Access[] {
  const tclass = policy.classes.find(step.class);
  const [source, target, { command }] = [step.source.context, step.target.context, step];
  return step.permissions.flatMap((permission) =>
    tclass && findPermission(tclass, permission) ? [{ source, target, tclass, permission, command }] : [],
  );
}

export function refusedPermissions(active: Judge, step: AccessStep): string[] {
  const { policy } = active;
  const { source, target, command } = step;
  const tclass = policy.classes.find(step.class);
  const decision =
    tclass &&
    (active.surroundings?.kernelDecision(source, target, tclass) ??
      computeAccess(active, source.context, target.context, tclass));
  return step.permissions.filter((name) => {
    const bit = tclass && findPermission(tclass, name);
    if (!bit || !decision) return refusesUnknown(policy);
    return !(decision.allowed & bit) || (command !== undefined && !isGranted(active, accessesOf(policy, step)[0]));
  });
}

function failedStatements(policy: Policy, { old, next, task, class: name }: ValidatetransStep): Constraint[] {
  const tclass = policy.classes.find(name);
  const contexts = [old.context, next.context, task.context] as const;
  return tclass && !contexts.some(isBare) ? failedValidatetrans(policy, ...contexts, tclass) : [];
}

export function passes(active: Judge, step: Step): boolean {
  if (step.kind === "label") return step.fault === undefined;
  return !(step.kind === "access" ? refusedPermissions(active, step) : failedStatements(active.policy, step)).length;
}

function judgeAccess(scope: QueryScope, step: AccessStep): JudgedStep {
  const { policy } = scope.server;
  const unknown = unknownPermissions(policy, step);
  const permissions = step.permissions.filter((name) => !unknown.includes(name));
  const refused = unknown.length > 0 && refusesUnknown(policy);
  const decision = permissions.length
    ? explain(scope, { ...step, tclass: policy.classes.get(step.class), permissions })
    : undefined;
  const reasons = refused
    ? [
        `The policy does not define ${step.class} ${braces(unknown)}, and its handle_unknown is ${policy.handleUnknown}.`,
      ]
    : [];
  if (step.labelled) reasons.push(step.labelled());
  return { title: step.title, allowed: !refused && decision?.allowed !== false, decision, reasons };
}

function judgeLabel({ server }: QueryScope, { title, fault, computed }: LabelStep): JudgedStep {
  const origins = (computed ? describeLabel(server, computed.question, computed.result) : [])
    .filter(({ part, byStatement }) => byStatement || part === "type" || part === "whole")
    .map(({ text }) => text);
  return { title, allowed: !fault, reasons: fault ? [`It is not valid: ${fault}.`, ...origins] : origins };
}

function judgeValidatetrans({ server: { policy } }: QueryScope, step: ValidatetransStep): JudgedStep {
  const constraints = failedStatements(policy, step).map((each) =>
    explainConstraint(policy, policy.classes.get(step.class), each, [
      step.old.context,
      step.next.context,
      step.task.context,
    ]),
  );
  return { title: step.title, allowed: !constraints.length, constraints, reasons: [] };
}

export function judge(scope: QueryScope, step: Step): JudgedStep {
  if (step.kind === "access") return judgeAccess(scope, step);
  return step.kind === "label" ? judgeLabel(scope, step) : judgeValidatetrans(scope, step);
}

/** Whether the kernel would let it go on all the same. Only a permission check can be permissive. */
export function isPermissive({ policy, surroundings }: Judge, step: Step): boolean {
  if (step.kind !== "access") return false;
  const decision = surroundings?.kernelDecision(
    step.source,
    step.target,
    policy.classes.find(step.class) ?? policy.classes.all[0],
  );
  return decision?.permissive ?? policy.permissive.has(step.source.context.type);
}
