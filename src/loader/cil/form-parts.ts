// The form of each part of a statement, by the word that stands for it in a handler's usage. No name is looked up here.
import { SsimError } from "../../base/errors.ts";
import { parseAddress } from "../../policy/address.ts";
import { checkPermissions } from "../link/declarations.ts";
import { checkDeclaredName } from "./declared-names.ts";
import { checkNumber, FILE_KINDS, isAddress, itemsOf, oneOf, word } from "./nodes.ts";
import { List, type Node } from "./parse.ts";

/** Throws if the node is not such a part of the statement `keyword`. */
export type PartCheck = (node: Node, keyword: string) => unknown;

const OPERAND_COUNTS: ReadonlyMap<Node, number> = new Map(
  Object.entries({ all: 0, not: 1, and: 2, or: 2, xor: 2, eq: 2, neq: 2, range: 2 }),
);

function expression(...operators: Node[]): PartCheck {
  const check = (node: Node): void => {
    if (typeof node === "string") {
      if (OPERAND_COUNTS.has(node)) throw new SsimError(`'${node}' is an operator, so it must start a list`);
      return;
    }
    const items = itemsOf(node, "an expression");
    const [head] = items;
    const count = OPERAND_COUNTS.get(head);
    if (count !== undefined) {
      if (!operators.includes(head)) throw new SsimError(`'${head}' is not an operator of this kind of expression`);
      itemsOf(node, `'${head}' and ${count} operands`, count + 1, count + 1);
    }
    for (let i = count === undefined ? 0 : 1; i < items.length; i++)
      check(head === "range" ? word(items[i], "an end of the range") : items[i]);
  };
  return check;
}

const set = expression("all", "not", "and", "or", "xor");
const setWithRanges = expression("all", "not", "and", "or", "xor", "range");
export const checkCondition: PartCheck = expression("not", "and", "or", "xor", "eq", "neq");

const name: PartCheck = (node) => word(node);

/** A list of these parts, of which the last ones may be missing if `min` says so. */
function listOf(what: string, parts: readonly PartCheck[], min: number = parts.length): PartCheck {
  return (node, keyword) => {
    const items = itemsOf(node, what, min, parts.length);
    for (let i = 0; i < items.length; i++) parts[i](items[i], keyword);
  };
}

function orNamed(check: PartCheck): PartCheck {
  return (node, keyword) => typeof node === "string" || check(node, keyword);
}

function bracketed(what: string, check: PartCheck): PartCheck {
  return (node, keyword) => itemsOf(node, what) && check(node, keyword);
}

const names: PartCheck = (node) => itemsOf(node, "some names").map((each) => word(each));
const level = listOf("a sensitivity and its categories", [name, setWithRanges], 1);
const range = listOf("a low and a high level", [orNamed(level), orNamed(level)]);
const context = listOf("a user, a role, a type and a range", [name, name, name, orNamed(range)]);
const classPermissions = listOf("a class and its permissions", [name, bracketed("the permissions", set)]);
const commands = listOf("ioctl or nlmsg, a class and the commands", [
  (node): string => oneOf(node, "ioctl", "nlmsg"),
  name,
  bracketed("the commands", setWithRanges),
]);

function numeric(base: "decimal" | "any", bits = 32): PartCheck {
  return (node) => checkNumber(node, base, bits);
}

function orSpan(check: PartCheck): PartCheck {
  const span = listOf("a low and a high end", [check, check]);
  return (node, keyword) => (node instanceof List ? span : check)(node, keyword);
}

const address: PartCheck = (node) => parseAddress(word(node, "an address"));
const namedAddress: PartCheck = (node, keyword) =>
  node instanceof List ? address(node.items[0], keyword) : isAddress(node) && address(node, keyword);

const permissionNames: PartCheck = (node, keyword) => {
  const listed = itemsOf(node, "the permissions", keyword === "class" ? 0 : 1).map((each) => word(each));
  for (const each of listed) checkDeclaredName(each, "permission");
  if (keyword !== "classmap") checkPermissions(`this ${keyword}`, listed);
  else if (new Set(listed).size < listed.length) throw new SsimError("a permission occurs twice in this classmap");
};

const order: PartCheck = (node, keyword) => {
  names(node, keyword);
  const { items } = node as List;
  const at = items.lastIndexOf("unordered");
  if (at >= 0 && (at > 0 || keyword !== "classorder" || items.length === 1))
    throw new SsimError("'unordered' can only start a classorder, and classes must follow it");
};

const OPERAND = /^([urt][123]|[lh][12])$/;
const OPERAND_PAIRS = "u1 u2,r1 r2,t1 t2,l1 l2,l1 h2,h1 l2,h1 h2,l1 h1,l2 h2".split(",");

const constraint: PartCheck = (node, keyword) => {
  const operator = oneOf(itemsOf(node, "an expression")[0], "and", "or", "not", "eq", "neq", "dom", "domby", "incomp");
  const count = operator === "not" ? 2 : 3;
  const [, ...operands] = itemsOf(node, `'${operator}' and its operands`, count, count);
  if (operator === "not" || operator === "and" || operator === "or")
    return operands.map((each) => constraint(each, keyword));
  const [left, right] = [word(operands[0], "an operand such as t1"), operands[1]];
  const isEquality = operator === "eq" || operator === "neq";
  const fits =
    typeof right === "string" && OPERAND.test(right)
      ? OPERAND_PAIRS.includes(`${left} ${right}`) && (isEquality || !/^[ut]/.test(left))
      : (keyword.endsWith("validatetrans") ? /^[urt][123]$/ : /^[urt][12]$/).test(left) &&
        (isEquality || typeof right === "string");
  if (!fits) throw new SsimError(`'${left}' cannot be compared in this way`);
  return orNamed(names)(right, keyword);
};

const PARTS: Readonly<Record<string, PartCheck | undefined>> = {
  "(NAMES)": order,
  "(PERMISSIONS)": permissionNames,
  "(CATEGORIES)": bracketed("the categories", setWithRanges),
  "(LEVEL)": level,
  "(RANGE)": range,
  "(CONTEXT)": context,
  "(COMMANDS)": commands,
  ATTRIBUTES: orNamed(names),
  CLASSES: orNamed(names),
  SET: set,
  CATEGORIES: setWithRanges,
  LEVEL: orNamed(level),
  RANGE: orNamed(range),
  CONTEXT: orNamed(context),
  "CONTEXT|()": (node, keyword) => typeof node === "string" || node.items.length < 2 || context(node, keyword),
  PERMISSIONS: orNamed(classPermissions),
  COMMANDS: orNamed(commands),
  EXPRESSION: constraint,
  KIND: (node) => oneOf(node, ...FILE_KINDS.keys()),
  IP: address,
  ADDRESS: namedAddress,
  MASK: namedAddress,
  PORT: numeric("decimal"),
  IRQ: numeric("decimal"),
  ID: numeric("any"),
  PORTS: orSpan(numeric("decimal")),
  KEYS: orSpan(numeric("any")),
  IOPORTS: orSpan(numeric("any")),
  PAGES: orSpan(numeric("any", 64)),
};

/** `a|b` is one of those words, and whatever else is not in the table is any word. */
export function partCheck(part: string): PartCheck {
  const words = part.split("|");
  return PARTS[part] ?? (words.length > 1 ? (node): string => oneOf(node, ...words) : name);
}

/** For a macro's argument that is written out, by the kind of its parameter. */
export const ARGUMENT_CHECKS: Readonly<Record<string, PartCheck | undefined>> = {
  level,
  levelrange: range,
  categoryset: setWithRanges,
  classpermission: classPermissions,
};
