import { SsimError } from "../../base/errors.ts";
import { byteClass, HASH_FACTOR } from "../link/interner.ts";
import { BLANK_COUNT, FIRST_BLANK, type Form, fill, NO_FORM, Recording, withBlanks } from "./forms.ts";
import { type Definition, filterSlot, type Macros } from "./macros.ts";
import { type BodyFinder, type Locator, Pieces, type Spot, traceExpansion } from "./trace.ts";

/** Declaring 1,024 categories goes some 2,000 calls deep. */
const MAX_CALL_DEPTH = 50_000;
const MAX_ARGUMENT_DEPTH = 500;
/** Characters that expansions may produce, beyond 100 for each character read. */
const WORK_ALLOWANCE = 60_000_000;
const MAX_TEXT_LENGTH = 200_000_000;
/** What a call costs, counted as characters. */
const CALL_COST = 30;

interface Chain {
  readonly name: string;
  readonly parent?: Chain;
  readonly depth: number;
}

/** Text that is waiting to be read: a file, or what a macro expanded to. */
interface Frame {
  readonly text: string;
  position: number;
  readonly below?: Frame;
  readonly chain?: Chain;
  readonly locator?: Locator;
}

/** From here on, the output comes from this place in the file: plain text as it stands, or all that a call there gives. */
export interface Mark {
  readonly output: number;
  readonly input: number;
  readonly isCall: boolean;
}

export class M4Error extends SsimError {}

const [PLAIN, WORD, PUNCTUATION, QUOTE, COMMENT] = [0, 1, 2, 3, 4];
const IS_WORD_PART = new Uint8Array(FIRST_BLANK + BLANK_COUNT).fill(1);
IS_WORD_PART.set(byteClass(/\w/g));
/** A text that ends otherwise may go on into what follows the call. */
const CLOSED = /[\s;}]/;
/** Each recording within another takes room on the stack. */
const MAX_RECORDING_DEPTH = 30;
const [OPEN, COMMA] = [0x28, 0x2c];
const FIXED_KINDS = IS_WORD_PART.map((isPart, code) =>
  isPart && code > 0x39 ? WORD : code === OPEN || code === OPEN + 1 || code === COMMA ? PUNCTUATION : PLAIN,
);

/** Reads text as GNU m4 does. Characters are bytes. The builtins, which act on its state, are in builtins.ts. */
export class Expander {
  openQuote = "`";
  closeQuote = "'";
  openComment = "#";
  closeComment = "\n";
  diversion = 0;
  readonly diversions = new Map<number, string>();
  /** Set to follow where each character comes from, which is slow, and done only for one call at a time. */
  findBody?: BodyFinder;

  private kinds = new Uint8Array(256);
  private frame: Frame = { text: "", position: 0, below: undefined, chain: undefined, locator: undefined };
  private file?: Frame;
  private output: string[] = [];
  private outputLength = 0;
  private marks: Mark[] = [];
  private outputPieces?: Pieces;
  private nesting = 0;
  private allowance = WORK_ALLOWANCE;
  /** The call that is being made. */
  private chain?: Chain;
  private recording?: Recording;

  constructor(public macros: Macros) {
    this.noteDelimiters();
  }

  /** Where the outermost call that is under way starts in its file. */
  get callOffset(): number {
    return this.marks.at(-1)?.input ?? 0;
  }

  /** The calls that are under way, outermost first, with the middle of a long chain left out. */
  get callChain(): string[] {
    const names: string[] = [];
    for (let link = this.chain; link; link = link.parent) names.push(link.name);
    return names.reverse();
  }

  /** Whether the quotes, the comments and the diversion are those that m4 starts with. */
  get isUsual(): boolean {
    const { openQuote, closeQuote, openComment, closeComment, diversion } = this;
    return openQuote === "`" && closeQuote === "'" && openComment === "#" && closeComment === "\n" && diversion === 0;
  }

  noteDelimiters(): void {
    this.kinds = FIXED_KINDS.slice();
    if (this.openQuote) this.kinds[this.openQuote.charCodeAt(0)] = QUOTE;
    if (this.openComment) this.kinds[this.openComment.charCodeAt(0)] = COMMENT;
  }

