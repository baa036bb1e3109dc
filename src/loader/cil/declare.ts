// Enters the declarations that have survived into the linker.
import { BitSet } from "../../base/bitset.ts";
import { SsimError } from "../../base/errors.ts";
import { groupBy } from "../../base/memo.ts";
import { checkPermissions, newClass, setPermissions } from "../link/declarations.ts";
import type { Linker } from "../link/linker.ts";
import type { SetExpression } from "../link/namespace.ts";
import type { Reading } from "./handlers.ts";
import { actualOf } from "./names.ts";
import { itemsOf, mapSet, truth } from "./nodes.ts";
import { mergeOrders, mergesInOnePass } from "./order.ts";
import { type Declaration, type Statement, Use } from "./scope.ts";
import { memberOf, orderedIn } from "./symbol-statements.ts";
import type { Verifier } from "./verify.ts";

/** What the conversion from a .pp module puts its required names in. */
export const GEN_REQUIRE = "cil_gen_require";

type Ordered = "class" | "sid" | "sensitivity" | "category";

function declareMember(linker: Linker, declaration: Declaration, repeats: boolean): void {
  const { kind, name, statement } = declaration;
  const namespace = kind.startsWith("type") ? linker.types : kind.startsWith("role") ? linker.roles : linker.users;
  const isAttribute = kind.endsWith("attribute");
  const origin = statement?.origin ?? 0;
  const known = namespace.find(name);
  const shared = known?.isAttribute === isAttribute && (repeats || name === GEN_REQUIRE) ? known : undefined;
  declaration.member =
    shared ?? (kind === "role" ? linker.role(name, origin) : namespace.declare(name, isAttribute, origin));
  declaration.value = declaration.member.value;
}

/** `forcesMls` is secilc's `-M true`. */
export function declareAll(linker: Linker, verifier: Verifier, readings: readonly Reading[], forcesMls: boolean): void {
  const { problems } = linker;
  const { objections, repeats } = verifier;
  const byKeyword = groupBy(readings, ({ items }) => items[0]);
  const each = (keyword: string, action: (declaration: Declaration, statement: Statement) => void): void => {
    for (const { statement } of byKeyword.get(keyword) ?? []) {
      objections.at = statement.origin;
      problems.attempt(statement.origin, () => action(statement.declaration as Declaration, statement));
    }
  };
  const aliasesOf = (actual: Declaration): string[] => aliases.get(actual)?.map(({ name }) => name) ?? [];
  const named: Declaration[] = [];
  for (const kind of ["sensitivityalias", "categoryalias"])
    each(kind, (alias) => void (actualOf(alias) && named.push(alias)));
  const aliases = groupBy(named, actualOf);

  const inOrder = (space: Ordered, declare: (declaration: Declaration) => { readonly value: number }): void => {
    const orders = byKeyword.get(`${space}order`) ?? [];
    const attempt = (action: () => void): void =>
      space === "class" || space === "sid" ? action() : verifier.onLevels(action);
    objections.at = orders[0]?.origin;
    problems.attempt(orders[0]?.origin, () =>
      attempt(() => {
        const isLoose = ({ items }: Reading): boolean =>
          space === "class" && itemsOf(items[1], "the names")[0] === "unordered";
        const listed = (loose: boolean): Declaration[][] =>
          orders.filter((order) => isLoose(order) === loose).map((order) => orderedIn(order, space));
        const lists = listed(false);
        const merged = mergeOrders(lists);
        if (!mergesInOnePass(lists, merged))
          objections.add(`secilc cannot merge these ${space}order statements; give the order in one`, orders[0].origin);
        for (const declaration of new Set([...merged, ...listed(true).flat()])) {
          if (declaration.statement)
            problems.attempt(declaration.statement.origin, () =>
              Object.assign(declaration, { value: declare(declaration).value }),
            );
        }
      }),
    );
    problems.stopOnErrors();
    each(space, ({ name, value }) =>
      attempt(() => {
        if (!value) throw new SsimError(`${space} '${name}' is in no ${space}order statement`, { subject: name });
      }),
    );
  };

  const isAddedTo = linker.classes.all.length > 0;
  each("mls", (_, { list }) => {
    if (!objections.once("mls")) return;
    if (!isAddedTo) linker.mls = truth(list.items[1]);
    else if (linker.mls !== truth(list.items[1])) objections.add("a module cannot turn MLS on or off");
  });
  linker.mls ||= forcesMls;
  const commons = new Set(byKeyword.get("class")?.map(({ statement }) => statement.declaration?.common));
  each("common", (common) => {
    if (commons.has(common))
      linker.commons.declare((value) => ({
        name: common.name,
        value,
        permissions: checkPermissions(common.name, common.permissions),
      }));
  });
  inOrder("class", ({ name, common, permissions }) => {
    const tclass = linker.classes.declare((value) => newClass(name, value));
    setPermissions(tclass, common && linker.commons.get(common.name), permissions.slice(common?.permissions.length));
    return tclass;
  });
  inOrder("sid", ({ name }) => linker.sids.declare((value) => ({ name, value })));
  const { sensitivities, categories } = verifier.levels;
  inOrder("sensitivity", (each) =>
    sensitivities.declare((value) => ({
      name: each.name,
      value,
      aliases: aliasesOf(each),
      categories: new BitSet(),
    })),
  );
  inOrder("category", (each) => categories.declare((value) => ({ name: each.name, value, aliases: aliasesOf(each) })));
  if (!isAddedTo && !linker.sids.all.length && readings.length)
    objections.add("a policy needs at least one sid", readings[0].origin);
  each("boolean", (boolean, { list, origin }) => {
    boolean.value = linker.booleans.declare((value) => ({
      name: boolean.name,
      value,
      state: truth(list.items[2]),
      origin,
    })).value;
  });
  if (!linker.flask) linker.role("object_r", 0);
  for (const kind of ["type", "typeattribute", "role", "roleattribute", "user", "userattribute"])
    each(kind, (member) => declareMember(linker, member, repeats));
  each("typealias", (alias) => linker.types.alias(alias.name, memberOf(actualOf(alias))));
  problems.stopOnErrors();
}

