// libselinux sets no locale and no UTF mode: only ASCII has letters, digits and case.

/** Bit N stands for the byte N. */
export type ByteSet = bigint;

function span(low: number, high: number): ByteSet {
  return (1n << BigInt(high + 1)) - (1n << BigInt(low));
}

/** Each two characters are the ends of a range. */
function spans(ends: string): ByteSet {
  let set = 0n;
  for (let i = 0; i < ends.length; i += 2) set |= span(ends.charCodeAt(i), ends.charCodeAt(i + 1));
  return set;
}

export const ANY_BYTE: ByteSet = span(0, 0xff);
export const NOT_NEWLINE: ByteSet = complement(spans("\n\n"));
export const VERTICAL_SPACE: ByteSet = spans("\n\r\x85\x85");
export const WORD: ByteSet = spans("09AZ__az");
const [DIGIT, LOWER, UPPER, SPACE] = ["09", "az", "AZ", "\t\r  "].map(spans);

export const POSIX_SETS: ReadonlyMap<string, ByteSet> = new Map([
  ["alnum", DIGIT | LOWER | UPPER],
  ["alpha", LOWER | UPPER],
  ["ascii", span(0, 0x7f)],
  ["blank", spans("\t\t  ")],
  ["cntrl", spans("\0\x1f\x7f\x7f")],
  ["digit", DIGIT],
  ["graph", spans("!~")],
  ["lower", LOWER],
  ["print", spans(" ~")],
  ["punct", spans("!/:@[`{~")],
  ["space", SPACE],
  ["upper", UPPER],
  ["word", WORD],
  ["xdigit", spans("09AFaf")],
]);

/** By the letter of the escape. Its capital stands for all other bytes. */
export const ESCAPE_SETS: ReadonlyMap<string, ByteSet> = new Map([
  ["d", DIGIT],
  ["h", spans("\t\t  \xa0\xa0")],
  ["s", SPACE],
  ["v", VERTICAL_SPACE],
  ["w", WORD],
]);

/** The bytes from `low` to `high` and, if `caseless`, the other case of the letters among them. */
export function byteRange(low: number, high: number, caseless: boolean): ByteSet {
  const set = span(low, high);
  return caseless ? set | ((set & UPPER) << 32n) | ((set & LOWER) >> 32n) : set;
}

export function complement(set: ByteSet): ByteSet {
  return set ^ ANY_BYTE;
}

const categories = new Map<string, ByteSet>();

/** The bytes that are in one of Unicode's general categories, when taken as Latin-1. */
export function bytesInCategory(name: string): ByteSet {
  let set = categories.get(name);
  if (set === undefined) {
    const member = new RegExp(`\\p{${name}}`, "u");
    set = 0n;
    for (let byte = 0; byte < 256; byte++) if (member.test(String.fromCharCode(byte))) set |= span(byte, byte);
    categories.set(name, set);
  }
  return set;
}

/** The set in eight words, which are quicker to test. */
export function wordsOf(set: ByteSet): number[] {
  return [0n, 32n, 64n, 96n, 128n, 160n, 192n, 224n].map((shift) => Number(BigInt.asIntN(32, set >> shift)));
}

export function hasByte(words: readonly number[], byte: number): boolean {
  return (words[byte >> 5] & (1 << byte)) !== 0;
}