  /** Expands one file. `locator` is needed only when tracing. */
  run(text: string, locator?: Locator): { text: string; marks: Mark[]; locator?: Locator } {
    this.file = { text, position: 0, below: undefined, chain: undefined, locator };
    this.frame = this.file;
    [this.output, this.outputLength, this.marks, this.nesting] = [[], 0, [], 0];
    this.outputPieces = locator && new Pieces();
    this.allowance += 100 * text.length;
    this.scan(undefined, undefined);
    return this.result();
  }

  result(): { text: string; marks: Mark[]; locator?: Locator } {
    return { text: this.output.join(""), marks: this.marks, locator: this.outputPieces?.locator };
  }

  /** Writes out these diversions, or all of them. */
  undivert(numbers: readonly number[] = [...this.diversions.keys()].sort((a, b) => a - b)): void {
    for (const number of numbers.filter((each) => each !== this.diversion)) {
      this.write(this.diversions.get(number) ?? "");
      this.diversions.delete(number);
    }
  }

  resume({ openQuote, closeQuote, openComment, closeComment, diversion, diversions }: Expander): void {
    Object.assign(this, { openQuote, closeQuote, openComment, closeComment, diversion });
    for (const [number, text] of diversions) this.diversions.set(number, text);
    this.noteDelimiters();
  }

  write(text: string): void {
    if (this.diversion > 0) this.diversions.set(this.diversion, (this.diversions.get(this.diversion) ?? "") + text);
    if (this.diversion !== 0) return;
    this.outputLength += text.length;
    if (this.outputLength > MAX_TEXT_LENGTH) throw new M4Error(`m4 writes more than ${MAX_TEXT_LENGTH / 1e6} MB`);
    this.output.push(text);
  }

  /** `dnl` */
  skipLine(): void {
    while (this.peek() >= 0) {
      const newline = this.frame.text.indexOf("\n", this.frame.position);
      this.frame.position = newline < 0 ? this.frame.text.length : newline + 1;
      if (newline >= 0) return;
    }
    if (this.recording) throw NO_FORM;
  }

  /** The next character, or -1 at the end of the file. It drops the frames that have been read. */
  private peek(): number {
    let { frame } = this;
    while (frame.position >= frame.text.length) {
      if (!frame.below) return -1;
      frame = frame.below;
      this.frame = frame;
    }
    return frame.text.charCodeAt(frame.position);
  }

  /** Reads to the end of the file or, with `args`, to the parenthesis that closes a call. */
  private scan(args: string[] | undefined, traces: Locator[] | undefined): void {
    let argument = "";
    let pieces = traces && new Pieces();
    let depth = 0;
    if (args) this.skipSpace();
    while (this.peek() >= 0) {
      const { frame, kinds } = this;
      const { text, position: start } = frame;
      const { length } = text;
      const { filter } = this.macros;
      let at = start;
      let kind = PLAIN;
      let name = "";
      let definition: Definition | undefined;
      // Pass over as much as possible that stands for itself.
      while (at < length) {
        const code = text.charCodeAt(at);
        kind = kinds[code];
        if (kind === WORD) {
          let end = at + 1;
          let hash = Math.imul(code, HASH_FACTOR);
          for (; end < length && IS_WORD_PART[text.charCodeAt(end)]; end++)
            hash = Math.imul(hash ^ text.charCodeAt(end), HASH_FACTOR);
          if (end === length && frame.below) break;
          if (filter[filterSlot(hash)]) {
            name = text.slice(at, end);
            definition = this.macros.get(name);
            if (definition) break;
          }
          at = end;
        } else if (kind === PLAIN) at++;
        else if (kind === PUNCTUATION) {
          if (args && depth === 0 && code !== OPEN) break;
          if (code !== COMMA) depth += code === OPEN ? 1 : -1;
          at++;
        } else if (kind === COMMENT && this.closeComment === "\n" && this.openComment.length === 1) {
          const newline = text.indexOf("\n", at);
          if (newline < 0) break;
          at = newline + 1;
        } else break;
        kind = PLAIN;
      }
      frame.position = at;
      let piece = at > start ? text.slice(start, at) : "";
      if (!args && frame === this.file) this.mark(start, piece, at, kind !== PLAIN);
      const into = args ? pieces : this.diversion === 0 ? this.outputPieces : undefined;
      if (into) into.add(piece.length, frame.locator as Locator, start);

      if (kind === QUOTE || kind === COMMENT) piece += this.readDelimited(kind === QUOTE, into);
      else if (kind === WORD) {
        if (definition) frame.position += name.length;
        else {
          name = this.readBrokenWord();
          definition = this.macros.get(name);
        }
        const isCall =
          definition && (typeof definition.body === "string" || definition.body.bare || this.peek() === OPEN);
        if (!isCall) {
          piece += name;
          if (into) into.add(name.length, frame.locator as Locator, at);
          definition = undefined;
        }
      }
      if (args) argument += piece;
      else if (piece) this.write(piece);

      if (definition) this.call(name, definition, frame, at);
      else if (args && kind === PUNCTUATION) {
        args.push(argument);
        if (pieces) traces?.push(pieces.locator);
        if (text.charCodeAt(frame.position++) !== COMMA) return;
        [argument, pieces] = ["", pieces && new Pieces()];
        this.skipSpace();
      }
    }
    if (args)
      throw new UnclosedError(`the file ends inside the arguments of '${args[0]}': a ) or a closing quote is missing`, {
        subject: args[0],
      });
  }

