import type { FileContext } from "./entries.ts";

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
