// Which cure each trouble of a log gets, so that they work together and none is spare.

import { posix } from "node:path";
import { groupBy } from "../../base/memo.ts";
import { foldersAbove } from "../../base/paths.ts";
import type { FcontextChange } from "../../machine/admin/change.ts";
import { type Change, formatChange, isStatementChange } from "../../machine/change.ts";
import type { Machine } from "../../machine/machine.ts";
import { violations } from "../../policy/neverallow.ts";
import { isAndroid } from "../../policy/policy.ts";
import type { Goal } from "../../query/goal.ts";
import type { AccessStep, Step } from "../../query/operations/step.ts";
import { type Attempt, changed, type Swap } from "../attempt.ts";
import { type Cure, Rank } from "../fix.ts";
import { merged, stemOf } from "./merge.ts";
import { widen } from "./widen.ts";

/** A question that is refused, with its cures in order. */
export interface Trouble {
  readonly goal: Goal;
  readonly cures: readonly Cure[];
}

/** A trouble that has no cure of its own is one that the others' cures reach, or that has none at all. */
export interface Choice {
  readonly trouble: Trouble;
  readonly before: Attempt;
  cure?: Cure;
  /** For a file that one record knows only by name and another by its path: that path. */
  path?: string;
}

export interface Chosen {
  /** With the machine that all of these changes give. */
  readonly changes: readonly Change[];
  readonly machine: Machine;
  /** The troubles that the changes cure, each as it then stands. */
  readonly cured: ReadonlyMap<Choice, Attempt>;
}

/** Each round gives the troubles that are left their next cure. */
const MAX_ROUNDS = 4;

/** Its changes, if it has any, do only a part. */
export const isByHand = ({ changes, swap, relabel }: Cure): boolean =>
  !changes.length || relabel !== undefined || (swap !== undefined && !swap.isByRestart);
export const isRisky = ({ risks }: Cure): boolean => Boolean(risks?.length);

function swapOf({ before, cure, path }: Choice, machine: Machine): Swap | undefined {
  const [step] = before.denied;
  if (!path || isAndroid(before.policy)) return cure?.swap?.isByRestart ? cure.swap : undefined;
  const from = step.target.context;
  const label = machine.disk().afterCommands(path, step.class, { ...step.target, by: "entry", doubts: [] });
  return { from, to: label.context };
}

/** The trouble on that machine, if it is cured there. */
function curedOn(machine: Machine, choice: Choice): Attempt | undefined {
  const after = choice.before.on(machine, swapOf(choice, machine));
  return after?.refused.length === 0 ? after : undefined;
}

function cures(machine: Machine, changes: readonly Change[], choices: readonly Choice[]): Choice[] {
  const trial = changed(machine, merged(changes));
  return trial ? choices.filter((choice) => curedOn(trial, choice)) : [];
}

/** Finds the paths of the files that some records only name. */
export function locate(choices: readonly Choice[]): void {
  const keyOf = (name: string | undefined, { source, target, class: className }: AccessStep): string =>
    `${source.text} ${target.text} ${className} ${name}`;
  const steps = choices.flatMap(({ before }) => before.steps.flatMap((step) => (step.kind === "access" ? step : [])));
  const paths = groupBy(steps, (step) => step.path && keyOf(posix.basename(step.path), step));
  for (const choice of choices) {
    const [step] = choice.before.denied;
    const found = step && !step.path ? paths.get(keyOf(choice.trouble.goal.clues?.name, step)) : undefined;
    if (found?.every(({ path }) => path === found[0].path)) choice.path = found[0].path;
  }
}

const fcontextsOf = ({ cure }: Choice): FcontextChange[] =>
  cure?.changes.filter((each) => each.kind === "fcontext") ?? [];

/** Where cures would give one place different types, or one folder lies in another's, the cure that does most stands for the rest. */
function settleLabels(machine: Machine, choices: readonly Choice[]): void {
  const spotOf = (choice: Choice): string | undefined => {
    const last = fcontextsOf(choice).at(-1);
    return last
      ? stemOf(last)
      : choice.cure?.changes.flatMap((each) => (each.kind === "port" ? `${each.protocol} ${each.low}` : [])).at(0);
  };
  const spots = groupBy(choices, spotOf);
  spots.delete(undefined);
  const winners = new Map<string | undefined, Cure>();
  for (const [spot = "", group] of [...spots].sort(([a = ""], [b = ""]) => a.length - b.length)) {
    const own = groupBy(group, ({ cure }) => cure?.changes.map(formatChange).join());
    const above = foldersAbove(spot).flatMap((folder) => winners.get(folder) ?? []);
    const rivals = [...above, ...Array.from(own.values(), ([{ cure }]) => cure as Cure)];
    const reached = rivals.map((cure) => (rivals.length > 1 ? cures(machine, cure.changes, group) : group));
    const best = reached.findIndex(({ length }) => length === Math.max(...reached.map((each) => each.length)));
    winners.set(spot, rivals[best]);
    // The others are left for a later round, which gives them a cure of another kind.
    const kept = new Set(reached[best]);
    for (const choice of group) choice.cure = kept.has(choice) ? rivals[best] : undefined;
  }
}

