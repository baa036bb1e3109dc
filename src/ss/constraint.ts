import type { Expression, LevelOperand, NameOperand, Relation } from "../policy/constraint.ts";
import type { Context } from "../policy/context.ts";
import { type Level, sameLevel } from "../policy/level.ts";
import type { Policy } from "../policy/policy.ts";
import { dominates } from "./mls.ts";

export function nameOf(operand: NameOperand, first: Context, second: Context, third: Context): number {
  const which = operand.charCodeAt(1) - 0x30;
  const context = which === 1 ? first : which === 2 ? second : third;
  const part = operand[0];
  return part === "t" ? context.type : part === "u" ? context.user : context.role;
}

export function levelOf(operand: LevelOperand, first: Context, second: Context): Level {
  const { range } = operand[1] === "1" ? first : second;
  return operand[0] === "l" ? range.low : range.high;
}

function levelsRelate(relation: Relation, a: Level, b: Level): boolean {
  switch (relation) {
    case "==":
      return sameLevel(a, b);
    case "!=":
      return !sameLevel(a, b);
    case "dom":
      return dominates(a, b);
    case "domby":
      return dominates(b, a);
    case "incomp":
      return !dominates(a, b) && !dominates(b, a);
  }
}

/** Only roles have an order, so anything but `==` and `!=` is about roles. */
function namesRelate(policy: Policy, relation: Relation, a: number, b: number): boolean {
  if (relation === "==") return a === b;
  if (relation === "!=") return a !== b;
  const above = policy.roles.at(a).dominates.has(b);
  const below = policy.roles.at(b).dominates.has(a);
  return relation === "dom" ? above : relation === "domby" ? below : !above && !below;
}

export function holds(
  policy: Policy,
  node: Expression,
  first: Context,
  second: Context,
  third: Context = first,
): boolean {
  switch (node.kind) {
    case "or":
      return holds(policy, node.first, first, second, third) || holds(policy, node.second, first, second, third);
    case "and":
      return holds(policy, node.first, first, second, third) && holds(policy, node.second, first, second, third);
    case "not":
      return !holds(policy, node.operand, first, second, third);
    case "names":
      return node.names.has(nameOf(node.left, first, second, third)) === (node.relation === "==");
    case "levels":
      return levelsRelate(node.relation, levelOf(node.left, first, second), levelOf(node.right, first, second));
    case "pair":
      return namesRelate(
        policy,
        node.relation,
        nameOf(node.left, first, second, third),
        nameOf(node.right, first, second, third),
      );
  }
}
