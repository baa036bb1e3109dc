// The entries, arranged so that a look-up tries few of them.

import { groupBy, memo } from "../../base/memo.ts";
import { formatOrigin } from "../../policy/origin.ts";
import type { FileContext, FileContexts } from "./entries.ts";
import { asBytes, compilePattern, isOrdinary, leadingText, plainPath, stemsOf } from "./pattern.ts";
import { PatternError } from "./pcre/syntax.ts";
import { lineFault } from "./read.ts";

const MAX_WARNINGS = 20;
const MAX_SHOWN_LENGTH = 100;

export interface Row {
  readonly entry: FileContext;
  /** Its position among the entries. */
  readonly order: number;
  /** Text that every match starts with. */
  readonly start: string;
}

export interface Table {
  /** By the row's start, as far as its last slash. */
  readonly rows: ReadonlyMap<string, readonly Row[]>;
  /** What is wrong with the entries, whichever path is asked about. */
  readonly warnings: readonly string[];
}

/** An entry's pattern, in bytes. */
export interface Matcher {
  readonly stems: readonly string[];
  /** A plain path, a pattern, or why there is neither. */
  readonly test: string | RegExp | PatternError;
  readonly openCount?: string;
}

export const matcherOf = memo((entry: FileContext): Matcher => {
  const pattern = asBytes(entry.pattern);
  const compiled = plainPath(pattern) ?? compilePattern(pattern);
  if (typeof compiled === "string") return { stems: [], test: compiled };
  const stems = stemsOf(pattern);
  if (compiled instanceof PatternError) return { stems, test: compiled };
  return { stems, test: compiled.regexp, openCount: compiled.openCount };
});

export function formatPattern({ pattern }: FileContext): string {
  return `the pattern '${pattern.length > MAX_SHOWN_LENGTH ? `${pattern.slice(0, MAX_SHOWN_LENGTH)}…` : pattern}'`;
}

export function formatPlaceOf(entry: FileContext): string {
  const { file, line } = entry.place();
  return formatOrigin({ file, line });
}

function patternFault(entry: FileContext): string | undefined {
  const { test, openCount } = matcherOf(entry);
  if (openCount) return `${openCount} is taken as text, as by PCRE2 10.42; later ones take it as a repeat`;
  if (!(test instanceof PatternError && test.isInvalid)) return undefined;
  return `${formatPattern(entry)} ${test.reason}; libselinux fails on every path for which it tries this line`;
}

export const tableOf = memo(({ entries }: FileContexts): Table => {
  const warnings = new Set<string>();
  const rows = entries.map((entry, order): Row => {
    const { pattern } = entry;
    const ordinary = isOrdinary(pattern);
    const fault = lineFault(entry) ?? (ordinary ? undefined : patternFault(entry));
    if (fault)
      warnings.add(
        warnings.size < MAX_WARNINGS ? `${formatPlaceOf(entry)}: ${fault}` : "further warnings are left out",
      );
    return { entry, order, start: ordinary || !pattern.includes("|") ? leadingText(pattern) : "" };
  });
  return { rows: groupBy(rows, ({ start }) => start.slice(0, start.lastIndexOf("/") + 1)), warnings: [...warnings] };
});

/** The rows that could match a path, the last entry first. */
export function rowsFor({ rows }: Table, key: string, className?: string): Row[] {
  const found: Row[] = [];
  let end = 0;
  do {
    for (const row of rows.get(key.slice(0, end)) ?? []) {
      const own = row.entry.className;
      if (key.startsWith(row.start) && (!className || !own || own === className)) found.push(row);
    }
    end = key.indexOf("/", end) + 1;
  } while (end);
  return found.sort((a, b) => b.order - a.order);
}
