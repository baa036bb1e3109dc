// The context that a path should have, by libselinux's rules.

import { type Place, SsimError } from "../../base/errors.ts";
import { BoundedCache, memo } from "../../base/memo.ts";
import { unknownName } from "../../base/suggest.ts";
import { FILE_CLASS_FLAGS } from "../../policy/format.ts";
import { type FileContext, type FileContexts, layersOf } from "./entries.ts";
import { asBytes } from "./pattern.ts";
import { Matcher } from "./pcre/match.ts";
import { PatternError } from "./pcre/syntax.ts";
import { isUnreadable, rankings } from "./precedence.ts";
import { compiledOf, faultsOf, formatPattern, formatPlaceOf, placeOf, rowsFor, tableOf } from "./table.ts";

/** For all the patterns of one layer that are tried on a path. PCRE2 allows each as many, of a coarser kind. */
const MAX_STEPS = 10_000_000;
const MAX_RECENT_PATHS = 256;

export interface MatchedEntry extends Place {
  readonly pattern: string;
  readonly class?: string;
  readonly context: string | null;
  /** For a property: what its line has after the context, such as `exact bool`. */
  readonly detail?: string;
}

/** Also that of one of Android's properties, services or apps, whose name is then the `path`. */
export interface PathLabel {
  readonly path: string;
  /** null for `<<none>>`, and where nothing matches. */
  readonly context: string | null;
  /** The path that was looked up in its place. */
  readonly substituted?: string;
  /** Every entry that matches, the winner first. */
  readonly matches: readonly MatchedEntry[];
  /** Why a real machine may answer otherwise. */
  readonly warnings?: readonly string[];
  /** A line that libselinux refuses, so that a real machine labels nothing at all. */
  readonly refusedLine?: Place;
}

/** Refuses a question that libselinux would answer with a label that means nothing. */
export function checkLabelRequest(path: string, className?: string): void {
  if (!path.startsWith("/")) {
    throw new SsimError(`'${path}' is not an absolute path; labels go by the whole path on the policy's machine`, {
      subject: path,
    });
  }
  if (path.includes("\0")) throw new SsimError("a path cannot have a zero byte in it");
  if (className && !FILE_CLASS_FLAGS.has(className)) {
    const kinds = [...FILE_CLASS_FLAGS.keys()];
    throw unknownName(`'${className}' is no kind of file`, className, kinds, `name one of ${kinds.join(", ")}`);
  }
}

function substitute(path: string, list: FileContexts["substitutions"][number]): string {
  const found = list.findLast(([from]) => path.startsWith(from) && (path[from.length] ?? "/") === "/");
  if (!found) return path;
  const [from, to] = found;
  const rest = path.slice(from.length);
  return to === "/" ? rest || to : to + rest;
}

function refusal(entry: FileContext, reason: string): SsimError {
  return new SsimError(`${formatPattern(entry)} ${reason}`, { place: placeOf(entry), subject: entry.pattern });
}

/** The entries that match, or that cannot be read and so might. The last comes first. */
function entriesMatching(entries: FileContexts["entries"], key: string, className?: string): FileContext[] {
  const matcher = new Matcher(key, MAX_STEPS);
  const matches = (entry: FileContext): boolean => {
    const { test } = compiledOf(entry);
    // To libselinux 3.4 a plain path is a pattern too, whose `$` matches before a final newline.
    if (typeof test === "string") return test === key || `${test}\n` === key;
    const found = test instanceof PatternError || matcher.test(test);
    if (found !== undefined) return found;
    throw refusal(entry, `uses up the ${MAX_STEPS / 1e6} million steps that a path may take; simplify its repetitions`);
  };
  return rowsFor(tableOf(entries), key, className)
    .map(({ entry }) => entry)
    .filter(matches);
}

/** One path is looked up for its first label, its default and each restorecon, and again by each trial of a fix. */
const recentMatches = memo((_: FileContexts["entries"]) => new BoundedCache<string, FileContext[]>(MAX_RECENT_PATHS));

function entriesInForce(contexts: FileContexts, key: string, className?: string): FileContext[] {
  const question = `${className} ${key}`;
  const found = layersOf(contexts)
    .toReversed()
    .flatMap((entries) => {
      const recent = recentMatches(entries);
      return recent.get(question) ?? recent.put(question, entriesMatching(entries, key, className));
    });
  return contexts.isInForce ? found.filter(contexts.isInForce) : found;
}

const describe = memo(
  (entry: FileContext): MatchedEntry => ({
    pattern: entry.pattern,
    class: entry.className,
    context: entry.context ?? null,
    ...placeOf(entry),
  }),
);

/** `className` is the kind of file; without one, entries for every kind count. */
export function labelPath(contexts: FileContexts, given: string, className?: string): PathLabel {
  checkLabelRequest(given, className);
  const path = given.replace(/\/+/g, "/").replace(/(?!^)\/$/, "");
  const substituted = contexts.substitutions.reduce(substitute, path);
  const key = asBytes(substituted);
  const [{ entries }, other] = rankings(entriesInForce(contexts, key, className), key);
  const [winner, rival] = [entries.at(0), other.entries.at(0)];
  for (const entry of [winner, rival]) {
    const test = entry && compiledOf(entry).test;
    if (entry && test instanceof PatternError) throw refusal(entry, test.reason);
  }

  const faults = faultsOf(layersOf(contexts).map(tableOf));
  const warnings = [...(contexts.warnings ?? []), ...faults.warnings];
  if (rival?.context !== winner?.context) {
    const answer = rival ? `${rival.context ?? "<<none>>"}, by ${formatPlaceOf(rival)}` : "no label";
    warnings.push(`libselinux ${other.release} gives ${given} ${answer}`);
  }
  if (/\/\.\.?(\/|$)/.test(path))
    warnings.push(`${given} is looked up as it is written, while restorecon first resolves '.' and '..'`);
  if (given.includes("\ufffd")) warnings.push(`${given} may have lost bytes that are not UTF-8`);

  return {
    path: given,
    context: winner?.context ?? null,
    substituted: substituted === path ? undefined : substituted,
    matches: entries.filter((entry) => !isUnreadable(entry)).map(describe),
    warnings: warnings.length ? warnings : undefined,
    refusedLine: faults.refusedLine,
  };
}
