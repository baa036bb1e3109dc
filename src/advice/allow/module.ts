// From gathered rules to a module: its language, its interfaces, and what the user should be warned of.

import { SsimError } from "../../base/errors.ts";
import { storedPriorities } from "../../loader/system/store.ts";
import { editsOf } from "../../machine/android/edits.ts";
import { canBeTe } from "../../machine/export-module.ts";
import type { Machine } from "../../machine/machine.ts";
import type { ModuleStatement } from "../../machine/module-statement.ts";
import { isAndroid } from "../../policy/policy.ts";
import { LogJudge } from "../../query/audit/log.ts";
import { RecordSplitter } from "../../query/audit/split.ts";
import type { QueryScope } from "../../query/scope.ts";
import { narrowestInterface } from "../interfaces.ts";
import { isReload } from "./cutoff.ts";
import type { AllowRule, RoleType } from "./draft.ts";
import { type Gathered, type LeftOut, RuleGatherer } from "./gather.ts";
import { type AllowOptions, checkOptions } from "./options.ts";

export interface AllowModule extends Gathered {
  readonly format: "te" | "cil";
  readonly warnings: readonly string[];
}

const MAX_NAMED = 8;

/** The rule or the role's type itself, without extended permissions. */
export function statementOf(entry: AllowRule | RoleType, { dontaudit }: AllowOptions): ModuleStatement {
  if ("role" in entry) return { kind: "role-type", role: entry.role, type: entry.type };
  const { source, target, permissions } = entry;
  return { kind: dontaudit ? "dontaudit" : "allow", source, target, class: entry.class, permissions };
}

function withInterface(machine: Machine, rule: AllowRule): AllowRule {
  // An interface opens more than was asked, so none is called where a rule is not what is missing.
  const isMissing = rule.causes.includes("te") || rule.causes.includes("boolean");
  if (!isMissing || rule.source === rule.target) return rule;
  return { ...rule, interface: narrowestInterface(machine, { ...rule, kind: "allow" }, true)?.name };
}

function withFile(machine: Machine, rule: AllowRule): AllowRule {
  const isKnown = machine.server.policy.types.find(rule.source) !== undefined;
  const [edit] = rule.written?.edits ?? (isKnown ? editsOf(machine, [`${rule.source} ${rule.target}`]) : []);
  return { ...rule, file: edit?.file ?? `${rule.source}.te` };
}

function isInstalled({ loaded }: Machine, name: string): boolean {
  try {
    return loaded.layout.store !== undefined && storedPriorities(loaded.layout.store).has(name);
  } catch (error) {
    // Usually only root may read the store.
    if (error instanceof SsimError) return false;
    throw error;
  }
}

function leftOutWarning({ reason, count, file, line }: LeftOut): string {
  const more = count > 1 ? ` and ${count - 1} more` : "";
  return `${file ? `${file}:` : "line "}${line}${more}: left out: ${reason}`;
}

export function moduleOf(machine: Machine, gathered: Gathered, options: AllowOptions): AllowModule {
  const entries = [...gathered.rules, ...gathered.roleTypes];
  const warnings = gathered.leftOut.map(leftOutWarning);
  const lacking = [...new Set(entries.flatMap((entry) => entry.lacking))];
  if (lacking.length) {
    const named = lacking.slice(0, MAX_NAMED).join(", ") + (lacking.length > MAX_NAMED ? ", …" : "");
    warnings.push(
      `the policy has no ${named}, so the rules with those names were not judged; the log may be from another policy, which -p can name`,
    );
  }
  if (options.module && entries.length && isInstalled(machine, options.module))
    warnings.push(
      `a module named ${options.module} is installed, and this one would take its place and drop its rules`,
    );
  const needsCil = !options.cil && !entries.every((entry) => canBeTe(statementOf(entry, options)));
  const isWhole = options.module !== undefined;
  if (needsCil)
    warnings.push(
      `a .te file cannot hold some of these names, such as dotted ones${isWhole ? ", so the module is in CIL" : "; -C writes CIL"}`,
    );
  const format = options.cil || (needsCil && isWhole) ? "cil" : "te";
  if (isAndroid(machine.server.policy))
    return { format, ...gathered, rules: gathered.rules.map((rule) => withFile(machine, rule)), warnings };
  const calls = options.reference && !options.dontaudit && format === "te";
  const rules = calls ? gathered.rules.map((rule) => withInterface(machine, rule)) : gathered.rules;
  if (calls && entries.length && !machine.loaded.hasOwnInterfaces) {
    const outcome = rules.some((rule) => rule.interface)
      ? "the calls are of the headers installed here"
      : "the rules are plain";
    warnings.push(`this policy came without interfaces, so ${outcome}; --headers names them`);
  }
  return { format, ...gathered, rules, warnings };
}

/** The module for a piece of a log. */
export function allowText(scope: QueryScope, text: string, options: AllowOptions): AllowModule {
  checkOptions(options);
  const lines = text.split(/\r\n?|\n/);
  const cutoffLine = options.lastreload ? lines.findLastIndex(isReload) + 1 : 0;
  const [splitter, judge, gatherer] = [
    new RecordSplitter(),
    new LogJudge(scope, true),
    new RuleGatherer(scope, options.type),
  ];
  for (const record of [...splitter.push(lines), ...splitter.flush(true)])
    if (record.line > cutoffLine) gatherer.add(record, judge.judge(record).judgement);
  return moduleOf(scope.machine, gatherer.gathered(), options);
}
