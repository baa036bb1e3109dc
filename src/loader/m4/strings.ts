// The builtins that work on text alone.

import { BoundedCache } from "../../base/memo.ts";
import { withDeadline } from "../../io/deadline.ts";
import { M4Error } from "./expander.ts";

const ESCAPES: Readonly<Record<string, string>> = {
  "(": "(",
  ")": ")",
  "|": "|",
  w: "\\w",
  W: "\\W",
  s: "\\s",
  S: "\\S",
  b: "\\b",
  B: "\\B",
  "<": "\\b(?=\\w)",
  ">": "\\b(?<=\\w)",
  "`": "(?<![^])",
  "'": "(?![^])",
};
const MAX_WIDTH = 100_000;

const literally = (text: string): string => text.replace(/[^\w\s]/g, "\\$&");

/** `a+?` repeats a repetition, and is not lazy. */
const repetition = (marks: string): string => (new Set(marks).size > 1 ? "*" : marks.slice(0, 1));

/** m4 has Emacs's syntax: groups and alternatives are the escaped ones, and braces are plain. */
function translate(pattern: string): string {
  const tokens = pattern.match(/\\.|\[\^?\]?[^\]]*\]|[*+?]+|./gs) ?? [];
  return tokens
    .map((token, i) => {
      const opens = i === 0 || tokens[i - 1] === "\\(" || tokens[i - 1] === "\\|";
      const closes = i === tokens.length - 1 || tokens[i + 1] === "\\)" || tokens[i + 1] === "\\|";
      if (token[0] === "\\" && token.length > 1)
        return ESCAPES[token[1]] ?? (/[1-9]/.test(token[1]) ? token : literally(token[1]));
      if ("*+?".includes(token[0])) return opens ? literally(token[0]) + repetition(token.slice(1)) : repetition(token);
      if (token.length > 1) return `[${token.slice(1, -1).replace(/[\\\][]/g, "\\$&")}]`;
      const isOperator = token === "." || (token === "^" && opens) || (token === "$" && closes);
      return isOperator ? token : literally(token);
    })
    .join("");
}

const compiled = new BoundedCache<string, RegExp>(1000);

function matching<T>(pattern: string, text: string, work: (regexp: RegExp) => T): T {
  let regexp = compiled.get(pattern);
  try {
    regexp ??= compiled.put(pattern, new RegExp(translate(pattern), "gm"));
  } catch {
    throw new M4Error(`'${pattern}' is not a regular expression`);
  }
  const ready = regexp;
  ready.lastIndex = 0;
  const isHarmless = text.length < 500 && !/\\\)[*+?]/.test(pattern) && pattern.replace(/[^*+?]/g, "").length < 3;
  return isHarmless
    ? work(ready)
    : withDeadline(
        () => work(ready),
        () => `the regular expression '${pattern}'`,
      );
}

function replacementFor(template: string, groups: readonly unknown[]): string {
  return template.replace(/\\(.?)/gs, (_, next: string) =>
    /[&\d]/.test(next) ? String(groups[next === "&" ? 0 : Number(next)] ?? "") : next,
  );
}

export function regexp(text: string, pattern: string, template?: string): string {
  const found = matching(pattern, text, (each) => each.exec(text));
  if (template === undefined) return String(found?.index ?? -1);
  return found ? replacementFor(template, found) : "";
}

export function patsubst(text: string, pattern: string, template = ""): string {
  return matching(pattern, text, (each) =>
    text.replace(each, (...found) => replacementFor(template, found.slice(0, -2))),
  );
}

function withRanges(list: string): string {
  return list.replace(/(?<=(.))-(.)/gs, (_, from: string, to: string) => {
    const step = from < to ? 1 : -1;
    const count = Math.abs(to.charCodeAt(0) - from.charCodeAt(0));
    return String.fromCharCode(...Array.from({ length: count }, (_each, i) => from.charCodeAt(0) + step * (i + 1)));
  });
}

export function translit(text: string, from = "", to = ""): string {
  const [old, fresh] = [withRanges(from), withRanges(to)];
  return text.replace(/./gs, (character) =>
    old.includes(character) ? (fresh[old.indexOf(character)] ?? "") : character,
  );
}

export function padded(text: string, width: number, zeros: boolean): string {
  if (width > MAX_WIDTH) throw new M4Error(`a width of ${width} is too much`);
  return zeros && text[0] === "-"
    ? `-${text.slice(1).padStart(width - 1, "0")}`
    : text.padStart(width, zeros ? "0" : " ");
}

export function format(template: string, values: readonly string[]): string {
  let next = 0;
  return template.replace(
    /%([-0+ #]*)(\d*)(?:\.(\d+))?(.)/gs,
    (whole, flags: string, width: string, precision: string | undefined, kind: string) => {
      if (kind === "%") return "%";
      const value = values[next++] ?? "";
      const number = Number.parseInt(value, 10) | 0;
      const radix = { d: 10, i: 10, u: 10, o: 8, x: 16, X: 16 }[kind];
      if (!radix && kind !== "s" && kind !== "c") throw new M4Error(`format does not know '${whole}'`);
      let text =
        kind === "c"
          ? String.fromCharCode(number & 0xff)
          : value.slice(0, precision === undefined ? undefined : Number(precision));
      if (radix)
        text = padded(("di".includes(kind) ? number : number >>> 0).toString(radix), Number(precision ?? 0), true);
      if (kind === "X") text = text.toUpperCase();
      return flags.includes("-")
        ? text + padded("", Number(width) - text.length, false)
        : padded(text, Number(width), flags.includes("0") && radix !== undefined);
    },
  );
}
