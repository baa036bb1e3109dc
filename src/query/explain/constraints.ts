import {
  type Constraint,
  type Expression,
  isMlsConstraint,
  type LevelOperand,
  type NameOperand,
  type Term,
} from "../../policy/constraint.ts";
import { constraintKeyword, formatConstraint, formatTerm, tableFor } from "../../policy/format.ts";
import { formatCategories, formatLevel, sameLevel } from "../../policy/level.ts";
import { originOf } from "../../policy/origin.ts";
import { permissionNames } from "../../policy/permissions.ts";
import type { Policy } from "../../policy/policy.ts";
import type { SecurityClass } from "../../policy/symbols.ts";
import { holds, levelOf, nameOf } from "../../ss/constraint.ts";
import { attributesIn, exemptions, type Parties } from "./exemptions.ts";
import type { EvaluatedExpression, FailedConstraint } from "./explanation.ts";

/** A constraint's parties, and what to call each: "the process", "the file". */
interface Scene {
  readonly policy: Policy;
  readonly parties: Parties;
  readonly nouns: readonly string[];
}

const PARTS: Readonly<Record<string, string>> = { u: "user", r: "role", t: "type" };

function operandValue({ parties }: Scene, operand: NameOperand): number {
  return nameOf(operand, parties[0], parties[1], parties[2] ?? parties[0]);
}

function show(scene: Scene, operand: NameOperand): string {
  return tableFor(scene.policy, operand).nameOf(operandValue(scene, operand));
}

function valuesOf(scene: Scene, term: Term): string {
  if (term.kind === "names") return show(scene, term.left);
  if (term.kind === "pair") return `${show(scene, term.left)} ${term.relation} ${show(scene, term.right)}`;
  const [left, right] = [term.left, term.right].map((operand) =>
    formatLevel(scene.policy, levelOf(operand, scene.parties[0], scene.parties[1])),
  );
  return `${left} ${term.relation} ${right}`;
}

function operandsOf(node: Expression, kind: "and" | "or"): Expression[] {
  return node.kind === kind ? [...operandsOf(node.first, kind), ...operandsOf(node.second, kind)] : [node];
}

function evaluate(scene: Scene, node: Expression): EvaluatedExpression {
  const result = holds(scene.policy, node, ...scene.parties);
  if (node.kind === "not") return { holds: result, operator: "not", operands: [evaluate(scene, node.operand)] };
  if (!("first" in node))
    return {
      holds: result,
      term: formatTerm(scene.policy, node, 6),
      values: valuesOf(scene, node),
      listsTypes: node.kind === "names" && node.left[0] === "t" && node.relation === "==",
    };
  return {
    holds: result,
    operator: node.kind,
    operands: operandsOf(node, node.kind).map((each) => evaluate(scene, each)),
  };
}

/** "the process", or "the process's high level" where it has a range. */
function levelNoun({ parties, nouns }: Scene, operand: LevelOperand): string {
  const party = Number(operand[1]) - 1;
  const { range } = parties[party === 0 ? 0 : 1];
  return sameLevel(range.low, range.high)
    ? nouns[party]
    : `${nouns[party]}'s ${operand[0] === "l" ? "low" : "high"} level`;
}

/** What `lower` has that `upper` would need in order to dominate it. */
function lacks(scene: Scene, upper: LevelOperand, lower: LevelOperand): string[] {
  const { policy, parties } = scene;
  const [a, b] = [upper, lower].map((operand) => levelOf(operand, parties[0], parties[1]));
  const [above, below] = [levelNoun(scene, upper), levelNoun(scene, lower)];
  const sentences: string[] = [];
  if (a.sensitivity < b.sensitivity) {
    const [low, high] = [a, b].map(({ sensitivity }) => policy.sensitivities.nameOf(sensitivity));
    sentences.push(`${below} is at ${high}, above ${above} at ${low}`);
  }
  const missing = b.categories.difference(a.categories);
  if (!missing.isEmpty) {
    sentences.push(
      `${below} has ${missing.size > 1 ? "categories" : "category"} ${formatCategories(policy, missing)}, which ${above} lacks`,
    );
  }
  return sentences;
}

