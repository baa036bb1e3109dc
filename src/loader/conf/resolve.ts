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
import type { ContextSyntax, ExpressionSyntax, NameSet, RuleKey, Statement, StatementOf } from "./syntax.ts";

export function isPlain({ all, complement, excluded }: NameSet): boolean {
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
  const values = (set.all || set.fromAll ? namespace.all : union(set.names)).difference(union(set.excluded));
  return set.complement ? namespace.all.difference(values) : values;
}

function refuseWildcards({ all, complement }: NameSet, where: string): void {
  if (all || complement) throw new SsimError(`${all ? "*" : "~"} cannot stand for ${where}`);
}

/** What a rule is stored under: attributes stay, unless the set takes something away. */
export function keysOf({ types }: Linker, set: NameSet): readonly number[] {
  if (!isPlain(set)) return expand(types, set).toArray();
  const { names } = set;
  if (names.length === 1) return names[0] === "self" ? [] : types.keysOf(types.get(names[0]));
  return [...new Set(names.flatMap((name) => (name === "self" ? [] : types.keysOf(types.get(name)))))];
}

function checkClassSet(set: NameSet): void {
  if (!isPlain(set)) throw new SsimError("*, ~ and - cannot stand for classes");
}

function checkPermissionSet({ excluded }: NameSet): void {
  if (excluded.length)
    throw new SsimError(`permission '${excluded[0]}' cannot be taken away with -; use ~{ … }`, {
      subject: excluded[0],
    });
}

function checkSelf({ sources, targets }: RuleKey): void {
  if (sources.names.includes("self")) throw new SsimError("'self' can only be a target", { subject: "self" });
  if (targets.excluded.includes("self") && (targets.complement || targets.names.includes("self")))
    throw new SsimError("-self cannot be combined with 'self' or with ~", { subject: "self" });
}

export function checkGrantingKey(key: RuleKey): void {
  refuseWildcards(key.sources, "types here, only in a neverallow");
  refuseWildcards(key.targets, "types here, only in a neverallow");
  if (key.targets.excluded.includes("self")) throw new SsimError("-self is only for a neverallow");
  checkSelf(key);
}

/** Refuses the sets of a statement that could mean nothing, whatever their names stand for. */
export function checkSets(statement: Statement): void {
  if ("classes" in statement) checkClassSet(statement.classes);
  if (statement.kind === "access") checkPermissionSet(statement.permissions);
  if (statement.kind === "role_types") refuseWildcards(statement.types, "a role's types");
  else if (statement.kind === "user") refuseWildcards(statement.roles, "a user's roles");
  else if (statement.kind === "role_allow" || statement.kind === "role_transition")
    for (const set of [statement.sources, statement.targets]) refuseWildcards(set, "roles or types here");
  else if ("keyword" in statement && "sources" in statement && statement.keyword.startsWith("never"))
    checkSelf(statement);
  else if ("sources" in statement) checkGrantingKey(statement);
}

export function classesOf(linker: Linker, set: NameSet): ClassDraft[] {
  checkClassSet(set);
  const classes = set.names.map((name) => linker.classes.get(name));
  return classes.length > 1 ? [...new Set(classes)] : classes;
}

export function vectorOf(tclass: SecurityClass, set: NameSet): number {
  checkPermissionSet(set);
  const { names, all, complement, within } = set;
  let vector = 0;
  for (let i = 0; i < names.length; i++) {
    const bit = tclass.permissions.indexOf(names[i]);
    if (bit >= 0) vector |= 1 << bit;
    // What a module's ~ leaves out never reaches the linker, and so need not exist.
    else if (!within?.get(tclass.name)?.has(names[i])) permissionBit(tclass, names[i]);
  }
  if (!all && !complement) return vector;
  const required = within?.get(tclass.name);
  const whole = required
    ? tclass.permissions.reduce((bits, name, bit) => (required.has(name) ? bits | (1 << bit) : bits), 0)
    : allPermissions(tclass);
  return whole & ~vector;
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

export function pairsOf({ types }: Linker, key: RuleKey): TypePairs {
  checkSelf(key);
  const { sources, targets } = key;
  const listed = targets.names.includes("self");
  const removed = targets.excluded.includes("self");
  // `{ -self }` with nothing to take it from is every other type, whatever else is taken away.
  const others = removed && !targets.names.length ? { ...targets, excluded: [], all: true } : targets;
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

/** To the compiler `c0.c0` is the one category, although the kernel would refuse it in a context. */
export function uncheckedRangeOf({ symbols }: Linker, text: string): Range {
  const shortened = (run: string, first: string, last: string): string =>
    symbols.categories.find(first) === symbols.categories.find(last) && symbols.categories.find(first) ? first : run;
  return parseRange(symbols, text.replace(/(?<=[:,])(\w+)\.(\w+)(?![\w.])/g, shortened));
}

export function rangeOf(linker: Linker, text: string): Range {
  if (!linker.mls) throw new SsimError("this policy has no MLS, so there are no levels");
  return linker.checkedRange(uncheckedRangeOf(linker, text));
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
