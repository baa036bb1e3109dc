// Taking a statement apart, with a message for each way in which its shape can be wrong.
import { SsimError } from "../../base/errors.ts";
import { unknownName } from "../../base/suggest.ts";
import type { SetExpression } from "../link/namespace.ts";
import { List, type Node } from "./parse.ts";

export function formatNode(node: Node): string {
  if (node instanceof List) return `(${node.items.map(formatNode).join(" ")})`;
  return node;
}

function found(node: Node | undefined): string {
  return node === undefined ? "it is missing" : typeof node === "string" ? `found '${node}'` : "found a list";
}

export function word(node: Node | undefined, what = "a name"): string {
  if (typeof node !== "string") throw new SsimError(`expected ${what}, but ${found(node)}`);
  return node;
}

/** The items of a list that has between `min` and `max` of them. */
export function itemsOf(
  node: Node | undefined,
  what: string,
  min = 1,
  max = Number.POSITIVE_INFINITY,
): readonly Node[] {
  if (!(node instanceof List)) throw new SsimError(`expected ${what} in parentheses, but ${found(node)}`);
  if (node.items.length < min || node.items.length > max)
    throw new SsimError(`expected ${what}, but the list has ${node.items.length} items`);
  return node.items;
}

export function oneOf<const Word extends string>(node: Node | undefined, ...words: Word[]): Word {
  const text = word(node, words.join(" or "));
  if (words.includes(text as Word)) return text as Word;
  throw unknownName(`expected ${words.join(" or ")}, but found '${text}'`, text, words);
}

export function truth(node: Node | undefined): boolean {
  return oneOf(node, "true", "false") === "true";
}

/** Decimal or `0x` hexadecimal; with `octal`, a leading 0 means base 8. */
export function number(node: Node | undefined, max: number, octal = false): number {
  const text = word(node, "a number").replace(/^\+/, "");
  const value =
    octal && /^0[0-7]+$/.test(text)
      ? Number.parseInt(text, 8)
      : /^(\d+|0x[\da-f]+)$/i.test(text)
        ? Number(text)
        : Number.NaN;
  if (value <= max) return value;
  throw new SsimError(`expected a number from 0 to ${max}, but found '${text}'`, { subject: text });
}

/** Refuses what `number` reads although C would not: hexadecimal for a decimal number, and 8 or 9 in an octal one. */
export function checkNumber(node: Node | undefined, base: "decimal" | "any", bits: number): void {
  const text = word(node, "a number");
  if (!(base === "decimal" ? /^\+?\d+$/ : /^\+?(0[0-7]*|[1-9]\d*|0x[\da-f]+)$/i).test(text))
    throw new SsimError(`expected a ${base === "decimal" ? "decimal " : ""}number, but found '${text}'`);
  number(text, 2 ** bits - 1, base === "any");
}

/** Whether a word is an address, rather than the name of one. */
export function isAddress(text: string): boolean {
  return /:|^\d.*\./.test(text);
}

/** The class of each kind of file. */
export const FILE_KINDS: ReadonlyMap<string, string | undefined> = new Map(
  Object.entries({
    any: undefined,
    file: "file",
    dir: "dir",
    char: "chr_file",
    block: "blk_file",
    socket: "sock_file",
    pipe: "fifo_file",
    symlink: "lnk_file",
  }),
);

export function keywordOf(node: Node): string {
  return word(itemsOf(node, "a statement")[0], "a keyword");
}

const OPERAND_COUNTS: ReadonlyMap<Node, number> = new Map([
  ["all", 0],
  ["not", 1],
  ["and", 2],
  ["or", 2],
  ["xor", 2],
]);

/** A name, a list of sets, or an operator and its sets. `range` makes a leaf of `(range A B)`, where that is allowed. */
export function setOf<Leaf>(
  node: Node,
  leaf: (name: Node) => Leaf,
  range?: (low: Node, high: Node) => Leaf,
): SetExpression<Leaf> {
  if (typeof node === "string") return leaf(node);
  const items = itemsOf(node, "a set");
  const [head] = items;
  if (head === "range" && range) {
    itemsOf(node, "range and two ends", 3, 3);
    return range(items[1], items[2]);
  }
  const count = OPERAND_COUNTS.get(head);
  if (count !== undefined) itemsOf(node, `'${head}' and ${count} operands`, count + 1, count + 1);
  const operands = (count === undefined ? items : items.slice(1)).map((item) => setOf(item, leaf, range));
  if (count === undefined && operands.length === 1) return operands[0];
  return { operator: count === undefined ? "or" : (head as "all" | "not" | "and" | "or" | "xor"), operands };
}

export function mapSet<From, To>(expression: SetExpression<From>, map: (leaf: From) => To): SetExpression<To> {
  if (typeof expression !== "object" || !expression || !("operator" in expression)) return map(expression as From);
  return { operator: expression.operator, operands: expression.operands.map((operand) => mapSet(operand, map)) };
}

const CONDITION_OPERATORS = { not: "!", and: "&&", or: "||", xor: "^", eq: "==", neq: "!=" } as const;
type Operator = (typeof CONDITION_OPERATORS)[keyof typeof CONDITION_OPERATORS];

/** The condition of a booleanif or tunableif, in postfix order. */
export function conditionOf<Leaf>(node: Node | undefined, leaf: (name: string) => Leaf): (Leaf | Operator)[] {
  if (!(node instanceof List)) return [leaf(word(node, "a condition"))];
  const [head, ...rest] = itemsOf(node, "a condition");
  if (typeof head !== "string" || !Object.hasOwn(CONDITION_OPERATORS, head)) {
    return node.items.flatMap((item, i) => [...conditionOf(item, leaf), ...(i ? ["||" as const] : [])]);
  }
  const count = head === "not" ? 1 : 2;
  itemsOf(node, `'${head}' and ${count} operands`, count + 1, count + 1);
  return [
    ...rest.flatMap((item) => conditionOf(item, leaf)),
    CONDITION_OPERATORS[head as keyof typeof CONDITION_OPERATORS],
  ];
}

/** The `(true …)` and `(false …)` parts of a booleanif or tunableif. */
export function sidesOf(list: List): [when: boolean, body: readonly Node[]][] {
  const sides = itemsOf(list, "a condition, then (true …) or (false …)", 3, 4)
    .slice(2)
    .map((side): [boolean, readonly Node[]] => {
      const [head, ...body] = itemsOf(side, "(true …) or (false …)");
      return [truth(head), body];
    });
  if (sides[0][0] === sides[1]?.[0])
    throw new SsimError(`there are two '${sides[0][0]}' parts`, { subject: String(sides[0][0]) });
  return sides;
}

export function partsOfIn({ items }: List): { name: string; body: readonly Node[]; isLate: boolean } {
  const first = typeof items[2] === "string" ? 2 : 1;
  const isLate = first === 2 && items[1] === "after";
  return { name: word(items[first], "a block's name"), body: items.slice(first + 1), isLate };
}

export function bodyOfGroup({ items }: List): readonly Node[] {
  return items.slice(4);
}
