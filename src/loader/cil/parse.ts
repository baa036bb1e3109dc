import type { Origin } from "../../policy/origin.ts";
import { byteClass, type Interner, nextHash } from "../link/interner.ts";
import type { Problems } from "../link/problems.ts";
import { lastAtMost, Source } from "../link/source.ts";

/** A symbol, a quoted string (which keeps its opening quote), or a list. */
export type Node = string | List;

export class List {
  constructor(
    readonly at: number,
    readonly items: readonly Node[],
  ) {}
}

/** `;;* lmx` gives all lines up to its `lme` one source line; `;;* lms` counts on from it. */
interface LineMark {
  readonly offset: number;
  readonly file: string;
  readonly line: number;
  readonly counts: boolean;
}

export class CilSource extends Source {
  /** Where the mark in force changes. */
  readonly marks: { readonly offset: number; readonly mark?: LineMark }[] = [];

  override locate(offset: number): Origin {
    const physical = super.locate(offset);
    const mark = this.marks[lastAtMost(this.marks, offset, (each) => each.offset)]?.mark;
    if (!mark) return physical;
    return {
      file: mark.file,
      line: mark.line + (mark.counts ? physical.line - this.lineAt(mark.offset) - 1 : 0),
      generated: physical,
    };
  }
}

/** Keeps recursion over the lists shallow. Real policies stay below 30. */
const MAX_DEPTH = 500;
const SYMBOL = byteClass(/[\w[\].@=/*$%+!|&^:~`#{}'<>?,\\-]/g);
const [OPEN, CLOSE, SEMICOLON, QUOTE, NEWLINE, SPACE, STAR] = [0x28, 0x29, 0x3b, 0x22, 0x0a, 0x20, 0x2a];

function noteLineMark(source: CilSource, open: LineMark[], start: number, end: number): void {
  const [, kind, line, file] =
    /^;;\*\s+lm([sxe])(?:\s+(\d+)\s+"?([^\s"]+))?/.exec(source.bytes.toString("utf8", start, end)) ?? [];
  if (kind === "e") open.pop();
  else if (file) open.push({ offset: start, file, line: Number(line), counts: kind === "s" });
  if (kind) source.marks.push({ offset: start, mark: open.at(-1) });
}

/** The file's top-level lists. After an error, which goes to `problems`, there are none. */
export function parseCil(source: CilSource, interner: Interner, problems: Problems): Node[] {
  const { bytes, base } = source;
  const { length } = bytes;
  const items: Node[] = [];
  /** For each open list: its offset, and where its items start. */
  const opened: number[] = [];
  const marks: LineMark[] = [];
  const fail = (offset: number, message: string): Node[] => {
    problems.error(base + offset, message);
    return [];
  };
  for (let at = 0; at < length; ) {
    const byte = bytes[at];
    const start = at++;
    if (byte <= SPACE) continue;
    if (byte === OPEN) {
      if (opened.push(start, items.length) > 2 * MAX_DEPTH)
        return fail(start, `lists are nested more than ${MAX_DEPTH} deep`);
    } else if (byte === CLOSE) {
      if (!opened.length) return fail(start, "this ) closes nothing");
      const inner = items.splice(opened.pop() as number);
      items.push(new List(base + (opened.pop() as number), inner));
    } else if (byte === SEMICOLON) {
      while (at < length && bytes[at] !== NEWLINE) at++;
      if (bytes[start + 2] === STAR) noteLineMark(source, marks, start, at);
    } else if (!opened.length) return fail(start, "a statement must stand in parentheses");
    else if (byte === QUOTE) {
      while (at < length && bytes[at] !== QUOTE && bytes[at] !== NEWLINE) at++;
      if (bytes[at] !== QUOTE) return fail(start, "this string is never closed");
      items.push(bytes.toString("utf8", start, at++));
    } else if (SYMBOL[byte]) {
      let hash = nextHash(0, byte);
      for (; at < length && SYMBOL[bytes[at]]; at++) hash = nextHash(hash, bytes[at]);
      items.push(interner.intern(bytes, start, at, hash));
    } else return fail(start, "this character cannot stand outside a string");
  }
  return opened.length ? fail(opened[opened.length - 2], "this ( is never closed") : items;
}
