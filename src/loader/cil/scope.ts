// CIL's namespaces, and its rules for finding a name in them.
import type { Linker } from "../link/linker.ts";
import type { Member } from "../link/namespace.ts";
import type { List, Node } from "./parse.ts";
import type { Template } from "./templates.ts";

export type Space =
  | "block"
  | "type"
  | "role"
  | "user"
  | "class"
  | "common"
  | "boolean"
  | "sensitivity"
  | "category"
  | "sid"
  | "classpermission"
  | "level"
  | "levelrange"
  | "context"
  | "ipaddr"
  | "permissionx"
  | "string";

/** The space of each kind of declaration, and of each kind of macro parameter. */
export const SPACES: ReadonlyMap<string, Space> = new Map(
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

export class Optional {
  dropped = false;

  constructor(
    readonly name: string,
    readonly origin: number,
    readonly parent?: Optional,
  ) {}

  get isLive(): boolean {
    return !this.dropped && (this.parent?.isLive ?? true);
  }
}

/** One side of a booleanif. `branch` is set once the booleans have their values. */
export interface Branch {
  readonly when: boolean;
  readonly shared: { branch?: () => number };
}

/** A statement at one of the places to which calls and inheritance bring it. */
export interface Statement {
  readonly list: List;
  readonly origin: number;
  readonly scope: Scope;
  readonly optional?: Optional;
  readonly side?: Branch;
  /** For a booleanif: what its sides share. */
  readonly shared?: Branch["shared"];
  declaration?: Declaration;
}

/** Which statements use a type attribute, which decides whether the compiled policy keeps it. */
export const Use = { rule: 1, neverallow: 2, constraint: 4, expand: 8, keep: 16 } as const;

export class Declaration {
  /** For an alias. */
  actual?: Declaration;
  /** For a class, a common or a class map. */
  permissions: readonly string[] = [];
  common?: Declaration;
  /** What it became in the linker. */
  member?: Member;
  value = 0;
  uses = 0;
  /** For a named level, context or the like: works out what it stands for. */
  define?: () => unknown;
  /** What `classpermissionset`, `classmapping` (by permission) or `typeattributeset` has added. */
  readonly parts: unknown[][] = [];
  /** With `-m`, the next declaration of the same name. */
  again?: Declaration;

  constructor(
    readonly kind: string,
    /** With the names of its blocks. */
    readonly name: string,
    readonly statement?: Statement,
  ) {}
}

export interface Macro {
  readonly template: Template;
  readonly scope: Scope;
  readonly parameters: readonly { readonly kind: string; readonly space: Space; readonly name: string }[];
  /** `space name` for whatever its body declares. */
  readonly locals: ReadonlySet<string>;
  readonly bodies: Template[];
}

export class Block {
  readonly kind = "block";
  readonly tables: Partial<Record<Space, Map<string, Declaration>>> = {};
  readonly blocks = new Map<string, Block>();
  readonly macros = new Map<string, Macro>();
  readonly optionals = new Map<string, { readonly scope: Scope; readonly optional: Optional }>();
  isAbstract = false;

  constructor(
    /** What goes before the names declared in it. */
    readonly prefix: string,
    readonly parent?: Scope,
  ) {}
}

interface Expansion {
  readonly parent: Scope;
  /** The block into which it declares. */
  readonly block: Block;
  readonly name: string;
  readonly origin: number;
  readonly depth: number;
}

export interface Inheritance extends Expansion {
  readonly kind: "inherit";
  readonly template: Template;
  /** Where the inherited block was written. */
  readonly home: Scope;
}

export interface Call extends Expansion {
  readonly kind: "call";
  readonly macro: Macro;
  readonly args: readonly Node[];
}

export type Scope = Block | Inheritance | Call;

export function blockOf(scope: Scope): Block {
  return scope.kind === "block" ? scope : scope.block;
}

/** A macro's argument, to be read where the call stands. */
export class Argument {
  constructor(
    readonly node: Node,
    readonly call: Call,
  ) {}
}

/** Looks through the scopes around a statement, short of the global one. `inCall` may claim the name, or pass by the macro's home. */
function searchOutward<T>(
  from: Scope | undefined,
  inBlock: (block: Block) => T | undefined,
  inCall?: (call: Call) => T | "local" | undefined,
): T | undefined {
  for (let scope = from; scope?.parent; scope = scope.parent) {
    if (scope.kind === "inherit")
      return searchOutward(scope.parent, inBlock, inCall) ?? searchOutward(scope.home, inBlock, inCall);
    const claimed = scope.kind === "call" ? inCall?.(scope) : undefined;
    if (claimed === "local") continue;
    const found =
      scope.kind === "call"
        ? (claimed ?? searchOutward(scope.macro.scope, inBlock, inCall))
        : scope.isAbstract
          ? undefined
          : inBlock(scope);
    if (found !== undefined) return found;
  }
  return undefined;
}

/** Finds a plain or dotted name; `get` looks for its last part in one block. */
export function findIn<T>(
  root: Block,
  from: Scope,
  name: string,
  get: (block: Block, last: string) => T | undefined,
  inCall?: (call: Call) => T | "local" | undefined,
): T | undefined {
  if (!name.includes("."))
    return (from === root ? undefined : searchOutward(from, (block) => get(block, name), inCall)) ?? get(root, name);
  const [first, ...rest] = name.split(".");
  const last = rest.pop() as string;
  let block = first ? findIn(root, from, first, ({ blocks }, each) => blocks.get(each)) : root;
  for (const step of rest) block = block?.blocks.get(step);
  return block && !block.isAbstract ? get(block, last) : undefined;
}

/** A symbol that the linker has from elsewhere: a loaded policy, or a unit in the other language. */
export function linkedSymbol(linker: Linker, space: Space, name: string): Declaration | undefined {
  if (space === "type" || space === "role" || space === "user") {
    const member = linker[`${space}s`].find(name);
    return (
      member &&
      Object.assign(new Declaration(member.isAttribute ? `${space}attribute` : space, member.name), {
        member,
        value: member.value,
      })
    );
  }
  const tables = {
    class: linker.classes,
    boolean: linker.booleans,
    sensitivity: linker.sensitivities,
    category: linker.categories,
    sid: linker.sids,
  };
  const symbol = space in tables ? tables[space as keyof typeof tables].find(name) : undefined;
  return (
    symbol &&
    Object.assign(new Declaration(space, symbol.name), {
      value: symbol.value,
      permissions: "permissions" in symbol ? symbol.permissions : [],
    })
  );
}
