import { BitSet } from "../../base/bitset.ts";
import { type Category, type Level, NO_LEVEL, NO_RANGE, type Range, type Sensitivity } from "../../policy/level.ts";
import type { Policy } from "../../policy/policy.ts";
import {
  type ClassDefaults,
  type Common,
  OBJECT_R,
  type PolicyBoolean,
  type Role,
  type SecurityClass,
  type Type,
  type User,
} from "../../policy/symbols.ts";
import { MAX_SYMBOLS, type Named, SymbolTable } from "../../policy/symtab.ts";
import type { Cursor } from "./cursor.ts";
import { DEFAULT_RANGES, type Dialect, SIDES, TypeProperty, Version } from "./format.ts";
import { deferConstraints } from "./read-constraints.ts";

export type Symbols = Pick<
  Policy,
  "commons" | "classes" | "roles" | "types" | "users" | "booleans" | "sensitivities" | "categories"
>;

export interface Alias extends Named {
  readonly isAlias: true;
}

const NO_ALIASES: readonly string[] = [];

/** Reads one table. `fillGap` may supply a symbol for a value that the file leaves out. */
export function readTable<T extends Named>(
  cursor: Cursor,
  noun: string,
  read: () => T | Alias,
  fillGap?: (value: number) => T | undefined,
): SymbolTable<T> {
  cursor.section = `the ${noun} table`;
  const highest = cursor.u32();
  if (highest > MAX_SYMBOLS) cursor.fail(`more than ${MAX_SYMBOLS} symbols`);
  const byValue = new Array<T | undefined>(highest + 1).fill(undefined);
  const aliases: Alias[] = [];
  let names = 0;
  for (let count = cursor.count(12); count > 0; count--, names++) {
    const symbol = read();
    if (symbol.value < 1 || symbol.value > highest)
      cursor.fail(`${noun} ${symbol.name} has the value ${symbol.value}, of ${highest}`);
    if ("isAlias" in symbol) aliases.push(symbol);
    else if (byValue[symbol.value]) cursor.fail(`two symbols have the value ${symbol.value}`);
    else byValue[symbol.value] = symbol;
  }
  for (const { name, value } of aliases) {
    const primary = byValue[value] ?? cursor.fail(`${name} is an alias of nothing`);
    if (primary.aliases === NO_ALIASES) Object.assign(primary, { aliases: [] });
    (primary.aliases as string[]).push(name);
  }
  const hasGaps = names - aliases.length < highest;
  for (let value = 1; fillGap && hasGaps && value <= highest; value++) {
    if (byValue[value]) continue;
    byValue[value] = fillGap(value);
    if (byValue[value]) names++;
  }
  const table = new SymbolTable(noun, (hasGaps ? byValue.filter(Boolean) : byValue.slice(1)) as T[]);
  if (table.nameCount !== names) cursor.fail("a name that occurs twice");
  return table;
}

function readPermissions(cursor: Cursor, count: number, inherited: readonly string[] = []): string[] {
  const { view } = cursor;
  const permissions = inherited.slice();
  for (let i = 0; i < count; i++) {
    const at = cursor.take(8);
    const value = view.getUint32(at + 4, true);
    const name = cursor.string(view.getUint32(at, true));
    if (value < 1 || value > 32 || permissions[value - 1]) cursor.fail(`permission ${name} has the value ${value}`);
    while (permissions.length < value) permissions.push("");
    permissions[value - 1] = name;
  }
  return permissions;
}

export function readCommon(cursor: Cursor): Common {
  const [length, value, , count] = [cursor.u32(), cursor.u32(), cursor.u32(), cursor.u32()];
  return { name: cursor.string(length), value, permissions: readPermissions(cursor, count) };
}

function readDefaults(cursor: Cursor): ClassDefaults {
  const read = <T>(list: readonly (T | undefined)[], feature: keyof Dialect): T | undefined => {
    const code = cursor.has(feature) ? cursor.u32() : 0;
    return code ? cursor.decode(list, code, "default") : undefined;
  };
  return {
    user: read(SIDES, "defaults"),
    role: read(SIDES, "defaults"),
    range: read(DEFAULT_RANGES, "defaults"),
    type: read(SIDES, "defaultType"),
  };
}

export function readClass(cursor: Cursor, commons: Symbols["commons"]): SecurityClass {
  const [length, commonLength, value] = [cursor.u32(), cursor.u32(), cursor.u32()];
  const [, permissionCount, constraintCount] = [cursor.u32(), cursor.u32(), cursor.u32()];
  const name = cursor.string(length);
  const common = commonLength
    ? (commons.find(cursor.string(commonLength)) ?? cursor.fail(`class ${name} inherits an unknown common`))
    : undefined;
  const permissions = readPermissions(cursor, permissionCount, common?.permissions);
  const constraints = deferConstraints(cursor, constraintCount, false);
  const validatetrans = deferConstraints(cursor, cursor.has("mls") ? cursor.u32() : 0, true);
  return {
    name,
    value,
    common,
    permissions,
    defaults: readDefaults(cursor),
    get constraints() {
      return constraints();
    },
    get validatetrans() {
      return validatetrans();
    },
  };
}

