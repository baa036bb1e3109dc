// Levels, contexts, permissions and the like. Names are resolved at once; values come later, when symbols have numbers.

import { BitSet } from "../../base/bitset.ts";
import { SsimError } from "../../base/errors.ts";
import { memo, once } from "../../base/memo.ts";
import { type Address, parseAddress } from "../../policy/address.ts";
import type { Level, Range } from "../../policy/level.ts";
import { permissionBit } from "../../policy/permissions.ts";
import type { ClassPermissions } from "../../policy/rules.ts";
import type { XpermPermission } from "../../policy/xperms.ts";
import { evaluateSet, type SetExpression } from "../link/namespace.ts";
import type { Space } from "./declared-names.ts";
import type { Names } from "./names.ts";
import { itemsOf, number, oneOf, setOf, word } from "./nodes.ts";
import { List, type Node } from "./parse.ts";
import { Declaration, type Scope, type Statement } from "./scope.ts";
import type { WrittenContext } from "./verify.ts";

export type Later<T> = () => T;
export type Reader<T> = (names: Names, node: Node, scope: Scope) => Later<T>;

const MAX_NESTING = 200;

/** Works a named value out once, and refuses one that is defined by itself. */
export function evaluatedOnce<T>(names: Names, { name }: Declaration, compute: Later<T>): Later<T> {
  let isBusy = false;
  return once(() => {
    if (isBusy) throw new SsimError(`'${name}' is defined by itself`, { subject: name });
    if (names.nesting >= MAX_NESTING) throw new SsimError(`named values are nested more than ${MAX_NESTING} deep`);
    isBusy = true;
    names.nesting++;
    try {
      return compute();
    } finally {
      isBusy = false;
      names.nesting--;
    }
  });
}

export function definedValue<T>(declaration: Declaration): Later<T> {
  return (): T => {
    if (!declaration.define)
      throw new SsimError(`'${declaration.name}' has no valid definition`, { subject: declaration.name });
    return declaration.define() as T;
  };
}

/** A value that may be named or written out. The names in a written-out argument are looked up where it is used. */
function nameable<T>(space: Space, anonymous: Reader<T>): Reader<T> {
  return (names: Names, node: Node, scope: Scope): Later<T> => {
    const found = names.follow(space, node, scope);
    return found instanceof Declaration ? definedValue<T>(found) : anonymous(names, found, scope);
  };
}

export const readCategories: Reader<BitSet> = (names, node, scope) => {
  const leaf = (name: Node): Later<BitSet> => {
    const found = names.follow("category", name, scope);
    if (!(found instanceof Declaration)) return names.argument(found, () => once(readCategories(names, found, scope)));
    const actual = names.actual(names.declared("category", name, scope));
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
      () => BitSet.of(names.verifier.levels.categories.all.map(({ value }) => value)),
      (later) => later(),
    );
};

export const readLevel: Reader<Level> = nameable("level", (names, node, scope) => {
  const items = itemsOf(node, "a sensitivity and its categories", 1, 2);
  const sensitivity = names.get("sensitivity", items[0], scope);
  const categories = items[1] === undefined ? undefined : readCategories(names, items[1], scope);
  return () => ({ sensitivity: sensitivity.value, categories: categories?.() ?? new BitSet() });
});

export const readRange: Reader<Range> = nameable("levelrange", (names, node, scope) => {
  const [low, high] = itemsOf(node, "a low and a high level", 2, 2).map((item) => readLevel(names, item, scope));
  return () => ({ low: low(), high: high() });
});

export const readContext: Reader<WrittenContext> = nameable("context", (names, node, scope) => {
  const items = itemsOf(node, "a user, a role, a type and a range", 4, 4);
  const [user, role, type] = (["user", "role", "type"] as const).map((space, i) =>
    names.get(space, items[i], scope, space),
  );
  const range = readRange(names, items[3], scope);
  return () => ({ user, role, type, range });
});

export const readAddress: Reader<Address> = nameable("ipaddr", (_, node) => {
  const address = parseAddress(word(typeof node === "string" ? node : itemsOf(node, "an address")[0], "an address"));
  return () => address;
});

const listsIn = memo((outer: List) => {
  const lists = new Set([outer]);
  for (const { items } of lists) for (const item of items) if (item instanceof List) lists.add(item);
  return lists;
});

/** A word is a parameter only in the macro's own text: not in a macro that it calls, nor in what `in` adds to it. */
export function readString(node: Node | undefined, { scope: start, list }: Statement): string {
  let text = word(node, "a string");
  for (let scope = start; scope.kind === "call"; scope = scope.parent) {
    const { parameters, template } = scope.macro;
    const index = parameters.findIndex(({ name, space }) => space === "string" && name === text);
    if (index < 0 || (scope === start && !listsIn(template.list).has(list))) break;
    text = word(scope.args[index], "a string");
  }
  return text;
}

export function permissionIndex(names: Names, tclass: Declaration, node: Node): number {
  const index = node === "" ? -1 : tclass.permissions.indexOf(node as string);
  if (index >= 0) return index;
  throw names.unknown(`${tclass.name} permission`, word(node, "a permission"), () => tclass.permissions);
}

