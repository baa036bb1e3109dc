import { SsimError } from "../../base/errors.ts";
import { unknownName } from "../../base/suggest.ts";
import { type ActivePolicy, withBooleanDefaults } from "../../ss/conditional.ts";
import { RuleDifference } from "./access-rules.ts";
import { RULE_SECTIONS } from "./rules.ts";
import type { Difference, DifferenceList, Differences, Heading, Section } from "./section.ts";
import { STATEMENT_SECTIONS } from "./statements.ts";
import { SYMBOL_SECTIONS } from "./symbols.ts";

/** In sediff's order. */
export const SECTIONS: readonly Section[] = [...SYMBOL_SECTIONS, ...RULE_SECTIONS, ...STATEMENT_SECTIONS];

export interface DiffOptions {
  /** What to compare, by sediff's flags, such as "allow" or "type". By default, everything in which something differs. */
  readonly sections?: readonly string[];
  /** Compare what the rules grant as the booleans stand, rather than the rules under their conditions. */
  readonly effective?: boolean;
}

export type DiffResult = Readonly<Record<string, { readonly [List in keyof Differences]: readonly Difference[] }>>;

/** Unrelated policies can differ in tens of millions of expanded rules. */
const MAX_HELD_DIFFERENCES = 2_000_000;

export function* diffSections(
  before: ActivePolicy,
  after: ActivePolicy,
  { sections = [], effective }: DiffOptions = {},
): Generator<[Section, Differences]> {
  const flags = SECTIONS.map(({ flag }) => flag);
  const unknown = sections.find((flag) => !flags.includes(flag));
  if (unknown !== undefined) throw unknownName(`there is no section '${unknown}' to compare`, unknown, flags);
  const [left, right] = [before, after].map((active) => ({
    policy: withBooleanDefaults(active),
    booleans: active.booleans,
  }));
  for (const section of SECTIONS.filter(({ flag }) => !sections.length || sections.includes(flag))) {
    const differences = section.compare({ left, right, effective });
    if (sections.length || Object.values(differences).some((list) => list?.length)) yield [section, differences];
  }
}

/** The whole comparison as plain data, for a caller that wants to hold it. */
export function diffWhole(
  before: ActivePolicy,
  after: ActivePolicy,
  options?: DiffOptions,
  more: Iterable<[Heading, Differences]> = [],
): DiffResult {
  let held = 0;
  const plain = (list: DifferenceList): Difference[] => {
    held += list.length;
    if (held > MAX_HELD_DIFFERENCES)
      throw new SsimError(
        `there are more than ${MAX_HELD_DIFFERENCES} differences; compare fewer sections, or use 'ssim diff', which streams them`,
      );
    return Array.from(list, (each) => (each instanceof RuleDifference ? each.toJSON() : each));
  };
  return Object.fromEntries(
    Array.from([...diffSections(before, after, options), ...more], ([{ flag }, differences]) => [
      flag,
      Object.fromEntries(Object.entries(differences).flatMap(([name, list]) => (list ? [[name, plain(list)]] : []))),
    ]),
  );
}
