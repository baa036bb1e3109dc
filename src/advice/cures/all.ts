// From a goal to its cures: each kind of cure is proposed, completed, tried and ranked.

import { orNull } from "../../base/errors.ts";
import { formatChange } from "../../machine/change.ts";
import { isAndroid } from "../../policy/policy.ts";
import type { Step } from "../../query/operations/step.ts";
import { androidCures } from "../android/cures.ts";
import type { Attempt } from "../attempt.ts";
import { type Cure, isAdministered, joined, Rank } from "../fix.ts";
import { isContainer } from "../types/containers.ts";
import { booleanCures } from "./booleans.ts";
import { levelCures } from "./level.ts";
import { modesCure, mountCures, volumeCures } from "./outside.ts";
import { placeCures } from "./place.ts";
import { portCures } from "./ports.ts";
import { programCures } from "./program.ts";
import { restoreCures } from "./restore.ts";
import { statementCure } from "./statements.ts";
import { unplacedCures } from "./unplaced.ts";

type Proposer = (attempt: Attempt) => Iterable<Cure>;

const MAX_BOOLEAN_FIXES = 3;
const MAX_TRIED_LABELS = 4;
/** An operation has two paths at most, and each may need both restorecon and a new file context. */
const MAX_LABELS_IN_A_FIX = 3;

/** Of each list, the first cure that works is offered. */
function proposersFor({ policy, denied }: Attempt): Proposer[][] {
  if (!isAdministered(policy)) return [[levelCures]];
  // The paths in a container are not the host's.
  if (denied.some(({ source }) => isContainer(policy, source.context.type))) return [[volumeCures, mountCures]];
  return [[programCures], [restoreCures, placeCures, unplacedCures, mountCures, levelCures], [portCures]];
}

const typesIn = (step: Step): number[] =>
  step.kind === "access" ? [step.source.context.type, step.target.context.type] : [];

/** The proposal with what else the goal then needs. A new type must do its part without a new rule. */
function completed(before: Attempt, cure: Cure, proposers: readonly Proposer[], depth: number): Cure | undefined {
  const after = before.after(cure.changes, cure.swap);
  if (!after?.refused.length) return after && cure;
  if (cure.swap?.isByRestart) {
    // In its own domain, the program is a question of its own.
    const [next] = curesOf(after).filter(({ swap }) => !swap);
    return next && { ...joined(cure, next), rank: cure.rank };
  }
  const isSame = (step: Step): boolean =>
    before.denied.some(
      (old) =>
        step.kind === "access" &&
        old.title === step.title &&
        old.source.text === step.source.text &&
        old.target.text === step.target.text,
    );
  if (after.refused.every(isSame) && after.refused.length >= before.refused.length) return undefined;

  const further = depth < MAX_LABELS_IN_A_FIX && after.refused.every(isSame) && firstCure(after, proposers, depth + 1);
  if (further && further.rank <= Rank.port && !further.swap) return joined(cure, further);
  const [whole] = booleanCures(after);
  if (whole?.rank === Rank.boolean && !whole.risks?.length) return joined(cure, whole);
  const old = new Set(before.denied.flatMap(typesIn));
  const onNew = after.only(
    (step) => step.kind === "access" && !isSame(step) && !typesIn(step).every((type) => old.has(type)),
  );
  const [switched] = booleanCures(onNew);
  if (onNew.refused.length && !switched) return undefined;
  const [start, rest] = switched ? [joined(cure, switched), after.after(switched.changes)] : [cure, after];
  if (!rest?.refused.length) return rest && start;
  const module = statementCure(rest);
  return module && joined(start, module);
}

function firstCure(attempt: Attempt, proposers: readonly Proposer[], depth = 1): Cure | undefined {
  let fallback: Cure | undefined;
  for (const propose of proposers) {
    let tried = 0;
    for (const proposal of propose(attempt)) {
      const cure = completed(attempt, proposal, proposers, depth);
      if (cure?.rank === proposal.rank) return cure;
      fallback ??= cure;
      if (++tried === MAX_TRIED_LABELS) break;
    }
  }
  return fallback;
}

/** Leaves out a cure that has all of another's changes, and more. */
function withoutOverlaps(cures: readonly Cure[]): Cure[] {
  const parts = cures.map(({ changes, swap }) => [
    ...changes.map(formatChange),
    ...(swap ? [JSON.stringify(swap.to)] : []),
  ]);
  const holds = (outer: number, inner: number): boolean =>
    parts[inner].length > 0 &&
    parts[inner].length < parts[outer].length &&
    parts[inner].every((part) => parts[outer].includes(part));
  return cures.filter((_, i) => !cures.some((_, j) => holds(i, j)));
}

/** The cures that reach the goal, in the order in which an expert would try them. */
export function curesOf(attempt: Attempt): Cure[] {
  if (!attempt.refused.length) return [];
  // A file context that cannot be read costs a fix, and not the verdict.
  const labels = proposersFor(attempt).flatMap((each) => orNull(() => firstCure(attempt, each)) ?? []);
  // A rule on the unlabeled type would hide that the file has a label which the policy has lost.
  if (attempt.goal.clues?.isUnknownLabel) return labels;
  if (isAndroid(attempt.policy)) return [...labels, ...androidCures(attempt)].sort((a, b) => a.rank - b.rank);
  const cures = [
    isAdministered(attempt.policy) ? modesCure(attempt) : undefined,
    ...labels,
    ...booleanCures(attempt).slice(0, MAX_BOOLEAN_FIXES),
    statementCure(attempt),
  ].filter((cure) => cure !== undefined);
  return (cures.length > 1 ? withoutOverlaps(cures) : cures).sort((a, b) => a.rank - b.rank);
}
