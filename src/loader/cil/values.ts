// Levels, contexts, permissions and the like. Names are resolved at once; values come later, when symbols have numbers.

import { BitSet } from "../../base/bitset.ts";
import { SsimError } from "../../base/errors.ts";
import { type Address, parseAddress } from "../../policy/address.ts";
import type { Context } from "../../policy/context.ts";
import { type Level, NO_RANGE, type Range } from "../../policy/level.ts";
import { permissionBit } from "../../policy/permissions.ts";
import type { ClassPermissions } from "../../policy/rules.ts";
import type { XpermPermission } from "../../policy/xperms.ts";
import { evaluateSet } from "../link/namespace.ts";
import { actualOf, type Names } from "./names.ts";
import { itemsOf, number, oneOf, setOf, word } from "./nodes.ts";
import { List, type Node } from "./parse.ts";
import { Declaration, type Scope, type Space } from "./scope.ts";
import { UnknownName } from "./templates.ts";

export type Later<T> = () => T;
export type Reader<T> = (names: Names, node: Node, scope: Scope) => Later<T>;

/** Works a named value out once, and refuses one that is defined by itself. */
export function evaluatedOnce<T>(declaration: Declaration, compute: Later<T>): Later<T> {
  let state: { value: T } | "busy" | undefined;
  return (): T => {
    if (state === "busy")
      throw new SsimError(`'${declaration.name}' is defined by itself`, { subject: declaration.name });
    if (!state) {
      state = "busy";
      try {
        state = { value: compute() };
      } finally {
        if (state === "busy") state = undefined;
      }
    }
    return (state as { value: T }).value;
  };
}

function definedValue<T>(declaration: Declaration): Later<T> {
  return (): T => {
    if (!declaration.define)
      throw new SsimError(`'${declaration.name}' has no valid definition`, { subject: declaration.name });
    return declaration.define() as T;
  };
}

/** A value that may be named, written out, or passed to a macro either way. */
function nameable<T>(space: Space, anonymous: Reader<T>): Reader<T> {
  return (names: Names, node: Node, scope: Scope): Later<T> => {
    const found = names.follow(space, node ?? word(node, `a ${space}`), scope);
    return found instanceof Declaration ? definedValue<T>(found) : anonymous(names, found.node, found.scope);
  };
}

export const readCategories: Reader<BitSet> = (names, node, scope) => {
  const leaf = (name: Node): Later<BitSet> => {
    const found = names.follow("category", name, scope);
    if (!(found instanceof Declaration)) return readCategories(names, found.node, found.scope);
    const actual = actualOf(found);
    return actual.kind === "categoryset" ? definedValue(actual) : (): BitSet => new BitSet().add(actual.value);
  };
  const range = (...ends: Node[]): Later<BitSet> => {
    const [low, high] = ends.map((end) => names.get("category", end, scope, "category"));
    return (): BitSet => {
      if (low.value > high.value)
        throw new SsimError(`the range runs backwards: '${low.name}' comes after ${high.name}`, { subject: low.name });
      return new BitSet().addRange(low.value, high.value);
    };
  };
  const set = setOf(node, leaf, range);
  return () =>
    evaluateSet(
      set,
      () => BitSet.of(names.linker.categories.all.map(({ value }) => value)),
      (later) => later(),
    );
};

export const readLevel: Reader<Level> = nameable("level", (names, node, scope) => {
  const items = itemsOf(node, "a sensitivity and its categories", 1, 2);
  const sensitivity = names.get("sensitivity", items[0], scope);
  const categories = items[1] === undefined ? undefined : readCategories(names, items[1], scope);
  return () =>
    names.linker.checkedLevel({ sensitivity: sensitivity.value, categories: categories?.() ?? new BitSet() });
});

/** Without MLS, levels must still resolve, but mean nothing. */
export const readRange: Reader<Range> = nameable("levelrange", (names, node, scope) => {
  const [low, high] = itemsOf(node, "a low and a high level", 2, 2).map((item) => readLevel(names, item, scope));
  return () => (names.linker.mls ? names.linker.checkedRange({ low: low(), high: high() }) : NO_RANGE);
});

