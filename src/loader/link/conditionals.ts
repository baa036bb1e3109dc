import { SsimError } from "../../base/errors.ts";
import {
  booleansIn,
  branchOf,
  type Condition,
  type Conditional,
  MAX_CONDITION_DEPTH,
} from "../../policy/conditional.ts";
import { evaluateCondition } from "../../ss/conditional.ts";
import type { Problems } from "./problems.ts";

/** The C compilers compare conditions by truth table up to this many booleans, and beyond it term by term. */
const MAX_TABULATED = 5;

function truthTable(condition: Condition, booleans: readonly number[]): string {
  const values: number[] = [];
  let table = "";
  for (let row = 0; row < 1 << booleans.length; row++) {
    booleans.forEach((boolean, i) => {
      values[boolean] = (row >> i) & 1;
    });
    table += Number(evaluateCondition(condition, values));
  }
  return table;
}

/** Gives equal conditions one conditional, just as checkpolicy and secilc do, so that the result is theirs. */
export class Conditionals {
  readonly all: Conditional[] = [];
  private readonly byKey = new Map<string, number>();

  constructor(private readonly problems: Problems) {}

  /** Takes over a conditional of a loaded policy, under its number. */
  adopt(conditional: Conditional): void {
    this.byKey.set(this.keyOf(conditional.condition), this.all.push(conditional) - 1);
  }

  branch(written: Condition, when: boolean, origin: number): number {
    const negated = written.at(-1) === "!";
    const condition = negated ? written.slice(0, -1) : written;
    if (evaluateCondition(condition, []) === undefined) {
      throw new SsimError(
        `the condition is nested more than ${MAX_CONDITION_DEPTH} deep, which the kernel cannot evaluate`,
      );
    }
    const key = this.keyOf(condition);
    let index = this.byKey.get(key);
    if (index === undefined) {
      index = this.all.push({ condition, origin }) - 1;
      this.byKey.set(key, index);
    } else this.warnOfMixUp(condition, this.all[index], origin);
    return branchOf(index, when !== negated);
  }

  private keyOf(condition: Condition): string {
    const booleans = booleansIn(condition);
    return booleans.length > MAX_TABULATED
      ? condition.join(" ")
      : `${booleans.toSorted().join()}:${truthTable(condition, booleans)}`;
  }

  /** The compilers' truth tables list the booleans in order of appearance, so they take `b && !a` for `a && !b`. */
  private warnOfMixUp(condition: Condition, earlier: Conditional, origin: number): void {
    const booleans = booleansIn(condition);
    if (booleans.length < 2 || booleans.length > MAX_TABULATED) return;
    if (truthTable(condition, booleans) === truthTable(earlier.condition, booleans)) return;
    const other = this.problems.place(earlier.origin ?? 0);
    this.problems.warn(
      origin,
      `checkpolicy and secilc mistake this condition for the one in ${other}, and so does ssim; write its booleans in the same order`,
    );
  }
}
