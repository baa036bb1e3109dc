// The order of file contexts after a build: from least to most specific.
import type { FileContext } from "./entries.ts";

type Sortable = Pick<FileContext, "pattern" | "className">;

/** CIL's order for entries that differ in nothing else. */
const CLASSES = [undefined, "file", "dir", "chr_file", "blk_file", "sock_file", "fifo_file", "lnk_file"];

interface Rank {
  /** Patterns before plain paths, then by the length of the fixed start, then by the whole length. */
  readonly lengths: readonly number[];
  readonly kind: number;
  readonly bytes: Buffer;
}

function rankOf({ pattern, className }: Sortable): Rank {
  const bytes = Buffer.from(pattern);
  const plain = bytes.toString("latin1").replace(/\\./gs, "x");
  const stem = plain.search(/[.^$?*+|[({]/);
  const lengths = [Number(stem < 0), stem < 0 ? plain.length : stem, plain.length];
  return { lengths, kind: CLASSES.indexOf(className), bytes };
}

function byLengths(a: Rank, b: Rank): number {
  return a.lengths[0] - b.lengths[0] || a.lengths[1] - b.lengths[1] || a.lengths[2] - b.lengths[2];
}

function asCil(a: Rank, b: Rank): number {
  return byLengths(a, b) || a.kind - b.kind || Buffer.compare(a.bytes, b.bytes);
}

function sortedBy<T extends Sortable>(entries: readonly T[], compare: (a: Rank, b: Rank) => number): T[] {
  const ranked = entries.map((entry) => ({ entry, rank: rankOf(entry) }));
  return ranked.sort((a, b) => compare(a.rank, b.rank)).map(({ entry }) => entry);
}

/** What two entries must not share. */
export function keyOf({ pattern, className }: Sortable): string {
  return `${className} ${pattern}`;
}

/** As secilc and semodule sort them. Of entries for the same pattern and kind of file, only the first is kept. */
export function sortFileContexts<T extends Sortable>(entries: readonly T[]): T[] {
  return sortedBy(entries, asCil).filter((entry, i, all) => !i || keyOf(entry) !== keyOf(all[i - 1]));
}

/** As a monolithic build of the Reference Policy sorts them, which leaves ties in the order of the source. */
export function sortMonolithic(entries: readonly FileContext[]): FileContext[] {
  return sortedBy(entries, (a, b) => byLengths(a, b) || Math.sign(a.kind) - Math.sign(b.kind));
}

/** Puts each added entry after the last that is less specific. A file that was ordered by hand keeps its order. */
export function sortIn<T extends Sortable>(existing: readonly T[], added: readonly T[]): T[] {
  if (!added.length) return [...existing];
  // The least specific of the entries from each one on, which never falls.
  const floors = existing.map(rankOf);
  for (let i = floors.length - 2; i >= 0; i--) if (asCil(floors[i + 1], floors[i]) < 0) floors[i] = floors[i + 1];
  const merged: T[] = [];
  let next = 0;
  for (const entry of sortFileContexts(added)) {
    const rank = rankOf(entry);
    while (next < existing.length && asCil(floors[next], rank) <= 0) merged.push(existing[next++]);
    merged.push(entry);
  }
  return [...merged, ...existing.slice(next)];
}
