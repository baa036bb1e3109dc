// What is said above a rule, without the comment marks. Lines that start with !!!! are those that scripts look for.

import type { AllowRule, Cure, Remarks, RoleType } from "../advice/allow/draft.ts";
import type { AllowOptions } from "../advice/allow/options.ts";
import type { ModuleStatement } from "../machine/module-statement.ts";
import { braces } from "../policy/format.ts";
import { formatOrigin } from "../policy/origin.ts";
import { counted } from "./line.ts";

export interface CommentStyle extends AllowOptions {
  /** Spells a statement in the module's language. */
  readonly spell: (statement: ModuleStatement) => string;
}

function recordComments({ samples, count }: Remarks): string[] {
  const quoted = samples.map(({ file, line, text }) => ` ${file ? `${file}:` : "line "}${line}: ${text}`);
  return count > samples.length ? [...quoted, ` and ${counted(count - samples.length, "more record")}`] : quoted;
}

function summaryComments(rule: AllowRule): string[] {
  const { comm = "", exe = "", path = "", name } = rule.samples[0].fields;
  return [
    ` src="${rule.source}" tgt="${rule.target}" class="${rule.class}", perms="${braces(rule.permissions)}"`,
    ` comm="${comm}" exe="${exe}" path="${path}"${name ? ` name="${name}"` : ""}`,
  ];
}

function booleanComments({ booleans, someBooleans }: AllowRule): string[] {
  if (booleans.length === 1) return [`!!!! This avc can be allowed using the boolean '${booleans[0]}'`];
  if (booleans.length)
    return ["!!!! This avc can be allowed using one of these booleans:", `     ${booleans.join(", ")}`];
  return someBooleans.length
    ? ["!!!! This avc can be allowed using several of these booleans:", `     ${someBooleans.join(", ")}`]
    : [];
}

function verdictComments(rule: AllowRule, { xperms, dontaudit }: CommentStyle): string[] {
  const { verdict, causes, constraints } = rule;
  const isUnlisted = causes.includes("xperm");
  return [
    verdict === "allowed" && !isUnlisted && "!!!! This avc is allowed in the current policy",
    verdict === "dontaudit" && "!!!! This avc has a dontaudit rule in the current policy",
    ...booleanComments(rule),
    isUnlisted && `!!!! Extended permission rules do not list this command${xperms ? "" : "; -x adds it"}`,
    xperms &&
      !dontaudit &&
      rule.xperms.some(({ narrows }) => narrows) &&
      "!!!! Every ioctl command is allowed now; the allowxperm rule takes away those that it does not list",
    constraints.length > 0 && "!!!! This avc is a constraint violation, which no allow rule mends:",
    ...constraints.map((statement) => `     ${statement}`),
    causes.includes("role") && "!!!! No role allow rule lets the role change, which this rule does not mend",
    causes.includes("bounds") &&
      "!!!! The type that bounds the source is denied this too, which this rule does not mend",
    rule.typesOnly && "!!!! A record does not fit this policy, so constraints and roles were not checked",
    !rule.cures.length && rule.mislabelled && `!!!! ${rule.mislabelled}`,
  ].filter((text) => typeof text === "string");
}

function cureComments({ reason, commands, risks, edits = [], forbiddenBy }: Cure): string[] {
  return [
    `!!!! ${forbiddenBy ? "" : "Better than this rule: "}${reason}`,
    ...edits.flatMap(({ file, lines }) => lines.map((text) => `     ${file}: ${text}`)),
    ...commands.map((command) => `     ${command}`),
    ...risks.map((risk) => `     Its risk: ${risk}`),
  ];
}

function remarkComments(remarks: Remarks, { dontaudit, spell }: CommentStyle): string[] {
  const { lacking, alsoNeeds, neverallow } = remarks;
  const comments = [
    ...(lacking.length ? [`!!!! Not judged: the policy has no ${lacking.join(", ")}`] : []),
    ...remarks.cures.flatMap(cureComments),
    ...(remarks.hasMoreCures ? ["!!!! Other records have other cures, which 'ssim why' shows"] : []),
  ];
  // What grants nothing risks nothing.
  if (dontaudit) return comments;
  const where = neverallow?.origin ? ` at ${formatOrigin(neverallow.origin)}` : "";
  return [
    ...comments,
    ...(alsoNeeds.length ? ["!!!! To work, it also needs:", ...alsoNeeds.map((each) => `     ${spell(each)}`)] : []),
    ...(neverallow ? [`!!!! Allowing this breaks the neverallow${where}:`, `     ${neverallow.rule}`] : []),
    ...remarks.risks.map((risk) => `!!!! Risk: ${risk}`),
  ];
}

export function commentsOn(entry: AllowRule | RoleType, style: CommentStyle): string[] {
  const records = style.explain ? recordComments(entry) : [];
  if (!("role" in entry)) {
    const summary = style.verbose && !style.explain ? summaryComments(entry) : [];
    return [...records, ...summary, ...verdictComments(entry, style), ...remarkComments(entry, style)];
  }
  const present = entry.present ? ["!!!! The role has this type in the current policy; 'ssim why' says more"] : [];
  return [...records, ...present, ...remarkComments(entry, { ...style, dontaudit: false })];
}
