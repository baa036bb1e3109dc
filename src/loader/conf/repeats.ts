// What may be said only once, even if it is said the same way twice.
import { groupBy } from "../../base/memo.ts";
import type { Objector } from "./scope.ts";
import type { Statement, StatementOf } from "./syntax.ts";
import type { TopLevelTypes } from "./top-level.ts";

/** Transitions are compared until they have expanded to this many, which is more than a policy may have. */
const MAX_COMPARED = 2_000_000;

type Transition = StatementOf<"type_rule"> | StatementOf<"role_transition">;

function checkTransitions(all: readonly Statement[], types: TopLevelTypes, object: Objector): void {
  const transitions = all.filter(
    (each): each is Transition =>
      each.kind === "role_transition" || (each.kind === "type_rule" && each.filename !== undefined),
  );
  let budget = MAX_COMPARED;
  const repeatIn = (rule: Transition, seen: Set<string>): string | undefined => {
    const targets = types.of(rule.targets);
    const sources = rule.kind === "type_rule" ? types.of(rule.sources) : [...new Set(rule.sources.names)];
    budget -= sources.length * targets.length * rule.classes.names.length;
    for (const tclass of budget < 0 ? [] : new Set(rule.classes.names)) {
      for (const source of sources) {
        for (const target of targets) {
          const key = `${source} ${target === "self" ? source : target}:${tclass}`;
          if (seen.has(key)) return key;
          seen.add(key);
        }
      }
    }
    return undefined;
  };
  for (const [filename, rules] of groupBy(transitions, (rule) => ("filename" in rule && rule.filename) || "")) {
    if (rules.length === 1 && !rules[0].targets.names.includes("self")) continue;
    const seen = new Set<string>();
    for (const rule of rules.toSorted((a, b) => a.at - b.at)) {
      const key = repeatIn(rule, seen);
      const what = filename ? `type_transition ${key} "${filename}"` : `role_transition ${key}`;
      if (key) object(rule.at, `${what} is given twice`);
    }
  }
}

function checkLevels(all: readonly Statement[], object: Objector): void {
  const primaries = new Map<string, string>();
  const filled = new Set<string>();
  for (const each of all) {
    if (each.kind === "sensitivity") for (const alias of each.aliases) primaries.set(alias, each.name);
    if (each.kind !== "level") continue;
    const [name, categories] = each.level.split(":");
    const primary = primaries.get(name) ?? name;
    if (filled.has(primary)) object(each.at, `sensitivity '${name}' has a level statement already`);
    if (categories) filled.add(primary);
  }
}

/** `all` is the statements of every block; the access rules may be left out. */
export function checkRepeats(all: readonly Statement[], types: TopLevelTypes, object: Objector): void {
  checkLevels(all, object);
  checkTransitions(all, types, object);
}