/** Without repeats, or sets made of sets would double at each step. */
function distinct(access: readonly ClassPermissions[]): ClassPermissions[] {
  return [...new Map(access.map((each) => [`${each.tclass} ${each.permissions}`, each])).values()];
}

/** What `classpermissionset` has put in a named set, or `classmapping` in one permission of a class map. */
export function partsOf(names: Names, declaration: Declaration, index: number): Later<ClassPermissions[]> {
  return evaluatedOnce(names, declaration, () =>
    distinct(((declaration.parts[index] ?? []) as Later<ClassPermissions[]>[]).flatMap((later) => later())),
  );
}

export const readClassPermissions: Reader<ClassPermissions[]> = nameable("classpermission", (names, node, scope) => {
  const items = itemsOf(node, "a class and its permissions", 2, 2);
  const tclass = names.get("class", items[0], scope);
  const listed = itemsOf(items[1], "the permissions");
  // Nearly always it is a plain list for a real class.
  let vector = 0;
  for (let i = 0; i < listed.length; i++) {
    const index = tclass.kind === "class" && listed[i] !== "" ? tclass.permissions.indexOf(listed[i] as string) : -1;
    if (index < 0) return readPermissionSet(names, tclass, items[1]);
    vector |= 1 << index;
  }
  return () => [{ tclass: tclass.value, permissions: vector }];
});

function mapped(map: Declaration, indexes: readonly number[]): ClassPermissions[] {
  return indexes.flatMap((index) => definedValue<Later<ClassPermissions[]>[]>(map)()[index]());
}

function readPermissionSet(names: Names, tclass: Declaration, node: Node): Later<ClassPermissions[]> {
  const all = BitSet.of([...tclass.permissions.keys()].filter((index) => tclass.permissions[index]));
  const mentioned: number[] = [];
  const set = evaluateSet(
    setOf(node, (name) => permissionIndex(names, tclass, name)),
    () => all,
    (index) => {
      mentioned.push(index);
      return new BitSet().add(index);
    },
  );
  const isPlainList = itemsOf(node, "the permissions").every((item) => tclass.permissions.includes(item as string));
  const isMisread = !isPlainList && (tclass.statement?.isCopy || tclass.common?.statement?.isCopy);
  return () => {
    // secilc finds a circle even through a permission that the expression leaves out.
    if (!isPlainList && tclass.kind === "classmap") names.objections.attempt(() => mapped(tclass, mentioned));
    if (all.isEmpty) names.objections.add(`class '${tclass.name}' has no permissions to choose from`);
    if (isMisread)
      names.objections.add(
        `secilc miscounts the permissions of '${tclass.name}', since it comes through a call, a blockinherit, an 'in' or a tunableif, so its result may differ; list them plainly`,
      );
    return tclass.kind === "class"
      ? [{ tclass: tclass.value, permissions: set.words[0] ?? 0 }]
      : mapped(tclass, set.toArray());
  };
}

export interface ExtendedPermissions {
  readonly permission: XpermPermission;
  readonly access: ClassPermissions[];
  readonly commands: BitSet;
}

type Ends = readonly [low: Node, high: Node];

function command({ objections }: Names, node: Node): number {
  const value = number(node, 0xffff, true);
  if (/^\+?0\d*[89]/.test(node as string)) objections.add(`'${node}' starts with 0, but is not an octal number`);
  return value;
}

/** A union goes straight into `into`, since each of these sets may be 8 KB. */
function addCommands(names: Names, set: SetExpression<Ends>, into: BitSet): BitSet {
  if (!("operator" in set)) {
    // A range that runs backwards is empty, as in secilc.
    return into.addRange(command(names, set[0]), command(names, set[1]));
  }
  if (set.operator === "or") return set.operands.reduce((union, each) => addCommands(names, each, union), into);
  const operands = set.operands.map((each) => addCommands(names, each, new BitSet()));
  return into.addAll(
    evaluateSet<BitSet>(
      { operator: set.operator, operands },
      () => new BitSet().addRange(0, 0xffff),
      (each) => each,
    ),
  );
}

/** By the statement's list, which all its copies share. */
const commandsOf = new WeakMap<readonly Node[], BitSet>();

export const readExtendedPermissions: Reader<ExtendedPermissions> = nameable("permissionx", (names, node, scope) => {
  const items = itemsOf(node, "ioctl or nlmsg, a class and the commands", 3, 3);
  const permission = oneOf(items[0], "ioctl", "nlmsg");
  const values = readClasses(names, items[1], scope);
  const set = setOf(
    items[2],
    (each): Ends => [each, each],
    (low, high): Ends => [low, high],
  );
  return () => {
    const commands = commandsOf.get(items) ?? addCommands(names, set, new BitSet());
    commandsOf.set(items, commands);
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
  return () => [...new Set(mapped(tclass, [...tclass.permissions.keys()]).map((each) => each.tclass))];
};
