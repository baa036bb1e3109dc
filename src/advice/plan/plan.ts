// One plan for many denials: the fewest commands that cure them, with the risky ones set apart.

import { groupBy, memo, once } from "../../base/memo.ts";
import type { Edit } from "../../machine/android/edits.ts";
import { type Change, formatChange, isStatementChange } from "../../machine/change.ts";
import type { Machine } from "../../machine/machine.ts";
import { braces } from "../../policy/format.ts";
import { isAndroid, type Policy } from "../../policy/policy.ts";
import { labelInPolicy } from "../../query/audit/android.ts";
import type { Fix } from "../../query/explain/explanation.ts";
import type { Goal } from "../../query/goal.ts";
import { refusedPermissions } from "../../query/operations/judge.ts";
import type { Step } from "../../query/operations/step.ts";
import { editsFor } from "../android/cures.ts";
import { Attempt } from "../attempt.ts";
import { curesOf } from "../cures/all.ts";
import { type Cure, commandsOf, fixOf, Rank } from "../fix.ts";
import type { Risk } from "../risks/gain.ts";
import { type Choice, type Chosen, choose, isByHand, isRisky, locate, type Trouble } from "./choose.ts";

/** A log with more distinct denials is far from any that one would cure by commands. */
const MAX_TROUBLES = 5000;

export interface PlannedFix {
  /** Each as `source → target:class permissions`. */
  readonly denials: readonly string[];
  readonly fix: Fix;
}

export interface Plan {
  /** How many distinct denials there are, and how many of those the commands cure. */
  readonly denials: number;
  readonly cured: number;
  /** Tried together, on the simulated machine. None has a risk. */
  readonly changes: readonly Change[];
  readonly commands: readonly string[];
  /** The changes that are statements of a module. */
  readonly rules: readonly string[];
  /** On Android: the same as lines for the policy's source, by file. */
  readonly edits?: readonly Edit[];
  /** What would cure more, on top of the commands, and should be thought about first. */
  readonly risky: readonly PlannedFix[];
  /** What no command can do, or not without more than the log tells. */
  readonly byHand: readonly PlannedFix[];
  readonly uncured: readonly string[];
  /** Whether the log has more distinct denials than a plan takes. */
  readonly isPartial: boolean;
}

/** A plan with its trials, from which its proof is written. */
export interface TriedPlan {
  readonly plan: Plan;
  readonly machine: Machine;
  readonly safe: Chosen;
  /** Tried together only when asked for, since that may take a new build of the policy. */
  risky(): Chosen;
}

const titleOf = memo(({ before: { denied, refused, machine, knowledge } }: Choice): string => {
  const [step] = denied;
  if (!step) return refused[0].title;
  const [source, target] = [step.source, step.target].map(({ context }) => knowledge.name(context.type));
  const where = step.path ?? (step.port && `port ${step.port.number}`);
  return `${source} → ${target}:${step.class} ${braces(refusedPermissions(machine.server, step))}${where ? ` (${where})` : ""}`;
});

const CONTESTED: Risk = {
  danger: "breadth",
  text: "Another denial calls for another type there, so this shares that type. A place of its own is better.",
};

/** Where the plan has changed its labels, a trouble needs other cures, and none that would undo the plan. */
function advisedAgain(choice: Choice, machine: Machine): Choice {
  const { trouble, before } = choice;
  const labelsOf = ({ denied }: Attempt): string => denied.map(({ target }) => target.text).join();
  const now = trouble.cures.length && !isAndroid(before.policy) ? before.on(machine) : undefined;
  if (!now || labelsOf(now) === labelsOf(before)) return choice;
  const isRelabelled = now.denied.some(
    ({ target }) => !before.steps.some((step) => step.kind === "access" && step.target.text === target.text),
  );
  const cures = curesOf(now)
    .filter(({ kind }) => !isRelabelled || (kind !== "label" && kind !== "port"))
    .map((cure) => (isRelabelled ? { ...cure, risks: [CONTESTED, ...(cure.risks ?? [])] } : cure));
  return { ...choice, trouble: { ...trouble, cures } };
}

