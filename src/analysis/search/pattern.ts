import { SsimError } from "../../base/errors.ts";

const ESCAPES: Readonly<Record<string, string>> = { "\\A": "^", "\\Z": "$", "\\z": "$", "\\a": "\\x07" };
/** An escape, a set, a group that Python spells its own way, or a count with no minimum. */
const PIECE = /\\.|\[\^?\]?(?:\\.|[^\]\\])*\]|\(\?#[^)]*\)|\(\?P=\w+\)|\(\?P<|\{,\d*\}/g;
/** Under `(?x)`, also a comment or a blank. */
const VERBOSE_PIECE = new RegExp(`${PIECE.source}|#.*|\\s`, "g");

/** JavaScript would take an unknown escape for its letter, and `\c` and `\k` for something else. */
function checked(piece: string): string {
  const unknown = piece.match(/\\./g)?.find((each) => /\\[^\W\d_abfnrtvxuABdDsSwWZz]/.test(each));
  if (unknown) throw new SsimError(`ssim knows no escape ${unknown} in a pattern`, { subject: unknown });
  return piece;
}

/** A regular expression as Python reads it, for SETools' flags. What JavaScript has no spelling for is refused. */
export function parsePattern(pattern: string): RegExp {
  const [head = "", flags = ""] = /^\(\?([aimsux]+)\)/.exec(pattern) ?? [];
  const translate = (piece: string): string => {
    if (piece[0] === "\\") return ESCAPES[piece] ?? checked(piece);
    if (piece[0] === "[") return checked(piece).replace(/^\[(\^?)\]/, "[$1\\]");
    if (piece[0] === "{") return `{0${piece.slice(1)}`;
    if (piece.startsWith("(?P")) return piece[3] === "<" ? "(?<" : `\\k<${piece.slice(4, -1)}>`;
    return "";
  };
  const source = pattern.slice(head.length).replace(flags.includes("x") ? VERBOSE_PIECE : PIECE, translate);
  try {
    return new RegExp(source, flags.includes("i") ? "i" : "");
  } catch (error) {
    const reason = (error as Error).message.split(": ").at(-1)?.toLowerCase();
    throw new SsimError(`the pattern '${pattern}' cannot be read: ${reason}`, { subject: pattern });
  }
}
