import type { Linker } from "../link/linker.ts";
import type { Names } from "./names.ts";
import type { Node } from "./parse.ts";
import type { Declaration, Scope, Statement } from "./scope.ts";

/** When a statement takes effect, in order. */
const PHASES = ["define", "relate", "levels", "assign", "rules", "deny"] as const;
export type Phase = (typeof PHASES)[number];

export interface Reading {
  readonly names: Names;
  readonly linker: Linker;
  readonly statement: Statement;
  readonly scope: Scope;
  /** The keyword is item 0. */
  readonly items: readonly Node[];
  readonly origin: number;
  /** Notes that the statement, if it stays, uses these types or attributes in that way. */
  uses(use: number, ...declarations: Declaration[]): void;
  /** Whether `-m` was given. */
  readonly repeats: boolean;
}

/** A statement is read in two steps: `read` resolves its names, which may drop its optional, and returns its effect. */
export interface Handler {
  /** How the statement goes, for the message when it has too few or too many parts. */
  readonly usage: string;
  readonly min: number;
  readonly max: number;
  readonly phase: Phase;
  read(reading: Reading): (() => void) | undefined;
}

/** Parts of `usage` in square brackets may be left out. */
export function handler(usage: string, phase: Phase, read: Handler["read"]): Handler {
  const parts = usage.split(" ").filter(Boolean);
  return { usage, phase, read, min: parts.filter((part) => part[0] !== "[").length, max: parts.length };
}

export type Handlers = Readonly<Record<string, Handler>>;
