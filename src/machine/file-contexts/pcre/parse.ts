// PCRE2 10.42's syntax, with the options that libselinux compiles with: bytes, and a dot that matches a newline.

import { ANY_BYTE, type ByteSet, byteRange, NOT_NEWLINE, VERTICAL_SPACE, WORD } from "./byte-sets.ts";
import { readClass } from "./class.ts";
import { readEscape } from "./escapes.ts";
import { compiledSize, fixedLength, isEmptyAtomicChoice } from "./measure.ts";
import { Scanner } from "./scanner.ts";
import {
  type Anchor,
  atomic,
  type Branches,
  type Group,
  invalid,
  type Node,
  type Pattern,
  unsupported,
} from "./syntax.ts";

// PCRE2's own limits.
const MAX_NESTING = 250;
const MAX_COUNT = 65535;
const MAX_NAME_LENGTH = 32;
const MAX_LOOK_BEHIND = 65535;
const MAX_COMPILED_SIZE = 65535;

const COUNT = /\{(\d+)(,(\d*))?\}/y;
const ANCHORS: Readonly<Record<string, Anchor>> = {
  A: "start",
  G: "start",
  Z: "last line end",
  z: "end",
  b: "boundary",
  B: "no boundary",
};

const anchor = (name: Anchor): Node => ({ kind: "anchor", anchor: name });
const oneOf = (set: ByteSet): Node => ({ kind: "set", set });

class Parser {
  private readonly scanner: Scanner;
  /** The letters of the options in force. `X` stands for `xx`. */
  private flags = new Set("s");
  private captures = 0;
  private readonly names = new Map<string, number[]>();
  private readonly namesByNumber = new Map<number, string>();
  private readonly references: (number | string)[] = [];
  private doubt: string | undefined;
  /** The groups that are open, each with its number if it captures. */
  private readonly open: (number | undefined)[] = [];
  private lookarounds = 0;
  /** Whether there has been a repeat that can give back what it matched. */
  private backtracks = false;

  constructor(text: string) {
    this.scanner = new Scanner(text);
  }

  pattern(): Pattern {
    const root: Group = { kind: "group", form: "plain", branches: this.branches(false) };
    if (!this.scanner.done) throw invalid("a ) has no (");
    const { captures, names, references, doubt } = this;
    if (!references.every((group) => (typeof group === "string" ? names.has(group) : group > 0 && group <= captures)))
      throw invalid("a back-reference is to no group");
    if (compiledSize(root) > MAX_COMPILED_SIZE) throw unsupported("a size near or over PCRE2's limit");
    return { root, captures, names, hasReferences: references.length > 0, doubt };
  }

  private branches(resetsNumbers: boolean): Branches {
    const first = this.captures;
    let last = first;
    const branches: Node[][] = [];
    do {
      if (resetsNumbers) this.captures = first;
      branches.push(this.sequence());
      last = Math.max(last, this.captures);
    } while (this.scanner.take("|"));
    this.captures = last;
    return branches;
  }

  private sequence(): Node[] {
    const { scanner } = this;
    const nodes: Node[] = [];
    for (;;) {
      this.skipIgnored();
      if (scanner.done || (!scanner.quoting && "|)".includes(scanner.peek()))) return nodes;
      if (this.count()) throw invalid("a repeat follows nothing that can be repeated");
      if (!scanner.quoting && scanner.match(/\[\[:([<>]):\]\]/y)) {
        // Each is short for two items, and a repeat takes only the second.
        const form = scanner.text[scanner.at - 4] === "<" ? "ahead" : "behind";
        nodes.push(anchor("boundary"), this.repeated({ kind: "group", form, branches: [[oneOf(WORD)]] }));
        continue;
      }
      const { backtracks } = this;
      const item = this.item();
      if (!item) continue;
      const node = item.kind === "anchor" ? item : this.repeated(item);
      if (backtracks && isEmptyAtomicChoice(node))
        this.doubt ??=
          "before an atomic group that may be empty, PCRE2 10.42 may make a repeat possessive; ssim does not";
      nodes.push(node);
    }
  }

  /** Comments and quote marks may stand anywhere, even between an item and its repeat. */
  private skipIgnored(): void {
    const { scanner } = this;
    for (;;) {
      scanner.skipQuoteMarks();
      if (scanner.quoting) return;
      if (scanner.take("(?#")) {
        if (!scanner.match(/[^)]*\)/y)) throw invalid("a (?# comment is not closed");
      } else if (!this.flags.has("x") || !scanner.match(/[\t-\r \x85]+|#[^\n]*/y)) return;
    }
  }

