import type { FlowResult } from "../analysis/flow/answer.ts";
import type { Response } from "../query/answer.ts";
import type { AssertionLine } from "./syntax.ts";

export interface Breach {
  readonly rule: string;
  readonly example: string;
}

/** The whole answer, for a report to draw. */
export type Evidence =
  | Response
  | { readonly kind: "noflow"; readonly result: FlowResult }
  | { readonly kind: "neverallow"; readonly breaches: readonly Breach[] };

export interface Verdict {
  readonly status: "pass" | "fail" | "error";
  /** What was found instead, or what is wrong with the line. */
  readonly message?: string;
  /** Only for a failure. */
  readonly evidence?: Evidence;
}

export type Outcome = AssertionLine & Verdict;

export function tally(outcomes: readonly Outcome[]): { passed: number; failed: number; errors: number } {
  const count = (wanted: Outcome["status"]): number => outcomes.filter(({ status }) => status === wanted).length;
  return { passed: count("pass"), failed: count("fail"), errors: count("error") };
}
