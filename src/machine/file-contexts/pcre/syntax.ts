// What a PCRE2 pattern is made of, once its inline flags have been applied.

import { SsimError } from "../../../base/errors.ts";
import type { ByteSet } from "./byte-sets.ts";

export type Anchor =
  "start" | "line start" | "end" | "line end" | "last line end" | "boundary" | "no boundary" | "anywhere";

export type Node =
  | { readonly kind: "byte"; readonly byte: number }
  /** One byte of a set. `classLength` is that of its text, if it is written in brackets. */
  | { readonly kind: "set"; readonly set: ByteSet; readonly classLength?: number }
  | { readonly kind: "anchor"; readonly anchor: Anchor }
  | Group
  | Repeat
  | { readonly kind: "reference"; readonly group: number | string; readonly caseless: boolean };

export type Branches = readonly (readonly Node[])[];

export interface Group {
  readonly kind: "group";
  readonly form: "plain" | "atomic" | "ahead" | "behind";
  readonly negated?: boolean;
  /** Its number, if it captures. */
  readonly capture?: number;
  readonly branches: Branches;
}

export interface Repeat {
  readonly kind: "repeat";
  readonly body: Node;
  readonly min: number;
  readonly max: number;
  readonly lazy: boolean;
}

export interface Pattern {
  readonly root: Group;
  /** The number of the last group that captures. */
  readonly captures: number;
  /** Under `(?J)`, several groups may have one name. */
  readonly names: ReadonlyMap<string, readonly number[]>;
  readonly hasReferences: boolean;
  /** Why some release of PCRE2 may match otherwise. */
  readonly doubt?: string;
}

export class PatternError extends SsimError {
  constructor(
    reason: string,
    /** Whether PCRE2 refuses the pattern too. */
    readonly isInvalid: boolean,
  ) {
    super(reason);
  }
}

export function invalid(fault: string): PatternError {
  return new PatternError(`is not valid in PCRE2: ${fault}`, true);
}

export function unsupported(construct: string): PatternError {
  return new PatternError(`has ${construct}, which ssim cannot match as PCRE2 does`, false);
}

export function atomic(branches: Branches): Group {
  return { kind: "group", form: "atomic", branches };
}
