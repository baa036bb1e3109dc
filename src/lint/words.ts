import { ParseError, Scanner } from "../loader/conf/scanner.ts";
import { byteClass, Interner } from "../loader/link/interner.ts";
import type { Source } from "../loader/link/source.ts";
import type { Argument } from "./syntax.ts";

const WORD_START = byteClass(/[\w$]/g);
const WORD_PART = byteClass(/[\w$.-]/g);
const OPERATOR = /&&|\|\||\^|[=!]=|(and|x?or|eq)\b/y;
const DASHED = /-\s*[\w$]/y;
const [DOLLAR, HASH, SPACE] = [0x24, 0x23, 0x20];

/** What the files share: most sets and arguments are one word, and the same few thousand words. */
export class Vocabulary {
  readonly interner = new Interner();
  private readonly singles = new Map<string, Argument>();

  single(word: string): Argument {
    let found = this.singles.get(word);
    if (!found) {
      found = { words: [word], loose: [] };
      this.singles.set(word, found);
    }
    return found;
  }
}

/** The policy scanner, taught what m4 adds: parameters in names, quotes and arguments. */
export class WordScanner extends Scanner {
  /** A character for a byte, since strings are the quicker to search. It ends in a newline. */
  private readonly text: string;
  private lines = 0;
  private lineStart = 0;
  private lineEnd = -1;

  constructor(
    source: Source,
    private readonly vocabulary: Vocabulary,
  ) {
    super(source, vocabulary.interner);
    this.text = `${source.bytes.toString("latin1")}\n`;
  }

  /** The line of the next byte. The scanner hardly ever goes back, so this counts on from where it was. */
  get line(): number {
    const { text, offset } = this;
    if (offset < this.lineStart) return this.source.lineAt(offset);
    for (; this.lineEnd < offset; this.lines++) {
      this.lineStart = this.lineEnd + 1;
      this.lineEnd = text.indexOf("\n", this.lineStart);
    }
    return this.lines;
  }

  /** Moves past space, and says whether a comment starts there. */
  seesComment(): boolean {
    const { bytes } = this;
    let at = this.offset;
    while (at < bytes.length && bytes[at] <= SPACE) at++;
    this.offset = at;
    return at < bytes.length && bytes[at] === HASH;
  }

  skipLine(): void {
    this.offset = this.text.indexOf("\n", this.offset);
  }

  /** Moves past what a sticky pattern matches, however long. */
  skipShape(pattern: RegExp, what: string): void {
    this.peek();
    pattern.lastIndex = this.offset;
    if (!pattern.test(this.text)) throw new ParseError(`expected ${what}`, this.offset);
    this.offset = pattern.lastIndex;
  }

  /** The names in a condition, of which any operand may be in brackets or in m4's quotes. */
  condition(): string[] {
    const [names, closers]: string[][] = [[], []];
    do {
      for (;;) {
        if (this.accept("(")) closers.push(")");
        else if (this.accept("`")) closers.push("'");
        else if (!this.accept("!") && !this.acceptKeyword("not")) break;
      }
      names.push(this.word("a boolean"));
      while (closers.length && this.accept(closers[closers.length - 1])) closers.pop();
    } while (this.acceptOperator());
    if (closers.length) this.fail(`an operator or ${closers.at(-1)}`);
    return names;
  }

  private acceptOperator(): boolean {
    this.peek();
    OPERATOR.lastIndex = this.offset;
    const found = OPERATOR.test(this.text);
    if (found) this.offset = OPERATOR.lastIndex;
    return found;
  }

  private seesDashedWord(): boolean {
    DASHED.lastIndex = this.offset;
    return DASHED.test(this.text);
  }

  seesWord(): boolean {
    return WORD_START[this.peek()] === 1;
  }

  word(what = "a name"): string {
    if (!this.seesWord()) this.fail(what);
    const word = this.run(WORD_PART);
    return this.bytes[this.offset - 1] === DOLLAR && /[*@#]/.test(String.fromCharCode(this.bytes[this.offset]))
      ? word + String.fromCharCode(this.bytes[this.offset++])
      : word;
  }

  /** A word, in m4's quotes or not. */
  quotedWord(what: string): string {
    const quoted = this.accept("`");
    const word = this.word(what);
    if (quoted) this.expect("'");
    return word;
  }

  commaList(): string[] {
    const words = [this.word()];
    while (this.accept(",")) words.push(this.word());
    return words;
  }

  set(what: string): readonly string[] {
    if (this.seesWord()) return this.vocabulary.single(this.word()).words;
    const words = this.accept("~") ? ["~"] : [];
    let depth = 0;
    do {
      if (this.accept("{")) depth++;
      else if (depth && this.accept("}")) depth--;
      else if (this.accept("*")) words.push("*");
      else words.push(this.accept("-") ? (this.seesWord() ? `-${this.word()}` : "-") : this.word(what));
    } while (depth);
    return words;
  }

  /** The words up to one of `ends`, which must stand outside all quotes and brackets. */
  until(ends: string): Argument {
    const start = this.offset;
    if (this.seesWord()) {
      const word = this.word();
      if (ends.includes(String.fromCharCode(this.bytes[this.offset]))) return this.vocabulary.single(word);
      this.offset = start;
    }
    const words: string[] = [];
    const loose: string[] = [];
    let [quotes, brackets] = [0, 0];
    for (let joined = false; ; ) {
      // Inside quotes, m4 knows no comments.
      const hash = quotes > 0 && this.seesComment();
      const byte = hash ? HASH : this.peek();
      const character = String.fromCharCode(byte);
      if (byte < 0)
        throw new ParseError(
          quotes
            ? "a quote that opens here is never closed"
            : `expected ${[...ends].join(" or ")} before the file ends`,
          start,
        );
      if (!quotes && !brackets && ends.includes(character)) return { words, loose };
      if (!quotes && character === ";") this.fail([...ends].join(" or "));
      if (!hash && (WORD_START[byte] || (character === "-" && this.seesDashedWord()))) {
        words.push(this.accept("-") ? `-${this.word()}` : this.word());
        if (!quotes && !brackets && !joined) loose.push(words.at(-1) as string);
        joined = false;
        continue;
      }
      if (character !== '"' || quotes) this.offset++;
      else {
        const text = this.match(/"[^"]*"/y, 'a closing "');
        if (!brackets) loose.push(text);
      }
      joined = character === ":" || character === "/";
      if (character === "`") quotes++;
      else if (character === "'" && --quotes < 0)
        throw new ParseError(`expected ${[...ends].join(" or ")}, but found a closing quote`, this.offset - 1);
      else if (!quotes) brackets += "({".includes(character) ? 1 : ")}".includes(character) ? -1 : 0;
    }
  }

  /** From after the opening parenthesis to after the closing one. */
  arguments(): Argument[] {
    if (this.accept(")")) return [];
    const args = [this.until(",)")];
    while (this.accept(",")) args.push(this.until(",)"));
    this.expect(")");
    // A copy has no spare room, which would add up over a tree.
    return args.length > 1 ? args.slice() : args;
  }
}
