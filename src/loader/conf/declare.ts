// The statements that declare symbols, and those that tie symbols together.
import { BitSet } from "../../base/bitset.ts";
import { SsimError } from "../../base/errors.ts";
import type { Level } from "../../policy/level.ts";
import { checkPermissions, newClass, setDefault, setPermissions } from "../link/declarations.ts";
import type { Linker } from "../link/linker.ts";
import type { Member, Namespace } from "../link/namespace.ts";
import { checkSets, classesOf, expand, rangeOf, uncheckedRangeOf } from "./resolve.ts";
import type { RoleTree, Statement, StatementOf } from "./syntax.ts";
import { declarationsOf } from "./uses.ts";

/** Refuses a declaration of a name that could never be used. */
export function checkDeclaration(statement: Statement): void {
  const { kind } = statement;
  if ((kind === "type" || kind === "attribute") && statement.name === "self")
    throw new SsimError("'self' is a reserved word", { subject: "self" });
  if (kind !== "sensitivity" && kind !== "category" && kind !== "bool" && kind !== "tunable") return;
  const dotted = declarationsOf(statement).find(({ name }) => name.includes("."))?.name;
  if (dotted) throw new SsimError(`'${dotted}' may not contain a period`, { subject: dotted });
}

/** These come first, since optional blocks may require them. */
export function declareClass(linker: Linker, statement: Statement): void {
  if (statement.kind === "common") {
    const { name, permissions } = statement;
    linker.commons.declare((value) => ({ name, value, permissions: checkPermissions(name, permissions) }));
  } else if (statement.kind === "permissions") {
    const tclass = linker.classes.get(statement.name);
    if (tclass.permissions.length)
      throw new SsimError(`class '${tclass.name}' already has its permissions`, { subject: tclass.name });
    setPermissions(tclass, statement.common ? linker.commons.get(statement.common) : undefined, statement.permissions);
  } else if (statement.kind === "class") {
    // Flask names a class again to give it its common's base permissions.
    if (!linker.flask || !linker.classes.find(statement.name))
      linker.classes.declare((value) => newClass(statement.name, value));
  }
}

function declareRoles(linker: Linker, roles: readonly RoleTree[], at: number): void {
  for (const { name, below } of roles) {
    linker.role(name, at);
    declareRoles(linker, below, at);
  }
}

/** `tunables` gathers the tunables, which do not become part of the policy. */
export function declareSymbol(linker: Linker, statement: Statement, tunables: Map<string, boolean>): void {
  if (linker.declaredAhead.has(statement.at)) return;
  const { at } = statement;
  checkDeclaration(statement);
  switch (statement.kind) {
    case "sid":
      linker.sids.declare((value) => ({ name: statement.name, value }));
      break;
    case "sensitivity":
    case "category": {
      const { name, aliases } = statement;
      if (statement.kind === "category") linker.categories.declare((value) => ({ name, value, aliases }));
      else linker.sensitivities.declare((value) => ({ name, value, aliases, categories: new BitSet() }));
      linker.mls = true;
      break;
    }
    case "type":
    case "attribute": {
      const member = linker.types.declare(statement.name, statement.kind === "attribute", at);
      if (statement.kind === "type") for (const alias of statement.aliases) linker.types.alias(alias, member);
      break;
    }
    case "bool":
    case "tunable": {
      const { name, state } = statement;
      if (tunables.has(name) || linker.booleans.find(name))
        throw new SsimError(`boolean '${name}' is already declared`, { subject: name });
      if (statement.kind === "tunable") tunables.set(name, state);
      else linker.booleans.declare((value) => ({ name, value, state, origin: at }));
      break;
    }
    case "attribute_role":
      linker.roles.declare(statement.name, true, at);
      break;
    case "role":
      linker.role(statement.name, at);
      break;
    case "role_dominance":
      declareRoles(linker, statement.roles, at);
      break;
    case "user":
      if (!linker.users.find(statement.name)) linker.users.declare(statement.name, false, at);
      break;
  }
}

