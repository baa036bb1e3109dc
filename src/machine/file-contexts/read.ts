import { isAscii } from "node:buffer";
import { type Place, SsimError } from "../../base/errors.ts";
import { exists, readBytes, readText } from "../../io/files.ts";
import { looksBinary, toUtf8 } from "../../io/text.ts";
import { locateError } from "../../loader/link/problems.ts";
import { Source } from "../../loader/link/source.ts";
import { FILE_CLASS_FLAGS } from "../../policy/format.ts";
import type { FileContext, FileContexts } from "./entries.ts";
import { MAX_FIELD_LENGTH } from "./pattern.ts";

const CLASS_BY_FLAG = new Map([...FILE_CLASS_FLAGS].map(([name, flag]) => [flag, name]));

/** The first three fields of a line that is no comment. libselinux reads no further, nor past a zero byte. */
const LINE =
  /(?<![^\n])[\t\v\f\r ]*([^\0\t-\r #][^\0\t-\r ]*)(?:[\t\v\f\r ]+([^\0\t-\r ]+))?(?:[\t\v\f\r ]+([^\0\t-\r ]+))?/g;
const CONTEXT = /^(?:<<none>>$|[^:]+:[^:]+:[^:])/;

interface ReadEntry extends FileContext {
  /** What on its line libselinux refuses, though the meaning is clear. */
  readonly fault?: string;
}

/** Why libselinux opens no file contexts at all if this entry is among them. */
export function lineFault({ pattern, context = "", fault }: ReadEntry): string | undefined {
  const found = fault ?? fieldFault(pattern) ?? fieldFault(context);
  return found && `${found}; libselinux refuses this line, and then labels nothing at all`;
}

function fieldFault(field: string): string | undefined {
  if (field.length > MAX_FIELD_LENGTH) return `a field is longer than ${MAX_FIELD_LENGTH} bytes`;
  const odd = /[\t-\r \x80-\uffff]/.exec(field);
  if (!odd) return undefined;
  const char = String.fromCodePoint(field.codePointAt(odd.index) ?? 0);
  const escapes = Buffer.from(char).toString("hex").replace(/../g, "\\x$&");
  return `'${char}' is ${char > " " ? "not ASCII" : "a blank"} (a pattern can have ${escapes})`;
}

function entryOf(source: Source, offset: number, fields: readonly (string | undefined)[], fault?: string): ReadEntry {
  const [pattern = "", second, third] = fields;
  const commented = third?.[0] === "#";
  const flag = third === undefined || commented ? undefined : second;
  const context = (flag ? third : second) ?? "";
  const className = flag && CLASS_BY_FLAG.get(flag);
  if ((flag && !className) || !CONTEXT.test(context)) {
    const error = new SsimError("expected a pattern, perhaps a file type such as -d, and a context or <<none>>");
    throw locateError(source, offset, error);
  }
  return {
    pattern,
    className,
    context: context === "<<none>>" ? undefined : context,
    place: (): Place => source.locate(offset),
    fault: fault ?? (commented ? "a comment can follow a context only on a line with a file type" : undefined),
  };
}

export function parseFileContexts(source: Source): FileContext[] {
  return entriesBetween(source, 0, source.bytes.length);
}

/** The entry on the line that starts at an offset. */
export function parseFileContextAt(source: Source, start: number): FileContext | undefined {
  return entriesBetween(source, start, source.bytes.indexOf(0x0a, start) + 1 || source.bytes.length).at(0);
}

function entriesBetween(source: Source, start: number, end: number): FileContext[] {
  const entries: FileContext[] = [];
  const bytes = source.bytes.subarray(start, end);
  const ascii = isAscii(bytes);
  for (const found of bytes.toString("latin1").matchAll(LINE)) {
    const offset = start + found.index + found[0].indexOf(found[1]);
    const text = ascii ? "" : Buffer.from(found[0], "latin1").toString();
    // A no-break space, as pasted from a web page, was meant to part two fields.
    if (/[^\S\t-\r ]/.test(text)) {
      const [line] = source.excerpt(offset).text.trim().split("\0");
      entries.push(entryOf(source, offset, line.split(/\s+/), "a blank is not ASCII"));
    } else entries.push(entryOf(source, offset, ascii ? found.slice(1) : text.trim().split(/\s+/)));
  }
  return entries;
}

/** Each line has a path and the one that it is labelled like. libselinux passes over any other line, and any further word. */
export function parseSubstitutions(text: string): [string, string][] {
  return text.split("\n").flatMap((line): [string, string][] => {
    const [from, to] = line.match(/[^\t-\r ]+/g) ?? [];
    return from && to && from[0] !== "#" ? [[from, to]] : [];
  });
}

function entriesIn(path: string): FileContext[] {
  const bytes = readBytes(path);
  if (looksBinary(bytes)) throw new SsimError(`${path} is not text; name the file_contexts that it was compiled from`);
  return parseFileContexts(new Source(path, toUtf8(bytes, path)));
}

/** The files, with those that libselinux reads beside the first: `.homedirs`, `.local`, `.subs` and `.subs_dist`. */
export function readFileContexts(paths: readonly string[]): FileContexts {
  const beside = (...endings: string[]): string[] =>
    paths
      .slice(0, 1)
      .flatMap((path) => endings.map((ending) => path + ending))
      .filter(exists);
  return {
    entries: [...paths, ...beside(".homedirs", ".local")].flatMap(entriesIn),
    substitutions: [".subs", ".subs_dist"].map((ending) =>
      beside(ending).flatMap((path) => parseSubstitutions(readText(path))),
    ),
  };
}
