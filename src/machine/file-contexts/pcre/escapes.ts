// The escapes that stand for bytes, which mean the same inside a class and outside.

import { ANY_BYTE, type ByteSet, bytesInCategory, complement, ESCAPE_SETS } from "./byte-sets.ts";
import type { Scanner } from "./scanner.ts";
import { invalid, unsupported } from "./syntax.ts";

const CONTROLS: Readonly<Record<string, number>> = { a: 7, e: 27, f: 12, n: 10, r: 13, t: 9 };
const GENERAL_CATEGORY = /^(C[cfnos]?|L[lmotu]?|M[cen]?|N[dlo]?|P[cdefios]?|S[ckmo]?|Z[lps]?)$/;

function byteOf(digits: string, radix: number): number {
  const value = Number.parseInt(digits || "0", radix);
  if (value > 0xff) throw invalid("an escape stands for more than one byte; write each byte, as in \\xc3\\xa9");
  return value;
}

function readBraced(scanner: Scanner, digits: RegExp, radix: number): number {
  const found = scanner.match(digits);
  if (!found) throw invalid(`expected digits of base ${radix} in braces`);
  return byteOf(found[1], radix);
}

function readProperty(scanner: Scanner, negated: boolean, caseless: boolean): ByteSet {
  const found = scanner.match(/\{(\^?)([^}]*)\}|([A-Za-z])/y);
  if (!found) throw invalid("\\p needs a letter, or a name in braces");
  const name = found[2] ?? found[3];
  // Releases of PCRE2 disagree on what these match when case is ignored.
  if (caseless && /^L[ltu]$/.test(name)) throw unsupported(`the property ${name} under (?i)`);
  if (name !== "Any" && !GENERAL_CATEGORY.test(name)) throw unsupported(`the property ${name}`);
  const set = name === "Any" ? ANY_BYTE : bytesInCategory(name);
  return negated === Boolean(found[1]) ? set : complement(set);
}

/** Reads what follows a backslash: one byte, or a set of them. */
export function readEscape(scanner: Scanner, caseless: boolean): number | ByteSet {
  if (scanner.done) throw invalid("it ends in a backslash");
  const octal = scanner.match(/[0-7]{1,3}/y);
  if (octal) return byteOf(octal[0], 8);
  const letter = scanner.next();
  if (!/[A-Za-z]/.test(letter)) return letter.charCodeAt(0);
  const set = ESCAPE_SETS.get(letter.toLowerCase());
  if (set) return ESCAPE_SETS.has(letter) ? set : complement(set);
  switch (letter) {
    case "x":
      if (scanner.peek() === "{") return readBraced(scanner, /\{([\da-f]+)\}/iy, 16);
      return byteOf(scanner.match(/[\da-f]{1,2}/iy)?.[0] ?? "", 16);
    case "o":
      return readBraced(scanner, /\{([0-7]+)\}/y, 8);
    case "c":
      if (!scanner.sees(/[ -~]/y)) throw invalid("\\c needs a printable ASCII character");
      return scanner.next().toUpperCase().charCodeAt(0) ^ 0x40;
    case "p":
    case "P":
      return readProperty(scanner, letter === "P", caseless);
    default:
      if (letter in CONTROLS) return CONTROLS[letter];
      throw invalid(`\\${letter} means nothing here`);
  }
}
