import { BitSet } from "../base/bitset.ts";
import { memo } from "../base/memo.ts";
import type { Named, SymbolTable } from "./symtab.ts";

export interface Level {
  readonly sensitivity: number;
  readonly categories: BitSet;
}

export interface Range {
  readonly low: Level;
  readonly high: Level;
}

/** The symbols that levels are made of. */
export interface MlsSymbols {
  readonly sensitivities: SymbolTable<Sensitivity>;
  readonly categories: SymbolTable<Category>;
  /** Whether the policy is in the dialect of 2000, and so answered by that server's rules. */
  readonly flask?: boolean;
}

/** What stands in for the level and range where there is no MLS. */
export const NO_LEVEL: Level = { sensitivity: 0, categories: new BitSet() };
export const NO_RANGE: Range = { low: NO_LEVEL, high: NO_LEVEL };

export function sameLevel(a: Level, b: Level): boolean {
  return a === b || (a.sensitivity === b.sensitivity && a.categories.equals(b.categories));
}

export function sameRange(a: Range, b: Range): boolean {
  return sameLevel(a.low, b.low) && sameLevel(a.high, b.high);
}

export function singleLevel(level: Level): Range {
  return { low: level, high: level };
}

export function systemLow({ sensitivities }: MlsSymbols): Level {
  return { sensitivity: sensitivities.all[0]?.value ?? 0, categories: new BitSet() };
}

export function systemHigh({ sensitivities }: MlsSymbols): Level {
  const top = sensitivities.all.at(-1);
  return top ? { sensitivity: top.value, categories: top.categories } : NO_LEVEL;
}

export function formatCategories({ categories, flask }: MlsSymbols, set: BitSet): string {
  if (flask)
    return set
      .toArray()
      .map((value) => categories.nameOf(value))
      .join(",");
  const format = ([first, last]: [number, number]): string =>
    categories.nameOf(first) + (last === first ? "" : (last === first + 1 ? "," : ".") + categories.nameOf(last));
  return set.runs().map(format).join(",");
}

const levelTexts = memo((_: MlsSymbols["categories"]) => new WeakMap<Level, string>());

export function formatLevel(symbols: MlsSymbols, level: Level): string {
  const texts = levelTexts(symbols.categories);
  let text = texts.get(level);
  if (text === undefined) {
    const categories = formatCategories(symbols, level.categories);
    text = symbols.sensitivities.nameOf(level.sensitivity) + (categories && `:${categories}`);
    texts.set(level, text);
  }
  return text;
}

/** The canonical spelling. Policy sources put " - " between the levels. */
export function formatRange(symbols: MlsSymbols, { low, high }: Range, dash = "-"): string {
  return formatLevel(symbols, low) + (sameLevel(low, high) ? "" : dash + formatLevel(symbols, high));
}

/** Its value is its place in the dominance order. */
export interface Sensitivity extends Named {
  readonly aliases: readonly string[];
  /** The categories that may go with it. */
  readonly categories: BitSet;
}

export interface Category extends Named {
  readonly aliases: readonly string[];
}
