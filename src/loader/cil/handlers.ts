import { SsimError } from "../../base/errors.ts";
import type { Linker } from "../link/linker.ts";
import type { Names } from "./names.ts";
import type { List, Node } from "./parse.ts";
import type { Declaration, Scope, Statement } from "./scope.ts";
import type { Verifier } from "./verify.ts";

/** When a statement is read, in order. This is secilc's, which decides whether a fault in a dropped optional is seen.
 * Nothing is dropped between the orders and the check of the symbols against them. */
export const PASSES = [
  "arguments",
  "aliases",
  "alias chains",
  "orders",
  "ordered symbols",
  "category sets",
  "commons",
  "rest",
] as const;

/** When a statement takes effect, in order. */
export type Phase = "define" | "relate" | "levels" | "assign" | "verify" | "rules" | "deny";

export interface Reading {
  readonly names: Names;
  readonly linker: Linker;
  readonly verifier: Verifier;
  readonly statement: Statement;
  readonly scope: Scope;
  /** The keyword is item 0. */
  readonly items: readonly Node[];
  readonly origin: number;
  /** Takes back what `read` itself has changed, if an optional that the statement rests on is dropped. */
  undo: (() => void) | undefined;
  /** Notes that the statement, if it stays, uses this type or attribute in that way. */
  uses(use: number, declaration: Declaration): void;
}

/** A statement is read in two steps: `read` resolves its names, which may drop its optional, and returns its effect. */
export interface Handler {
  /** How the statement goes. form-parts.ts says what each word stands for. */
  readonly usage: string;
  readonly min: number;
  readonly max: number;
  /** An index into PASSES. */
  readonly pass: number;
  readonly phase: Phase;
  read(reading: Reading): (() => void) | undefined;
}

/** One part of `usage` may be in square brackets, and can be left out. */
export function handler(
  usage: string,
  phase: Phase,
  read: Handler["read"],
  pass: (typeof PASSES)[number] = "rest",
): Handler {
  const parts = usage.split(" ");
  const min = parts.filter((part) => part[0] !== "[").length;
  return { usage, phase, read, min, max: parts.length, pass: PASSES.indexOf(pass) };
}

export type Handlers = Readonly<Record<string, Handler>>;

export function checkShape({ items }: List, { min, max, usage }: Handler): void {
  if (items.length - 1 < min || items.length - 1 > max)
    throw new SsimError(`this statement goes: (${items[0]} ${usage})`);
}