  private mark(start: number, plain: string, next: number, isCall: boolean): void {
    if (plain) this.marks.push({ output: this.outputLength, input: start, isCall: false });
    if (isCall)
      this.marks.push({ output: this.outputLength + (this.diversion ? 0 : plain.length), input: next, isCall });
  }

  private skipSpace(): void {
    for (let code = this.peek(); code === 0x20 || (code >= 0x09 && code <= 0x0d); code = this.peek())
      this.frame.position++;
  }

  /** A word that goes on from the end of an expansion into what follows it. */
  private readBrokenWord(): string {
    let word = "";
    for (let code = this.peek(); IS_WORD_PART[code]; code = this.peek()) {
      const { frame } = this;
      const start = frame.position;
      while (frame.position < frame.text.length && IS_WORD_PART[frame.text.charCodeAt(frame.position)])
        frame.position++;
      word += frame.text.slice(start, frame.position);
    }
    this.recording?.note(word);
    return word;
  }

  /** A quoted string without its outer quotes, or a comment with its delimiters. */
  private readDelimited(isQuote: boolean, pieces: Pieces | undefined): string {
    const [open, close] = isQuote ? [this.openQuote, this.closeQuote] : [this.openComment, this.closeComment];
    const first = this.frame;
    const opens = first.text.startsWith(open, first.position);
    let result = opens && isQuote ? "" : first.text.substr(first.position, opens ? open.length : 1);
    pieces?.add(result.length, first.locator as Locator, first.position);
    first.position += opens ? open.length : 1;
    for (let depth = Number(opens); depth > 0; ) {
      if (this.peek() < 0) {
        if (isQuote) throw new UnclosedError("a quote that opens here is never closed");
        if (this.recording) throw NO_FORM;
        break;
      }
      const { frame } = this;
      const { text, position: start } = frame;
      let at = start;
      let nextOpen = isQuote ? text.indexOf(open, at) : -1;
      while (depth > 0) {
        const nextClose = text.indexOf(close, at);
        const end = nextClose < 0 ? text.length : nextClose;
        for (; nextOpen >= 0 && nextOpen < end; nextOpen = text.indexOf(open, nextOpen + open.length)) depth++;
        at = nextClose < 0 ? end : end + close.length;
        if (nextClose < 0) break;
        depth--;
      }
      frame.position = at;
      const piece = text.slice(start, depth === 0 && isQuote ? at - close.length : at);
      pieces?.add(piece.length, frame.locator as Locator, start);
      result += piece;
    }
    return result;
  }