/** Why a term came out as it did. Failed tests for an exempting attribute are left to `describeExemptions`. */
function describeTerm(scene: Scene, term: Term, wanted: boolean): string[] {
  const { policy, nouns } = scene;
  const who = nouns[Number(term.left[1]) - 1];
  if (term.kind === "levels") {
    const { left, right, relation } = term;
    const pair = `${levelNoun(scene, left)} and ${levelNoun(scene, right)}`;
    if (!wanted) return [`${valuesOf(scene, term)} is true, and must not be`];
    if (relation === "dom") return lacks(scene, left, right);
    if (relation === "domby") return lacks(scene, right, left);
    if (relation === "==") return [...lacks(scene, left, right), ...lacks(scene, right, left)];
    return [`${pair} must be ${relation === "!=" ? "at different levels" : "incomparable"}`];
  }
  const part = PARTS[term.left[0]];
  const value = show(scene, term.left);
  if (term.kind === "pair") {
    const other = show(scene, term.right);
    if (value === other) return [`${who} and ${nouns[1]} both have the ${part} ${value}`];
    return part === "type" && term.relation === "==" && wanted
      ? []
      : [`${who} has the ${part} ${value}, but ${nouns[1]} has ${other}`];
  }
  if (!term.names.has(operandValue(scene, term.left))) return [];
  const own = policy.typeAttributes.of(operandValue(scene, term.left));
  const attribute = attributesIn(policy, term).find((each) => own.includes(each));
  return [
    attribute
      ? `it applies because ${value} has the attribute ${policy.types.nameOf(attribute)}`
      : `it singles out the ${part} ${value}`,
  ];
}

/** The terms that keep the expression from coming out as `wanted`, in words. */
function describe(scene: Scene, node: Expression, wanted: boolean): string[] {
  if (holds(scene.policy, node, ...scene.parties) === wanted) return [];
  if (node.kind === "not") return describe(scene, node.operand, !wanted);
  if (!("first" in node)) return describeTerm(scene, node, wanted);
  const operands = operandsOf(node, node.kind);
  // An alternative that is open only to holders of an attribute says nothing about this access.
  const closed = (each: Expression): boolean =>
    each.kind === "names" && each.relation === "==" && !holds(scene.policy, each, ...scene.parties);
  if (wanted && node.kind === "and" && operands.some(closed)) return [];
  return operands.flatMap((each) => describe(scene, each, wanted));
}

function describeExemptions({ policy, parties }: Scene, expression: Expression): string | undefined {
  const ways = exemptions(policy, expression, parties).map((way) =>
    way
      .map(({ type, attribute }) => `${policy.types.nameOf(attribute)} on ${policy.types.nameOf(type)}`)
      .join(" with "),
  );
  return ways.length ? `an attribute would exempt it: ${[...new Set(ways)].slice(0, 2).join(", or ")}` : undefined;
}

function objectNoun({ name }: SecurityClass): string {
  if (name === "dir") return "the directory";
  if (name.endsWith("file")) return "the file";
  return name.endsWith("socket") ? "the socket" : "the target";
}

/** A failing constraint or validatetrans statement, term by term and then in plain words. */
export function explainConstraint(
  policy: Policy,
  tclass: SecurityClass,
  constraint: Constraint,
  parties: Parties,
): FailedConstraint {
  const nouns = parties[2] ? ["the old label", "the new label", "the process"] : ["the process", objectNoun(tclass)];
  const scene = { policy, parties, nouns };
  const { expression } = constraint;
  const exemption = describeExemptions(scene, expression);
  const reasons = [...new Set(describe(scene, expression, true)), ...(exemption ? [exemption] : [])];
  return {
    cause: isMlsConstraint(constraint) ? "mls" : "constraint",
    statement: formatConstraint(policy, tclass, constraint, 6),
    keyword: constraintKeyword(tclass, constraint),
    class: tclass.name,
    permissions: permissionNames(tclass, constraint.permissions),
    exemption,
    origin: originOf(policy, constraint),
    expression: evaluate(scene, expression),
    reasons: reasons.length ? reasons : ["it admits only the users, roles or types that it lists"],
  };
}
