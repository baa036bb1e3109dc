// Character classes: `[…]`.

import { type ByteSet, byteRange, complement, POSIX_SETS } from "./byte-sets.ts";
import { readEscape } from "./escapes.ts";
import type { Scanner } from "./scanner.ts";
import { invalid, type Node } from "./syntax.ts";

const HYPHEN = 0x2d;
/** What follows the bracket in `[:name:]`, `[.name.]` and `[=name=]`. */
const POSIX_ITEM = /([:.=])((?:\\[\\\]]|\\(?![\\\]])|(?!\[\1)[^\\\]])*?)\1\]/y;

function posixSet([, mark, text]: RegExpExecArray, caseless: boolean): ByteSet {
  if (mark !== ":") throw invalid(`there are no collating elements, such as [${mark}${text}${mark}]`);
  const name = text.replace(/^\^/, "");
  const set = POSIX_SETS.get(caseless && (name === "upper" || name === "lower") ? "alpha" : name);
  if (!set) throw invalid(`there is no class [:${name}:]`);
  return name === text ? set : complement(set);
}

/** One byte, or a set of them. */
function readMember(scanner: Scanner, caseless: boolean): number | ByteSet {
  if (scanner.done) throw invalid("a [ is not closed");
  const char = scanner.next();
  if (scanner.quoting) return char.charCodeAt(0);
  if (char === "\\") {
    if (scanner.take("b")) return 8;
    return scanner.take("g") ? "g".charCodeAt(0) : readEscape(scanner, caseless);
  }
  const posix = char === "[" && scanner.match(POSIX_ITEM);
  return posix ? posixSet(posix, caseless) : char.charCodeAt(0);
}

/** Reads what follows a `[`. */
export function readClass(scanner: Scanner, caseless: boolean, skipsBlanks: boolean): Node {
  if (scanner.sees(POSIX_ITEM)) throw invalid("a POSIX class goes inside a class, as in [[:digit:]]");
  const takes = (char: string): boolean => {
    do scanner.skipQuoteMarks();
    while (skipsBlanks && !scanner.quoting && scanner.match(/[ \t]+/y));
    return !scanner.quoting && scanner.take(char);
  };
  const start = scanner.at;
  const negated = takes("^");
  // A bracket that comes first is a member.
  let member = takes("]") ? "]".charCodeAt(0) : readMember(scanner, caseless);
  let set = 0n;
  for (;;) {
    if (typeof member === "bigint") {
      if (scanner.sees(/-[^\]]/y)) throw invalid("a range starts at a class");
      set |= member;
    } else if (!takes("-")) {
      set |= byteRange(member, member, caseless);
    } else if (takes("]")) {
      set |= byteRange(member, member, caseless) | byteRange(HYPHEN, HYPHEN, false);
      break;
    } else {
      const high = readMember(scanner, caseless);
      if (typeof high === "bigint") throw invalid("a range ends at a class");
      if (high < member) throw invalid("a range runs backwards");
      set |= byteRange(member, high, caseless);
    }
    if (takes("]")) break;
    member = readMember(scanner, caseless);
  }
  return { kind: "set", set: negated ? complement(set) : set, classLength: scanner.at - start };
}