  private call(name: string, definition: Definition, from: Frame, at: number): void {
    const chain = { name, parent: from.chain, depth: (from.chain?.depth ?? 0) + 1 };
    const args = [name];
    const site = from.locator && ((): Spot => (from.locator as Locator)(at));
    const traces = site && [site as Locator];
    this.chain = chain;
    if (chain.depth > MAX_CALL_DEPTH || ++this.nesting > MAX_ARGUMENT_DEPTH) throw new M4Error("runaway recursion");
    if (this.peek() === OPEN) {
      this.frame.position++;
      this.scan(args, traces);
      this.chain = chain;
    }
    this.nesting--;

    const { body } = definition;
    let text: string;
    let locator: Locator | undefined;
    if (typeof body !== "string") {
      this.recording?.admit(body.name, args);
      text = body.run(args);
      // `ifelse` and `ifdef` hand back an argument, which keeps its place.
      if (traces) locator = traces[Math.max(0, args.lastIndexOf(text))];
    } else if (!site && this.writeFromForm(definition, args, chain)) text = "";
    else {
      text = this.substitute(definition, args);
      if (site && traces) locator = this.trace(definition, args, traces, { name, from: site() });
    }
    this.allowance -= text.length + CALL_COST;
    if (this.allowance < 0 || text.length > MAX_TEXT_LENGTH) throw new M4Error("runaway expansion");
    if (!text) return;
    this.peek();
    this.recording?.note(text);
    this.frame = { text, position: 0, below: this.frame, chain, locator };
  }

  /** Writes the call's output at once, if it has a form. Within another call's arguments, the output would be read again. */
  private writeFromForm(definition: Definition, args: readonly string[], chain: Chain): boolean {
    const { macros, recording } = this;
    if (!macros.forms || this.nesting || !this.isUsual) return false;
    const form = macros.forms.formFor(definition, args, macros, () => this.record(definition, args, chain));
    if (!form) return false;
    for (const pattern of form.words) {
      const word = fill(pattern, args);
      if (macros.has(word)) return false;
      recording?.note(word);
    }
    const output = fill(form.output, args);
    this.allowance -= output.length;
    this.write(output);
    return true;
  }

  /** Expands the call with blanks, apart from everything else. */
  private record(definition: Definition, args: readonly string[], chain: Chain): Form | null {
    const { frame, file, output, outputLength, macros, recording } = this;
    const text = this.substitute(definition, withBlanks(args));
    const own = new Recording((recording?.depth ?? 0) + 1);
    if (!CLOSED.test(text.slice(-1)) || own.depth > MAX_RECORDING_DEPTH) return null;
    own.note(text);
    this.frame = { text, position: 0, below: undefined, chain, locator: undefined };
    [this.file, this.output, this.macros, this.recording] = [undefined, [], macros.fork(), own];
    try {
      this.scan(undefined, undefined);
      return this.macros.isAsForked ? own.formOf(this.output.join("")) : null;
    } catch (error) {
      // The call itself will meet the error again, in its own place.
      if (error === NO_FORM || error instanceof SsimError) return null;
      throw error;
    } finally {
      [this.frame, this.file, this.output, this.outputLength] = [frame, file, output, outputLength];
      [this.macros, this.recording, this.chain, this.nesting] = [macros, recording, chain, 0];
    }
  }

  substitute({ parts }: Definition, args: readonly string[]): string {
    let text = parts[0];
    for (let i = 1; i < parts.length; i += 2) text += this.fill(parts[i], args) + parts[i + 1];
    return text;
  }

  private fill(reference: string, args: readonly string[]): string {
    const code = reference.charCodeAt(0);
    if (code >= 0x30 && code <= 0x39) return args[reference.length === 1 ? code - 0x30 : Number(reference)] ?? "";
    if (reference === "#") return String(args.length - 1);
    return (reference === "*" ? args.slice(1) : args.slice(1).map((each) => this.quote(each))).join(",");
  }

  quote(text: string): string {
    return this.openQuote + text + this.closeQuote;
  }

  private trace(
    definition: Definition,
    args: readonly string[],
    traces: readonly Locator[],
    call: NonNullable<Spot["call"]>,
  ): Locator {
    const { parts, body } = definition;
    const inBody = (offset: number): Spot => {
      const found = this.findBody?.(call.name, body as string);
      const within = found && offset >= found.from && offset < found.to;
      return { at: within ? { source: found.source, offset: found.offset + offset - found.from } : undefined, call };
    };
    const filled = parts.map((part, i) => (i % 2 ? this.fill(part, args) : part));
    return traceExpansion(parts, filled, (reference) => traces[Number(reference)], inBody);
  }
}

/** The text ends inside a quote or a call. Its place is where that opens, whatever was being expanded by then. */
export class UnclosedError extends M4Error {}
