// Statements to add, as people type them and paste them.

import { SsimError } from "../../base/errors.ts";
import { isConfKeyword } from "../../loader/conf/parse.ts";
import { parseTypedLine } from "../../machine/android/files.ts";
import { isContextsLine, isFileContext, terminated } from "../../machine/statements.ts";
import type { Policy } from "../../policy/policy.ts";
import type { Intent } from "./intent.ts";

const GEN_CONTEXT = /gen_context\(\s*([^,()\s]+)\s*(?:,\s*([^,()\s]+)\s*)?\)$/;
const FILE_CONTEXT = /^\/\S*\s+(?:-\S\s+)?(?:[^\s:]+:[^\s:]+:\S.*|<<none>>|gen_context\(.*)$/;

/** `/usr/sbin/nginx u:r:t file read` starts as a file context does, but has a class. */
function isFileContextLine(line: string): boolean {
  return FILE_CONTEXT.test(line) && (line.includes("gen_context(") || /^\S+\s+(-\S\s+)?\S+$/.test(line));
}

function codeLines(text: string): string[] {
  const comment = /^[(;]/.test(text) ? /"[^"]*"|;.*/g : /"[^"]*"|(?:^|\s)#.*|;\s*#.*/g;
  const kept = (found: string): string =>
    found[0] === '"' ? found : found[0] === ";" && text[0] !== "(" && text[0] !== ";" ? ";" : "";
  return text
    .split("\n")
    .map((line) => line.replace(comment, kept).trim())
    .filter(Boolean);
}

export function isStatement(text: string): boolean {
  const [first = ""] = codeLines(text);
  return (
    /^\w*\(/.test(first) ||
    isFileContextLine(first) ||
    parseTypedLine(first) !== undefined ||
    (isConfKeyword(/^\w*/.exec(first)?.[0] ?? "") && /^\w+[\s{(]/.test(first))
  );
}

/** Each runs to the end of a line on which all that it opened is closed. */
function splitStatements(lines: readonly string[]): string[] {
  const statements: string[] = [];
  let [depth, isOpen] = [0, false];
  for (const line of lines) {
    if (isOpen || /^else\b/.test(line)) statements.push(`${statements.pop() ?? ""} ${line}`.trim());
    else statements.push(line);
    if (!isOpen && isContextsLine(line)) continue;
    for (const [mark] of line.replace(/"[^"]*"/g, "").matchAll(/[(){}]/g)) depth += "({".includes(mark) ? 1 : -1;
    const whole = statements[statements.length - 1];
    isOpen = depth > 0 || !(/^\w+con\s/.test(whole) || (/^if\b/.test(whole) ? /}$/ : /[;)}]$/).test(line));
  }
  return statements;
}

/** Rules are added one by one, so that each can be taken back; a module stays whole. */
export function statementsIn(policy: Policy, text: string): Intent {
  const lines = codeLines(text);
  const isModule = /^(module\s|policy_module\()/.test(lines[0]);
  const parts = isModule ? [lines.join("\n")] : splitStatements(lines);
  const statements = parts.map((part) => {
    if (!isFileContext(part)) return terminated(part);
    const plain = part.replace(GEN_CONTEXT, (_, context, level = "s0") =>
      policy.mls ? `${context}:${level}` : context,
    );
    if (plain.includes("gen_context("))
      throw new SsimError(`write the context out in full, without gen_context: ${part}`);
    return plain;
  });
  return { kind: "statements", changes: statements.map((statement) => ({ kind: "add", statement })) };
}
