import { hasCapability } from "../../policy/capabilities.ts";
import { bareType, type Context, formatContext, isBare, sameContext } from "../../policy/context.ts";
import { isBoundedBy } from "../../ss/access.ts";
import type { ActivePolicy } from "../../ss/conditional.ts";
import { contextFault } from "../../ss/context.ts";
import { computeLabel } from "../../ss/labeling.ts";
import type { Label } from "../../ss/server.ts";
import { objectLabel } from "../explain/check.ts";
import { defines, explain } from "../explain/explain.ts";
import type { Explanation } from "../explain/explanation.ts";
import { describeLabel } from "../explain/new-label.ts";
import type { ExecOptions, ExecRequest } from "../request.ts";
import type { QueryScope } from "../scope.ts";

export interface ExecStep {
  readonly step: "execute" | "context" | "nnp_nosuid" | "transition" | "entrypoint" | "execute_no_trans" | "map" | "fd";
  readonly title: string;
  readonly allowed: boolean;
  /** Whether a refusal here stops the program. Under no_new_privs or nosuid it only keeps the old context. */
  readonly required: boolean;
  readonly decision?: Explanation;
  readonly reasons: readonly string[];
}

export interface ExecResult {
  readonly source: string;
  readonly file: string;
  readonly allowed: boolean;
  /** What the program runs as, or would if it were allowed. */
  readonly context: string;
  readonly transition: boolean;
  /** Whether every refusal is one of a permissive domain, so that the program runs all the same. */
  readonly permissive: boolean;
  readonly typesOnly: boolean;
  readonly steps: readonly ExecStep[];
}

function labelOf({ policy }: ActivePolicy, context: Context): Label {
  return { sid: 0, text: formatContext(policy, context), context };
}

function ask(
  scope: QueryScope,
  step: ExecStep["step"],
  title: string,
  [source, target]: readonly Label[],
  className: string,
  permissions: string[],
): ExecStep {
  const decision = explain(scope, { source, target, tclass: scope.server.policy.classes.get(className), permissions });
  return { step, title, allowed: decision.allowed, required: true, decision, reasons: [] };
}

/** May the context change although the caller has no_new_privs, or the file system is nosuid? */
function restrictedChange(scope: QueryScope, old: Label, next: Label, { nnp, nosuid }: ExecOptions): ExecStep {
  const { policy } = scope.server;
  const title = `change of context under ${[nnp && "no_new_privs", nosuid && "nosuid"].filter(Boolean).join(" and ")}`;
  const step = { step: "nnp_nosuid", title, required: false } as const;
  const permissions = [...(nnp ? ["nnp_transition"] : []), ...(nosuid ? ["nosuid_transition"] : [])];
  const known = permissions.filter((permission) => defines(policy, "process2", permission));
  const usable =
    hasCapability(policy, "nnp_nosuid_transition") &&
    (known.length === permissions.length || policy.handleUnknown === "allow");
  const decision =
    usable && known.length ? ask(scope, step.step, title, [old, next], "process2", known).decision : undefined;
  const [from, to] = [old, next].map(({ context }) => policy.types.nameOf(context.type));

  if (usable && !decision)
    return { ...step, allowed: true, reasons: ["The policy does not define the permission, and allows unknown ones."] };
  if (decision?.allowed) return { ...step, allowed: true, decision, reasons: [] };
  if (isBoundedBy(policy, next.context.type, old.context.type)) {
    return {
      ...step,
      allowed: true,
      reasons: [from === to ? "The type stays the same." : `${to} is bounded by ${from}.`],
    };
  }
  if (decision?.permissive)
    return { ...step, allowed: true, decision, reasons: [`${from} is permissive, so the denial is not enforced.`] };
  const lacking = decision ? "" : ", and the policy has no nnp_nosuid_transition permissions";
  return {
    ...step,
    allowed: false,
    decision,
    reasons: [`${to} is not bounded by ${from}${lacking}, so the program keeps the old context.`],
  };
}

/** The checks of execve, in the kernel's order. It goes on past a refusal, so that every obstacle shows. */
export function explainExec(scope: QueryScope, request: ExecRequest): ExecResult {
  const { policy } = scope.server;
  const [caller, file] = [scope.server.label(request.source), objectLabel(scope, request.file, "file")];
  const typesOnly = isBare(caller.context) || isBare(file.context);
  const source = typesOnly ? labelOf(scope.server, bareType(caller.context.type)) : caller;
  const defined = (...permissions: string[]): string[] => permissions.filter((name) => defines(policy, "file", name));
  const opening = ["execute", ...defined("read", ...(hasCapability(policy, "open_perms") ? ["open"] : []))];
  const steps = [ask(scope, "execute", "the caller opens the program", [source, file], "file", opening)];

  const question = {
    kind: "type_transition",
    source: source.context,
    target: file.context,
    tclass: policy.classes.get("process"),
  } as const;
  const computed = computeLabel(scope.server, question);
  const fault = contextFault(policy, computed.context);
  let next = labelOf(scope.server, computed.context);
  const changes = (): boolean => !sameContext(next.context, source.context);
  const origins = describeLabel(scope.server, question, computed)
    .filter(({ part, byStatement }) => byStatement || part === "type" || part === "whole")
    .map(({ text }) => text);
  const title = changes() ? `the new context is ${next.text}` : "the context stays the same";
  steps.push({
    step: "context",
    title,
    allowed: !fault,
    required: true,
    reasons: fault ? [`It is not valid: ${fault}.`, ...origins] : origins,
  });

  if (!fault && changes() && (request.nnp || request.nosuid)) {
    const step = restrictedChange(scope, source, next, request);
    steps.push(step);
    if (!step.allowed) next = source;
  }
  if (changes()) {
    steps.push(
      ask(scope, "transition", "the caller may enter the new domain", [source, next], "process", ["transition"]),
    );
    if (defined("entrypoint").length)
      steps.push(
        ask(scope, "entrypoint", "the program is a way into the new domain", [next, file], "file", ["entrypoint"]),
      );
  } else if (defined("execute_no_trans").length) {
    steps.push(
      ask(scope, "execute_no_trans", "the caller may run it in its own domain", [source, file], "file", [
        "execute_no_trans",
      ]),
    );
  }
  steps.push(
    ask(scope, "map", "the program is mapped into memory", [next, file], "file", defined("map", "read", "execute")),
  );
  if (changes() && defines(policy, "fd", "use")) {
    steps.push(ask(scope, "fd", "the new domain uses the file that the caller opened", [next, source], "fd", ["use"]));
  }

  const refusals = steps.filter(({ allowed, required }) => required && !allowed);
  return {
    source: caller.text,
    file: file.text,
    allowed: refusals.length === 0,
    context: next.text,
    transition: changes(),
    permissive: refusals.length > 0 && refusals.every(({ decision }) => decision?.permissive),
    typesOnly,
    steps,
  };
}
