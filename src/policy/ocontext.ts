import type { Address } from "./address.ts";
import type { Context } from "./context.ts";
import type { Sourced } from "./origin.ts";

interface Labelled extends Sourced {
  readonly context: Context;
}

export interface Portcon extends Labelled {
  readonly protocol: number;
  readonly low: number;
  readonly high: number;
}

/** A netifcon, whose second context is for packets, or an fscon, whose second context is for files. */
export interface NamedPair extends Labelled {
  readonly name: string;
  readonly second: Context;
}

export interface Nodecon extends Labelled {
  readonly address: Address;
  readonly mask: Address;
}

export type FsBehavior = "xattr" | "transition" | "task" | "genfs" | "none" | "native";

export interface FsUse extends Labelled {
  readonly fstype: string;
  readonly behavior: FsBehavior;
}

export interface Genfscon extends Labelled {
  readonly fstype: string;
  readonly path: string;
  /** 0 for any class. */
  readonly tclass: number;
}

export interface Ibpkeycon extends Labelled {
  readonly prefix: Address;
  readonly low: number;
  readonly high: number;
}

export interface Ibendportcon extends Labelled {
  readonly device: string;
  readonly port: number;
}

/** The statements that label things which cannot carry a label themselves. Each list is in the order of look-up. */
export interface ObjectContexts {
  readonly fs: readonly NamedPair[];
  readonly ports: readonly Portcon[];
  readonly netifs: readonly NamedPair[];
  readonly nodes: readonly Nodecon[];
  readonly fsUses: readonly FsUse[];
  readonly genfs: readonly Genfscon[];
  readonly ibpkeys: readonly Ibpkeycon[];
  readonly ibendports: readonly Ibendportcon[];
}