  private count(): [min: number, max: number] | undefined {
    const { scanner } = this;
    if (scanner.quoting) return undefined;
    if (scanner.take("*")) return [0, Infinity];
    if (scanner.take("+")) return [1, Infinity];
    if (scanner.take("?")) return [0, 1];
    if (scanner.peek() !== "{") return undefined;
    const open = scanner.sees(/\{,\d+\}/y)?.[0];
    if (open) this.doubt ??= `${open} is taken as text, as by PCRE2 10.42; later ones take it as a repeat`;
    const found = scanner.match(COUNT);
    if (!found) return undefined;
    const min = Number(found[1]);
    const max = found[2] ? Number(found[3] || Infinity) : min;
    if (min > MAX_COUNT || (found[3] && max > MAX_COUNT)) throw invalid(`a count is above ${MAX_COUNT}`);
    if (max < min) throw invalid(`the counts in ${found[0]} run backwards`);
    return [min, max];
  }

  private repeated(body: Node): Node {
    const { scanner } = this;
    this.skipIgnored();
    const count = this.count();
    if (!count) return body;
    const [min, max] = count;
    this.skipIgnored();
    if (!scanner.quoting && scanner.take("+")) return atomic([[{ kind: "repeat", body, min, max, lazy: false }]]);
    this.backtracks ||= min < max;
    return { kind: "repeat", body, min, max, lazy: (!scanner.quoting && scanner.take("?")) !== this.flags.has("U") };
  }

  /** Nothing for a change of options. */
  private item(): Node | undefined {
    const { scanner, flags } = this;
    const char = scanner.next();
    switch (scanner.quoting ? "" : char) {
      case ".":
        return oneOf(flags.has("s") ? ANY_BYTE : NOT_NEWLINE);
      case "^":
        return anchor(flags.has("m") ? "line start" : "start");
      case "$":
        return anchor(flags.has("m") ? "line end" : "last line end");
      case "[":
        return readClass(scanner, flags.has("i"), flags.has("X"));
      case "(":
        return this.parenthesis();
      case "\\":
        return this.escape();
      default:
        return this.literal(char.charCodeAt(0));
    }
  }

  private literal(byte: number): Node {
    return this.flags.has("i") ? oneOf(byteRange(byte, byte, true)) : { kind: "byte", byte };
  }

  private escape(): Node {
    const { scanner } = this;
    if (scanner.peek() in ANCHORS) return anchor(ANCHORS[scanner.next()]);
    if (scanner.take("K")) {
      if (this.lookarounds) throw invalid("\\K stands in a look-ahead or a look-behind");
      // It only moves the start of what is reported as matched.
      return anchor("anywhere");
    }
    if (scanner.take("C")) return oneOf(ANY_BYTE);
    if (scanner.take("N")) {
      if (scanner.peek() === "{" && !scanner.sees(COUNT)) throw invalid("\\N{…} does not name a character");
      return oneOf(NOT_NEWLINE);
    }
    if (scanner.take("R")) return atomic([[this.literal(0x0d), this.literal(0x0a)], [oneOf(VERTICAL_SPACE)]]);
    if (scanner.take("X")) throw unsupported("\\X");
    if (scanner.take("g")) return this.reference(this.groupAfterG());
    if (scanner.take("k")) {
      const closing = { "<": ">", "{": "}", "'": "'" }[scanner.next()];
      if (!closing) throw invalid("\\k needs a name, as in \\k<name>");
      return this.reference(this.name(closing));
    }
    // A number that could not be a group's is octal.
    const digits = scanner.sees(/[1-9]\d*/y)?.[0];
    if (digits && (Number(digits) <= Math.max(9, this.captures) || digits[0] > "7")) {
      scanner.take(digits);
      return this.reference(Number(digits));
    }
    const escaped = readEscape(scanner, this.flags.has("i"));
    return typeof escaped === "bigint" ? oneOf(escaped) : this.literal(escaped);
  }

