// Results as the batch language has them.

import { memo } from "../../base/memo.ts";
import type { CallName, CallResult, DecisionResult, InvalidResult, LabelResult, LabelsResult } from "./results.ts";

const formatNames = memo((names: readonly string[]): string => `{ ${names.join(" ")} }`);
const formatSet = (names: readonly string[]): string => (names.length ? formatNames(names) : "{ }");

/** Most answers have nothing in their audit vectors, and can share one string. */
const formatUnaudited = memo((allowed: readonly string[]): string =>
  ["allowed", formatSet(allowed), "auditallow { } dontaudit { }"].join(" "),
);

function formatDecision({ allowed, auditallow, dontaudit, permissive }: DecisionResult): string {
  const vectors =
    auditallow.length || dontaudit.length
      ? `allowed ${formatSet(allowed)} auditallow ${formatSet(auditallow)} dontaudit ${formatSet(dontaudit)}`
      : formatUnaudited(allowed);
  return permissive ? `${vectors} permissive` : vectors;
}

/** The contexts in an answer, with the word that goes before them. */
export function answerWords(name: CallName, result: LabelResult | InvalidResult | LabelsResult): string[] {
  if (result.kind === "label") return [result.behavior ?? [], result.context, result.second?.context ?? []].flat();
  if (result.kind === "invalid") return name === "context_to_sid" ? ["invalid"] : ["invalid", result.context];
  return result.labels.length ? result.labels.map(({ context }) => context).sort() : ["none"];
}

export function formatAnswer(name: CallName, result: CallResult): string {
  switch (result.kind) {
    case "decision":
      return formatDecision(result);
    case "label":
    case "invalid":
    case "labels":
      return answerWords(name, result).join(" ");
    case "verdict":
      return result.allowed ? "allowed" : "denied";
    default:
      return "ok";
  }
}
