// CIL's namespaces, and what is declared in them.
import type { DroppedOptional } from "../../policy/policy.ts";
import type { Member } from "../link/namespace.ts";
import type { Parameter, Space } from "./declared-names.ts";
import type { UnknownName } from "./faults.ts";
import type { List, Node } from "./parse.ts";
import type { Template } from "./templates.ts";

/** Statements in the order of the text, with room for those that are put in later. */
export type Slot = (Statement | Slot)[];

export class Optional {
  readonly kind = "optional";
  isLive: boolean;
  /** Whether another optional in its block has its name. */
  hasNamesake = false;
  /** The name for whose lack it is dropped. */
  missing: UnknownName | undefined = undefined;
  private readonly children: Optional[] = [];

  constructor(
    readonly name: string,
    readonly origin: number,
    readonly scope: Scope,
    readonly slot: Slot,
    readonly parent?: Optional,
  ) {
    this.isLive = parent?.isLive ?? true;
    parent?.children.push(this);
  }

  /** Whether it, or one around it, is sure to be dropped. */
  get hasFailed(): boolean {
    for (let each: Optional | undefined = this; each; each = each.parent) if (each.missing) return true;
    return false;
  }

  get report(): DroppedOptional {
    return { origin: this.origin, name: this.name, missing: `${this.missing?.noun} ${this.missing?.missing}` };
  }

  /** Returns it and the optionals inside it that go with it. */
  drop(): Optional[] {
    const dropped: Optional[] = [this];
    for (const each of dropped) {
      each.isLive = false;
      for (const child of each.children) if (child.isLive) dropped.push(child);
    }
    return dropped;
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
  /** Whether a call, a blockinherit, an `in` or a tunableif has brought it. secilc loses parts of some such copies. */
  readonly isCopy: boolean;
  /** For a booleanif: what its sides share. */
  readonly shared?: Branch["shared"];
  declaration?: Declaration;
}

/** Which statements use a type attribute, which decides whether the compiled policy keeps it. */
export const Use = { rule: 1, neverallow: 2, constraint: 4, expand: 8, keep: 16 } as const;

export class Declaration {
  readonly isAlias: boolean;
  /** For an alias. */
  actual?: Declaration;
  /** For an alias: whether the statement that gave it `actual` still stands. */
  isBound = false;
  /** The optionals without which `actual` or `common` could be different. */
  restsOn?: readonly Optional[];
  /** The order statements that name it. */
  orders?: Statement[];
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
  ) {
    this.isAlias = kind.endsWith("alias");
  }
}

export interface Macro {
  readonly kind: "macro";
  readonly template: Template;
  readonly scope: Scope;
  readonly parameters: readonly Parameter[];
  /** `space name` for whatever its body declares. */
  locals: ReadonlySet<string>;
  readonly bodies: Template[];
}

export class Block {
  readonly kind = "block";
  readonly tables: Partial<Record<Space, Map<string, Declaration>>> = {};
  readonly slot: Slot = [];
  blocks: Map<string, Block> | undefined = undefined;
  macros: Map<string, Macro> | undefined = undefined;
  optionals: Map<string, Optional> | undefined = undefined;
  /** Also set for the blocks inside an abstract one. */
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

export function expansionAround(from: Scope | undefined): Inheritance | Call | undefined {
  let scope = from;
  while (scope?.kind === "block") scope = scope.parent;
  return scope;
}
