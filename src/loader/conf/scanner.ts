import { SsimError } from "../../base/errors.ts";
import type { Origin } from "../../policy/origin.ts";
import { byteClass, HASH_FACTOR, Interner } from "../link/interner.ts";
import { lastAtMost, Source } from "../link/source.ts";
import type { Objection } from "./syntax.ts";

/** A text whose `#line` marks, as m4 writes them, lead back to the files that it was made from. */
export class MarkedSource extends Source {
  /** Where the marks that name a file start. The scanner notes them as it passes. */
  readonly fileMarks: number[] = [];

  override get notedMarks(): unknown[] {
    return this.fileMarks;
  }

  override locate(offset: number): Origin {
    const physical = super.locate(offset);
    const named = this.fileMarks[lastAtMost(this.fileMarks, offset, (mark) => mark)];
    if (named === undefined) return physical;
    const markAt = (start: number): RegExpExecArray | null =>
      /^#line (\d+)(?: "(.*)")?$/m.exec(this.bytes.toString("utf8", start, this.bytes.indexOf(0x0a, start)));
    let last = this.bytes.lastIndexOf("#line ", offset);
    while (last > named && !markAt(last)) last = this.bytes.lastIndexOf("#line ", last - 1);
    const [file, line] = [markAt(named)?.[2], markAt(last)?.[1]];
    return file && line
      ? { file, line: Number(line) + physical.line - this.lineAt(last) - 1, generated: physical }
      : physical;
  }
}

export class ParseError extends SsimError {
  constructor(
    message: string,
    readonly offset: number,
    suggestion?: string,
  ) {
    super(message, { suggestion });
  }
}

const NAME_START = byteClass(/[A-Za-z]/g);
const NAME_PART = byteClass(/[\w.-]/g);
/** In a range, a dash parts the levels. */
const LEVEL_PART = byteClass(/[\w.]/g);
const BLANK = byteClass(/[\t\n\f\r]/g);
const WORD_PART = byteClass(/\w/g);
const BRACED_PART = byteClass(/[\w \t]/g);
const MAX_BRACED = 1000;
const [HASH, NEWLINE, SPACE, QUOTE, OPEN_BRACE, CLOSE_BRACE] = [0x23, 0x0a, 0x20, 0x22, 0x7b, 0x7d];
const UNSEEN_NAMES: Readonly<Record<string, string>> = {
  "\u00a0": "a no-break space",
  "\u202f": "a narrow no-break space",
  "\u00ad": "a soft hyphen",
  "\u200b": "a zero-width space",
  "\ufeff": "a byte order mark",
};

/** A token in quotes. Characters outside printable ASCII get their number, since they may not show, or may look like others. */
function formatFound(token: string): string {
  const point = token.codePointAt(0) ?? 0;
  if (point > SPACE && point < 0x7f) return `'${token}'`;
  const number = `U+${point.toString(16).toUpperCase().padStart(4, "0")}`;
  const unseen = /[\p{Z}\p{C}\p{M}\p{Default_Ignorable_Code_Point}]/u.test(token);
  return `${unseen ? (UNSEEN_NAMES[token] ?? "an invisible character") : `'${token}'`} (${number})`;
}

/** Reads the policy language straight from bytes. The parser asks for what it expects, so there is no list of tokens. */
export class Scanner {
  offset = 0;
  readonly bytes: Buffer;
  readonly objections: Objection[] = [];
  private hasControl = false;

  constructor(
    readonly source: Source,
    private readonly interner: Interner = new Interner(),
  ) {
    this.bytes = source.bytes;
  }

  /** Moves past space and comments, and returns the next byte, or -1 at the end. */
  peek(): number {
    const { bytes } = this;
    const { length } = bytes;
    let at = this.offset;
    for (; at < length; at++) {
      const byte = bytes[at];
      if (byte <= SPACE) {
        if (byte !== SPACE && !BLANK[byte]) this.noteControl(at);
        continue;
      }
      if (byte !== HASH) {
        this.offset = at;
        return byte;
      }
      const start = at;
      while (at < length && bytes[at] !== NEWLINE) at++;
      if (bytes[at - 1] === QUOTE) this.noteMark(start);
    }
    this.offset = length;
    return -1;
  }

  /** The origin of whatever comes next. */
  here(): number {
    this.peek();
    return this.source.base + this.offset;
  }

  sees(character: string): boolean {
    return this.peek() === character.charCodeAt(0);
  }

  accept(text: string): boolean {
    if (this.peek() !== text.charCodeAt(0) || (text.length > 1 && this.bytes[this.offset + 1] !== text.charCodeAt(1)))
      return false;
    this.offset += text.length;
    return true;
  }

  expect(text: string): void {
    const before = this.offset;
    if (this.accept(text)) return;
    // A missing semicolon is a fault of the line that lacks it, not of the next.
    if (text === ";" && this.bytes.subarray(this.endOfCode(before), this.offset).includes(NEWLINE)) {
      throw new ParseError("expected ; at the end of the statement", this.endOfCode(before));
    }
    this.fail(text);
  }

