// Reports are lines of toned text, which the terminal and the menu each draw in their own way.

import type { Fix } from "../query/explain/explanation.ts";

/** What a piece of text means. A report must read as well with no colour at all. */
export type Tone = "good" | "bad" | "warn" | "dim" | "strong" | "code" | "selected";

export interface Span {
  readonly text: string;
  readonly tone?: Tone;
}

export interface Line {
  /** Columns before the first span. */
  readonly indent: number;
  /** Further columns before the rest of a line that has to be wrapped. */
  readonly hang: number;
  readonly spans: readonly Span[];
  /** Set on a line that stands for what a shortened report leaves out. */
  readonly abridged?: true;
  /** Set on a command to paste, which a break would turn into two. */
  readonly unbroken?: true;
  /** Set on the lines that tell of a fix, for the menu to number. The first starts with a label. */
  readonly fix?: Fix;
}

/** Falsy parts are left out, so that a part can be conditional. */
export type Part = string | Span | false | undefined;

/** Control codes, and the marks that reorder or hide text. Unicode's names for them are slow to compile. */

const UNSAFE = /[\0-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/g;

/** Text from a policy or a log with everything that a terminal would act on made visible. */
export function printable(text: string): string {
  return text.replace(UNSAFE, (character) => {
    const hex = character.charCodeAt(0).toString(16);
    return character === "\t" ? " " : hex.length > 2 ? `\\u${hex.padStart(4, "0")}` : `\\x${hex.padStart(2, "0")}`;
  });
}

/** JSON with the same characters escaped, since JSON.stringify lets some of them through. */
export function printableJson(value: unknown, indent?: number): string {
  const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(value, undefined, indent).replace(
    /[\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/g,
    escaped,
  );
}

export function line(...parts: Part[]): Line {
  const spans = parts.flatMap((part): Span[] => {
    if (!part) return [];
    return [typeof part === "string" ? { text: printable(part) } : { ...part, text: printable(part.text) }];
  });
  return { indent: 0, hang: 2, spans };
}

export const BLANK: Line = line();

/** A line whose first part is a label `width` wide, with the rest wrapping beside it. */
export function labelled(label: string | Span, width: number, ...parts: Part[]): Line {
  const span = typeof label === "string" ? { text: label, tone: "dim" as const } : label;
  return { ...line({ ...span, text: `${span.text} `.padEnd(width) }, ...parts), hang: width };
}

export function indented(lines: readonly Line[], columns = 2): Line[] {
  return lines.map((each) => ({ ...each, indent: each.indent + columns }));
}

export const good = (text: string): Span => ({ text, tone: "good" });
export const bad = (text: string): Span => ({ text, tone: "bad" });
export const warn = (text: string): Span => ({ text, tone: "warn" });
export const dim = (text: string): Span => ({ text, tone: "dim" });
export const strong = (text: string): Span => ({ text, tone: "strong" });
export const code = (text: string): Span => ({ text, tone: "code" });

export function command(text: string): Line {
  return { ...line(code(text)), unbroken: true };
}

export function abridgement(text: string): Line {
  return { ...line(dim(text)), abridged: true };
}

export function widthOf({ indent, spans }: Line): number {
  return spans.reduce((sum, { text }) => sum + text.length, indent);
}

export function formatLine({ indent, spans }: Line): string {
  return (" ".repeat(indent) + spans.map(({ text }) => text).join("")).trimEnd();
}

export { counted } from "../base/counted.ts";

export function mark(ok: boolean): Span {
  return ok ? good("✓") : bad("✗");
}

/** With a capital and a full stop. Only for text that starts with a word of ours, not a name. */
export function sentence(text: string): string {
  return `${/^(the|an?|it) /.test(text) ? text[0].toUpperCase() + text.slice(1) : text}.`;
}

/** A message of several lines, such as a compiler's, with its layout kept. */
export function errorLines(message: string): Line[] {
  return message.split("\n").map((text) => line(/^\s/.test(text) ? text : bad(text)));
}
