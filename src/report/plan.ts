import type { Plan, PlannedFix } from "../advice/plan/plan.ts";
import { formatCount } from "../base/counted.ts";
import { formatChange, isStatementChange } from "../machine/change.ts";
import { editLines, riskLines } from "./fixes.ts";
import { abridgement, BLANK, code, command, counted, dim, indented, type Line, line, strong, warn } from "./line.ts";

const MAX_RULES = 8;
const MAX_COMMANDS = 30;
const MAX_LISTED = 6;

function firstOf<T>(items: readonly T[], max: number, all: boolean | undefined, show: (item: T) => Line[]): Line[] {
  if (all || items.length <= max + 1) return items.flatMap(show);
  return [...items.slice(0, max).flatMap(show), abridgement(`and ${items.length - max} more (--all shows them)`)];
}

export function denialsText([first, ...others]: readonly string[]): string {
  return others.length ? `${first}, and ${others.length} more` : first;
}

function commandLines({ changes, commands, rules, edits }: Plan, all?: boolean): Line[] {
  if (edits) return firstOf(edits, MAX_COMMANDS, all, (edit) => editLines([edit]));
  const isInline = commands.length > 0 && (all || rules.length <= MAX_RULES);
  const shown = isInline ? commands : changes.filter((change) => !isStatementChange(change)).map(formatChange);
  return [
    ...firstOf(shown, MAX_COMMANDS, all, (text) => [command(text)]),
    ...(isInline || !rules.length ? [] : [line(`and a module of ${counted(rules.length, "statement")}:`)]),
    ...indented(isInline ? [] : firstOf(rules, MAX_RULES, all, (rule) => [line(code(rule))])),
  ];
}

function riskyLines({ denials, fix }: PlannedFix): Line[] {
  const changes = fix.edits
    ? editLines(fix.edits)
    : fix.changes.map((change) =>
        isStatementChange(change) ? line(code(formatChange(change))) : command(formatChange(change)),
      );
  return [line(dim(`for ${denialsText(denials)}:`)), ...indented([...changes, ...riskLines(fix.risks)])];
}

function byHandLines({ denials, fix }: PlannedFix): Line[] {
  return [
    line(dim(`for ${denialsText(denials)}:`)),
    ...indented([
      line(fix.reason),
      ...editLines(fix.edits ?? []),
      ...fix.commands.map(command),
      ...riskLines(fix.risks),
    ]),
  ];
}

export function planReport(plan: Plan, { all, saved }: { readonly all?: boolean; readonly saved?: boolean }): Line[] {
  const { denials, cured, changes, risky, byHand, uncured, isPartial } = plan;
  const part = (title: Line, lines: readonly Line[]): Line[] => (lines.length ? [title, ...indented(lines)] : []);
  const share =
    cured === denials
      ? `all ${counted(denials, "denial")}`
      : `${formatCount(cured)} of the ${counted(denials, "denial")}`;
  return [
    BLANK,
    line(
      strong("Plan"),
      changes.length
        ? `  This cures ${share}. It was tried as a whole.`
        : `  No safe ${plan.edits ? "change" : "command"} cures any of them.`,
    ),
    ...indented(commandLines(plan, all)),
    ...part(line(warn("Risky, so left out:")), firstOf(risky, MAX_LISTED, all, riskyLines)),
    ...part(line(strong("To do by hand:")), firstOf(byHand, MAX_LISTED, all, byHandLines)),
    ...part(
      line(strong("No cure was found for:")),
      firstOf(uncured, MAX_LISTED, all, (title) => [line(title)]),
    ),
    ...(isPartial ? [line(warn("The log has more denials than a plan takes, and the last are left out."))] : []),
    ...(saved || !(changes.length || risky.length)
      ? []
      : [
          abridgement(
            `--save-fix FOLDER writes it as ${plan.edits ? "files" : "a script"}, with assertions that prove it.`,
          ),
        ]),
  ];
}
