// The context that a path should have, by libselinux's rules.

import { type Place, SsimError } from "../../base/errors.ts";
import { memo } from "../../base/memo.ts";
import { withDeadline } from "../../io/deadline.ts";
import type { FileContext, FileContexts } from "./entries.ts";

export interface MatchedEntry extends Place {
  readonly pattern: string;
  readonly class?: string;
  readonly context: string | null;
}

export interface PathLabel {
  readonly path: string;
  /** null for `<<none>>`, and where nothing matches. */
  readonly context: string | null;
  /** The path that was looked up in its place. */
  readonly substituted?: string;
  /** Every entry that matches, the winner first. */
  readonly matches: readonly MatchedEntry[];
}

const POSIX_CLASSES: Readonly<Record<string, string>> = {
  alnum: "a-zA-Z0-9",
  alpha: "a-zA-Z",
  digit: "0-9",
  lower: "a-z",
  upper: "A-Z",
  space: "\\s",
  xdigit: "0-9a-fA-F",
  word: "\\w",
};
const META = /[.^$?*+|[({]/;

const regexpOf = memo((entry: FileContext): RegExp => {
  try {
    // libselinux adds the anchors without a group, so they bind only to the outer alternatives.
    return new RegExp(`^${entry.pattern.replace(/\[:(\w+):\]/g, (whole, name) => POSIX_CLASSES[name] ?? whole)}$`, "s");
  } catch {
    throw new SsimError(`${placeOf(entry)}: '${entry.pattern}' is not a regular expression that ssim can read`);
  }
});

function placeOf(entry: FileContext): string {
  const { file, line } = entry.place();
  return `${file}:${line}`;
}

/** In order of precedence: plain paths before patterns, and later entries before earlier ones. Each has the text that a match starts with. */
const byPrecedence = memo(({ entries }: FileContexts): { entry: FileContext; start: string }[] => {
  const isPlain = ({ pattern }: FileContext): boolean => !META.test(pattern.replace(/\\./g, ""));
  const startOf = ({ pattern }: FileContext): string => {
    const stem = /^\/[^/.^$?*+|[({\\]+(?=\/)/.exec(pattern)?.[0] ?? "";
    return pattern.includes("|") ? stem : (/^[^.^$?*+|[({\\]*(?![?*{])/.exec(pattern)?.[0] ?? "");
  };
  return [...entries.filter((each) => !isPlain(each)), ...entries.filter(isPlain)]
    .reverse()
    .map((entry) => ({ entry, start: startOf(entry) }));
});

function substitute(path: string, list: FileContexts["substitutions"][number]): string {
  const found = list.findLast(([from]) => path === from || path.startsWith(`${from}/`));
  return found ? (found[1] + path.slice(found[0].length)).replace(/^\/\//, "/") : path;
}

/** `className` is the kind of file; without one, entries for every kind count. */
export function labelPath(contexts: FileContexts, given: string, className?: string): PathLabel {
  const path = given.replace(/\/+/g, "/").replace(/(.)\/$/, "$1");
  const key = contexts.substitutions.reduce(substitute, path);
  const candidates = byPrecedence(contexts).filter(
    ({ entry, start }) => key.startsWith(start) && (!className || !entry.className || entry.className === className),
  );
  let current = candidates[0]?.entry;
  const matches = withDeadline(
    () =>
      candidates.flatMap(({ entry }) => {
        current = entry;
        return regexpOf(entry).test(key) ? [entry] : [];
      }),
    () => `${placeOf(current)}: the pattern '${current.pattern}'`,
  );
  return {
    path: given,
    context: matches[0]?.context ?? null,
    substituted: key === path ? undefined : key,
    matches: matches.map((entry) => {
      const { file, line } = entry.place();
      return { pattern: entry.pattern, class: entry.className, context: entry.context ?? null, file, line };
    }),
  };
}
