import { SsimError } from "../base/errors.ts";
import { BoundedCache, memo } from "../base/memo.ts";
import { unknownName } from "../base/suggest.ts";
import type { AccessVector } from "./avtab.ts";
import type { SecurityClass } from "./symbols.ts";

interface PermissionIndex {
  readonly bits: ReadonlyMap<string, AccessVector>;
  readonly sorted: readonly (readonly [string, AccessVector])[];
  readonly all: AccessVector;
  readonly names: BoundedCache<AccessVector, readonly string[]>;
}

const indexOf = memo((permissions: readonly string[]): PermissionIndex => {
  const pairs = permissions.map((name, bit): [string, AccessVector] => [name, 1 << bit]).filter(([name]) => name);
  return {
    bits: new Map(pairs),
    sorted: pairs.sort(([a], [b]) => (a < b ? -1 : 1)),
    all: pairs.reduce((all, [, bit]) => all | bit, 0),
    names: new BoundedCache(1024),
  };
});

/** The permission's bit, or 0 if the class lacks it. */
export function findPermission(tclass: SecurityClass, name: string): AccessVector {
  return indexOf(tclass.permissions).bits.get(name) ?? 0;
}

/** Like `findPermission`, but refuses an unknown name. */
export function permissionBit(tclass: SecurityClass, name: string): AccessVector {
  const bit = findPermission(tclass, name);
  if (bit) return bit;
  throw unknownPermission(tclass, name);
}

export function unknownPermission(tclass: SecurityClass, name: string): SsimError {
  return unknownName(`class ${tclass.name} has no permission '${name}'`, name, indexOf(tclass.permissions).bits.keys());
}

export function allPermissions(tclass: SecurityClass): AccessVector {
  return indexOf(tclass.permissions).all;
}

const NO_NAMES: readonly string[] = Object.freeze([]);

/** The vector's permissions in alphabetical order. The array is shared and frozen. */
export function permissionNames(tclass: SecurityClass, vector: AccessVector): readonly string[] {
  if (!vector) return NO_NAMES;
  const { sorted, names } = indexOf(tclass.permissions);
  return (
    names.get(vector) ??
    names.put(vector, Object.freeze(sorted.filter(([, bit]) => vector & bit).map(([name]) => name)))
  );
}

/** The vector of the named permissions, of which there must be one at least. */
export function permissionVector(tclass: SecurityClass, names: readonly string[]): AccessVector {
  if (!names.length) throw new SsimError("name at least one permission");
  return names.reduce((vector, name) => vector | permissionBit(tclass, name), 0);
}
