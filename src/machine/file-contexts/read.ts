import { type Place, SsimError } from "../../base/errors.ts";
import { exists, readBytes, readText } from "../../io/files.ts";
import { looksBinary, toUtf8 } from "../../io/text.ts";
import { locateError } from "../../loader/link/problems.ts";
import { Source } from "../../loader/link/source.ts";
import { FILE_CLASS_FLAGS } from "../../policy/format.ts";
import type { FileContext, FileContexts } from "./entries.ts";

const CLASS_BY_FLAG = new Map([...FILE_CLASS_FLAGS].map(([name, flag]) => [flag, name]));

export function parseFileContexts(source: Source): FileContext[] {
  const entries: FileContext[] = [];
  for (const { 0: raw, index } of source.bytes.toString("latin1").matchAll(/[^\s#][^\n]*|#.*/g)) {
    if (raw[0] === "#") continue;
    const [pattern, ...rest] = Buffer.from(raw, "latin1").toString().replace(/\s#.*/, "").trim().split(/\s+/);
    const className = rest.length > 1 ? CLASS_BY_FLAG.get(rest[0]) : undefined;
    const context = rest.at(-1) ?? "";
    if (rest.length !== (className ? 2 : 1) || !/^(<<none>>$|[^:]+:[^:]+:[^:])/.test(context)) {
      throw locateError(
        source,
        index,
        new SsimError("expected a pattern, perhaps a file type such as -d, and a context or <<none>>"),
      );
    }
    entries.push({
      pattern,
      className,
      context: context === "<<none>>" ? undefined : context,
      place: (): Place => source.locate(index),
    });
  }
  return entries;
}

export function parseSubstitutions(text: string): [string, string][] {
  return [...text.matchAll(/^[ \t]*(\/\S*)[ \t]+(\S+)/gm)].map(([, from, to]) => [from, to]);
}

function entriesIn(path: string): FileContext[] {
  const bytes = readBytes(path);
  if (looksBinary(bytes)) throw new SsimError(`${path} is not text; name the file_contexts that it was compiled from`);
  return parseFileContexts(new Source(path, toUtf8(bytes, path)));
}

/** Each file with those that libselinux reads beside it: `.homedirs`, `.local`, `.subs` and `.subs_dist`. */
export function readFileContexts(paths: readonly string[]): FileContexts {
  const beside = (...endings: string[]): string[] =>
    paths.flatMap((path) => endings.map((ending) => path + ending)).filter(exists);
  return {
    entries: [...paths, ...beside(".homedirs", ".local")].flatMap(entriesIn),
    substitutions: [".subs", ".subs_dist"].map((ending) =>
      beside(ending).flatMap((path) => parseSubstitutions(readText(path))),
    ),
  };
}
