import { SsimError } from "../../base/errors.ts";
import { branchOf, type Condition, conditionalOf } from "../../policy/conditional.ts";
import { evaluateCondition } from "../../ss/conditional.ts";
import { Conditionals } from "../link/conditionals.ts";
import type { Linker } from "../link/linker.ts";
import type { Block, Statement, StatementOf } from "./syntax.ts";
import { booleansOf, CONDITION_OPERATORS, isEmptyIf } from "./uses.ts";

/** Whether the condition is on tunables. One that is on booleans too is refused. */
export function isOnTunables(statement: StatementOf<"if">, isTunable: (name: string) => boolean): boolean {
  const names = booleansOf(statement);
  const tunable = names.find(isTunable);
  if (tunable && !names.every(isTunable) && !isEmptyIf(statement))
    throw new SsimError(`a condition cannot mix booleans with tunables such as '${tunable}'`, { subject: tunable });
  return tunable !== undefined;
}

/** Numbers the booleans, and takes off each outer `!`. */
function branchFor(
  conditionals: Conditionals,
  statement: StatementOf<"if">,
  numberOf: (name: string) => number,
): number {
  const condition = statement.condition.map((term) => (CONDITION_OPERATORS.has(term) ? term : numberOf(term)));
  let when = true;
  for (; condition.at(-1) === "!"; condition.pop()) when = !when;
  return conditionals.branch(condition as Condition, when, statement.at);
}

/** Settles where the rules of each `if` go. */
export class Conditions {
  private readonly tunables = new Map<string, number>();
  private readonly states: number[] = [];
  /** Conditions on tunables are taken for each other as those on booleans are, but only within a block. */
  private readonly onTunables = new Map<Block, Conditionals>();

  constructor(
    private readonly linker: Linker,
    tunables: ReadonlyMap<string, boolean>,
  ) {
    for (const [name, state] of tunables) this.tunables.set(name, this.states.push(Number(state)) - 1);
  }

  /** The statements that count, with the branch that they stand in. Under a tunable that is none. */
  branchesOf(statement: StatementOf<"if">, block: Block): [readonly Statement[], number][] {
    const { linker, tunables } = this;
    const { whenTrue, whenFalse } = statement;
    if (isEmptyIf(statement)) {
      for (const name of booleansOf(statement)) if (!tunables.has(name)) linker.booleans.get(name);
      return [];
    }
    if (!isOnTunables(statement, (name) => tunables.has(name))) {
      const branch = branchFor(linker.conditionals, statement, (name) => linker.booleans.get(name).value);
      return [
        [whenTrue, branch],
        [whenFalse, branch ^ 1],
      ];
    }
    const conditionals = this.onTunables.get(block) ?? new Conditionals(linker.problems);
    this.onTunables.set(block, conditionals);
    const branch = branchFor(conditionals, statement, (name) => tunables.get(name) as number);
    const index = conditionalOf(branch);
    const holds = evaluateCondition(conditionals.all[index].condition, this.states) === true;
    return [[branch === branchOf(index, holds) ? whenTrue : whenFalse, 0]];
  }
}
