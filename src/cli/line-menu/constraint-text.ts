import type { Constraint, Expression, Term } from "../../policy/constraint.ts";
import { constraintKeyword, formatTerm } from "../../policy/format.ts";
import type { Policy } from "../../policy/policy.ts";
import type { SecurityClass } from "../../policy/symbols.ts";
import type { Parties } from "../../query/explain/exemptions.ts";
import { holds } from "../../ss/constraint.ts";

export function inBitOrder({ permissions }: SecurityClass, wanted: (name: string, bit: number) => unknown): string {
  return ["{", ...permissions.filter((name, bit) => name && wanted(name, bit)), "}"].join(" ");
}

function formatCheckpolicyTerm(policy: Policy, term: Term): string {
  return term.kind === "levels" && term.relation === "==" ? `${term.left} eq ${term.right}` : formatTerm(policy, term);
}

function formatEvaluatedExpression(policy: Policy, node: Expression, parties: Parties): string {
  if (node.kind === "not") return `not${formatEvaluatedExpression(policy, node.operand, parties)}`;
  if ("first" in node)
    return `${formatEvaluatedExpression(policy, node.first, parties)} ${node.kind} ${formatEvaluatedExpression(policy, node.second, parties)}`;
  return `(${formatCheckpolicyTerm(policy, node)}${holds(policy, node, ...parties) ? "" : " -Fail-"}) `;
}

/** An evaluated constraint, in the layout that scripts written for checkpolicy expect. */
export function formatEvaluatedConstraint(
  policy: Policy,
  tclass: SecurityClass,
  constraint: Constraint,
  parties: Parties,
): string {
  const guarded = parties[2] ? "" : ` ${inBitOrder(tclass, (_, bit) => constraint.permissions & (1 << bit))}`;
  const head = `${constraintKeyword(tclass, constraint)} ${tclass.name}${guarded}`;
  const verdict = holds(policy, constraint.expression, ...parties) ? "GRANTED" : "DENIED";
  return `${head} (${formatEvaluatedExpression(policy, constraint.expression, parties)}); ${parties[2] ? "Validatetrans" : "Constraint"} ${verdict}`;
}
