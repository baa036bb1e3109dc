// Which of the entries that match a path labels it. Every list here has the last entry first.

import type { FileContext } from "./entries.ts";
import { PatternError } from "./pcre/syntax.ts";
import { compiledOf } from "./table.ts";

export const isPlain = (entry: FileContext): boolean => typeof compiledOf(entry).test === "string";
export const isUnreadable = (entry: FileContext): boolean => compiledOf(entry).test instanceof PatternError;

/** The entries that libselinux 3.11 would try: the plain path itself, and patterns whose stems are its first folders. */
export function triedOn(entries: readonly FileContext[], key: string): FileContext[] {
  const folders = key[0] === "/" ? key.split("/").slice(0, -1).filter(Boolean) : [];
  return entries.filter((entry) => {
    const { test, stems } = compiledOf(entry);
    return typeof test === "string" ? test === key : stems.every((stem, i) => stem === folders[i]);
  });
}

/**
 * A plain path wins, or else the last pattern. But libselinux 3.11 goes from the patterns with the most stems to those
 * with none, and stops as soon as the best so far is `<<none>>` or cannot be compiled.
 */
export function winnerOf(tried: readonly FileContext[]): FileContext | undefined {
  const plain = tried.find(isPlain);
  if (plain) return plain;
  const depths = tried.map((entry) => compiledOf(entry).stems.length);
  let best = tried.length;
  for (const depth of [...new Set(depths)].sort((a, b) => b - a)) {
    best = Math.min(best, depths.indexOf(depth));
    if (tried[best].context === undefined || isUnreadable(tried[best])) break;
  }
  return tried[best];
}

/** libselinux 3.4 has one stem, takes any escape for plain text, and does not stop early. */
export function olderWinnerOf(matching: readonly FileContext[], key: string): FileContext | undefined {
  const tried = matching.filter(({ pattern }) =>
    key.startsWith(/^[^.^$?*+|[({][^/.^$?*+|[({]*\//.exec(pattern)?.[0] ?? ""),
  );
  return tried.find(({ pattern }) => !/[.^$?*+|[({]/.test(pattern.replace(/\\./g, ""))) ?? tried[0];
}

/** Of the lines of one file for the same plain path, libselinux 3.11 takes whichever its sort leaves first. */
export function earliestTwin(winner: FileContext, tried: readonly FileContext[]): FileContext {
  const twins = tried.filter(isPlain);
  return (twins.length > 1 && twins.findLast((entry) => entry.place().file === winner.place().file)) || winner;
}
