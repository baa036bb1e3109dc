import type { BitSet } from "../base/bitset.ts";
import type { AccessVector } from "./avtab.ts";
import type { Range } from "./level.ts";
import type { Sourced } from "./origin.ts";
import type { XpermPermission } from "./xperms.ts";

export interface RoleAllow extends Sourced {
  readonly role: number;
  readonly newRole: number;
}

export interface RoleTransition extends Sourced {
  readonly role: number;
  readonly target: number;
  readonly tclass: number;
  readonly newRole: number;
}

export interface RangeTransition extends Sourced {
  readonly source: number;
  readonly target: number;
  readonly tclass: number;
  readonly range: Range;
}

export interface FilenameTransition extends Sourced {
  readonly source: number;
  readonly target: number;
  readonly tclass: number;
  readonly name: string;
  readonly newType: number;
}

export interface ClassPermissions {
  readonly tclass: number;
  readonly permissions: AccessVector;
}

/** Pairs of types, attributes expanded. */
export interface TypePairs {
  readonly sources: BitSet;
  readonly targets: BitSet;
  /** Whether each source is also its own target, or never is, whatever `targets` has. */
  readonly self?: "included" | "excluded";
}

export interface Neverallow extends TypePairs, Sourced {
  /** The statement as its author wrote it. */
  readonly text: string;
  readonly access: readonly ClassPermissions[];
  /** For a neverallowxperm. */
  readonly xperms?: { readonly permission: XpermPermission; readonly commands: BitSet };
}

export function targetsOf({ targets, self }: TypePairs, source: number): BitSet {
  if (!self) return targets;
  return self === "included" ? targets.clone().add(source) : targets.clone().delete(source);
}
