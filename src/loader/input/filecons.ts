import type { Filecon } from "../../policy/policy.ts";
import type { Problems } from "../link/problems.ts";

/**
 * Warns of each filecon from index `start` on that gives a pattern another context than an earlier one does.
 * A mere repetition passes, as in a store: distributions' modules have some.
 */
export function warnOfConflictingFilecons(problems: Problems, filecons: readonly Filecon[], start: number): void {
  const firsts = new Map<string, Filecon>();
  for (const [i, entry] of start < filecons.length ? filecons.entries() : []) {
    const key = `${entry.className} ${entry.pattern}`;
    const first = firsts.get(key);
    if (!first) firsts.set(key, entry);
    else if (i >= start && first.context !== entry.context) {
      const label = `${entry.pattern} is already ${first.context ?? "<<none>>"}, in ${problems.place(first.origin ?? 0)}`;
      problems.warn(entry.origin ?? 0, `${label}, so secilc and semodule refuse this one`);
    }
  }
}
