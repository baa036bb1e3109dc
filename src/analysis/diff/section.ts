import type { ActivePolicy } from "../../ss/conditional.ts";

/** Domains that have the same permissions on one object. */
export interface Reach {
  readonly class: string;
  readonly permissions: readonly string[];
  readonly sources: readonly string[];
}

export interface Difference {
  /** As sediff prints it, after its sign. */
  readonly text: string;
  /** The lines under it. */
  readonly details?: readonly string[];
  /** For a rule, as in a search. */
  readonly kind?: string;
  readonly source?: string;
  readonly target?: string;
  readonly class?: string;
  readonly condition?: string;
  readonly when?: boolean;
  /** For an access rule: the permissions or commands that it gains and loses. */
  readonly added?: readonly string[];
  readonly removed?: readonly string[];
  /** For a port or a file with another label: who gains and who loses access to it. */
  readonly opens?: readonly Reach[];
  readonly closes?: readonly Reach[];
}

/** An array, unless it is too long to hold. */
export type DifferenceList = Iterable<Difference> & { readonly length: number };

export interface Differences {
  readonly added?: DifferenceList;
  readonly removed?: DifferenceList;
  readonly modified?: DifferenceList;
}

export interface Comparison {
  readonly left: ActivePolicy;
  readonly right: ActivePolicy;
  /** Compare what the rules grant as the booleans stand, rather than the rules under their conditions. */
  readonly effective?: boolean;
}

export interface Heading {
  /** sediff's flag. */
  readonly flag: string;
  readonly short?: string;
  readonly title: string;
  /** What follows "Added", where that is not the title. */
  readonly noun?: string;
}

export interface Section extends Heading {
  compare(comparison: Comparison): Differences;
}

/** Compares two tables. Without `modify`, entries with the same key count as the same. */
export function compareKeyed<T>(
  [left, right]: readonly ReadonlyMap<string, T>[],
  show: (entry: T, key: string) => Difference,
  modify?: (before: T, after: T, key: string) => Difference | undefined | false,
): Differences {
  const only = (one: ReadonlyMap<string, T>, other: ReadonlyMap<string, T>): Difference[] =>
    [...one].flatMap(([key, entry]) => (other.has(key) ? [] : [show(entry, key)]));
  const modified =
    modify && [...left].flatMap(([key, entry]) => (right.has(key) && modify(entry, right.get(key) as T, key)) || []);
  return { added: only(right, left), removed: only(left, right), modified };
}

export function without(names: readonly string[], others: readonly string[]): string[] {
  const known = new Set(others);
  return names.filter((name) => !known.has(name)).sort();
}
