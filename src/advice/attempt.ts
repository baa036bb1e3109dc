// A goal on a machine, before or after some changes. Nothing is offered that has not been through here.

import { orNull } from "../base/errors.ts";
import { BoundedCache, memo, once } from "../base/memo.ts";
import { checkpoint } from "../base/progress.ts";
import type { Change } from "../machine/change.ts";
import { partsOf } from "../machine/local/records.ts";
import type { Machine } from "../machine/machine.ts";
import type { WhatIfs } from "../machine/what-ifs.ts";
import { type Context, formatContext } from "../policy/context.ts";
import { sameRange } from "../policy/level.ts";
import type { Policy } from "../policy/policy.ts";
import { type Diagnosis, diagnose } from "../query/explain/diagnosis.ts";
import type { Goal } from "../query/goal.ts";
import { accessesOf, passes } from "../query/operations/judge.ts";
import type { AccessStep, Step } from "../query/operations/step.ts";
import { resolveContextOrType } from "../ss/context.ts";
import { type Label, labelOf } from "../ss/server.ts";
import { Knowledge } from "./types/knowledge.ts";

/** The denials of a log call for the same few changes again and again. */
const MAX_KEPT_TRIALS = 256;

/** One label in place of another, for an object or a process that no command can name. */
export interface Swap {
  readonly from: Context;
  readonly to: Context;
  /** Set for a process that gets the other label when it is started again. */
  readonly isByRestart?: true;
}

interface Kept {
  readonly knowledge: Knowledge;
  /** Null for changes that were refused. */
  readonly trials: BoundedCache<string, Machine | null>;
}

const keptFor = memo((machine: Machine) =>
  memo((_: Policy) =>
    memo((_: WhatIfs): Kept => ({ knowledge: new Knowledge(machine), trials: new BoundedCache(MAX_KEPT_TRIALS) })),
  ),
);

const kept = (machine: Machine): Kept => keptFor(machine)(machine.server.policy)(machine.whatIfs);

/** The machine after the changes; nothing if it refuses one. It is shared, and must not be changed further. */
export function changed(machine: Machine, changes: readonly Change[]): Machine | undefined {
  if (!changes.length) return machine;
  const [{ trials }, key] = [kept(machine), JSON.stringify(changes)];
  const apply = (): Machine => {
    const trial = machine.fork();
    trial.applyAll(changes);
    return trial;
  };
  const known = trials.get(key);
  return (known === undefined ? trials.put(key, orNull(apply)) : known) ?? undefined;
}

function swapped(policy: Policy, goal: Goal, { from, to }: Swap): Goal {
  const [old, type] = [formatContext(policy, from), policy.types.nameOf(from.type)];
  const swap = (label: Label): Label => {
    if (label.text === old) return labelOf(policy, to);
    // A new file has the type of its folder, and the user of its maker.
    const isAlike = from.type !== to.type && partsOf(label.text).type === type;
    const range = sameRange(from.range, to.range) ? label.context.range : to.range;
    return isAlike ? labelOf(policy, { ...label.context, type: to.type, range }) : label;
  };
  const steps = (machine: Machine): Step[] =>
    goal
      .steps(machine)
      .map((step) =>
        step.kind === "access" ? { ...step, source: swap(step.source), target: swap(step.target) } : step,
      );
  return { clues: goal.clues, steps };
}

/** A policy that was linked again may number its names differently. */
function renumbered(policy: Policy, step: Step): Step {
  const again = (label: Label): Label => ({ ...label, context: resolveContextOrType(policy, label.text) });
  return step.kind === "access" ? { ...step, source: again(step.source), target: again(step.target) } : step;
}

export class Attempt {
  readonly policy: Policy;
  readonly steps: readonly Step[];
  readonly refused: readonly Step[];
  /** The refused steps that are permission checks. */
  readonly denied: readonly AccessStep[];

  constructor(
    readonly machine: Machine,
    readonly goal: Goal,
    /** Of the machine that was asked about, whose types a trial does not change. */
    readonly knowledge: Knowledge = kept(machine).knowledge,
  ) {
    checkpoint("trying fixes");
    this.policy = machine.server.policy;
    const steps = goal.steps(machine);
    this.steps =
      this.policy.types === knowledge.policy.types ? steps : steps.map((step) => renumbered(this.policy, step));
    this.refused = this.steps.filter((step) => !passes(machine.server, step));
    this.denied = this.refused.filter((step) => step.kind === "access");
  }

  /** Of each permission of the denied steps, the granted ones too. */
  readonly diagnoses = once((): Diagnosis[] =>
    this.denied.flatMap((step) => accessesOf(this.policy, step)).map((access) => diagnose(this.machine.server, access)),
  );

  /** Nothing if a change is refused, or leaves a question that cannot be asked. */
  after(changes: readonly Change[], swap?: Swap): Attempt | undefined {
    const machine = changed(this.machine, changes);
    return machine && this.on(machine, swap);
  }

  on(machine: Machine, swap?: Swap): Attempt | undefined {
    const goal = swap ? swapped(this.policy, this.goal, swap) : this.goal;
    return orNull(() => new Attempt(machine, goal, this.knowledge)) ?? undefined;
  }

  /** The goal on a machine that has other types than this one, and so needs knowledge of its own. */
  anew(machine = this.machine): Attempt | undefined {
    const steps = (each: Machine): Step[] => this.goal.steps(each).map((step) => renumbered(each.server.policy, step));
    return orNull(() => new Attempt(machine, { ...this.goal, steps })) ?? undefined;
  }

  /** The same attempt, with some of its steps changed. */
  mapped(change: (step: Step, policy: Policy) => Step): Attempt {
    const { goal, machine, knowledge } = this;
    const steps = (each: Machine): Step[] => goal.steps(each).map((step) => change(step, each.server.policy));
    return new Attempt(machine, { ...goal, steps }, knowledge);
  }

  /** The same attempt, with only some of the steps as its goal. */
  only(isWanted: (step: Step) => boolean): Attempt {
    const { goal, machine, knowledge } = this;
    return new Attempt(machine, { clues: goal.clues, steps: (each) => goal.steps(each).filter(isWanted) }, knowledge);
  }
}
