// A log's rules as the text of a module, laid out as audit2allow lays it out.

import type { AllowRule, RoleType } from "../advice/allow/draft.ts";
import { type AllowModule, statementOf } from "../advice/allow/module.ts";
import type { AllowOptions } from "../advice/allow/options.ts";
import { groupBy } from "../base/memo.ts";
import { canBeTe, formatTe, requireLines } from "../machine/export-module.ts";
import { formatCil } from "../machine/module-cil.ts";
import type { ModuleStatement } from "../machine/module-statement.ts";
import { type CommentStyle, commentsOn } from "./allow-comments.ts";
import { printable } from "./line.ts";

export interface AllowResult extends AllowModule {
  /** Empty if the log calls for no rule. */
  readonly text: string;
}

/** At four bytes a character, this keeps within the line that checkmodule can read. */
const MAX_COMMENT_LENGTH = 2000;

class Writer {
  private readonly style: CommentStyle;
  private readonly hasRequires: boolean;
  private optionals = 0;
  private readonly macroLines = new Set<string>();

  constructor(
    private readonly isCil: boolean,
    isAndroid: boolean,
    options: AllowOptions,
  ) {
    this.style = { ...options, spell: isCil ? formatCil : formatTe };
    this.hasRequires = !isCil && Boolean(options.requires || options.module || (options.reference && !isAndroid));
  }

  lines({ rules, roleTypes }: AllowModule): string[] {
    const groups = Array.from(groupBy(rules, ({ source, file }) => `${source} ${file}`).values(), (group) => [
      ...this.heading(group[0].source),
      ...(group[0].file === undefined ? [] : [this.comment(` in ${group[0].file}`)]),
      ...this.ruleLines(group),
      ...this.callLines(group),
    ]);
    const roles = roleTypes.length ? [...this.heading("ROLES"), ...roleTypes.flatMap((each) => this.entry(each))] : [];
    return [...this.head(rules, roleTypes), ...groups.flat(), ...roles];
  }

  private head(rules: readonly AllowRule[], roleTypes: readonly RoleType[]): string[] {
    if (!this.hasRequires) return [];
    const { module, reference } = this.style;
    const known = rules.filter(({ lacking }) => !lacking.length);
    const plain = [...known.filter((rule) => !rule.interface), ...roleTypes.filter(({ lacking }) => !lacking.length)];
    const required = requireLines(
      [...plain.map((entry) => statementOf(entry, this.style)), ...known.flatMap((rule) => this.xpermsOf(rule))],
      known.map(({ source }) => source),
    );
    const declaration = reference ? `policy_module(${module}, 1.0)` : `module ${module} 1.0;`;
    // checkmodule refuses a module that requires nothing outside its optional blocks.
    const block = required.length ? required : ["require {", "\trole object_r;", "}"];
    return [...(module ? ["", declaration] : []), "", ...block];
  }

  private heading(name: string): string[] {
    return ["", this.comment(`============= ${name} ==============`)];
  }

  /** One line, whatever the text holds. A command is never shown in part. */
  private comment(text: string): string {
    const shown = printable(text).trimEnd();
    return (this.isCil ? ";" : "#") + (shown.length > MAX_COMMENT_LENGTH ? "     (too long to show here)" : shown);
  }

  private comments(texts: readonly string[]): string[] {
    return texts.length ? ["", ...texts.map((text) => this.comment(text))] : [];
  }

  private xpermsOf({ source, target, class: tclass, xperms }: AllowRule): ModuleStatement[] {
    const kind = this.style.dontaudit ? "dontauditxperm" : "allowxperm";
    return (this.style.xperms ? xperms : []).map(({ permission, commands }) => ({
      kind,
      source,
      target,
      class: tclass,
      permission,
      commands,
    }));
  }

  /** A statement with names that the policy lacks is optional, so that the rest of the module installs without them. */
  private statement(statement: ModuleStatement, lacking: readonly string[]): string[] {
    const text = this.style.spell(statement);
    if (!lacking.length) return [text];
    if (this.isCil) {
      const name = `${this.style.module?.replaceAll(".", "_") ?? "local"}_optional_${++this.optionals}`;
      return [`(optional ${name}`, text, ")"];
    }
    if (this.style.reference && !lacking.every((name) => /^type \w+_t$|^role \w+_r$/.test(name)))
      return ["!!!! Left out, since m4 could take such a name for a macro:", `     ${text}`].map((each) =>
        this.comment(each),
      );
    return this.hasRequires ? ["optional {", ...requireLines([statement]), text, "}"] : [text];
  }

  private entry(entry: AllowRule | RoleType): string[] {
    const statement = statementOf(entry, this.style);
    const asCil = this.isCil || canBeTe(statement) ? [] : [`!!!! Only CIL (-C) can hold this: ${formatCil(statement)}`];
    return [
      ...this.comments([...commentsOn(entry, this.style), ...asCil]),
      ...this.statement(statement, entry.lacking),
    ];
  }

  /** Android's build takes no forbidden rule, and its macros only outside a module. -R also takes sets of permissions. */
  private androidEntry(rule: AllowRule): string[] {
    const { style } = this;
    const plain = style.spell(statementOf(rule, style));
    if (style.dontaudit) return this.entry(rule);
    if (rule.neverallow) return this.comments([...commentsOn(rule, style), ` ${plain}`]);
    if (this.isCil || this.hasRequires || !(rule.written?.hasCall || (rule.written && style.reference)))
      return this.entry(rule);
    const lines = rule.written.edits.flatMap((edit) => edit.lines);
    return [
      ...this.comments([` for ${plain}`, ...commentsOn({ ...rule, alsoNeeds: [] }, style)]),
      ...lines.filter((line) => this.macroLines.size < this.macroLines.add(line).size),
    ];
  }

  /** Extended permissions follow all the plain rules on their target and class. */
  private ruleLines(rules: readonly AllowRule[]): string[] {
    return [...groupBy(rules, (rule) => `${rule.target} ${rule.class}`).values()].flatMap((same) => [
      ...same.flatMap((rule) => (rule.file ? this.androidEntry(rule) : rule.interface ? [] : this.entry(rule))),
      ...same.flatMap((rule) =>
        (rule.file && rule.neverallow ? [] : this.xpermsOf(rule)).flatMap((each) => this.statement(each, rule.lacking)),
      ),
    ]);
  }

  private callLines(rules: readonly AllowRule[]): string[] {
    const calls = groupBy(
      rules.filter((rule) => rule.interface),
      (rule) => `${rule.interface}(${rule.source})`,
    );
    return [...calls.keys()].sort().flatMap((call) => {
      const comments = (calls.get(call) ?? []).flatMap((rule) => [
        ` for ${formatTe(statementOf(rule, this.style))}`,
        ...commentsOn(rule, this.style),
      ]);
      return [...this.comments(comments), call];
    });
  }
}

export function withText(module: AllowModule, options: AllowOptions): AllowResult {
  const isAndroid = module.rules.some(({ file }) => file !== undefined);
  const isEmpty = !module.rules.length && !module.roleTypes.length;
  return {
    ...module,
    text: isEmpty ? "" : `${new Writer(module.format === "cil", isAndroid, options).lines(module).join("\n")}\n`,
  };
}
