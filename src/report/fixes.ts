// The first fix in full, as commands to paste, and the others in a line each.

import type { Edit } from "../machine/android/edits.ts";
import { type Change, formatChange, isStatementChange } from "../machine/change.ts";
import type { Fix } from "../query/explain/explanation.ts";
import { abridgement, code, command, counted, dim, indented, type Line, labelled, line, strong, warn } from "./line.ts";

const [FIRST, LABEL_WIDTH] = ["Fix:", 5];

const MAX_BRIEF = 3;

export interface FixStyle {
  /** Show every fix in full. */
  readonly all?: boolean;
  /** Show few of the others, and of their risks only that there are some. */
  readonly brief?: boolean;
}

function opensText({ opens, changes, kind }: Fix): string {
  if (opens) return `opens ${counted(opens, "access", "accesses")}`;
  return kind !== "other" && changes.some(isStatementChange) ? "" : "opens nothing";
}

export function riskLines(risks: readonly string[]): Line[] {
  return risks.map((risk) => labelled(warn("Risk:"), 6, risk));
}

export function editLines(edits: readonly Edit[]): Line[] {
  return edits.flatMap(({ file, lines }) => [
    line(dim(`in ${file}:`)),
    ...indented(lines.map((text) => line(code(text)))),
  ]);
}

function statementLines(fix: Fix): Line[] {
  if (fix.edits) return editLines(fix.edits);
  if (fix.forbiddenBy) return [line(code(fix.forbiddenBy.rule))];
  const rules = fix.changes.filter(isStatementChange).map((change: Change) => line(code(formatChange(change))));
  return fix.interface ? [...rules, line(dim("or, in a module of the tree: "), code(fix.interface))] : rules;
}

function fullLines(fix: Fix, label: string, { all }: FixStyle): Line[] {
  const { reason, commands, risks, rules, partlyTried } = fix;
  const opens = fix.opens ? ` It ${opensText(fix)}.` : "";
  // A dangerous module is not handed over ready to paste.
  const isWithheld = rules.length > 0 && fix.dangerous && !all && !fix.edits;
  const details = [
    ...riskLines(risks),
    ...indented([
      ...statementLines(fix),
      ...(isWithheld ? commands.slice(0, -rules.length - 1) : commands).map(command),
      ...(isWithheld && commands.length ? [abridgement("If you must, --all shows the commands that install it.")] : []),
    ]),
    ...(partlyTried ? [line(warn("It was not tried against the neverallows; --with tries it in full."))] : []),
  ];
  const isUnsafe = label === FIRST && fix.kind === "module" && fix.dangerous;
  return [
    labelled(
      strong(label),
      LABEL_WIDTH,
      isUnsafe ? `None is safe. ${rules.length > 1 ? "These" : "This"} would do it, but read the risk first.` : reason,
      dim(opens),
    ),
    ...indented(details, LABEL_WIDTH),
  ];
}

function shortLines(fix: Fix, said: Set<string>, { brief }: FixStyle): Line[] {
  const { changes, reason, risks, edits, kind } = fix;
  const text = (edits ? (kind === "label" ? [] : edits.flatMap(({ lines }) => lines)) : changes.map(formatChange))
    .reduce((all, each) => `${all}${all.endsWith(";") ? " " : "; "}${each}`, "")
    .slice(2);
  const opens = fix.forbiddenBy ? "" : opensText(fix);
  const fresh = risks.filter((risk) => said.size < said.add(risk).size);
  const remark = [opens, brief && fresh.length ? "risky" : risks.length > fresh.length && "the same risk"]
    .filter(Boolean)
    .join("; ");
  return [
    labelled(strong(" or:"), LABEL_WIDTH, text && !fix.relabel ? code(text) : reason, remark && dim(`  (${remark})`)),
    ...indented(riskLines(brief ? [] : fresh), LABEL_WIDTH),
  ];
}

export function fixLines(fixes: readonly Fix[], style: FixStyle = {}): Line[] {
  const said = new Set(fixes.at(0)?.risks);
  return (style.brief ? fixes.slice(0, MAX_BRIEF) : fixes).flatMap((fix, i) =>
    (i === 0 || style.all ? fullLines(fix, i ? " or:" : FIRST, style) : shortLines(fix, said, style)).map((each) => ({
      ...each,
      fix,
    })),
  );
}
