import { braces } from "../policy/format.ts";
import { formatOrigin } from "../policy/origin.ts";
import type { EvaluatedExpression, FailedConstraint } from "../query/explain/explanation.ts";
import { code, dim, indented, type Line, labelled, line, mark, type Part, sentence } from "./line.ts";

function inline(node: EvaluatedExpression, nested: boolean): Part[] {
  if ("term" in node) return [mark(node.holds), " ", code(node.term), dim(` [${node.values}]`)];
  if (node.operator === "not") return ["not (", ...inline(node.operands[0], false), ")"];
  const parts = node.operands.flatMap((operand, i) => [i > 0 && ` ${node.operator} `, ...inline(operand, true)]);
  return nested ? ["(", ...parts, ")"] : parts;
}

/** An alternative that is open only to types with some attribute, which these lack. */
function isExemption(node: EvaluatedExpression): boolean {
  if ("term" in node) return !node.holds && node.listsTypes;
  return node.operator === "and" && node.operands.some(isExemption);
}

function withoutExemptions(node: EvaluatedExpression): EvaluatedExpression {
  if ("term" in node || node.operator === "not") return node;
  const kept = node.operands.filter((each) => node.operator === "and" || !isExemption(each)).map(withoutExemptions);
  return kept.length === 1 ? kept[0] : kept.length ? { ...node, operands: kept } : node;
}

const MAX_HEAD_PERMISSIONS = 4;

function headOf({ keyword, class: tclass, permissions }: FailedConstraint): string {
  const guarded = permissions.length > MAX_HEAD_PERMISSIONS ? "{ … }" : braces(permissions);
  return `${keyword} ${tclass}${permissions.length ? ` ${guarded}` : ""}`;
}

function originParts({ origin }: FailedConstraint): Part[] {
  return [origin && dim(`  ${formatOrigin(origin)}`)];
}

function fullLines(constraint: FailedConstraint): Line[] {
  const { expression, reasons } = constraint;
  const chain = "operator" in expression && expression.operator !== "not" ? expression : undefined;
  const rows = (chain?.operands ?? [expression]).map((operand, i) =>
    labelled(i && chain ? chain.operator : "", 4, ...inline(operand, false)),
  );
  return [
    line(code(headOf(constraint)), " fails:", ...originParts(constraint)),
    ...indented(rows),
    ...reasons.map((reason) => line(sentence(reason))),
  ];
}

/** Failing constraints with their values put in, then in plain words. `brief` leaves out the exemptions. */
export function constraintLines(constraints: readonly FailedConstraint[], brief = false): Line[] {
  if (!brief) return constraints.flatMap(fullLines);
  const reasons = new Set(
    constraints.flatMap(({ reasons, exemption }) => reasons.filter((reason) => reason !== exemption)),
  );
  return [
    ...constraints.map((each) =>
      line(code(each.keyword), ": ", ...inline(withoutExemptions(each.expression), false), ...originParts(each)),
    ),
    ...[...reasons].map((reason) => line(sentence(reason))),
  ];
}
