import { BitSet } from "../base/bitset.ts";
import { SsimError } from "../base/errors.ts";
import { fanOut, limited, type Neighbours, pathsBetween } from "../base/graph.ts";
import { BoundedCache } from "../base/memo.ts";
import type { ActivePolicy } from "../ss/conditional.ts";
import { concreteType } from "../ss/context.ts";
import { type Transition, TransitionGraph } from "./transitions.ts";

export interface PathQuery {
  /** The domain to start from. */
  readonly source: string;
  /** The domain to reach. Without one, there is a shortest path to each domain within `steps`. */
  readonly target?: string;
  /** The longest path. By default the shortest ones to a target are found, and without a target single steps. */
  readonly steps?: number;
  /** Goes backwards, to the domains that lead to the source. */
  readonly reverse?: boolean;
  /** Types to leave out, as domains and as entry points. */
  readonly exclude?: readonly string[];
  /** Stops after so many paths. */
  readonly limit?: number;
}

/** Paths as lists of types, found as they are taken, and the way to learn the rules for a step. */
export interface PathSearch {
  readonly paths: Iterable<number[]>;
  describe(from: number, to: number): Transition;
}

/** For the outputs that must hold every path at once. */
const MAX_PATHS = 100_000;

export function searchPaths(
  active: ActivePolicy,
  { source, target, steps, reverse, exclude = [], limit }: PathQuery,
): PathSearch {
  const typeOf = (name: string): number => concreteType(active.policy, name).value;
  const graph = new TransitionGraph(active, BitSet.of(exclude.map(typeOf)));
  const next: Neighbours = (type) => (reverse ? graph.predecessors(type) : graph.successors(type));
  const start = typeOf(source);
  return {
    paths: limited(target ? pathsBetween(start, typeOf(target), next, steps) : fanOut(start, next, steps ?? 1), limit),
    describe: (from, to) => (reverse ? graph.describe(to, from) : graph.describe(from, to)),
  };
}

/** Every path, with the rules for each of its steps. */
export function findPaths(active: ActivePolicy, query: PathQuery): Transition[][] {
  const { paths, describe } = searchPaths(active, query);
  const all = [...limited(paths, MAX_PATHS + 1)];
  if (all.length > MAX_PATHS)
    throw new SsimError(`there are more than ${MAX_PATHS} paths; ask for fewer steps, or set a limit with -l`);
  const known = new BoundedCache<number, Transition>(MAX_PATHS);
  const stepOf = (from: number, to: number): Transition =>
    known.get(from * 0x10000 + to) ?? known.put(from * 0x10000 + to, describe(from, to));
  return all.map((path) => path.slice(1).map((to, i) => stepOf(path[i], to)));
}
