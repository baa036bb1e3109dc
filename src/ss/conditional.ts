import { branchOf, type Condition, MAX_CONDITION_DEPTH } from "../policy/conditional.ts";
import type { Policy } from "../policy/policy.ts";
import { SymbolTable } from "../policy/symtab.ts";

/** `values` holds 0 or 1 for each boolean. A condition too deep for the kernel has no value, and turns both sides off. */
export function evaluateCondition(condition: Condition, values: ArrayLike<number>): boolean | undefined {
  const stack: number[] = [];
  for (const term of condition) {
    if (typeof term === "number") {
      if (stack.push(values[term]) > MAX_CONDITION_DEPTH) return undefined;
      continue;
    }
    const right = stack.pop() as number;
    if (term === "!") {
      stack.push(right ^ 1);
      continue;
    }
    const left = stack.pop() as number;
    stack.push(
      term === "&&" ? left & right : term === "||" ? left | right : term === "==" ? left ^ right ^ 1 : left ^ right,
    );
  }
  return stack[0] === 1;
}

/** A value for every boolean, and the branches that those values turn on. Immutable. */
export class BooleanState {
  /** 1 for each branch whose rules apply. */
  readonly enabled: Uint8Array;

  private constructor(
    private readonly policy: Policy,
    /** 0 or 1 for each boolean, by value. */
    readonly values: Uint8Array,
  ) {
    this.enabled = new Uint8Array(branchOf(policy.conditionals.length, false));
    this.enabled[0] = 1;
    policy.conditionals.forEach(({ condition }, index) => {
      const result = evaluateCondition(condition, values);
      if (result !== undefined) this.enabled[branchOf(index, result)] = 1;
    });
  }

  /** The policy's own values; or, for the booleans that `previous` also has, those of `previous`. */
  static of(policy: Policy, previous?: BooleanState): BooleanState {
    const values = new Uint8Array(policy.booleans.highestValue + 1);
    for (const { name, value, state } of policy.booleans) {
      const kept = previous?.policy.booleans.find(name);
      values[value] = Number(previous && kept ? previous.isOn(kept.value) : state);
    }
    return new BooleanState(policy, values);
  }

  isOn(boolean: number): boolean {
    return this.values[boolean] === 1;
  }

  with(changes: Iterable<readonly [boolean: number, on: boolean]>): BooleanState {
    const values = this.values.slice();
    for (const [boolean, on] of changes) values[boolean] = Number(on);
    return new BooleanState(this.policy, values);
  }
}

/** A policy with its booleans set: all that a decision depends on besides the question. */
export interface ActivePolicy {
  readonly policy: Policy;
  readonly booleans: BooleanState;
}

/** The policy with the booleans' present values as its own. */
export function withBooleanDefaults({ policy, booleans }: ActivePolicy): Policy {
  return {
    ...policy,
    booleans: new SymbolTable(
      "boolean",
      policy.booleans.all.map((each) => ({ ...each, state: booleans.isOn(each.value) })),
    ),
  };
}
