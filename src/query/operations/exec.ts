import { posix } from "node:path";
import type { Machine } from "../../machine/machine.ts";
import { bareType, isBare, sameContext } from "../../policy/context.ts";
import { labelOf } from "../../ss/server.ts";
import { objectLabel } from "../explain/check.ts";
import type { Explanation, Fix } from "../explain/explanation.ts";
import { type LiveVerdict, weakestOf } from "../live.ts";
import type { ExecRequest } from "../request.ts";
import { type QueryScope, scopeOf } from "../scope.ts";
import { enterDomain, mapProgram, newDomain, noteInterpreter, openProgram } from "./hooks/processes.ts";
import { isPermissive, judge, refusesUnknown, unknownPermissions } from "./judge.ts";
import { restrictedChange } from "./restricted.ts";
import type { Step } from "./step.ts";
import { Trace } from "./trace.ts";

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
  /** Each makes the program run. A step's decision has those for that step alone. */
  readonly fixes: readonly Fix[];
  readonly notes: readonly string[];
  /** Only with `@live`. */
  readonly live?: LiveVerdict;
}

/** Old policies lack map and fd use, and so did their kernels: here that is a note, and no refusal. */
function withoutUnknown({ policy, notes }: Trace, step: Step): Step {
  if (step.kind !== "access") return step;
  const lacking: string[] = unknownPermissions(policy, step).filter((name) => name === "map" || name === "use");
  for (const name of refusesUnknown(policy) ? lacking : [])
    notes.add(
      `The policy does not define ${step.class} ${name}. Today's kernels check it, and would kill the program, since handle_unknown is ${policy.handleUnknown}.`,
    );
  return { ...step, permissions: step.permissions.filter((name) => !lacking.includes(name)) };
}

/** The checks of execve, in the kernel's order. It goes on past a refusal, so that every obstacle shows. */
function judgeExec(scope: QueryScope, given: ExecRequest): [result: Omit<ExecResult, "fixes">, made: Step[]] {
  const real = given.file[0] === "/" ? scope.machine.live?.files : undefined;
  const path = given.file[0] === "/" ? (real?.resolve(given.file, true) ?? posix.resolve(given.file)) : undefined;
  // The running machine knows how the file is mounted, and whether it is a script.
  const request =
    real && path
      ? {
          ...given,
          file: path,
          nosuid: given.nosuid || real.mountOf(path).nosuid,
          script: given.script || real.interpreterOf(path) !== undefined,
        }
      : given;
  const { policy } = scope.server;
  const doubts = new Set<string>();
  const [caller, label] = [scope.server.label(request.source), objectLabel(scope, request.file, "file", doubts)];
  const typesOnly = isBare(caller.context) || isBare(label.context);
  const source = typesOnly ? labelOf(policy, bareType(caller.context.type)) : caller;
  const [trace, file] = [new Trace(scope, source), { path: label.text, class: "file", label }];
  const steps: ExecStep[] = [];
  const [made, refused]: Step[][] = [[], []];

  /** Judges what has been traced since the last time, under these names. */
  const take = (...names: ExecStep["step"][]): void => {
    for (const [i, traced] of trace.steps.splice(0).entries()) {
      const step = withoutUnknown(trace, traced);
      const { title, allowed, decision, reasons } = judge(scope, step);
      made.push(step.kind === "access" && step.target === label ? { ...step, path } : step);
      if (!allowed) refused.push(step);
      if (decision || reasons.length) steps.push({ step: names[i], title, allowed, required: true, decision, reasons });
    }
  };

  openProgram(trace, file, "the caller opens the program");
  let next = newDomain(trace, file);
  const changes = (): boolean => !sameContext(next.context, source.context);
  take("execute", "context");
  const limits = { nnp: request.nnp || caller.nnp, nosuid: request.nosuid };
  if (steps.at(-1)?.allowed && changes() && (limits.nnp || limits.nosuid)) {
    const step = restrictedChange(scope, source, next, limits);
    steps.push({ step: "nnp_nosuid", required: false, ...step });
    if (!step.allowed) next = source;
  }
  enterDomain(trace, file, next);
  take(changes() ? "transition" : "execute_no_trans", "entrypoint");
  const starts = !refused.length;
  if (!request.script) mapProgram(trace, file, next);
  take("map", "fd");

  if (request.script) noteInterpreter(trace, next);
  else if (starts && refused.length)
    trace.notes.add("A script is not mapped, so it would start; ask about one with --script.");
  const result = {
    source: caller.text,
    file: label.text,
    allowed: !refused.length,
    context: next.text,
    transition: changes(),
    permissive: refused.length > 0 && refused.every((step) => isPermissive(scope.server, step)),
    typesOnly,
    steps,
    notes: [...(caller.reading ? [caller.reading] : []), ...doubts, ...trace.notes],
    live: weakestOf(steps.map(({ decision }) => decision?.live)),
  };
  return [result, made];
}

export function explainExec(scope: QueryScope, request: ExecRequest): ExecResult {
  const [result, made] = judgeExec(scope, request);
  // A SID means nothing on another machine.
  const nnp = request.nnp || scope.server.label(request.source).nnp;
  const named = { ...request, nnp, source: result.source, file: request.file[0] === "/" ? request.file : result.file };
  const steps = (machine: Machine): Step[] =>
    machine === scope.machine ? made : judgeExec(scopeOf(machine), named)[1];
  return {
    ...result,
    fixes:
      (!result.allowed && !result.live?.disagreement && scope.adviser?.({ key: JSON.stringify(named), steps })) || [],
  };
}
