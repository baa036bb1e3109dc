// Sets of bytes, each written as the inside of a JavaScript class, so that joining two is their union.
// libselinux sets no locale and no UTF mode: only ASCII has letters, digits and case.

export const ANY_BYTE = "\\x00-\\xff";
export const VERTICAL_SPACE = "\\n-\\r\\x85";

export const POSIX_SETS: ReadonlyMap<string, string> = new Map([
  ["alnum", "0-9A-Za-z"],
  ["alpha", "A-Za-z"],
  ["ascii", "\\x00-\\x7f"],
  ["blank", "\\t "],
  ["cntrl", "\\x00-\\x1f\\x7f"],
  ["digit", "0-9"],
  ["graph", "!-~"],
  ["lower", "a-z"],
  ["print", " -~"],
  ["punct", "!-/:-@\\[-`{-~"],
  ["space", "\\t-\\r "],
  ["upper", "A-Z"],
  ["word", "0-9A-Z_a-z"],
  ["xdigit", "0-9A-Fa-f"],
]);

/** By the letter of the escape. Its capital stands for all other bytes. */
export const ESCAPE_SETS: ReadonlyMap<string, string> = new Map([
  ["d", "0-9"],
  ["h", "\\t \\xa0"],
  ["s", "\\t-\\r "],
  ["v", VERTICAL_SPACE],
  ["w", "0-9A-Z_a-z"],
]);

export function formatByte(byte: number): string {
  return `\\x${byte.toString(16).padStart(2, "0")}`;
}

/** The bytes from `low` to `high` and, if `caseless`, the other case of the letters among them. */
export function byteRange(low: number, high: number, caseless: boolean): string {
  const span = (from: number, to: number): string =>
    from > to ? "" : from === to ? formatByte(from) : `${formatByte(from)}-${formatByte(to)}`;
  const shifted = (first: number, by: number): string =>
    span(Math.max(low, first) + by, Math.min(high, first + 25) + by);
  return span(low, high) + (caseless ? shifted(0x41, 0x20) + shifted(0x61, -0x20) : "");
}

/** The bytes that an expression matches, taken as Latin-1. */
export function bytesMatching(expression: RegExp): string {
  let set = "";
  for (let byte = 0; byte < 256; byte++) if (expression.test(String.fromCharCode(byte))) set += formatByte(byte);
  return set;
}

export function complement(set: string): string {
  return bytesMatching(new RegExp(`[^${set}]`));
}
