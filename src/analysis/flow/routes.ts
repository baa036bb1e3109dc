// Routes through a graph whose nodes have thousands of neighbours each.

import { BitSet } from "../../base/bitset.ts";
import { checkpoint } from "../../base/progress.ts";

export interface Graph {
  successors(node: number): BitSet;
  predecessors(node: number): BitSet;
}

/** A route runs from a start to an end, and has neither, nor anything blocked, in between. */
export interface Ends {
  readonly starts: BitSet;
  readonly ends: BitSet;
  readonly blocked: BitSet;
}

/** With fewer steps left, trying them is quicker than working out which can still reach an end. */
const MIN_STEPS_TO_LOOK_AHEAD = 3;

/** For each number of steps: the nodes that are no further from an end. It stops at `max`, or once it has one of `until`. */
function nearEnds(graph: Graph, { starts, ends, blocked }: Ends, max: number, until?: BitSet): BitSet[] {
  const near = [ends];
  for (let last = ends; near.length <= max && !until?.intersects(last); ) {
    checkpoint();
    const [known, found] = [near[near.length - 1], new BitSet()];
    for (const node of last) if (!starts.has(node)) found.addAll(graph.predecessors(node));
    last = found.deleteAll(known).deleteAll(blocked);
    if (last.isEmpty) break;
    near.push(known.union(last));
  }
  return near;
}

/** The routes of exactly this length, without loops. Returns whether there may be longer ones. */
function* routesOfLength(
  graph: Graph,
  parties: Ends,
  near: BitSet[],
  length: number,
  isShortest: boolean,
): Generator<number[], boolean> {
  const { starts, ends, blocked } = parties;
  const within = (sets: readonly BitSet[], steps: number): BitSet => sets[Math.min(steps, sets.length - 1)];
  const between = near[near.length - 1].difference(starts).deleteAll(ends);
  const route: number[] = [];
  const stack = [{ choices: starts.intersection(within(near, length)).toArray().reverse(), near }];
  let mayBeLonger = !within(near, length).includesAll(starts.intersection(near[near.length - 1]));
  for (let top = stack.at(-1); top; top = stack.at(-1)) {
    const node = top.choices.pop();
    route.length = stack.length - 1;
    if (node === undefined) {
      stack.pop();
      continue;
    }
    const left = length - route.push(node) + 1;
    const next = graph.successors(node);
    const onward = route.reduce((set, each) => set.delete(each), next.intersection(between));
    if (left === 1) {
      for (const end of next.intersection(ends)) yield [...route, end];
      mayBeLonger ||= !onward.isEmpty;
      continue;
    }
    // A route may block its own way to the end, and the search would then go through countless dead ends.
    const looksAhead = !isShortest && left >= MIN_STEPS_TO_LOOK_AHEAD && route.length > 1;
    const ahead = looksAhead
      ? nearEnds(graph, { ...parties, blocked: blocked.union(BitSet.of(route)) }, Number.POSITIVE_INFINITY)
      : top.near;
    const inReach = within(ahead, left - 1);
    mayBeLonger ||= !inReach.includesAll(onward.intersection(ahead[ahead.length - 1]));
    checkpoint();
    stack.push({ choices: onward.intersection(inReach).toArray().reverse(), near: ahead });
  }
  return mayBeLonger;
}

/** The routes of at most `max` steps, the shorter first; without `max`, the shortest ones. They are found as they are taken. */
export function* routesBetween(graph: Graph, parties: Ends, max?: number): Generator<number[]> {
  const { starts } = parties;
  const near = nearEnds(graph, parties, Number.POSITIVE_INFINITY, max === undefined ? starts : undefined);
  const shortest = near.findIndex((set) => set.intersects(starts));
  for (let length = shortest; length > 0 && length <= (max ?? shortest); length++)
    if (!(yield* routesOfLength(graph, parties, near, length, length === shortest))) return;
}

export function shortestRoute(graph: Graph, parties: Ends): number[] | undefined {
  return routesBetween(graph, parties).next().value;
}

/** The nodes that every route passes through, in their order. Nothing if there is no route. */
export function chokePoints(graph: Graph, parties: Ends): number[] | undefined {
  const isNeeded = (node: number): boolean =>
    !shortestRoute(graph, { ...parties, blocked: parties.blocked.clone().add(node) });
  return shortestRoute(graph, parties)?.slice(1, -1).filter(isNeeded);
}
