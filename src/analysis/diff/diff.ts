import { RULE_SECTIONS } from "./rules.ts";
import type { Comparison, Differences, Section } from "./section.ts";
import { STATEMENT_SECTIONS } from "./statements.ts";
import { SYMBOL_SECTIONS } from "./symbols.ts";

/** In sediff's order. */
export const SECTIONS: readonly Section[] = [...SYMBOL_SECTIONS, ...RULE_SECTIONS, ...STATEMENT_SECTIONS];

/** The sections that `flags` name or, without any, those in which something differs. */
export function* diff(comparison: Comparison, flags: readonly string[] = []): Generator<[Section, Differences]> {
  for (const section of SECTIONS.filter(({ flag }) => !flags.length || flags.includes(flag))) {
    const changes = section.compare(comparison);
    if (flags.length || Object.values(changes).some((list) => list?.length)) yield [section, changes];
  }
}
