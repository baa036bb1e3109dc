import type { BitSet } from "../base/bitset.ts";
import type { Constraint } from "./constraint.ts";
import type { Level, Range } from "./level.ts";
import type { Sourced } from "./origin.ts";
import type { Named } from "./symtab.ts";

/** The role of every object, which the kernel fixes at value 1. */
export const OBJECT_R = 1;

export interface Common extends Named {
  /** By bit, lowest first. */
  readonly permissions: readonly string[];
}

export type Side = "source" | "target";
export type DefaultRange = `${Side} ${"low" | "high" | "low-high"}` | "glblub";

export interface ClassDefaults {
  readonly user?: Side;
  readonly role?: Side;
  readonly type?: Side;
  readonly range?: DefaultRange;
}

export interface SecurityClass extends Named {
  readonly common?: Common;
  /** By bit, lowest first, the common's included. A bit that no permission uses is "". */
  readonly permissions: readonly string[];
  readonly constraints: readonly Constraint[];
  readonly validatetrans: readonly Constraint[];
  readonly defaults: ClassDefaults;
}

export interface Type extends Named, Sourced {
  readonly aliases: readonly string[];
  readonly isAttribute: boolean;
  /** The parent that this type may not exceed, or 0. */
  readonly bounds: number;
}

export interface Role extends Named, Sourced {
  readonly types: BitSet;
  readonly dominates: BitSet;
  readonly bounds: number;
}

export interface User extends Named, Sourced {
  readonly roles: BitSet;
  readonly range: Range;
  /** Only in Flask, where a context must lie within one of several ranges. */
  readonly otherRanges?: readonly Range[];
  readonly defaultLevel: Level;
  readonly bounds: number;
}

export interface PolicyBoolean extends Named, Sourced {
  /** The value that the policy starts with. */
  readonly state: boolean;
}

/** The kernel refuses a policy in which a symbol has more parents than this. */
export const MAX_BOUNDS_DEPTH = 3;
