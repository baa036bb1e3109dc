import { BitSet } from "../base/bitset.ts";
import { SsimError } from "../base/errors.ts";
import {
  formatCategories,
  formatLevel,
  type Level,
  type MlsSymbols,
  type Range,
  singleLevel,
  systemHigh,
  systemLow,
} from "../policy/level.ts";
import type { Policy } from "../policy/policy.ts";

/** Whether `a` is at least as sensitive as `b` and has all of its categories. */
export function dominates(a: Level, b: Level): boolean {
  return a.sensitivity >= b.sensitivity && a.categories.includesAll(b.categories);
}

export function rangeContains(outer: Range, inner: Range): boolean {
  return dominates(inner.low, outer.low) && dominates(outer.high, inner.high);
}

export type Dominance = "eq" | "dom" | "domby" | "incomp";

export function compareLevels(a: Level, b: Level): Dominance {
  if (dominates(a, b)) return dominates(b, a) ? "eq" : "dom";
  return dominates(b, a) ? "domby" : "incomp";
}

/** The `glblub` default: where two ranges overlap, or nothing if their sensitivities do not. */
export function overlap(a: Range, b: Range): Range | undefined {
  const low = Math.max(a.low.sensitivity, b.low.sensitivity);
  const high = Math.min(a.high.sensitivity, b.high.sensitivity);
  if (a.high.sensitivity < b.low.sensitivity || b.high.sensitivity < a.low.sensitivity) return undefined;
  return {
    low: { sensitivity: low, categories: a.low.categories.intersection(b.low.categories) },
    high: { sensitivity: high, categories: a.high.categories.intersection(b.high.categories) },
  };
}

function parseLevel(symbols: MlsSymbols, text: string): Level {
  const colon = text.indexOf(":");
  const sensitivity = symbols.sensitivities.get(colon < 0 ? text : text.slice(0, colon)).value;
  const categories = new BitSet();
  for (const item of colon < 0 ? [] : text.slice(colon + 1).split(",")) {
    const dot = symbols.flask ? -1 : item.indexOf(".");
    const first = symbols.categories.get(dot < 0 ? item : item.slice(0, dot));
    const last = dot < 0 ? first : symbols.categories.get(item.slice(dot + 1));
    if (dot >= 0 && first.value >= last.value) {
      throw new SsimError(`'${item}' is not a run of categories: ${first.name} must come before ${last.name}`, {
        subject: item,
      });
    }
    categories.addRange(first.value, last.value);
  }
  return { sensitivity, categories };
}

/** Reads `LOW` or `LOW-HIGH` as the kernel does. The result may still be invalid: see `rangeFault`. */
export function parseRange(symbols: MlsSymbols, text: string): Range {
  const dash = text.indexOf("-");
  if (dash < 0) return singleLevel(parseLevel(symbols, text));
  return { low: parseLevel(symbols, text.slice(0, dash)), high: parseLevel(symbols, text.slice(dash + 1)) };
}

/** Replaces SystemLow, SystemHigh and the names from setrans.conf by what they stand for. */
export function untranslate(policy: Policy, text: string): string {
  const level = (name: string): string => {
    if (policy.sensitivities.find(name)) return name;
    const raw = policy.translations?.get(name);
    if (raw !== undefined) return raw;
    if (name === "SystemLow") return formatLevel(policy, systemLow(policy));
    return name === "SystemHigh" ? formatLevel(policy, systemHigh(policy)) : name;
  };
  const whole = level(text);
  return whole !== text ? whole : text.split("-").map(level).join("-");
}

export function levelFault(symbols: MlsSymbols, level: Level): string | undefined {
  if (!symbols.sensitivities.has(level.sensitivity)) return `there is no sensitivity number ${level.sensitivity}`;
  const { name, categories } = symbols.sensitivities.at(level.sensitivity);
  if (categories.includesAll(level.categories)) return undefined;
  return `sensitivity ${name} may not have ${formatCategories(symbols, level.categories.difference(categories))}`;
}

/** Why the range is not valid, if it is not. */
export function rangeFault(symbols: MlsSymbols, { low, high }: Range): string | undefined {
  const fault = levelFault(symbols, low) ?? levelFault(symbols, high);
  if (fault || dominates(high, low)) return fault;
  return `the high level ${formatLevel(symbols, high)} does not dominate the low level ${formatLevel(symbols, low)}`;
}

/** Why `a` does not dominate `b`, as what `a` lacks: a lower sensitivity, missing categories, or both. */
export function shortfall(symbols: MlsSymbols, a: Level, b: Level): string[] {
  const reasons: string[] = [];
  const name = (level: Level): string => symbols.sensitivities.nameOf(level.sensitivity);
  if (a.sensitivity < b.sensitivity) reasons.push(`${name(a)} is below ${name(b)}`);
  const missing = formatCategories(symbols, b.categories.difference(a.categories));
  if (missing) reasons.push(`${formatLevel(symbols, a)} lacks ${missing}`);
  return reasons;
}
