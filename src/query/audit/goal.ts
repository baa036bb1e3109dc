// What must come about for a record not to be logged again.

import { orNull } from "../../base/errors.ts";
import { groupBy } from "../../base/memo.ts";
import type { Machine } from "../../machine/machine.ts";
import { type Context, formatContext } from "../../policy/context.ts";
import { braces } from "../../policy/format.ts";
import type { Policy } from "../../policy/policy.ts";
import { contextFault, resolveContext } from "../../ss/context.ts";
import { type Label, labelOf } from "../../ss/server.ts";
import type { Goal } from "../goal.ts";
import { portLabel } from "../operations/hooks/sockets.ts";
import { walk } from "../operations/hooks/walk.ts";
import { refusedPermissions } from "../operations/judge.ts";
import type { AccessStep, Step } from "../operations/step.ts";
import { Trace } from "../operations/trace.ts";
import { scopeOf } from "../scope.ts";
import { labelInPolicy, namedIn } from "./android.ts";
import type { Circumstances } from "./circumstances.ts";
import { type Seen, type WholeOperation, wholeOperation } from "./operation.ts";
import type { LoggedAvc } from "./record.ts";

export function validContext(logged: Policy, invalid: Context): Goal {
  const text = formatContext(logged, invalid);
  return {
    key: text,
    steps({ server: { policy } }) {
      const context = resolveContext(policy, text);
      const [label, fault] = [labelOf(policy, context), contextFault(policy, context)];
      return [{ kind: "label", title: `the context ${text}`, label, fault }];
    },
  };
}

/** The checks of the operation that are refused and that the record does not have, as a note. */
function laterRefusals(
  { server }: Machine,
  logged: AccessStep,
  whole: WholeOperation,
  steps: readonly Step[],
): string[] {
  const keyOf = ({ source, target, class: name }: AccessStep): string =>
    `${server.policy.types.nameOf(source.context.type)} → ${server.policy.types.nameOf(target.context.type)}:${name}`;
  const checks = groupBy(
    steps.filter((step) => step.kind === "access"),
    keyOf,
  );
  const later = [...checks].flatMap(([key, group]) => {
    const refused = new Set(group.flatMap((step) => refusedPermissions(server, step)));
    const unlogged = [...refused].filter((name) => key !== keyOf(logged) || !logged.permissions.includes(name));
    return unlogged.length ? `${key} ${braces(unlogged)}` : [];
  });
  return later.length ? [`To ${whole.title}, it also lacks ${later.join(", and ")}. The fixes cure that too.`] : [];
}

function includes(outer: Step, inner: AccessStep): boolean {
  if (
    outer.kind !== "access" ||
    inner.command ||
    outer.class !== inner.class ||
    outer.target.text !== inner.target.text
  )
    return false;
  return outer.source.text === inner.source.text && inner.permissions.every((name) => outer.permissions.includes(name));
}

/** On the running machine: the folders above the file that do not have their default label, and may not be searched. */
function mislabelledWay(machine: Machine, logged: AccessStep, { path, inode }: Circumstances): AccessStep[] {
  // Any other access may have come through a descriptor, with no path to go along.
  const isByPath = logged.permissions.some((name) => /^(open|search|execute|create|unlink|add_name)$/.test(name));
  if (!path || !isByPath || !inode || !machine.live?.locator.isAt(path, inode)) return [];
  const trace = new Trace(scopeOf(machine), logged.source);
  orNull(() => walk(trace, path, false));
  return trace.steps.flatMap((step) =>
    step.kind === "access" && "usual" in step.target && refusedPermissions(machine.server, step).length ? step : [],
  );
}

/** `checks` are the record's own, with the label that the target has on `base`. */
export function loggedGoal(
  base: Machine,
  question: LoggedAvc,
  circumstances: Circumstances,
  checks: readonly AccessStep[],
): { goal: Goal; notes: string[] } {
  const { path, port, name, inode, device, entry, program, comm, owner } = circumstances;
  const [logged] = checks;
  const named = namedIn(question, circumstances);
  const seen: Seen = (machine, each, className) => {
    const then = { ...logged.target, by: "entry", doubts: [] } as const;
    const label = machine
      .disk()
      .afterCommands(each, className, { ...then, text: question.since?.real ?? question.rawTarget ?? question.target });
    return label.command === undefined ? then : label;
  };
  const targetOn = (machine: Machine): Label => {
    if (machine === base) return logged.target;
    const own = labelInPolicy(machine, { ...question, target: logged.target.text }, circumstances);
    if (own) return machine.server.label(own);
    if (path) return seen(machine, path, logged.class);
    const now = port && portLabel(machine.server, port);
    return now && now.text !== portLabel(base.server, port).text ? now : logged.target;
  };
  const whole = question.rawTarget ? undefined : wholeOperation(base, logged, circumstances, seen);
  const strays = mislabelledWay(base, logged, circumstances);
  const isNew = logged.permissions.includes("create");
  const steps = (machine: Machine): Step[] => {
    const inOperation = whole?.steps(machine) ?? [];
    const onTheWay = strays
      .map((step) => ({ ...step, target: machine.disk().labelOf(step.path as string, step.class) }))
      .filter((step) => !inOperation.some((other) => other.title === step.title));
    const all = [...onTheWay, ...inOperation];
    // The operation makes the file anew, with whatever label it then gets.
    const isRedone = whole && (isNew || all.some((step) => step.kind === "access" && step.isNew && step.path === path));
    const own = isRedone
      ? []
      : checks.map((step) => ({ ...step, target: targetOn(machine), path: isNew ? undefined : path, port, named }));
    return [...all, ...own.filter((step) => !all.some((other) => includes(other, step)))];
  };
  const clues = {
    name,
    inode,
    device,
    entry: entry ?? (isNew ? name : undefined),
    program,
    comm,
    socket: circumstances.socketPath,
    modesOf: owner?.path,
    isUnknownLabel: Boolean(question.rawTarget),
  };
  const key = question.granted ? undefined : JSON.stringify([question, circumstances]);
  const notes = [
    ...strays.map((step) => `On the way there, it may not ${step.title}: ${step.labelled?.()}`),
    ...(whole ? laterRefusals(base, logged, whole, whole.steps(base)) : []),
  ];
  return { goal: { key, clues, steps }, notes };
}
