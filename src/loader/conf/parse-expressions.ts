import { type LevelOperand, MAX_CONSTRAINT_TERMS, type NameOperand, type Relation } from "../../policy/constraint.ts";
import { LEVEL_PAIRS } from "../binary/format.ts";
import { parseFlatSet } from "./parse-names.ts";
import { ParseError, type Scanner } from "./scanner.ts";
import type { ExpressionSyntax } from "./syntax.ts";

/** Counts the parts of one expression, which also bounds how deeply the parser recurses. */
class Budget {
  private spent = 0;

  constructor(private readonly scanner: Scanner) {}

  spend(): void {
    if (++this.spent > MAX_CONSTRAINT_TERMS)
      throw new ParseError(`the expression has more than ${MAX_CONSTRAINT_TERMS} parts`, this.scanner.offset);
  }
}

function acceptOperator(scanner: Scanner, symbol: string, word?: string): boolean {
  if (symbol === "!" && scanner.sees("!") && scanner.bytes[scanner.offset + 1] === 0x3d) return false;
  return scanner.accept(symbol) || (word !== undefined && scanner.acceptKeyword(word));
}

/** Loosest first. `!` binds between `&&` and `==`. */
const CONDITION_LEVELS: readonly (readonly (readonly [symbol: string, word?: string])[])[] = [
  [["||", "or"]],
  [["^", "xor"]],
  [["&&", "and"]],
  [["==", "eq"], ["!="]],
];
const EQUALITY_LEVEL = 3;

/** The condition of an `if`, in postfix order. */
export function parseCondition(scanner: Scanner): string[] {
  const terms: string[] = [];
  const budget = new Budget(scanner);
  const primary = (): void => {
    budget.spend();
    if (acceptOperator(scanner, "!", "not")) {
      level(EQUALITY_LEVEL);
      terms.push("!");
    } else if (scanner.accept("(")) {
      level(0);
      scanner.expect(")");
    } else terms.push(scanner.name("a boolean"));
  };
  const level = (index: number): void => {
    const operand = index < EQUALITY_LEVEL ? (): void => level(index + 1) : primary;
    operand();
    for (;;) {
      const operator = CONDITION_LEVELS[index].find(([symbol, word]) => acceptOperator(scanner, symbol, word));
      if (!operator) return;
      operand();
      terms.push(operator[0]);
    }
  };
  level(0);
  return terms;
}

function parseRelation(scanner: Scanner, ordered: boolean): Relation {
  if (acceptOperator(scanner, "==", "eq")) return "==";
  if (scanner.accept("!=")) return "!=";
  const word = ordered ? (["dom", "domby", "incomp"] as const).find((each) => scanner.acceptKeyword(each)) : undefined;
  return word ?? scanner.fail(ordered ? "==, !=, dom, domby or incomp" : "== or !=");
}

/** The older spellings, which Flask has alone. */
function parseWordyTerm(scanner: Scanner, word: string): ExpressionSyntax | undefined {
  if (word === "sameuser") return { kind: "pair", left: "u1", right: "u2", relation: "==" };
  if (word === "role") return { kind: "pair", left: "r1", right: "r2", relation: parseRelation(scanner, true) };
  if (word !== "source" && word !== "target") return undefined;
  const part = scanner.expectKeyword("role", "type");
  const left = `${part[0]}${word === "source" ? 1 : 2}` as NameOperand;
  return { kind: "names", left, relation: "==", names: parseFlatSet(scanner, `a ${part}`) };
}

function parseTerm(scanner: Scanner, hasTask: boolean): ExpressionSyntax {
  scanner.peek();
  const start = scanner.offset;
  const refuse = (message: string): never => {
    throw new ParseError(message, start);
  };
  const word = scanner.keyword("a comparison, such as u1 == u2");
  const wordy = parseWordyTerm(scanner, word);
  if (wordy) return wordy;
  if (/^[lh][12]$/.test(word)) {
    const [relation, right] = [parseRelation(scanner, true), scanner.keyword("l1, h1, l2 or h2")];
    if (![...LEVEL_PAIRS.values()].some((pair) => pair[0] === word && pair[1] === right))
      refuse(`${word} cannot be compared with ${right} in this order`);
    return { kind: "levels", left: word as LevelOperand, right: right as LevelOperand, relation };
  }
  if (!/^[urt][123]$/.test(word)) refuse(`expected a comparison, such as u1 == u2, but found '${word}'`);
  if (word[1] === "3" && !hasTask) refuse(`'${word}' has a meaning only in validatetrans`);
  const left = word as NameOperand;
  const relation = parseRelation(scanner, left === "r1");
  const right = `${left[0]}2` as NameOperand;
  if (left[1] === "1" && scanner.acceptKeyword(right)) return { kind: "pair", left, right, relation };
  if (relation !== "==" && relation !== "!=") return scanner.fail("r2");
  return { kind: "names", left, relation, names: parseFlatSet(scanner, "a name") };
}

export function parseConstraintExpression(scanner: Scanner, hasTask: boolean): ExpressionSyntax {
  const budget = new Budget(scanner);
  const primary = (): ExpressionSyntax => {
    budget.spend();
    if (acceptOperator(scanner, "!", "not")) return { kind: "not", operand: primary() };
    if (!scanner.accept("(")) return parseTerm(scanner, hasTask);
    const inner = either();
    scanner.expect(")");
    return inner;
  };
  const chain = (kind: "and" | "or", symbol: string, operand: () => ExpressionSyntax): ExpressionSyntax => {
    let first = operand();
    while (acceptOperator(scanner, symbol, kind)) first = { kind, first, second: operand() };
    return first;
  };
  const either = (): ExpressionSyntax => chain("or", "||", () => chain("and", "&&", primary));
  return either();
}
