// Commands as a shell reads them. Whatever a shell would do more with than split into words is refused.

import parse from "shell-quote/parse.js";
import { SsimError } from "./errors.ts";

/** A word is a run of these: an escape, a quoted text, or plain characters. */
const PIECE = /\\[\s\S]|'[^']*'|"[^"\\]*(?:\\[\s\S][^"\\]*)*"|[^ \t\n\\'";&|<>()]+/y;
const GAP = /(?:[ \t]|\\\n)*(?:#[^\n]*)?/y;
const SEPARATOR = /\n|;|&&|$/y;
/** Any other `$`, as at the end of a pattern, stands for itself. */
const EXPANSION = /\$[\w{([@*#?!$-]|`/;
const MAX_COMMAND_LENGTH = 100_000;

export interface ShellCommand {
  readonly words: readonly string[];
  /** Where it starts, from 1. */
  readonly line: number;
}

export class ShellError extends SsimError {
  constructor(
    reason: string,
    readonly line: number,
  ) {
    super(reason);
  }
}

/** Why a shell would not pass on this piece of a word as it stands. `next` is the character after it. */
function pieceFault(piece: string, isFirst: boolean, next = ""): string | undefined {
  if (piece.includes("\0")) return "a command cannot have a zero byte in it";
  if (piece[0] === "'" || piece[0] === "\\") return undefined;
  const isQuoted = piece[0] === '"';
  const open = isQuoted ? piece.replaceAll("\\\n", "").replace(/\\[\\$]/g, " ") : piece + next;
  const [found] = EXPANSION.exec(open) ?? (isQuoted ? null : /\$['"\\]/.exec(open)) ?? [];
  if (found) return `a shell would expand '${found}'; write the value out, or put it in single quotes`;
  if (isQuoted) return undefined;
  if (isFirst && /^[‘’“”]/.test(piece)) return `${piece[0]} is a curly quote; write ' in its place`;
  if (/\s/.test(piece)) return "a blank is not a plain space; type it again";
  const [glob] = /[*?[{]/.exec(piece) ?? (isFirst ? /(?<=^|=)~/.exec(piece) : null) ?? [];
  return glob && `a shell would expand '${glob}'; write the names out, or put a pattern in single quotes`;
}

function operatorFault(char: string): string {
  if (char === "'" || char === '"') return `a ${char} is never closed`;
  if (char === "\\") return "the command ends in a backslash";
  if (char === "(" || char === ")") return `a shell takes no bare '${char}'; put the pattern in single quotes`;
  if (char === "<" || char === ">") return `'${char}' redirects; leave that out, or quote it as in '<<none>>'`;
  return `commands can be joined by ; or &&, but not by '${char}'`;
}

/** Unlike a shell, the library takes any `#` for a comment and any `$` for a variable, and does not join lines. */
function unquote(piece: string): string {
  if (piece[0] === "\\") return piece[1] === "\n" ? "" : piece[1];
  if (piece[0] !== '"' && piece[0] !== "'") return piece;
  const escaped = (found: string): string => (found === "$" ? "\\$" : found === "\\\n" ? "" : found);
  return String(parse(piece[0] === "'" ? piece : piece.replace(/\\[\s\S]|\$/g, escaped))[0]);
}

/** The commands of a text. Line breaks, `;` and `&&` part them, and `#` starts a comment. */
export function parseScript(text: string): ShellCommand[] {
  const commands: ShellCommand[] = [];
  let [at, line] = [0, 1];
  const take = (pattern: RegExp): string | undefined => {
    pattern.lastIndex = at;
    const [found] = pattern.exec(text) ?? [];
    at += found?.length ?? 0;
    if (found?.includes("\n")) line += found.split("\n").length - 1;
    return found;
  };
  const word = (): string | undefined => {
    let result: string | undefined;
    for (let piece = take(PIECE); piece !== undefined; piece = take(PIECE)) {
      const fault = pieceFault(piece, result === undefined, text[at]);
      if (fault) throw new ShellError(fault, line);
      result = (result ?? "") + unquote(piece);
    }
    return result;
  };
  if (text.split("\n").some(({ length }) => length > MAX_COMMAND_LENGTH))
    throw new ShellError(`a line is longer than ${MAX_COMMAND_LENGTH} characters`, 1);
  let awaited = false;
  while (at < text.length) {
    take(GAP);
    const command = { words: [] as string[], line };
    for (let next = word(); next !== undefined; next = word()) {
      command.words.push(next);
      take(GAP);
    }
    const separator = take(SEPARATOR);
    if (separator === undefined) throw new ShellError(operatorFault(text[at]), line);
    if (command.words.length) commands.push(command);
    else if (separator === ";" || separator === "&&")
      throw new ShellError(`there is no command before '${separator}'`, line);
    awaited = separator === "&&" || (awaited && !command.words.length);
  }
  if (awaited) throw new ShellError("there is no command after '&&'", line);
  return commands;
}
