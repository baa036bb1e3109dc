// seapp_contexts has neverallow lines of its own, whose values are patterns.
import { memo } from "../../base/memo.ts";
import { asBytes, readPattern } from "../file-contexts/pattern.ts";
import { Matcher } from "../file-contexts/pcre/match.ts";
import { assemble, type Program } from "../file-contexts/pcre/program.ts";
import { PatternError } from "../file-contexts/pcre/syntax.ts";
import type { AppEntry } from "./apps.ts";
import { lineError } from "./files.ts";

const MAX_STEPS = 100_000;
/** Matches a line that lacks the key. */
const ABSENT = '""';

const programsOf = memo(({ line, values }: AppEntry): Map<string, Program> => {
  const compile = (text: string): Program => {
    const pattern = readPattern(asBytes(text));
    if (pattern instanceof PatternError) throw lineError(line, `the pattern ${pattern.reason}`, text);
    return assemble(pattern);
  };
  return new Map(Array.from(values, ([key, text]) => [key, compile(text)]));
});

/** The first whose patterns all match the entry. */
export function brokenAppNeverallow({ values }: AppEntry, neverallows: readonly AppEntry[]): AppEntry | undefined {
  return neverallows.find((neverallow) =>
    [...programsOf(neverallow)].every(([key, program]) => {
      const value = values.get(key);
      if (value === undefined) return neverallow.values.get(key) === ABSENT;
      const found = new Matcher(asBytes(value), MAX_STEPS).test(program);
      if (found === undefined) throw lineError(neverallow.line, `the pattern takes more than ${MAX_STEPS} steps`);
      return found;
    }),
  );
}
