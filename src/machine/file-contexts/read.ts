import { SsimError } from "../../base/errors.ts";
import { exists, readBytes, readText } from "../../io/files.ts";
import { looksBinary, toUtf8 } from "../../io/text.ts";
import { describeProblem } from "../../loader/link/problems.ts";
import { Source } from "../../loader/link/source.ts";
import { FILE_CLASS_FLAGS } from "../../policy/format.ts";
import type { Place } from "../../policy/origin.ts";
import type { FileContext, FileContexts } from "../../policy/site.ts";

const CLASS_BY_FLAG = new Map([...FILE_CLASS_FLAGS].map(([name, flag]) => [flag, name]));

export function parseFileContexts(source: Source): FileContext[] {
  const entries: FileContext[] = [];
  for (const { 0: raw, index } of source.bytes.toString("latin1").matchAll(/[^\s#][^\n]*|#.*/g)) {
    if (raw[0] === "#") continue;
    const [pattern, ...rest] = Buffer.from(raw, "latin1").toString().replace(/\s#.*/, "").trim().split(/\s+/);
    const className = rest.length > 1 ? CLASS_BY_FLAG.get(rest[0]) : undefined;
    const context = rest.at(-1) ?? "";
    if (rest.length !== (className ? 2 : 1) || !/^(<<none>>$|[^:]+:[^:]+:[^:])/.test(context)) {
      throw new SsimError(
        describeProblem(source, index, "expected a pattern, perhaps a file type such as -d, and a context or <<none>>"),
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

function specificity({ pattern, className }: FileContext): number[] {
  const plain = pattern.replace(/\\./g, "x");
  const stem = plain.search(/[.^$?*+|[({]/);
  return [Number(stem < 0), stem < 0 ? plain.length : stem, plain.length, Number(className !== undefined)];
}

/** From least to most specific, as a build sorts them: patterns before plain paths, then by fixed start, length and file type. */
export function sortFileContexts(entries: readonly FileContext[]): FileContext[] {
  const ranked = entries.map((entry) => ({ entry, rank: specificity(entry) }));
  return ranked
    .sort((a, b) => a.rank.map((value, i) => value - b.rank[i]).find(Boolean) ?? 0)
    .map(({ entry }) => entry);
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

/** Fills in the entries for home directories, as genhomedircon does for an ordinary user and for root. */
export function withHomeDirectories(sorted: readonly FileContext[], seusers = ""): FileContext[] {
  const isTemplate = ({ pattern }: FileContext): boolean => /HOME_|USER|ROLE/.test(pattern);
  const seuserOf = (login: string): string | undefined =>
    new RegExp(`^\\s*${login}:([^:\\s]+)`, "m").exec(seusers)?.[1];
  const homes = (home: string, login: string, id: string, seuser = "user_u"): FileContext[] =>
    sorted.filter(isTemplate).map((entry) => ({
      ...entry,
      pattern: entry.pattern
        .replace("HOME_DIR", home)
        .replace("HOME_ROOT", "/home")
        .replace(/%\{USERID\}/g, id)
        .replace(/%\{USERNAME\}|USER/g, login),
      context: entry.pattern.includes("HOME_ROOT")
        ? entry.context
        : entry.context?.replace(/^system_u:/, `${seuser}:`).replace(":ROLE_", ":user_"),
    }));
  const root = seuserOf("root");
  const forRoot = root ? homes("/root", "root", "0", root).filter(({ pattern }) => !pattern.startsWith("/home")) : [];
  return [
    ...sorted.filter((entry) => !isTemplate(entry)),
    ...homes("/home/[^/]+", "[^/]+", "[0-9]+", seuserOf("__default__")),
    ...forRoot,
  ];
}
