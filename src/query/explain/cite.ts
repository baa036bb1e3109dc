import { kindName, XPERM_KINDS } from "../../policy/avtab.ts";
import { formatBranch, formatRule } from "../../policy/format.ts";
import { originOf } from "../../policy/origin.ts";
import { permissionNames } from "../../policy/permissions.ts";
import type { Policy } from "../../policy/policy.ts";
import { commandsOf, formatCommands } from "../../policy/xperms.ts";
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
    const xperms = rule.kind & XPERM_KINDS ? policy.avtab.xperms[rule.data] : undefined;
    return {
      rule: formatRule(policy, rule),
      kind: kindName(rule.kind),
      source: policy.types.nameOf(rule.source),
      target: policy.types.nameOf(rule.target),
      class: policy.classes.nameOf(rule.tclass),
      permissions: xperms ? [xperms.permission] : permissionNames(policy.classes.at(rule.tclass), rule.data),
      commands: xperms && formatCommands(commandsOf(xperms)),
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