/** Android's new label is for one path, so a record that only names the file is advised as the one that has its path. */
function atItsPath(choice: Choice): Choice {
  const { path, before, trouble } = choice;
  if (!path) return choice;
  const steps = (machine: Machine): Step[] =>
    trouble.goal.steps(machine).map((step) => {
      if (step.kind !== "access") return step;
      const own =
        machine === before.machine
          ? undefined
          : labelInPolicy(machine, { target: step.target.text, tclass: step.class }, { path });
      return { ...step, path, target: own ? machine.server.label(own) : step.target };
    });
  const goal = { ...trouble.goal, steps };
  const placed = new Attempt(before.machine, goal);
  return { trouble: { goal, cures: curesOf(placed) }, before: placed, path };
}

/** Gathers the troubles that an adviser meets. */
export class Planner {
  private readonly troubles = new Map<string, Trouble>();
  private isFull = false;

  /** The one that the troubles were met under. */
  private policy?: Policy;

  constructor(private readonly machine: Machine) {}

  get size(): number {
    return this.troubles.size;
  }

  add(goal: Goal, cures: readonly Cure[]): void {
    this.forgetStale();
    if (goal.key === undefined || this.troubles.has(goal.key)) return;
    if (this.troubles.size < MAX_TROUBLES) this.troubles.set(goal.key, { goal, cures });
    else this.isFull = true;
  }

  /** The running kernel's policy may change while a log is followed, and another numbers its names differently. */
  private forgetStale(): void {
    if (this.policy !== this.machine.server.policy) this.troubles.clear();
    this.policy = this.machine.server.policy;
  }

  make(): TriedPlan {
    this.forgetStale();
    const { machine } = this;
    const { policy } = machine.server;
    const all = Array.from(
      this.troubles.values(),
      (trouble): Choice => ({ trouble, before: new Attempt(machine, trouble.goal) }),
    );
    const refused = all.filter(({ before }) => before.refused.length);
    locate(refused);
    const choices = isAndroid(policy) ? refused.map(atItsPath) : refused;
    const safe = choose(machine, choices, (cure) => !isByHand(cure) && !isRisky(cure));
    const left = choices
      .filter((choice) => !safe.cured.has(choice))
      .map((choice) => advisedAgain(choice, safe.machine));

    const bestOf = ({ trouble }: Choice): Cure | undefined =>
      trouble.cures.find(({ rank }) => rank < Rank.uncompilable);
    const listed = (some: readonly Choice[], cureOf: (choice: Choice) => Cure | undefined): PlannedFix[] => {
      const keyOf = (choice: Choice): string | undefined => {
        const cure = cureOf(choice);
        return (
          cure &&
          (cure.changes.map(formatChange).join() || (cure.swap && !cure.looks?.length ? titleOf(choice) : cure.reason))
        );
      };
      return [...groupBy(some, keyOf)].flatMap(([key, group]) =>
        key ? [{ denials: [...new Set(group.map(titleOf))], fix: fixOf(policy, cureOf(group[0]) as Cure) }] : [],
      );
    };
    const kinds = groupBy(left, (choice) => {
      const cure = bestOf(choice);
      return cure && (isByHand(cure) ? "byHand" : isRisky(cure) ? "risky" : undefined);
    });
    // Each with the one cure that the plan lists for it.
    const alone = (choice: Choice): Choice => ({
      ...choice,
      trouble: { ...choice.trouble, cures: [bestOf(choice) as Cure] },
    });
    const risky = once(() => choose(safe.machine, kinds.get("risky")?.map(alone) ?? [], () => true));
    const count = (some: readonly Choice[]): number => new Set(some.map(titleOf)).size;
    const plan: Plan = {
      denials: count(choices),
      cured: count(choices) - count(left),
      changes: safe.changes,
      commands: commandsOf(policy, safe),
      rules: safe.changes.filter(isStatementChange).map(formatChange),
      edits: isAndroid(policy) ? editsFor(safe.machine, safe.changes) : undefined,
      risky: listed(kinds.get("risky") ?? [], bestOf),
      byHand: listed(kinds.get("byHand") ?? [], bestOf),
      uncured: [...new Set(kinds.get(undefined)?.map(titleOf))],
      isPartial: this.isFull,
    };
    return { plan, machine, safe, risky };
  }
}