/** In this language `a.b` is bounded by `a`. */
function boundByName(linker: Linker, namespace: Namespace, child: Member): void {
  const dot = child.name.lastIndexOf(".");
  if (dot < 0) return;
  const parent = namespace.find(child.name.slice(0, dot));
  if (!parent)
    throw new SsimError(
      `the period makes '${child.name}' a child of ${child.name.slice(0, dot)}, which is not declared`,
      { subject: child.name },
    );
  linker.setBounds(namespace, parent, child);
}

function join(namespace: Namespace, name: string, attributes: readonly string[]): void {
  const member = namespace.get(name);
  for (const attribute of attributes) namespace.getAttribute(attribute).definitions.push(member);
}

function orderSensitivities({ sensitivities }: Linker, order: readonly string[]): void {
  const listed = order.map((name) => sensitivities.get(name));
  const odd = sensitivities.all.find(
    (each) => !listed.includes(each) || listed.indexOf(each) !== listed.lastIndexOf(each),
  );
  if (odd) throw new SsimError(`dominance must list each sensitivity once, '${odd.name}' too`, { subject: odd.name });
  listed.forEach((sensitivity, i) => {
    sensitivity.value = i + 1;
  });
}

export function relate(linker: Linker, statement: Statement): void {
  const { types, roles, users } = linker;
  switch (statement.kind) {
    case "type":
    case "typeattribute":
      join(types, statement.name, statement.attributes);
      if (statement.kind === "type") boundByName(linker, types, types.get(statement.name));
      break;
    case "role":
    case "roleattribute":
      join(roles, statement.name, statement.attributes);
      if (statement.kind === "role") boundByName(linker, roles, roles.get(statement.name));
      break;
    case "user":
      boundByName(linker, users, users.get(statement.name));
      break;
    case "typebounds":
      for (const child of statement.children) linker.setBounds(types, types.get(statement.name), types.get(child));
      break;
    case "permissive":
    case "neveraudit":
      linker[statement.kind].add(types.getConcrete(statement.name).value);
      break;
    case "policycap":
      linker.addCapability(statement.name);
      break;
    case "dominance":
      orderSensitivities(linker, statement.order);
      break;
    case "default":
      for (const tclass of classesOf(linker, statement.classes)) setDefault(tclass, statement.part, statement.value);
      break;
  }
}

export function assignLevel(linker: Linker, { level }: StatementOf<"level">): void {
  const { sensitivity, categories } = uncheckedRangeOf(linker, level).low;
  linker.symbols.sensitivities.at(sensitivity).categories.addAll(categories);
}

/** A role dominates all that lie below it. In SELinux it gets their types too, which is why this comes after `role … types`. */
export function assignDominance(linker: Linker, trees: readonly RoleTree[]): void {
  for (const { name, below } of trees) {
    assignDominance(linker, below);
    const role = linker.symbols.roles.get(name);
    for (const lower of below.map((each) => linker.symbols.roles.get(each.name))) {
      role.dominates.add(lower.value).addAll(lower.dominates);
      if (!linker.flask) role.types.addAll(lower.types);
    }
  }
}

/** `again` is for a user's further statements in one policy.conf, whose categories add up. */
export function assignUser(linker: Linker, statement: StatementOf<"user">, again: boolean): void {
  checkSets(statement);
  const { name, roles, level, ranges: texts } = statement;
  linker.addUserRoles(linker.users.get(name), expand(linker.roles, roles));
  if (linker.mls && !texts.length)
    throw new SsimError(`this policy has MLS, so user '${name}' needs a level and a range`, { subject: name });
  if (!texts.length) return;
  const user = linker.symbols.users.get(name);
  const ranges = texts.map((text) => rangeOf(linker, text));
  const merged = (earlier: Level, later: Level): Level =>
    again ? { ...later, categories: earlier.categories.union(later.categories) } : later;
  const low = merged(user.range.low, ranges[0].low);
  user.range = linker.checkedRange({
    low,
    high: texts[0].includes("-") ? merged(user.range.high, ranges[0].high) : low,
  });
  user.defaultLevel = merged(user.defaultLevel, level ? rangeOf(linker, level).low : low);
  if (ranges.length > 1) user.otherRanges = ranges.slice(1);
  linker.checkUserLevel(user);
}