export function readBounded(cursor: Cursor): Named & { bounds: number } {
  const length = cursor.u32();
  const value = cursor.u32();
  const bounds = cursor.has("bounds") ? cursor.u32() : 0;
  return { name: cursor.string(length), value, bounds };
}

function objectRole(): Role {
  return { name: "object_r", value: OBJECT_R, bounds: 0, dominates: new BitSet(), types: new BitSet() };
}

function readRole(cursor: Cursor): Role {
  const role = { ...readBounded(cursor), dominates: cursor.bitmap(), types: cursor.bitmap() };
  if ((role.name === "object_r") !== (role.value === OBJECT_R)) cursor.fail("object_r is not the first role");
  // The kernel has its own object_r, and ignores what the file says of it.
  return role.value === OBJECT_R ? objectRole() : role;
}

function readType(cursor: Cursor, modern: boolean): Type | Alias {
  const { view } = cursor;
  const at = cursor.take(modern ? 16 : 12);
  const value = view.getUint32(at + 4, true);
  const flags = view.getUint32(at + 8, true);
  const bounds = modern ? view.getUint32(at + 12, true) : 0;
  const name = cursor.string(view.getUint32(at, true));
  if (!(modern ? flags & TypeProperty.primary : flags)) return { name, value, isAlias: true };
  return { name, value, aliases: NO_ALIASES, isAttribute: modern && (flags & TypeProperty.attribute) !== 0, bounds };
}

/** Before version 24 attributes have values but no names. SETools calls them this too. */
function unnamedAttribute(value: number): Type {
  return { name: `@ttr${String(value).padStart(10, "0")}`, value, aliases: [], isAttribute: true, bounds: 0 };
}

export function readLevel(cursor: Cursor): Level {
  return { sensitivity: cursor.u32(), categories: cursor.bitmap() };
}

export function readRange(cursor: Cursor): Range {
  const count = cursor.u32();
  if (count !== 1 && count !== 2) cursor.fail(`a range with ${count} levels`);
  const lowSensitivity = cursor.u32();
  const highSensitivity = count === 2 ? cursor.u32() : 0;
  const low = { sensitivity: lowSensitivity, categories: cursor.bitmap() };
  return { low, high: count === 2 ? { sensitivity: highSensitivity, categories: cursor.bitmap() } : low };
}

function readUser(cursor: Cursor, mls: boolean): User {
  const user = { ...readBounded(cursor), roles: cursor.bitmap(), range: NO_RANGE, defaultLevel: NO_LEVEL };
  if (cursor.version < Version.mls) return user;
  const levels = { range: readRange(cursor), defaultLevel: readLevel(cursor) };
  return mls ? { ...user, ...levels } : user;
}

export function readBoolean(cursor: Cursor): PolicyBoolean {
  const value = cursor.u32();
  const state = cursor.u32();
  if (state > 1) cursor.fail("a boolean that is neither true nor false");
  return { name: cursor.string(cursor.u32()), value, state: state === 1 };
}

export function readSensitivity(cursor: Cursor): Sensitivity | Alias {
  const length = cursor.u32();
  const isAlias = cursor.u32();
  const name = cursor.string(length);
  const { sensitivity: value, categories } = readLevel(cursor);
  return isAlias ? { name, value, isAlias: true } : { name, value, aliases: [], categories };
}

export function readCategory(cursor: Cursor): Category | Alias {
  const length = cursor.u32();
  const value = cursor.u32();
  const isAlias = cursor.u32();
  const name = cursor.string(length);
  return isAlias ? { name, value, isAlias: true } : { name, value, aliases: NO_ALIASES };
}

export function readSymbols(cursor: Cursor, mls: boolean): Symbols {
  const since = <T extends Named>(
    version: number,
    noun: string,
    read: (cursor: Cursor) => T | Alias,
  ): SymbolTable<T> =>
    cursor.version >= version ? readTable(cursor, noun, () => read(cursor)) : new SymbolTable(noun);
  const hasBounds = cursor.has("bounds");
  const commons = readTable(cursor, "common", () => readCommon(cursor));
  return {
    commons,
    classes: readTable(cursor, "class", () => readClass(cursor, commons)),
    roles: readTable(
      cursor,
      "role",
      () => readRole(cursor),
      (value) => (value === OBJECT_R ? objectRole() : undefined),
    ),
    types: readTable<Type>(cursor, "type", () => readType(cursor, hasBounds), unnamedAttribute),
    users: readTable(cursor, "user", () => readUser(cursor, mls)),
    booleans: since(Version.booleans, "boolean", readBoolean),
    sensitivities: since<Sensitivity>(Version.mls, "sensitivity", readSensitivity),
    categories: since<Category>(Version.mls, "category", readCategory),
  };
}
