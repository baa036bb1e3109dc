import type { BitSet } from "../base/bitset.ts";
import type { AccessVector } from "./avtab.ts";
import type { Sourced } from "./origin.ts";

/** 1 is the source (in validatetrans, the old context), 2 the target (the new one), 3 the task. */
export type NameOperand = `${"u" | "r" | "t"}${1 | 2 | 3}`;
export type LevelOperand = `${"l" | "h"}${1 | 2}`;
export type Relation = "==" | "!=" | "dom" | "domby" | "incomp";

/** A set of types as its author wrote it, attributes unexpanded. */
export interface TypeSet {
  readonly included: BitSet;
  readonly excluded: BitSet;
  readonly all: boolean;
  readonly complement: boolean;
}

export type Term =
  | { readonly kind: "pair"; readonly left: NameOperand; readonly right: NameOperand; readonly relation: Relation }
  | { readonly kind: "levels"; readonly left: LevelOperand; readonly right: LevelOperand; readonly relation: Relation }
  | {
      readonly kind: "names";
      readonly left: NameOperand;
      readonly relation: "==" | "!=";
      /** Expanded: types, never attributes. */
      readonly names: BitSet;
      /** Only for types, and in compiled policies only from version 29. */
      readonly written?: TypeSet;
    };

export type Expression =
  | Term
  | { readonly kind: "not"; readonly operand: Expression }
  | { readonly kind: "and" | "or"; readonly first: Expression; readonly second: Expression };

export interface Constraint extends Sourced {
  /** The permissions that it guards; 0 for validatetrans. */
  readonly permissions: AccessVector;
  readonly expression: Expression;
}

/** The kernel evaluates constraints on a stack of this size. */
export const MAX_CONSTRAINT_DEPTH = 5;
/** Keeps recursion over an expression shallow. Distributions stay below 50. */
export const MAX_CONSTRAINT_TERMS = 1000;

/** The comparisons in an expression, left to right. */
export function termsOf(node: Expression): Term[] {
  if (node.kind === "not") return termsOf(node.operand);
  return "first" in node ? [...termsOf(node.first), ...termsOf(node.second)] : [node];
}

/** Whether it compares levels, which is all that tells an mlsconstrain from a constrain once compiled. */
export function isMlsConstraint({ expression }: Constraint): boolean {
  return termsOf(expression).some(({ kind }) => kind === "levels");
}