function isGenerated({ name }: Declaration): boolean {
  return name.includes("_typeattr_") || name === GEN_REQUIRE;
}

/** A generated attribute in a neverallow stands for those that it is made of. */
function passOnNeverallow(attribute: Declaration, seen: Set<Declaration>): void {
  seen.add(attribute);
  for (const set of (attribute.parts[0] ?? []) as SetExpression<Declaration>[]) {
    mapSet(set, (leaf) => {
      if (!isGenerated(leaf)) leaf.uses |= Use.neverallow;
      else if (!seen.has(leaf)) passOnNeverallow(leaf, seen);
    });
  }
}

/** Drops the attributes that secilc drops. `expandGenerated` is its `-G`, with which Android builds. */
export function settleAttributes(linker: Linker, attributes: readonly Declaration[], expandGenerated: boolean): void {
  for (const each of attributes) if (isGenerated(each) && each.uses & Use.neverallow) passOnNeverallow(each, new Set());
  const isKept = (attribute: Declaration): boolean => {
    const { uses } = attribute;
    if (!uses || uses & (Use.keep | Use.expand)) return (uses & Use.keep) !== 0;
    if (uses & Use.constraint) return true;
    if (isGenerated(attribute) && (expandGenerated || uses === Use.neverallow)) return false;
    return uses !== Use.rule || !linker.types.membersOf(memberOf(attribute)).isEmpty;
  };
  const own = attributes.filter((attribute) => memberOf(attribute).value === 0);
  for (const attribute of own) memberOf(attribute).keep = false;
  for (const attribute of own) {
    linker.problems.attempt(memberOf(attribute).origin, () => {
      memberOf(attribute).keep ||= isKept(attribute);
    });
  }
}
