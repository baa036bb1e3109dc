import { memo } from "../../base/memo.ts";
import { type Avtab, Kind } from "../../policy/avtab.ts";
import { booleansIn, conditionalOf, isTrueBranch } from "../../policy/conditional.ts";
import type { Policy } from "../../policy/policy.ts";
import { type ActivePolicy, evaluateCondition } from "../../ss/conditional.ts";
import type { Access } from "./access.ts";
import type { BooleanEffect, BooleanValues } from "./explanation.ts";

/** The booleans to flip, by value. */
export type Flips = readonly number[];

/** Enough to try every combination of 12 booleans; distributions combine at most 5. */
const MAX_TRIALS = 4096;

const MAX_EXAMPLES = 2;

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

/** The sets of flips that each turn one of the branches on, smallest first. */
export function smallestFlips(active: ActivePolicy, branches: readonly number[]): Flips[] {
  const all = [...new Set(branches)]
    .flatMap((branch) => flipsFor(active, branch) ?? [])
    .sort((a, b) => a.length - b.length);
  return all.filter((flips, i) => !all.slice(0, i).some((earlier) => contains(flips, earlier)));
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

const allowRowsByBranch = memo(({ branch, kind, length }: Avtab): Map<number, number[]> => {
  const rows = new Map<number, number[]>();
  for (let row = 0; row < length; row++) {
    if (!branch[row] || kind[row] !== Kind.allow) continue;
    const known = rows.get(branch[row]);
    if (known) known.push(row);
    else rows.set(branch[row], [row]);
  }
  return rows;
});

/** How many pairs of types a row covers. */
export function breadthOf(policy: Policy, row: number): number {
  const size = (type: number): number => (policy.types.at(type).isAttribute ? policy.typeAttributes.countOf(type) : 1);
  return size(policy.avtab.source[row]) * size(policy.avtab.target[row]);
}

/** The allow rules that the flips switch on and off, apart from one for exactly the access asked about. */
export function effectOf(active: ActivePolicy, flips: Flips, { source, target, tclass }: Access): BooleanEffect {
  const { policy } = active;
  const { avtab, types, classes } = policy;
  const before = active.booleans.enabled;
  const after = flipped(active, flips).booleans.enabled;
  const effect = { opens: 0, closes: 0 };
  const own = policy.typeAttributes.of(source.type);
  // The best examples are about the same process, and of those the broadest.
  const best: { row: number; weight: number }[] = [];
  for (const [branch, rows] of allowRowsByBranch(avtab)) {
    if (before[branch] === after[branch]) continue;
    if (before[branch]) effect.closes += rows.length;
    for (const row of before[branch] ? [] : rows) {
      if (avtab.source[row] === source.type && avtab.target[row] === target.type && avtab.tclass[row] === tclass.value)
        continue;
      effect.opens++;
      const weight = breadthOf(policy, row) * (own.includes(avtab.source[row]) ? 1e6 : 1);
      if (best.length === MAX_EXAMPLES && weight <= best[MAX_EXAMPLES - 1].weight) continue;
      if (best.some((known) => avtab.target[known.row] === avtab.target[row] && known.weight >= weight)) continue;
      best.push({ row, weight });
      best.sort((a, b) => b.weight - a.weight).splice(MAX_EXAMPLES);
    }
  }
  const examples = best.map(
    ({ row }) =>
      `${types.nameOf(avtab.source[row])} ${types.nameOf(avtab.target[row])}:${classes.nameOf(avtab.tclass[row])}`,
  );
  return { ...effect, examples };
}
