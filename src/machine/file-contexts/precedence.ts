// Which of the entries that match a path labels it. Releases of libselinux disagree in the corners.
// Each function is given the entries with the last one first.

import type { FileContext } from "./entries.ts";
import { MAX_FIELD_LENGTH } from "./pattern.ts";
import { PatternError } from "./pcre/syntax.ts";
import { compiledOf } from "./table.ts";

export interface Ranking {
  readonly release: string;
  /** The winner first. */
  readonly entries: readonly FileContext[];
}

export const isUnreadable = (entry: FileContext): boolean => compiledOf(entry).test instanceof PatternError;

/** The first folder as it is written, escapes and all. */
function olderStem({ pattern }: FileContext): string {
  return /^[^.^$?*+|[({][^/.^$?*+|[({]*\//.exec(pattern)?.[0] ?? "";
}

/** Plain paths go before patterns, and any escape counts as plain text. */
function olderOrder(matching: readonly FileContext[], key: string): FileContext[] {
  const isPlain = ({ pattern }: FileContext): boolean =>
    pattern.length <= MAX_FIELD_LENGTH && !/[.^$?*+|[({]/.test(pattern.replace(/\\./g, ""));
  const tried = matching.filter((entry) => key.startsWith(olderStem(entry)));
  return [...tried.filter(isPlain), ...tried.filter((entry) => !isPlain(entry))];
}

/** It goes from the patterns with the most stems to those with none, and stops once the best is `<<none>>` or invalid. */
function newerPattern(patterns: readonly FileContext[]): FileContext | undefined {
  const depths = patterns.map((entry) => compiledOf(entry).stems.length);
  let best = patterns.length;
  for (const depth of [...new Set(depths)].sort((a, b) => b - a)) {
    best = Math.min(best, depths.indexOf(depth));
    if (patterns[best].context === undefined || isUnreadable(patterns[best])) break;
  }
  return patterns[best];
}

/** A pattern is tried only within its stems. Of one file's lines for a plain path, glibc's sort leaves the first on top. */
function newerOrder(matching: readonly FileContext[], key: string): FileContext[] {
  const folders = key[0] === "/" ? key.split("/").slice(0, -1).filter(Boolean) : [];
  const plain = matching.filter((entry) => compiledOf(entry).test === key);
  const patterns = matching.filter((entry) => {
    const { test, stems } = compiledOf(entry);
    return typeof test !== "string" && stems.every((stem, i) => stem === folders[i]);
  });
  const file = plain.length > 1 && plain[0].place().file;
  const winner = plain.findLast((entry) => !file || entry.place().file === file) ?? newerPattern(patterns);
  return winner ? [winner, ...[...plain, ...patterns].filter((entry) => entry !== winner)] : [];
}

/**
 * The release that ssim follows, and the other. 3.4 keeps closer to the rule that the last match wins, except that it
 * never finds a pattern with an escape in its first folder.
 */
export function rankings(matching: readonly FileContext[], key: string): [followed: Ranking, other: Ranking] {
  const older = { release: "3.4", entries: olderOrder(matching, key) };
  const newer = { release: "3.11", entries: newerOrder(matching, key) };
  const [winner] = newer.entries;
  return winner && olderStem(winner).includes("\\") ? [newer, older] : [older, newer];
}