export const readContext: Reader<Context> = nameable("context", (names, node, scope) => {
  const items = itemsOf(node, "a user, a role, a type and a range", 4, 4);
  const [user, role, type] = (["user", "role", "type"] as const).map((space, i) =>
    names.get(space, items[i], scope, space),
  );
  const range = readRange(names, items[3], scope);
  return () => names.linker.checkedContext({ user: user.value, role: role.value, type: type.value, range: range() });
});

export const readAddress: Reader<Address> = nameable("ipaddr", (_, node) => {
  const address = parseAddress(
    word(typeof node === "string" ? node : itemsOf(node, "an address", 1, 1)[0], "an address"),
  );
  return () => address;
});

export function readString(names: Names, node: Node | undefined, scope: Scope): string {
  const found = names.follow("string", node ?? word(node), scope);
  return word("node" in found ? found.node : undefined, "a string");
}

export function permissionIndex(names: Names, tclass: Declaration, node: Node): number {
  const index = tclass.permissions.indexOf(node as string);
  if (index >= 0) return index;
  const name = word(node, "a permission");
  throw new UnknownName(`${tclass.name} permission`, name, names.suggest ? tclass.permissions : []);
}

function gathered(parts: readonly unknown[] | undefined): ClassPermissions[] {
  return (parts as Later<ClassPermissions[]>[] | undefined)?.flatMap((later) => later()) ?? [];
}

/** What `classpermissionset` has put in a named set, or `classmapping` in one permission of a class map. */
export function partsOf(declaration: Declaration, index: number): Later<ClassPermissions[]> {
  return evaluatedOnce(declaration, () => gathered(declaration.parts[index]));
}

export const readClassPermissions: Reader<ClassPermissions[]> = nameable("classpermission", (names, node, scope) => {
  const items = itemsOf(node, "a class and its permissions", 2, 2);
  const tclass = names.get("class", items[0], scope);
  const listed = itemsOf(items[1], "the permissions");
  // Nearly always it is a plain list for a real class.
  let vector = 0;
  for (let i = 0; i < listed.length; i++) {
    const index = tclass.kind === "class" ? tclass.permissions.indexOf(listed[i] as string) : -1;
    if (index < 0) return readPermissionSet(names, tclass, items[1]);
    vector |= 1 << index;
  }
  return () => [{ tclass: tclass.value, permissions: vector }];
});

function readPermissionSet(names: Names, tclass: Declaration, node: Node): Later<ClassPermissions[]> {
  const all = BitSet.of([...tclass.permissions.keys()].filter((index) => tclass.permissions[index]));
  const set = evaluateSet(
    setOf(node, (name) => permissionIndex(names, tclass, name)),
    () => all,
    (index) => new BitSet().add(index),
  );
  if (tclass.kind === "class") return () => [{ tclass: tclass.value, permissions: set.words[0] ?? 0 }];
  return () => set.toArray().flatMap((index) => definedValue<Later<ClassPermissions[]>[]>(tclass)()[index]());
}

export interface ExtendedPermissions {
  readonly permission: XpermPermission;
  readonly access: ClassPermissions[];
  readonly commands: BitSet;
}

export const readExtendedPermissions: Reader<ExtendedPermissions> = nameable("permissionx", (names, node, scope) => {
  const items = itemsOf(node, "ioctl or nlmsg, a class and the commands", 3, 3);
  const permission = oneOf(items[0], "ioctl", "nlmsg");
  const span = (low: Node, high: Node): BitSet =>
    new BitSet().addRange(number(low, 0xffff, true), number(high, 0xffff, true));
  const commands = evaluateSet(
    setOf(items[2], (each) => span(each, each), span),
    () => new BitSet().addRange(0, 0xffff),
    (set) => set,
  );
  const values = readClasses(names, items[1], scope);
  return () => {
    const classes = values().map((value) => names.linker.symbols.classes.at(value));
    return {
      permission,
      commands,
      access: classes.map((each) => ({ tclass: each.value, permissions: permissionBit(each, permission) })),
    };
  };
});

/** A class, or the classes that a class map leads to. */
export const readClasses: Reader<number[]> = (names, node, scope) => {
  const tclass = names.get("class", node, scope);
  if (tclass.kind === "class") return () => [tclass.value];
  const every = readPermissionSet(names, tclass, new List(0, ["all"]));
  return () => [...new Set(every().map((each) => each.tclass))];
};
