// Walks over a directed graph of numbers.

export type Neighbours = (node: number) => readonly number[];

/** The steps from `start` to each node that is at most `max` away. */
function distances(start: number, next: Neighbours, max = Number.POSITIVE_INFINITY): Map<number, number> {
  const found = new Map([[start, 0]]);
  for (const [node, distance] of found) {
    if (distance < max) for (const other of next(node)) if (!found.has(other)) found.set(other, distance + 1);
  }
  return found;
}

/** The paths without a loop of at most `max` steps or, without `max`, the shortest ones. */
export function* pathsBetween(start: number, end: number, next: Neighbours, max?: number): Generator<number[]> {
  const edges = new Map<number, readonly number[]>();
  const before = new Map<number, number[]>();
  distances(
    start,
    (node) => {
      edges.set(node, node === end ? [] : next(node));
      for (const other of edges.get(node) as number[]) before.get(other)?.push(node) ?? before.set(other, [node]);
      return edges.get(node) as number[];
    },
    max,
  );
  // Knowing how far the end is keeps the walk out of every dead end.
  const remaining = distances(end, (node) => before.get(node) ?? []);
  const limit = max ?? remaining.get(start) ?? 0;
  function* extend(path: number[]): Generator<number[]> {
    const last = path.at(-1) as number;
    if (last === end) yield path;
    for (const node of edges.get(last) ?? []) {
      if (path.length + (remaining.get(node) ?? Number.POSITIVE_INFINITY) <= limit && !path.includes(node))
        yield* extend([...path, node]);
    }
  }
  if (start !== end || max === undefined) yield* extend([start]);
}

/** The first few. A limit of 0 is none. */
export function* limited<T>(items: Iterable<T>, limit?: number): Generator<T> {
  let taken = 0;
  for (const item of items) {
    yield item;
    if (++taken === limit) return;
  }
}

/** One shortest way to each domain within `depth` steps. */
export function* fanOut(start: number, next: Neighbours, depth: number): Generator<number[]> {
  const ways = new Map([[start, [start]]]);
  for (const [node, distance] of distances(start, next, depth)) {
    const way = ways.get(node) as number[];
    if (distance) yield way;
    for (const other of distance < depth ? next(node) : []) if (!ways.has(other)) ways.set(other, [...way, other]);
  }
}
