import { formatBranch, formatRule } from "../../policy/format.ts";
import { originOf } from "../../policy/origin.ts";
import type { Policy } from "../../policy/policy.ts";
import type { Access } from "./access.ts";
import type { CitedRule } from "./explanation.ts";

/** Rows of the avtab as rules that a person can read, those that name the types themselves first. */
export function citeRules(
  policy: Policy,
  rows: readonly number[],
  { source, target }: Pick<Access, "source" | "target">,
): CitedRule[] {
  const cited = rows.map((row): CitedRule => {
    const rule = policy.avtab.rule(row);
    const sides = [
      [source.type, rule.source],
      [target.type, rule.target],
    ];
    return {
      rule: formatRule(policy, rule),
      via: sides
        .filter(([type, named]) => type !== named)
        .map(([type, named]) => ({ type: policy.types.nameOf(type), attribute: policy.types.nameOf(named) })),
      condition: rule.branch ? formatBranch(policy, rule.branch) : undefined,
      origin: originOf(policy, rule),
    };
  });
  // A source often says the same thing twice on one line, through its macros.
  const distinct = policy.origins ? [...new Map(cited.map((each) => [JSON.stringify(each), each])).values()] : cited;
  return distinct.sort((a, b) => a.via.length - b.via.length);
}