  seesName(): boolean {
    return NAME_START[this.peek()] === 1;
  }

  name(what = "a name", parts: Uint8Array = NAME_PART): string {
    if (!this.seesName()) this.fail(what);
    return this.run(parts);
  }

  /** The bytes from here on that are among `parts`. */
  protected run(parts: Uint8Array): string {
    const { bytes, offset: start } = this;
    let hash = 0;
    let at = start;
    for (; at < bytes.length && parts[bytes[at]]; at++) hash = Math.imul(hash ^ bytes[at], HASH_FACTOR);
    this.offset = at;
    return this.interner.intern(bytes, start, at, hash);
  }

  /** The text from here to the partner of a brace that has been read, if it has only plain names, blanks and braces. */
  peekBraced(): string | undefined {
    const { bytes, offset: start } = this;
    const end = Math.min(bytes.length, start + MAX_BRACED);
    let hash = 0;
    for (let at = start, depth = 1; at < end; at++) {
      const byte = bytes[at];
      hash = Math.imul(hash ^ byte, HASH_FACTOR);
      if (BRACED_PART[byte]) continue;
      if (byte === OPEN_BRACE) depth++;
      else if (byte !== CLOSE_BRACE) break;
      else if (!--depth) return this.interner.intern(bytes, start, at + 1, hash);
    }
    return undefined;
  }

  levelName(what: string): string {
    return this.name(what, LEVEL_PART);
  }

  /** The next name in lower case if it is all capitals, as keywords may be; "" if there is none. It is not consumed. */
  peekKeyword(): string {
    if (!this.seesName()) return "";
    const start = this.offset;
    const word = this.keyword();
    this.offset = start;
    return word;
  }

  keyword(what?: string): string {
    const word = this.name(what);
    return word.charCodeAt(0) < 0x61 && word === word.toUpperCase() ? word.toLowerCase() : word;
  }

  acceptKeyword(word: string): boolean {
    if (this.peekKeyword() !== word) return false;
    this.offset += word.length;
    return true;
  }

  expectKeyword<const Word extends string>(...words: Word[]): Word {
    return words.find((word) => this.acceptKeyword(word)) ?? this.fail(words.join(" or "));
  }

  /** What a sticky pattern matches next, for the rarer tokens: numbers, paths, addresses. */
  match(pattern: RegExp, what: string): string {
    this.peek();
    const newline = this.bytes.indexOf(NEWLINE, this.offset);
    const end = Math.min(newline < 0 ? this.bytes.length : newline, this.offset + 5000);
    pattern.lastIndex = 0;
    const text = pattern.exec(this.bytes.toString("utf8", this.offset, end))?.[0] || this.fail(what);
    this.offset += Buffer.byteLength(text);
    return text;
  }

  /** Decimal, `0x` hexadecimal or `0` octal, which ends at an 8 or a 9. */
  number(what: string, max: number): number {
    this.peek();
    const start = this.offset;
    const text = this.match(/0x[\da-f]+|\d+/iy, what);
    const value = /^0\d/.test(text) ? Number.parseInt(text, 8) : Number(text);
    if (text[1] === "X") this.object(`'${text}' needs a small x`, start);
    this.endWord(text);
    if (value > max) throw new ParseError(`${text} is too large for ${what}: the most is ${max}`, start);
    return value;
  }

  /** After a token that the compilers would read as one with a name that follows it. */
  endWord(text: string): void {
    if (WORD_PART[this.bytes[this.offset]]) this.object(`'${text}' needs a space after it`);
  }

  /** Notes something that the compilers would refuse, and goes on. */
  object(message: string, offset: number = this.offset): void {
    this.objections.push({ at: this.source.base + offset, message });
  }

  fail(expected: string): never {
    const byte = this.peek();
    const found = /^[\w.-]+|^./su.exec(this.bytes.toString("utf8", this.offset, this.offset + 60))?.[0];
    throw new ParseError(
      `expected ${expected}, but ${byte < 0 ? "the file ends" : `found ${formatFound(found ?? "")}`}`,
      this.offset,
    );
  }

  /** Where the last token before `offset` ends, if only blank space lies between. */
  private endOfCode(offset: number): number {
    let at = offset;
    while (at > 0 && this.bytes[at - 1] <= SPACE) at--;
    return at;
  }

  private noteControl(at: number): void {
    if (!this.hasControl)
      this.object(`${formatFound(String.fromCharCode(this.bytes[at]))} can stand only in a comment`, at);
    this.hasControl = true;
  }

  private noteMark(start: number): void {
    const { source } = this;
    if (!(source instanceof MarkedSource) || start <= (source.fileMarks.at(-1) ?? -1)) return;
    if (this.bytes.toString("latin1", start, start + 6) === "#line ") source.fileMarks.push(start);
  }
}