  private groupAfterG(): number | string {
    const { scanner } = this;
    if (scanner.sees(/[<']/y)) throw unsupported("a call of a group");
    const found = scanner.match(/([+-]?)(\d+)/y) ?? scanner.match(/\{([+-]?)(\d+)\}/y);
    if (!found) {
      if (scanner.take("{")) return this.name("}");
      throw invalid("\\g needs a group's number or name");
    }
    const number = Number(found[2]);
    if (!number || !found[1]) return number;
    return found[1] === "+" ? this.captures + number : this.captures + 1 - number;
  }

  private reference(group: number | string): Node {
    const numbers = typeof group === "number" ? [group] : (this.names.get(group) ?? []);
    // What PCRE2 makes of one depends on its optimizations.
    if (this.open.some((number) => number && numbers.includes(number)))
      throw unsupported("a back-reference within its own group");
    this.references.push(group);
    return { kind: "reference", group, caseless: this.flags.has("i") };
  }

  private name(closing: string): string {
    const name = this.scanner.match(/[A-Za-z_]\w*/y)?.[0];
    if (!name || !this.scanner.take(closing)) throw invalid(`expected a group's name, and then ${closing}`);
    if (name.length > MAX_NAME_LENGTH) throw invalid(`a group's name is longer than ${MAX_NAME_LENGTH} characters`);
    return name;
  }

  private parenthesis(): Node | undefined {
    const { scanner } = this;
    if (scanner.sees(/\*[^)]/y)) throw unsupported("a (*VERB)");
    if (!scanner.take("?"))
      return this.group({ form: "plain", capture: this.flags.has("n") ? undefined : ++this.captures });
    if (scanner.take(">")) return this.group({ form: "atomic" });
    if (scanner.take("|")) return this.group({ form: "plain" }, true);
    const look = scanner.match(/(<?)([=!])/y);
    if (look) return this.group({ form: look[1] ? "behind" : "ahead", negated: look[2] === "!" });
    if (scanner.take("P=")) return this.reference(this.name(")"));
    if (scanner.sees(/R|[+-]?\d|&|P>/y)) throw unsupported("a call of a group");
    if (scanner.peek() === "(") throw unsupported("a conditional group");
    if (scanner.peek() === "C") throw unsupported("a callout");
    if (scanner.sees(/<?\*/y)) throw unsupported("a non-atomic assertion");
    const opening = scanner.match(/P?<|'/y);
    return opening ? this.namedGroup(this.name(opening[0] === "'" ? "'" : ">")) : this.options();
  }

  private namedGroup(name: string): Group {
    const capture = ++this.captures;
    const other = this.namesByNumber.get(capture);
    if (other === undefined) {
      const numbers = this.names.get(name) ?? [];
      if (numbers.push(capture) > 1 && !this.flags.has("J")) throw invalid(`two groups are named ${name}`);
      this.names.set(name, numbers);
      this.namesByNumber.set(capture, name);
    } else if (other !== name) throw invalid(`one group is named both ${other} and ${name}`);
    return this.group({ form: "plain", capture });
  }

  /** `(?i)` holds to the end of the group that it is in, later branches included. */
  private options(): Group | undefined {
    const found = this.scanner.match(/(?:\^([imnsxJU]*)|([imnsxJU]*)(?:-([imnsxJU]*))?)([:)])/y);
    if (!found) throw invalid("(? is followed by no known option or kind of group");
    const [, afresh, on = afresh, off = "", ending] = found;
    const outer = this.flags;
    const flags = new Set(outer);
    if (afresh !== undefined) for (const flag of "imnsxX") flags.delete(flag);
    if (`${on}${off}`.includes("x")) flags.delete("X");
    for (const flag of on) flags.add(flag);
    if (on.includes("xx") && !off.includes("x")) flags.add("X");
    for (const flag of off) flags.delete(flag);
    this.flags = flags;
    if (ending === ")") return undefined;
    const group = this.group({ form: "plain" });
    this.flags = outer;
    return group;
  }

  private group(head: Omit<Group, "kind" | "branches">, resetsNumbers = false): Group {
    const { flags, lookarounds } = this;
    if (this.open.push(head.capture) > MAX_NESTING) throw invalid(`groups are nested more than ${MAX_NESTING} deep`);
    if (head.form === "ahead" || head.form === "behind") this.lookarounds++;
    const branches = this.branches(resetsNumbers);
    if (!this.scanner.take(")")) throw invalid("a ( is not closed");
    if (head.form === "behind" && !branches.every((branch) => fixedLength(branch) <= MAX_LOOK_BEHIND))
      throw unsupported("a look-behind of no fixed length");
    this.open.pop();
    [this.flags, this.lookarounds] = [flags, lookarounds];
    return { kind: "group", ...head, branches };
  }
}

/** `text` has one character for each byte. Throws a `PatternError`. */
export function parsePattern(text: string): Pattern {
  return new Parser(text).pattern();
}
