import type { BooleanValues } from "../../machine/change.ts";
import { booleansIn, conditionalOf, isTrueBranch } from "../../policy/conditional.ts";
import { type ActivePolicy, evaluateCondition } from "../../ss/conditional.ts";

/** The booleans to flip, by value. */
export type Flips = readonly number[];

/** Enough to try every combination of 12 booleans; distributions combine at most 5. */
const MAX_TRIALS = 4096;

function contains(outer: Flips, inner: Flips): boolean {
  return inner.every((boolean) => outer.includes(boolean));
}

/** The sets of flips that turn a branch on and have nothing to spare; undefined if there were too many to try. */
function flipsFor({ policy, booleans }: ActivePolicy, branch: number): Flips[] | undefined {
  const { condition } = policy.conditionals[conditionalOf(branch)];
  const involved = booleansIn(condition).sort((a, b) => a - b);
  const values = booleans.values.slice();
  const found: Flips[] = [];
  const queue: Flips[] = [[]];
  for (const smaller of queue) {
    if (queue.length > MAX_TRIALS) return found.length ? found : undefined;
    for (const boolean of involved.filter((each) => each > (smaller.at(-1) ?? 0))) {
      const flips = [...smaller, boolean];
      if (found.some((known) => contains(flips, known))) continue;
      for (const each of flips) values[each] ^= 1;
      (evaluateCondition(condition, values) === isTrueBranch(branch) ? found : queue).push(flips);
      for (const each of flips) values[each] ^= 1;
    }
  }
  return found;
}

/** Whether any setting of the booleans turns the branch on. `a && !a` never is. */
export function canBeOn(active: ActivePolicy, branch: number): boolean {
  return flipsFor(active, branch)?.length !== 0;
}

function withoutSupersets(sets: readonly Flips[]): Flips[] {
  const sorted = sets.toSorted((a, b) => a.length - b.length);
  return sorted.filter((flips, i) => !sorted.slice(0, i).some((earlier) => contains(flips, earlier)));
}

/** The sets of flips after which each of the needs has one of its branches on, smallest first. None if that is so already. */
export function smallestFlips(active: ActivePolicy, ...needs: readonly (readonly number[])[]): Flips[] {
  const found: Flips[] = [];
  const queue: Flips[] = [[]];
  for (let i = 0; i < queue.length && i < MAX_TRIALS; i++) {
    const flips = queue[i];
    const now = flipped(active, flips);
    const unmet = needs.find((branches) => !branches.some((branch) => now.booleans.enabled[branch]));
    if (!unmet && flips.length) found.push(flips);
    // A later flip may turn an earlier need off again, so each set is looked at afresh.
    for (const more of withoutSupersets([...new Set(unmet)].flatMap((branch) => flipsFor(now, branch) ?? [])))
      if (!more.some((boolean) => flips.includes(boolean))) queue.push([...flips, ...more]);
  }
  return withoutSupersets(found);
}

export function nameFlips({ policy, booleans }: ActivePolicy, flips: Flips): BooleanValues {
  return Object.fromEntries(flips.map((boolean) => [policy.booleans.nameOf(boolean), !booleans.isOn(boolean)]));
}

export function flipped({ policy, booleans }: ActivePolicy, flips: Flips): ActivePolicy {
  return {
    policy,
    booleans: flips.length ? booleans.with(flips.map((each) => [each, !booleans.isOn(each)])) : booleans,
  };
}
