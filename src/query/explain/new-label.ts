import { isBare } from "../../policy/context.ts";
import {
  formatBranch,
  formatFilenameTransition,
  formatRangeTransition,
  formatRoleTransition,
  formatRule,
} from "../../policy/format.ts";
import { type Sourced, withOrigin } from "../../policy/origin.ts";
import type { DefaultRange, Side } from "../../policy/symbols.ts";
import type { ActivePolicy } from "../../ss/conditional.ts";
import { type LabelQuestion, type NewLabel, typeRules } from "../../ss/new-label.ts";

/** Where one part of a computed context came from. */
export interface LabelReason {
  /** `whole` where Flask gave the computed context up. */
  readonly part: "user" | "role" | "type" | "range" | "whole";
  /** Whether a statement of the policy settles it, and not the server's built-in way. */
  readonly byStatement: boolean;
  readonly text: string;
}

export function describeLabel(
  { policy, booleans }: ActivePolicy,
  question: LabelQuestion,
  label: NewLabel,
): LabelReason[] {
  if (label.fallback)
    return [
      { part: "whole", byStatement: false, text: `${label.fallback}, so the ${label.userFrom}'s own context is used.` },
    ];
  const { kind, tclass } = question;
  const { typeRule, filenameRule, roleRule, rangeRule, rangeFrom } = label;
  const reason = (part: LabelReason["part"], byStatement: boolean, text: string): LabelReason => ({
    part,
    byStatement,
    text: `${part}: ${text}`,
  });
  const cited = (part: LabelReason["part"], rule: Sourced, text: string): LabelReason =>
    reason(part, true, withOrigin(policy, rule, text));
  const inherited = (part: "user" | "role" | "type", from: Side, more = ""): LabelReason => {
    const byDefault = tclass.defaults[part] === from;
    return reason(
      part,
      byDefault,
      `the ${from}'s${byDefault ? ` (default_${part} ${tclass.name} ${from};)` : ""}${more}`,
    );
  };

  let type = inherited("type", label.typeFrom, `, as no ${kind} rule applies`);
  if (filenameRule) type = cited("type", filenameRule, formatFilenameTransition(policy, filenameRule));
  else if (typeRule)
    type = cited(
      "type",
      typeRule,
      formatRule(policy, typeRule) + (typeRule.branch ? ` (on: ${formatBranch(policy, typeRule.branch)})` : ""),
    );
  const off = typeRules(policy, question)
    .filter(({ branch }) => !booleans.enabled[branch])
    .map((rule) =>
      cited("type", rule, `${formatRule(policy, rule)} is off: it needs ${formatBranch(policy, rule.branch)}`),
    );
  if (isBare(label.context)) return [type, ...off];

  const user = kind === "type_member" ? reason("user", false, "the target's") : inherited("user", label.userFrom);
  let role =
    label.roleFrom === "object_r"
      ? reason("role", false, "object_r, as for any object")
      : inherited("role", label.roleFrom);
  if (roleRule) role = cited("role", roleRule, formatRoleTransition(policy, roleRule));
  if (!policy.mls) return [user, role, type, ...off];

  const byDefault = kind === "type_transition" && tclass.defaults.range !== undefined;
  const range = rangeRule
    ? cited("range", rangeRule, formatRangeTransition(policy, rangeRule))
    : reason(
        "range",
        byDefault,
        RANGE_SOURCES[rangeFrom] + (byDefault ? ` (default_range ${tclass.name} ${rangeFrom};)` : ""),
      );
  return [user, role, type, ...off, range];
}

const RANGE_SOURCES: Readonly<Record<DefaultRange, string>> = {
  "source low": "the source's low level",
  "source high": "the source's high level",
  "source low-high": "the source's whole range",
  "target low": "the target's low level",
  "target high": "the target's high level",
  "target low-high": "the target's whole range",
  glblub: "where the two ranges overlap",
};
