// What may be said only once, even if it is said the same way twice.
import { groupBy } from "../../base/memo.ts";
import type { Objector } from "./scope.ts";
import type { ConfFile, NameSet, Statement, StatementOf } from "./syntax.ts";

/** Transitions are compared until they have expanded to this many, which is more than a policy may have. */
const MAX_COMPARED = 2_000_000;

type Transition = StatementOf<"type_rule"> | StatementOf<"role_transition">;

/** Names as the compiler has them while it reads: an attribute holds only what the top level puts into it. */
class Members {
  private readonly primaries = new Map<string, string>();
  private readonly attributes = new Map<string, string[]>();

  constructor({ blocks }: ConfFile, all: readonly Statement[], space: "type" | "role") {
    const keyword = space === "type" ? "attribute" : "attribute_role";
    for (const each of all) {
      if (each.kind === keyword) this.attributes.set(each.name, []);
      else if (space === "type" && (each.kind === "type" || each.kind === "typealias"))
        for (const alias of each.aliases) this.primaries.set(alias, this.primaryOf(each.name));
    }
    for (const { requirements } of blocks)
      for (const each of requirements) if (each.keyword === keyword) this.attributes.set(each.name, []);
    for (const each of blocks[0].statements) {
      if (each.kind !== space && each.kind !== `${space}attribute`) continue;
      const { name, attributes } = each as StatementOf<"typeattribute">;
      for (const attribute of attributes) this.attributes.get(attribute)?.push(this.primaryOf(name));
    }
  }

  of({ names, excluded }: NameSet): string[] {
    const [included, without] = [names, excluded].map(
      (list) => new Set(list.flatMap((name) => this.attributes.get(name) ?? this.primaryOf(name))),
    );
    return [...included].filter((name) => !without.has(name));
  }

  private primaryOf(name: string): string {
    return this.primaries.get(name) ?? name;
  }
}

function checkTransitions(file: ConfFile, all: readonly Statement[], object: Objector): void {
  const transitions = all.filter(
    (each): each is Transition =>
      each.kind === "role_transition" || (each.kind === "type_rule" && each.filename !== undefined),
  );
  if (!transitions.length) return;
  const [types, roles] = [new Members(file, all, "type"), new Members(file, all, "role")];
  let budget = MAX_COMPARED;
  const repeatIn = (rule: Transition, seen: Set<string>): string | undefined => {
    const targets = types.of(rule.targets);
    const sources = (rule.kind === "type_rule" ? types : roles).of(rule.sources);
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
export function checkRepeats(file: ConfFile, all: readonly Statement[], object: Objector): void {
  checkLevels(all, object);
  checkTransitions(file, all, object);
}
