import { SsimError } from "../base/errors.ts";

/** The version of the assertion format that this release writes, and the newest that it reads. */
export const ASSERTION_FORMAT = 1;

export interface AssertionLine {
  readonly line: number;
  /** Without its comment. */
  readonly text: string;
}

/** The lines that say something. A `neverallow` runs on to its semicolon. */
export function assertionLines(text: string): AssertionLine[] {
  const lines: AssertionLine[] = [];
  let open = false;
  text.split(/\r\n?|\n/).forEach((raw, i) => {
    // A command has a shell's quotes and comments.
    const code = /^\s*do\s/.test(raw)
      ? raw.trim()
      : raw.replace(/"(?:[^"\\]|\\.)*"|(?:^|\s)#.*/g, (found) => (found[0] === '"' ? found : "")).trim();
    if (!code) return;
    // A forgotten semicolon must not swallow the assertions after it.
    const last =
      open && !/^(allow|deny|can|cannot|do|bool|add|noflow|neverallow\w*)\s|\s->\s/.test(code)
        ? lines.pop()
        : undefined;
    const entry = last ? { line: last.line, text: `${last.text} ${code}` } : { line: i + 1, text: code };
    lines.push(entry);
    open = entry.text.startsWith("neverallow") && !code.endsWith(";");
  });
  return lines;
}

export function splitVerb(text: string): [verb: string, rest: string] {
  const [, verb, rest] = /^(\S*)\s*(.*)$/s.exec(text) as string[];
  return [verb, rest];
}

/** Whether some text reads like an assertion file, whatever its mistakes. */
export function hasAssertions(text: string): boolean {
  const asserts = /^(allow|deny|can|cannot|do|add|bool|format|noflow|neverallow\w*)\s|^\w+\s.*\s->/;
  return !/^\s*</.test(text) && assertionLines(text).some((line) => asserts.test(line.text));
}

/** Words are parted by spaces; one in double quotes is read as a JSON string. */
export function wordsOf(text: string): string[] {
  return (text.match(/"(?:[^"\\]|\\.)*"(?=\s|$)|\S+/g) ?? []).map((word) => {
    try {
      return word[0] === '"' ? JSON.parse(word) : word;
    } catch {
      throw new SsimError(`${word} is not a well-formed string in double quotes`);
    }
  });
}

export function formatWords(words: readonly string[]): string {
  const kept = words.slice(0, words.findLastIndex(Boolean) + 1);
  return kept.map((word) => (/^(?!#|->)[^\s"\p{Cc}]+$/u.test(word) ? word : JSON.stringify(word))).join(" ");
}

/** `QUESTION -> EXPECTED` */
export function splitArrow(text: string): [question: string, expected?: string] {
  const arrow = [...text.matchAll(/"(?:[^"\\]|\\.)*"|\s->/g)].find(([found]) => found[0] !== '"');
  return arrow ? [text.slice(0, arrow.index), text.slice(arrow.index + 3).trim()] : [text];
}
