// With a bare type, the constraints that types alone do not settle could still refuse an access.

import type { Expression, Term } from "../../policy/constraint.ts";
import { type Context, isBare } from "../../policy/context.ts";
import { findPermission } from "../../policy/permissions.ts";
import type { Policy } from "../../policy/policy.ts";
import { holds } from "../../ss/constraint.ts";
import type { Access } from "./access.ts";

type Part = "levels and categories" | "users" | "roles";

function partOf(term: Term): Part | undefined {
  return term.kind === "levels" ? "levels and categories" : ({ u: "users", r: "roles" } as const)[term.left[0]];
}

/** What the expression comes to if that is known, or else the parts of the contexts that it hangs on. */
function settle(policy: Policy, node: Expression, source: Context, target: Context): boolean | Part[] {
  if (node.kind === "not") {
    const operand = settle(policy, node.operand, source, target);
    return typeof operand === "boolean" ? !operand : operand;
  }
  if ("first" in node) {
    const operands = [node.first, node.second].map((each) => settle(policy, each, source, target));
    const decisive = node.kind === "or";
    if (operands.includes(decisive)) return decisive;
    const open = operands.flatMap((each) => (typeof each === "boolean" ? [] : each));
    return open.length ? open : !decisive;
  }
  const operands = "right" in node ? [node.left, node.right] : [node.left];
  const part = partOf(node);
  const isOpen = part && operands.some((operand) => isBare(operand[1] === "1" ? source : target));
  return isOpen ? [part] : holds(policy, node, source, target);
}

export function openConstraintNotes(policy: Policy, accesses: readonly Access[]): string[] {
  const outcomes = accesses.flatMap(({ source, target, tclass, permission }) =>
    (isBare(source) || isBare(target) ? tclass.constraints : [])
      .filter(({ permissions }) => permissions & findPermission(tclass, permission))
      .map(({ expression }) => settle(policy, expression, source, target)),
  );
  if (outcomes.includes(false))
    return ["A constraint refuses this to every context of these types; give whole contexts to see it."];
  const parts = new Set(outcomes.flatMap((each) => (typeof each === "boolean" ? [] : each)));
  return parts.size
    ? [`A constraint could still refuse it, depending on the ${[...parts].sort().join(", and on the ")}.`]
    : [];
}
