// Information flows: in seinfoflow's lines, as JSON and DOT that are written as they come, and for a person to read.

import type { FlowResult } from "../analysis/flow/answer.ts";
import type { FlowSearch, FlowStep } from "../analysis/flow/flow.ts";
import { byText } from "../analysis/setools.ts";
import { BitSet } from "../base/bitset.ts";
import { BoundedCache } from "../base/memo.ts";
import { formatOrigin } from "../policy/origin.ts";
import { noteLines } from "./explanation.ts";
import { BLANK, code, dim, indented, type Line, line, printableJson, strong, warn } from "./line.ts";
import { searchLines } from "./setools.ts";
import { quoted } from "./transitions.ts";

/** Routes that follow one another share most of their steps, and a step can have hundreds of rules. */
const MAX_CACHED_STEPS = 500;

export interface FlowStyle {
  /** Whether the flows are routes to a target, and not single steps. */
  readonly hasTarget: boolean;
  readonly full?: boolean;
  readonly limit?: number;
}

export function* seinfoflowLines(search: FlowSearch, { hasTarget, full, limit }: FlowStyle): Generator<string> {
  const { types } = search.graph.policy;
  let found = 0;
  for (const route of search.routes()) {
    found++;
    if (hasTarget) yield `Flow ${found}:`;
    for (let i = 1; i < route.length; i++) {
      const [from, to] = [route[i - 1], route[i]];
      const step = `${types.nameOf(from)} -> ${types.nameOf(to)}`;
      yield hasTarget ? `  Step ${i}: ${step}${search.isAdded(from, to) ? " (added)" : ""}` : `Flow ${found}: ${step}`;
      if (!full) continue;
      for (const text of searchLines(search.rulesFor(from, to).sort(byText))) yield `    ${text}`;
      yield "";
    }
    if (hasTarget && found !== limit) yield "";
  }
  yield* ["", `${found} information flow(s) found.`];
}

export function chokePointText(types: readonly string[] | null): string {
  if (!types) return "There is no route.";
  return types.length
    ? `Every route passes through: ${types.join(", ")}`
    : "No one type is on all routes, the longer ones included.";
}

/** One object, with a flow on each line. `rest` are its other fields. */
export function* flowJsonLines(search: FlowSearch, routes: Iterable<number[]>, rest: object): Generator<string> {
  const known = new BoundedCache<string, string>(MAX_CACHED_STEPS);
  const stepText = (pair: number[]): string =>
    known.get(String(pair)) ?? known.put(String(pair), printableJson(search.describe(pair)[0]));
  let held = '{"flows": [';
  for (const route of routes) {
    yield held.endsWith("[") ? held : `${held},`;
    held = `  [${route.slice(1).map((to, i) => stepText([route[i], to]))}]`;
  }
  yield* [held, `], ${printableJson(rest).slice(1)}`];
}

/** Each step once, with the heaviest of its rules. */
export function* flowDotLines(search: FlowSearch): Generator<string> {
  const drawn = new Map<number, BitSet>();
  yield* ["digraph flows {", "  rankdir=LR;", "  node [shape=box];"];
  for (const route of search.routes()) {
    for (let i = 1; i < route.length; i++) {
      const targets = drawn.get(route[i - 1]) ?? new BitSet();
      if (targets.has(route[i])) continue;
      drawn.set(route[i - 1], targets.add(route[i]));
      const [{ source, target, rules, added }] = search.describe(route.slice(i - 1, i + 1), 1);
      const label = quoted(`${rules[0].class} ${rules[0].carriedBy.join(" ")}`);
      yield `  ${quoted(source)} -> ${quoted(target)} [label=${label}${added ? ", style=bold" : ""}];`;
    }
  }
  yield "}";
}

function stepLines({ source, target, rules, added }: FlowStep): Line[] {
  const cited = rules.flatMap(({ text, carriedBy, origins = [] }) => [
    line(code(text), dim(`  by ${carriedBy.join(" ")}`)),
    ...indented(origins.slice(0, 1).map((origin) => line(dim(formatOrigin(origin))))),
  ]);
  return [line(`${source} → ${target}`, added && warn("  added")), ...indented(cited)];
}

export function routeText(steps: readonly FlowStep[]): string {
  return [steps[0].source, ...steps.map(({ target }) => target)].join(" → ");
}

/** The first `detailed` flows have their rules. */
export function flowReport({ flows, chokePoints, notes }: FlowResult, detailed = 1): Line[] {
  const routes = flows.flatMap((steps, i) => [
    line(strong(routeText(steps))),
    ...(i < detailed
      ? [
          ...indented(
            steps.length > 1 ? steps.flatMap(stepLines) : stepLines(steps[0]).slice(1),
            steps.length > 1 ? 2 : 0,
          ),
          BLANK,
        ]
      : []),
  ]);
  const summary =
    chokePoints === undefined ? (flows.length ? [] : ["Nothing flows from it."]) : [chokePointText(chokePoints)];
  return [...routes, ...summary.map((text) => line(text)), ...noteLines(notes)];
}
