// What a PCRE2 pattern is made of, once its inline flags have been applied.

import { SsimError } from "../../../base/errors.ts";

export type Node =
  /** One byte, as a JavaScript pattern spells it. */
  | { readonly kind: "byte"; readonly source: string; readonly isClass?: boolean }
  /** A test of the position, as a JavaScript pattern spells it. */
  | { readonly kind: "anchor"; readonly source: string }
  | Group
  | Repeat
  | { readonly kind: "reference"; readonly group: number | string };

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
  readonly names: ReadonlyMap<string, number>;
  /** Whether two groups share a number or a name. */
  readonly sharesCaptures: boolean;
  /** Text such as `{,3}`, which PCRE2 takes as it stands up to 10.42, and as a repeat from 10.43. */
  readonly openCount?: string;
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