const hasPlace = (step: Step): boolean => step.kind === "access" && Boolean(step.path ?? step.port);

/** Takes back each boolean and each rule whose troubles the other changes cure. */
function dropSpare(machine: Machine, choices: readonly Choice[]): void {
  const commandsOf = (some: readonly Choice[]): Change[] =>
    some.flatMap(({ cure }) => cure?.changes.filter((change) => !isStatementChange(change)) ?? []);
  // Android has no booleans, and a label there helps only the thing that it is for.
  if (isAndroid(machine.server.policy)) return;
  const switched = groupBy(
    choices.filter(({ cure }) => cure?.kind === "boolean"),
    ({ cure }) => cure?.changes.map(formatChange).join(),
  );
  const narrowestFirst = [...switched.values()].sort(([a], [b]) => (a.cure?.opens ?? 0) - (b.cure?.opens ?? 0));
  for (const group of narrowestFirst) {
    const own = new Set(group);
    const others = commandsOf(choices.filter((choice) => !own.has(choice))).filter(({ kind }) => kind === "booleans");
    if (others.length && cures(machine, others, group).length === group.length)
      for (const each of group) each.cure = undefined;
  }
  const ruled = choices.filter(({ cure }) => cure?.kind === "module");
  // With no other cure and no path or port, a trouble is one that no boolean or label reaches.
  const reachable = ruled.filter(
    ({ trouble, path, before }) => path || trouble.cures.length > 1 || before.steps.some(hasPlace),
  );
  for (const choice of cures(machine, commandsOf(choices), reachable)) choice.cure = undefined;
}

/** Those whose cure breaks a neverallow only beside the others, as when two give one new type different attributes. */
function offendersOn({ server: { policy } }: Machine, choices: readonly Choice[]): Choice[] {
  const { types, classes } = policy;
  const broken = new Set(
    Array.from(violations(policy), ({ source, target, tclass }) => [
      types.nameOf(source),
      `${types.nameOf(source)} ${types.nameOf(target)} ${classes.nameOf(tclass)}`,
    ]).flat(),
  );
  const offends = (change: Change): boolean =>
    (change.kind === "allow" && broken.has(`${change.source} ${change.target} ${change.class}`)) ||
    (change.kind === "typeattribute" && broken.has(change.type));
  return choices.filter(({ cure }) => cure?.changes.some(offends));
}

/** Gives each choice the first of its cures that is wanted and works beside the others, on top of `base`. */
export function choose(base: Machine, choices: readonly Choice[], isWanted: (cure: Cure) => boolean): Chosen {
  const queues = new Map(
    choices.map((choice) => [choice, choice.trouble.cures.filter(({ rank }) => rank < Rank.uncompilable)]),
  );
  const advance = (choice: Choice): void => {
    const next = queues.get(choice)?.shift();
    choice.cure = next && isWanted(next) ? next : undefined;
    // Its better cure belongs elsewhere in the plan, and a worse one must not take its place.
    if (!choice.cure) queues.delete(choice);
  };
  for (const choice of choices) advance(choice);
  widen(choices.filter(({ cure }) => cure && !isRisky(cure)));
  for (let round = 1; ; round++) {
    settleLabels(base, choices);
    dropSpare(base, choices);
    const wanted = merged([...new Set(choices.map(({ cure }) => cure))].flatMap((cure) => cure?.changes ?? []));
    const machine = changed(base, wanted);
    const offenders = machine && isAndroid(base.server.policy) ? offendersOn(machine, choices) : [];
    if (offenders.length) {
      for (const choice of offenders) advance(choice);
      round--;
      continue;
    }
    const cured = new Map(
      choices.flatMap((choice) => {
        const after = machine && curedOn(machine, choice);
        return after ? [[choice, after] as const] : [];
      }),
    );
    const failed = choices.filter((choice) => !cured.has(choice) && queues.has(choice));
    if (!failed.length || round === MAX_ROUNDS)
      return { changes: machine ? wanted : [], machine: machine ?? base, cured };
    for (const choice of failed) advance(choice);
  }
}
