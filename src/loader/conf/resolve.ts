// From the names in a statement to the linker's values.
import { BitSet } from "../../base/bitset.ts";
import { SsimError } from "../../base/errors.ts";
import type { Expression } from "../../policy/constraint.ts";
import type { Context } from "../../policy/context.ts";
import { NO_RANGE, type Range } from "../../policy/level.ts";
import { allPermissions, permissionBit } from "../../policy/permissions.ts";
import type { ClassPermissions, Neverallow, TypePairs } from "../../policy/rules.ts";
import type { SecurityClass } from "../../policy/symbols.ts";
import { formatCommands } from "../../policy/xperms.ts";
import { parseRange } from "../../ss/mls.ts";
import type { ClassDraft } from "../link/declarations.ts";
import type { Linker } from "../link/linker.ts";
import type { Member, Namespace } from "../link/namespace.ts";
import type { ContextSyntax, ExpressionSyntax, NameSet, RuleKey, StatementOf } from "./syntax.ts";

function isPlain({ all, complement, excluded }: NameSet): boolean {
  return !all && !complement && excluded.length === 0;
}

/** The concrete members of a set. `self` is left to the caller. `unseen` has members of attributes to leave out. */
export function expand(namespace: Namespace, set: NameSet, unseen?: ReadonlyMap<Member, BitSet>): BitSet {
  const union = (names: readonly string[]): BitSet => {
    const values = new BitSet();
    for (const name of names) {
      if (name === "self") continue;
      const member = namespace.get(name);
      const hidden = unseen?.get(member);
      values.addAll(hidden ? namespace.membersOf(member).difference(hidden) : namespace.membersOf(member));
    }
    return values;
  };
  const values = (set.all ? namespace.all : union(set.names)).difference(union(set.excluded));
  return set.complement ? namespace.all.difference(values) : values;
}

export function refuseWildcards({ all, complement }: NameSet, where: string): void {
  if (all || complement) throw new SsimError(`${all ? "*" : "~"} cannot stand for ${where}`);
}

/** What a rule is stored under: attributes stay, unless the set takes something away. */
export function keysOf({ types }: Linker, set: NameSet): readonly number[] {
  if (!isPlain(set)) return expand(types, set).toArray();
  const { names } = set;
  if (names.length === 1) return names[0] === "self" ? [] : types.keysOf(types.get(names[0]));
  return [...new Set(names.flatMap((name) => (name === "self" ? [] : types.keysOf(types.get(name)))))];
}

export function classesOf(linker: Linker, set: NameSet): ClassDraft[] {
  if (!isPlain(set)) throw new SsimError("*, ~ and - cannot stand for classes");
  const classes = set.names.map((name) => linker.classes.get(name));
  return classes.length > 1 ? [...new Set(classes)] : classes;
}

export function vectorOf(tclass: SecurityClass, { names, excluded, all, complement }: NameSet): number {
  if (excluded.length)
    throw new SsimError(`permission '${excluded[0]}' cannot be taken away with -; use ~{ … }`, {
      subject: excluded[0],
    });
  let vector = 0;
  for (let i = 0; i < names.length; i++) {
    const bit = tclass.permissions.indexOf(names[i]);
    vector |= bit < 0 ? permissionBit(tclass, names[i]) : 1 << bit;
  }
  return all || complement ? allPermissions(tclass) & ~vector : vector;
}

export function accessOf(
  linker: Linker,
  { classes, permissions }: { classes: NameSet; permissions: NameSet },
): ClassPermissions[] {
  return classesOf(linker, classes).map((tclass) => ({
    tclass: tclass.value,
    permissions: vectorOf(tclass, permissions),
  }));
}

export function pairsOf({ types }: Linker, { sources, targets }: RuleKey): TypePairs {
  if (sources.names.includes("self")) throw new SsimError("'self' can only be a target", { subject: "self" });
  const listed = targets.names.includes("self");
  const removed = targets.excluded.includes("self");
  if (removed && (listed || targets.complement))
    throw new SsimError("-self cannot be combined with 'self' or with ~", { subject: "self" });
  // `{ -self }` alone is every other type.
  const others = removed && !targets.names.length ? { ...targets, all: true } : targets;
  const self = removed || (listed && targets.complement) ? "excluded" : listed ? "included" : undefined;
  return { sources: expand(types, sources), targets: expand(types, others), self };
}

function formatSet({ names, excluded, all, complement }: NameSet): string {
  const items = [...names, ...excluded.map((name) => `-${name}`)];
  return all ? "*" : (complement ? "~" : "") + (items.length === 1 ? items[0] : `{ ${items.join(" ")} }`);
}

export function neverallowOf(linker: Linker, rule: StatementOf<"access"> | StatementOf<"xperm">): Neverallow {
  const head = `${rule.keyword} ${formatSet(rule.sources)} ${formatSet(rule.targets)}:${formatSet(rule.classes)}`;
  const shared = { ...pairsOf(linker, rule), origin: rule.at };
  if (rule.kind === "access")
    return { ...shared, text: `${head} ${formatSet(rule.permissions)};`, access: accessOf(linker, rule) };
  const { permission, commands } = rule;
  const access = classesOf(linker, rule.classes).map((tclass) => ({
    tclass: tclass.value,
    permissions: permissionBit(tclass, permission),
  }));
  return {
    ...shared,
    text: `${head} ${permission} { ${formatCommands(commands).join(" ")} };`,
    access,
    xperms: { permission, commands },
  };
}

export function rangeOf(linker: Linker, text: string): Range {
  if (!linker.mls) throw new SsimError("this policy has no MLS, so there are no levels");
  return linker.checkedRange(parseRange(linker.symbols, text));
}

export function contextOf(linker: Linker, { user, role, type, range }: ContextSyntax): Context {
  if (linker.mls && range === undefined)
    throw new SsimError(`this policy has MLS, so the context needs a level after '${type}'`, { subject: type });
  return linker.checkedContext({
    user: linker.users.getConcrete(user).value,
    role: linker.roles.getConcrete(role).value,
    type: linker.types.getConcrete(type).value,
    range: range === undefined ? NO_RANGE : rangeOf(linker, range),
  });
}

export function expressionOf(linker: Linker, node: ExpressionSyntax): Expression {
  if (node.kind === "not") return { kind: "not", operand: expressionOf(linker, node.operand) };
  if ("first" in node)
    return { kind: node.kind, first: expressionOf(linker, node.first), second: expressionOf(linker, node.second) };
  if (node.kind === "levels" && !linker.mls)
    throw new SsimError(`this policy has no MLS, so '${node.left}' has no value`, { subject: node.left });
  if (node.kind === "pair" && node.relation === "incomp" && linker.flask) {
    // In Flask no role dominates itself, yet a role is comparable with itself.
    return { kind: "and", first: { ...node, relation: "!=" }, second: node };
  }
  if (node.kind !== "names") return node;
  const { left, relation, names: set } = node;
  if (left[0] !== "t") {
    refuseWildcards(set, "users or roles");
    return { kind: "names", left, relation, names: expand(left[0] === "u" ? linker.users : linker.roles, set) };
  }
  const values = (names: readonly string[]): BitSet =>
    BitSet.of(names.flatMap((name) => linker.types.keysOf(linker.types.get(name))));
  const written = {
    included: values(set.names),
    excluded: values(set.excluded),
    all: set.all,
    complement: set.complement,
  };
  return { kind: "names", left, relation, names: expand(linker.types, set), written };
}
