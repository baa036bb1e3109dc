import type { Origin } from "../../policy/origin.ts";
import { byteClass, HASH_FACTOR, type Interner } from "../link/interner.ts";
import type { Problems } from "../link/problems.ts";
import { lastAtMost, Source } from "../link/source.ts";
import { Budget } from "./budget.ts";

/** A word or a list. Quotes only let a word hold more kinds of character, and are not kept. */
export type Node = string | List;

export class List {
  constructor(
    readonly at: number,
    readonly items: readonly Node[],
  ) {}
}

/** What secil2tree writes for a file or a line mark: it only groups statements. */
export const GROUP = "<src_info>";
export const HOLDS_STATEMENTS: ReadonlySet<Node> = new Set([
  ..."block macro optional in booleanif tunableif true false".split(" "),
  GROUP,
]);

/** `;;* lmx` gives all lines up to its `lme` one source line; `;;* lms` counts on from it. */
interface LineMark {
  readonly offset: number;
  readonly file: string;
  readonly line: number;
  readonly counts: boolean;
  /** The offset of the list in which it starts, and must end. */
  readonly within: number | undefined;
}

export class CilSource extends Source {
  /** Where the mark in force changes. */
  readonly marks: { readonly offset: number; readonly mark?: LineMark }[] = [];

  override get notedMarks(): unknown[] {
    return this.marks;
  }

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
/** A shorter text is cheap enough to parse before its statements are counted. */
const COUNT_FIRST_BYTES = 8_000_000;
const SYMBOL = byteClass(/[\w[\].@=/*$%+!|&^:~`#{}'<>?,-]/g);
const [OPEN, CLOSE, SEMICOLON, QUOTE, NEWLINE, SPACE, STAR] = [0x28, 0x29, 0x3b, 0x22, 0x0a, 0x20, 0x2a];
const [TAB, RETURN, BACKSLASH] = [0x09, 0x0d, 0x5c];
const LINE_MARK = /^;;\*[ \t]*lm(?:e|([sx])[ \t]+(\d+)[ \t]+(?:"([^"]*)"|([^\s"();]+)))[ \t\r]*$/;

/** Returns what is wrong with the mark, if anything. */
function noteLineMark(
  source: CilSource,
  open: LineMark[],
  start: number,
  end: number,
  within: number | undefined,
): string | undefined {
  const match = LINE_MARK.exec(source.bytes.toString("utf8", start, end));
  if (!match) return "a line that starts with ;;* must be a line mark: lms or lmx with a line and a file, or lme";
  const [, kind, line, quoted, file = quoted] = match;
  const ended = kind ? undefined : open.pop();
  if (kind) open.push({ offset: start, file, line: Number(line), counts: kind === "s", within });
  source.marks.push({ offset: start, mark: open.at(-1) });
  return kind || (ended && ended.within === within) ? undefined : "this lme has no lms or lmx in the same list";
}

/** At least this many statements are in the text. It builds nothing. */
function countStatements(bytes: Buffer): number {
  const starts = byteClass(/[bmoitf]/g);
  /** For each open list, whether it holds statements. */
  const holds = [true];
  let count = 0;
  for (let at = 0; at < bytes.length && holds.length <= MAX_DEPTH; ) {
    const byte = bytes[at++];
    if (byte === CLOSE) holds.pop();
    else if (byte === SEMICOLON || byte === QUOTE) {
      while (at < bytes.length && bytes[at] !== NEWLINE && (byte === SEMICOLON || bytes[at] !== QUOTE)) at++;
      at++;
    } else if (byte === OPEN) {
      const isStatement = holds[holds.length - 1];
      const start = at;
      while (SYMBOL[bytes[at]]) at++;
      const keyword = isStatement && starts[bytes[start]] ? bytes.toString("latin1", start, at) : "";
      if (isStatement && keyword !== "true" && keyword !== "false") count++;
      holds.push(HOLDS_STATEMENTS.has(keyword));
    }
  }
  return count;
}

/** The file's top-level lists. After an error, which goes to `problems`, there are none. */
export function parseCil(source: CilSource, interner: Interner, problems: Problems): Node[] {
  const { bytes, base } = source;
  const { length } = bytes;
  if (length > COUNT_FIRST_BYTES) new Budget(problems).spend("statements", countStatements(bytes), base);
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
    if (byte === SPACE || byte === NEWLINE || byte === TAB || byte === RETURN) continue;
    if (byte < SPACE) problems.warn(base + start, "a control character cannot stand outside a string");
    else if (byte === OPEN) {
      if (opened.push(start, items.length) > 2 * MAX_DEPTH)
        return fail(start, `lists are nested more than ${MAX_DEPTH} deep`);
    } else if (byte === CLOSE) {
      if (!opened.length) return fail(start, "this ) closes nothing");
      const inner = items.splice(opened.pop() as number);
      items.push(new List(base + (opened.pop() as number), inner));
    } else if (byte === SEMICOLON) {
      while (at < length && bytes[at] !== NEWLINE) at++;
      if (bytes[start + 2] !== STAR || bytes[start + 1] !== SEMICOLON || (start && bytes[start - 1] !== NEWLINE))
        continue;
      const isBetweenStatements = !opened.length || HOLDS_STATEMENTS.has(items[opened[opened.length - 1]]);
      const fault =
        noteLineMark(source, marks, start, at, opened.at(-2)) ??
        (isBetweenStatements ? undefined : "a line mark can only stand between statements");
      if (fault) problems.warn(base + start, fault);
    } else if (!opened.length) return fail(start, "a statement must stand in parentheses");
    else if (byte === QUOTE) {
      while (at < length && bytes[at] !== QUOTE && bytes[at] !== NEWLINE) at++;
      if (bytes[at] !== QUOTE) return fail(start, "this string is never closed");
      items.push(bytes.toString("utf8", start + 1, at++));
    } else if (SYMBOL[byte] || byte === BACKSLASH) {
      let hash = 0;
      for (at = start; at < length && SYMBOL[bytes[at]]; at++) hash = Math.imul(hash ^ bytes[at], HASH_FACTOR);
      if (bytes[at] === BACKSLASH) {
        problems.warn(base + at, "a word with a backslash needs quotes");
        for (; SYMBOL[bytes[at]] || bytes[at] === BACKSLASH; at++) hash = Math.imul(hash ^ bytes[at], HASH_FACTOR);
      }
      items.push(interner.intern(bytes, start, at, hash));
    } else return fail(start, "this character cannot stand outside a string");
  }
  for (const { offset } of marks) problems.warn(base + offset, "this line mark has no lme");
  return opened.length ? fail(opened[opened.length - 2], "this ( is never closed") : items;
}
