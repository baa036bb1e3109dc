// What may be declared, and under which names.
import { SsimError } from "../../base/errors.ts";
import { unknownName } from "../../base/suggest.ts";
import { itemsOf, word } from "./nodes.ts";
import type { List, Node } from "./parse.ts";

export type Space =
  | "type"
  | "role"
  | "user"
  | "class"
  | "common"
  | "boolean"
  | "tunable"
  | "sensitivity"
  | "category"
  | "sid"
  | "classpermission"
  | "level"
  | "levelrange"
  | "context"
  | "ipaddr"
  | "permissionx";

/** The space of each kind of declaration, and of each kind of macro parameter. */
export const SPACES: ReadonlyMap<Node, Space> = new Map(
  Object.entries<Space>({
    type: "type",
    typeattribute: "type",
    typealias: "type",
    role: "role",
    roleattribute: "role",
    user: "user",
    userattribute: "user",
    class: "class",
    classmap: "class",
    common: "common",
    boolean: "boolean",
    tunable: "tunable",
    sensitivity: "sensitivity",
    sensitivityalias: "sensitivity",
    category: "category",
    categoryalias: "category",
    categoryset: "category",
    sid: "sid",
    classpermission: "classpermission",
    level: "level",
    levelrange: "levelrange",
    context: "context",
    ipaddr: "ipaddr",
    permissionx: "permissionx",
  }),
);

/** What `-m` lets a policy declare more than once. */
export const REPEATABLE: ReadonlySet<Node> = new Set(["type", "typeattribute", "role"]);

/** secilc wants each of these in an order statement even where nothing reaches it. */
export const ORDERED: ReadonlySet<Node> = new Set(["class", "sid", "sensitivity", "category"]);

export const MAX_NAME_LENGTH = 2047;

const LOGIC = ["and", "or", "xor", "not"];
/** A name is reserved only where an expression or a rule could mistake it. */
const RESERVED: Readonly<Record<string, readonly string[] | undefined>> = {
  type: [...LOGIC, "all", "self", "notself", "other"],
  role: [...LOGIC, "all"],
  user: [...LOGIC, "all"],
  permission: [...LOGIC, "all"],
  boolean: [...LOGIC, "eq", "neq"],
  tunable: [...LOGIC, "eq", "neq"],
  category: [...LOGIC, "all", "range"],
  permissionx: [...LOGIC, "all", "range"],
};

export function checkedName(node: Node | undefined): string {
  const name = word(node);
  if (/^[A-Za-z][\w-]*$/.test(name)) return name;
  throw new SsimError(
    `'${name}' is not a valid name: it starts with a letter, and goes on with letters, digits, _ and -`,
    { subject: name },
  );
}

/** Refuses all that secilc refuses as the name of a `kind`. */
export function checkDeclaredName(node: Node | undefined, kind: string): void {
  const name = checkedName(node);
  if (name.length > MAX_NAME_LENGTH) throw new SsimError(`a name has at most ${MAX_NAME_LENGTH} characters`);
  if (RESERVED[SPACES.get(kind) ?? kind]?.includes(name))
    throw new SsimError(`'${name}' is a reserved word`, { subject: name });
}

export interface Parameter {
  readonly kind: string;
  readonly space: Space | "string";
  readonly name: string;
}

const PARAMETER_KINDS =
  "type role user sensitivity category categoryset level levelrange class classmap classpermission ipaddr boolean string name".split(
    " ",
  );

export function parametersOf(macro: List): Parameter[] {
  const seen = new Set<string>();
  return itemsOf(macro.items[2], "the parameters", 0).map((parameter) => {
    const [kind, name] = itemsOf(parameter, "a kind and a name", 2, 2).map((node) => word(node));
    if (!PARAMETER_KINDS.includes(kind)) throw unknownName(`'${kind}' is no kind of parameter`, kind, PARAMETER_KINDS);
    const space = SPACES.get(kind) ?? "string";
    if (seen.has(`${space} ${name}`)) throw new SsimError(`parameter '${name}' occurs twice`, { subject: name });
    seen.add(`${space} ${name}`);
    return { kind, name, space };
  });
}

/** Those of the statements that declare a name which an earlier one has. */
export function redeclarations(statements: readonly List[], repeats: boolean): List[] {
  const kinds = new Map<string, Node>();
  return statements.filter(({ items: [kind, name] }) => {
    const space = kind === "block" || kind === "macro" || kind === "optional" ? "block" : SPACES.get(kind);
    if (!space || typeof name !== "string") return false;
    const earlier = kinds.get(`${space} ${name}`);
    if (!earlier) kinds.set(`${space} ${name}`, kind);
    return earlier && !(earlier === kind && (kind === "optional" || (repeats && REPEATABLE.has(kind))));
  });
}
