import type { Filecon } from "../../policy/policy.ts";
import type { Problems } from "../link/problems.ts";

/** Warns of each filecon from index `start` on whose pattern and kind of file have one already. The first counts. */
export function warnOfRepeatedFilecons(
  problems: Problems,
  filecons: readonly Filecon[],
  start: number,
  repeatable: boolean,
): void {
  const firsts = new Map<string, Filecon>();
  for (const [i, entry] of start < filecons.length ? filecons.entries() : []) {
    const key = `${entry.className} ${entry.pattern}`;
    const first = firsts.get(key);
    if (!first) firsts.set(key, entry);
    if (!first || i < start || (repeatable && first.context === entry.context)) continue;
    const outcome =
      first.context === entry.context ? "which secilc allows only with -m" : "so secilc and semodule refuse this one";
    problems.warn(
      entry.origin ?? 0,
      `${entry.pattern} is already ${first.context ?? "<<none>>"}, in ${problems.place(first.origin ?? 0)}, ${outcome}`,
    );
  }
}
