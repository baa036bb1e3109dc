// A module as its author wrote it, before m4: macros are calls and blocks, not their expansions.
import { memo } from "../base/memo.ts";

export const FLAVORS = ["bool", "class", "role", "attribute_role", "attribute", "type"] as const;
export type Flavor = (typeof FLAVORS)[number] | "user";

interface Placed {
  readonly line: number;
  /** Where a `selint-disable` comment for it may stand. */
  readonly lastLine: number;
  readonly parent?: Block;
}

export interface Block extends Placed {
  readonly kind: "block";
  /** The macro or keyword that opens it; "branch" for one argument of a macro that has several. */
  readonly keyword: string;
  /** An interface's name, or the identifiers of a condition. */
  readonly names: readonly string[];
  readonly children: Node[];
  readonly unquoted?: boolean;
  readonly commented: boolean;
  /** The line that closes it, where a `selint-disable` comment may stand too. */
  endLine?: number;
}

export interface Declaration extends Placed {
  readonly kind: "declaration";
  readonly flavor: Flavor;
  readonly name: string;
  readonly attributes: readonly string[];
  /** For a class. */
  readonly permissions: readonly string[];
  /** Whether it stands in a require block, and so declares nothing. */
  readonly required: boolean;
}

/** A set is flat: `~` and `*` are members, and an excluded name keeps its dash. */
export interface Rule extends Placed {
  readonly kind: "rule";
  readonly keyword: string;
  readonly sources: readonly string[];
  readonly targets: readonly string[];
  readonly classes: readonly string[];
  readonly permissions: readonly string[];
  /** The new type or role of a transition. */
  readonly result?: string;
}

export interface Argument {
  readonly words: readonly string[];
  /** Words that follow each other outside quotes and braces. */
  readonly loose: readonly string[];
}

export interface Call extends Placed {
  readonly kind: "call";
  readonly name: string;
  readonly args: readonly Argument[];
}

/** `module` is the bare statement and `policy_module` the macro; a `word` stands alone. */
export interface Simple extends Placed {
  readonly kind: "module" | "policy_module" | "word" | "semicolon" | "statement";
  /** The module, the word, or the statement's keyword. */
  readonly name: string;
  /** An `alias` statement stands for one alias of the declaration before it, and uses that name. */
  readonly uses?: readonly string[];
}

export type Node = Block | Declaration | Rule | Call | Simple;

export interface FileContextLine {
  readonly line: number;
  readonly form: "entry" | "blank" | "malformed";
  readonly pattern: string;
  /** Missing for `<<none>>`. */
  readonly context?: {
    readonly user: string;
    readonly role: string;
    readonly type: string;
    readonly lacksLevel: boolean;
  };
}

export interface PolicyFile {
  readonly path: string;
  readonly extension: "te" | "if" | "fc";
  readonly module: string;
  /** Every node, each block before its children. */
  readonly nodes: readonly Node[];
  readonly contexts: readonly FileContextLine[];
  /** The checks that a comment turns off, by its line. */
  readonly disabled: ReadonlyMap<number, readonly string[]>;
  readonly errors: readonly { readonly line: number; readonly message: string }[];
}

export function isBlock(node: Node, ...keywords: string[]): node is Block {
  return node.kind === "block" && keywords.includes(node.keyword);
}

export const isDefinition = (node: Node): node is Block =>
  node.kind === "block" && (node.keyword === "interface" || node.keyword === "template");
export const isRequire = (node: Node): node is Block =>
  node.kind === "block" && (node.keyword === "require" || node.keyword === "gen_require");
export const isAccessRule = (node: Node): node is Rule =>
  node.kind === "rule" && node.permissions.length > 0 && !node.keyword.endsWith("xperm");

export function enclosing({ parent }: Node, wanted: (node: Node) => boolean): Block | undefined {
  return !parent || wanted(parent) ? parent : enclosing(parent, wanted);
}

export function flatten(nodes: readonly Node[], into: Node[] = []): Node[] {
  for (const node of nodes) {
    into.push(node);
    if (node.kind === "block") flatten(node.children, into);
  }
  return into;
}

/** What a name may be wherever a statement has one. As in SELint, its position in the statement does not narrow that. */
const NAMES: readonly Flavor[] = ["type", "attribute", "attribute_role", "role"];
const CLASSES: readonly Flavor[] = ["class"];
const ANY: readonly Flavor[] = [...NAMES, ...CLASSES];

type Look<T> = (name: string, flavors: readonly Flavor[]) => T | undefined | false;

function findIn<T>(words: readonly string[], flavors: readonly Flavor[], look: Look<T>): T | undefined {
  for (let i = 0; i < words.length; i++) {
    const found = look(words[i][0] === "-" ? words[i].slice(1) : words[i], flavors);
    if (found) return found;
  }
  return undefined;
}

/** Goes through the names that a node uses until `look` finds something. A tree has too many for a list of them to be kept. */
export function findUse<T>(node: Node, look: Look<T>): T | undefined | false {
  if (node.kind === "call") {
    let found: T | undefined;
    for (let i = 0; i < node.args.length && !found; i++) found = findIn(node.args[i].words, ANY, look);
    return found;
  }
  if (node.kind === "rule") {
    return (
      findIn(node.sources, NAMES, look) ||
      findIn(node.targets, NAMES, look) ||
      (node.result !== undefined && look(node.result, NAMES)) ||
      findIn(node.classes, CLASSES, look)
    );
  }
  if (node.kind === "declaration") return findIn(node.attributes, NAMES, look);
  return node.kind === "statement" && findIn(node.uses ?? [], NAMES, look);
}

/** Whether one node of a file stands before another, even on the same line. */
export function precedes({ nodes }: PolicyFile, first: Node, second: Node): boolean {
  return first.line === second.line ? positionsIn(nodes)(first) < positionsIn(nodes)(second) : first.line < second.line;
}

const positionsIn = memo((nodes: readonly Node[]) => {
  const positions = new Map(nodes.map((node, i) => [node, i]));
  return (node: Node): number => positions.get(node) ?? 0;
});
