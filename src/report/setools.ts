// The reports of the commands that stand in for SETools, as plain lines: scripts read them, so they are never wrapped or coloured.

import type { Difference, DifferenceList, Differences, Heading } from "../analysis/diff/section.ts";
import type { Info } from "../analysis/info/info.ts";
import type { Component } from "../analysis/info/listings.ts";
import type { ListedRule } from "../analysis/rules.ts";
import { byText } from "../analysis/setools.ts";
import type { Transition } from "../analysis/transitions.ts";
import { formatOrigin } from "../policy/origin.ts";
import { printableJson } from "./line.ts";

export function* searchLines(rules: readonly ListedRule[]): Generator<string> {
  for (const { text, origins = [] } of rules)
    yield* [text, ...origins.map((origin) => `    # ${formatOrigin(origin)}`)];
}

export function* statisticsLines({ policy, version, mls, handleUnknown, statistics: counts }: Info): Generator<string> {
  if (!counts) return;
  yield `Statistics for policy file: ${policy}`;
  yield `Policy Version:             ${version ?? "source"} (MLS ${mls ? "enabled" : "disabled"})`;
  yield "Target Policy:              selinux";
  yield `Handle unknown classes:     ${handleUnknown}`;
  const cells = Object.entries(counts).map(([label, count]) => `${label}:`.padEnd(17) + String(count).padStart(7));
  for (let i = 0; i < cells.length; i += 2) yield `  ${cells[i]}    ${cells[i + 1]}`;
}

export function* listingLines(
  title: string,
  components: readonly Component[],
  { expand, flat }: { expand?: boolean; flat?: boolean },
): Generator<string> {
  if (!flat) yield* ["", `${title}: ${components.length}`];
  for (const { text, statement } of components) yield* ((flat ? "" : "   ") + (expand ? statement : text)).split("\n");
}

const LISTS = [
  ["added", "Added", "+"],
  ["removed", "Removed", "-"],
  ["modified", "Modified", "*"],
] as const;

function sorted(list: DifferenceList): Iterable<Difference> {
  return Array.isArray(list) ? list.map(({ text, details }: Difference) => ({ text, details })).sort(byText) : list;
}

/** One object, written a change at a time since there can be millions. */
export function* diffJsonLines(sections: Iterable<[Heading, Differences]>): Generator<string> {
  let held = "{";
  const comma = (): string => (/[{[]$/.test(held) ? held : `${held},`);
  for (const [{ flag }, changes] of sections) {
    yield comma();
    held = `  "${flag}": {`;
    for (const [name] of LISTS.filter(([each]) => changes[each])) {
      yield comma();
      held = `    "${name}": [`;
      for (const change of changes[name] ?? []) {
        yield comma();
        held = `      ${printableJson(change)}`;
      }
      held += "]";
    }
    held += "}";
  }
  yield `${held}}`;
}

export function* sectionLines(
  { flag, title, noun = title }: Heading,
  changes: Differences,
  countsOnly?: boolean,
): Generator<string> {
  const lists = LISTS.flatMap(([name, word, sign]): [string, string, DifferenceList][] =>
    changes[name] ? [[word, sign, changes[name]]] : [],
  );
  yield `${title} (${lists.map(([word, , list]) => `${list.length} ${word}`).join(", ")})`;
  for (const [word, sign, list] of countsOnly ? [] : lists) {
    if (list.length && flag !== "property") yield `   ${word} ${noun}: ${list.length}`;
    for (const { text, details = [] } of sorted(list)) {
      yield `      ${sign} ${text}`;
      for (const detail of details) yield `          ${detail}`;
    }
  }
  yield "";
}

/** The rules behind one step, as `sedta --full` lays them out. */
export function* transitionLines(step: Transition): Generator<string> {
  const block = (title: string, rules: readonly string[], indent = ""): string[] =>
    rules.length ? ["", ...[`${title} rule(s):`, ...rules].map((text) => indent + text)] : [];
  yield* step.transition.length ? block("Domain transition", step.transition) : [""];
  yield* block("Set execution context", step.setexec);
  for (const { type, entrypoint, execute, typeTransition } of step.entrypoints) {
    yield* ["", `Entrypoint ${type}:`, ...block("Domain entrypoint", entrypoint, "\t").slice(1)];
    yield* [...block("File execute", execute, "\t"), ...block("Type transition", typeTransition, "\t"), ""];
  }
  if (step.dyntransition.length)
    yield* [
      ...block("Dynamic transition", step.dyntransition).slice(1),
      ...block("Set current process context", step.setcurrent),
      "",
    ];
  yield "";
}
