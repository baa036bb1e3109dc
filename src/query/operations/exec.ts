import { hasCapability } from "../../policy/capabilities.ts";
import { bareType, type Context, formatContext, isBare, sameContext } from "../../policy/context.ts";
import { braces } from "../../policy/format.ts";
import { isBoundedBy } from "../../ss/access.ts";
import type { ActivePolicy } from "../../ss/conditional.ts";
import { contextFault } from "../../ss/context.ts";
import { computeLabel } from "../../ss/labeling.ts";
import type { Label } from "../../ss/server.ts";
import { objectLabel } from "../explain/check.ts";
import { explain } from "../explain/explain.ts";
import type { Explanation } from "../explain/explanation.ts";
import { describeLabel } from "../explain/new-label.ts";
import { defines } from "../explain/unknown.ts";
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
  readonly notes: readonly string[];
}

function labelOf({ policy }: ActivePolicy, context: Context): Label {
  return { sid: 0, text: formatContext(policy, context), context };
}

/** Checks those of the permissions that the policy defines. Its handle_unknown decides on the others. */
function ask(
  scope: QueryScope,
  step: ExecStep["step"],
  title: string,
  [source, target]: readonly Label[],
  className: string,
  wanted: readonly string[],
): ExecStep[] {
  const { policy } = scope.server;
  const permissions = wanted.filter((name) => defines(policy, className, name));
  const missing = wanted.filter((name) => !permissions.includes(name));
  // Flask's kernel checks only what its policies define.
  const refused = missing.length > 0 && policy.handleUnknown !== "allow" && !policy.flask;
  if (!permissions.length && !refused) return [];
  const decision = permissions.length
    ? explain(scope, { source, target, tclass: policy.classes.get(className), permissions })
    : undefined;
  const reasons = refused
    ? [`The policy does not define ${className} ${braces(missing)}, and its handle_unknown is ${policy.handleUnknown}.`]
    : [];
  return [{ step, title, allowed: !refused && decision?.allowed === true, required: true, decision, reasons }];
}

/** The checks that come with mapping the program. Old policies lack map and fd use, so that is a note and no refusal. */
function mapping(scope: QueryScope, [source, next, file]: readonly Label[], notes: string[]): ExecStep[] {
  const { policy } = scope.server;
  const isDefined = (className: string, name: string): boolean => {
    const known = defines(policy, className, name);
    if (!known && policy.handleUnknown !== "allow" && !policy.flask)
      notes.push(
        `The policy does not define ${className} ${name}. Today's kernels check it, and would kill the program, since handle_unknown is ${policy.handleUnknown}.`,
      );
    return known;
  };
  const permissions = [...(isDefined("file", "map") ? ["map"] : []), "read", "execute"];
  const usesFd = !sameContext(next.context, source.context) && isDefined("fd", "use");
  return [
    ...ask(scope, "map", "the program is mapped into memory", [next, file], "file", permissions),
    ...ask(
      scope,
      "fd",
      "the new domain uses the file that the caller opened",
      [next, source],
      "fd",
      usesFd ? ["use"] : [],
    ),
  ];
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
    usable && known.length ? ask(scope, step.step, title, [old, next], "process2", known)[0].decision : undefined;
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
  const notes: string[] = [];
  const [caller, file] = [scope.server.label(request.source), objectLabel(scope, request.file, "file", notes)];
  const typesOnly = isBare(caller.context) || isBare(file.context);
  const source = typesOnly ? labelOf(scope.server, bareType(caller.context.type)) : caller;
  const opening = ["execute", "read", ...(hasCapability(policy, "open_perms") ? ["open"] : [])];
  const steps = ask(scope, "execute", "the caller opens the program", [source, file], "file", opening);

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
      ...ask(scope, "transition", "the caller may enter the new domain", [source, next], "process", ["transition"]),
      ...ask(scope, "entrypoint", "the program is a way into the new domain", [next, file], "file", ["entrypoint"]),
    );
  } else {
    const own = "the caller may run it in its own domain";
    steps.push(...ask(scope, "execute_no_trans", own, [source, file], "file", ["execute_no_trans"]));
  }
  const starts = steps.every(({ allowed, required }) => allowed || !required);
  if (!request.script) steps.push(...mapping(scope, [source, next, file], notes));

  const refusals = steps.filter(({ allowed, required }) => required && !allowed);
  if (request.script)
    notes.push(
      `The interpreter is checked too: the caller opens it, and ${policy.types.nameOf(next.context.type)} maps it and then opens and reads the script.`,
    );
  else if (starts && refusals.length)
    notes.push("A script is not mapped, so it would start; ask about one with --script.");
  const checked = ({ step }: ExecStep): Label =>
    step === "entrypoint" || step === "map" || step === "fd" ? next : source;
  return {
    source: caller.text,
    file: file.text,
    allowed: refusals.length === 0,
    context: next.text,
    transition: changes(),
    permissive:
      refusals.length > 0 &&
      refusals.every((each) => each.step !== "context" && policy.permissive.has(checked(each).context.type)),
    typesOnly,
    steps,
    notes,
  };
}
