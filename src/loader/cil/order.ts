import { SsimError } from "../../base/errors.ts";

/** The one order that agrees with all of the lists. */
export function mergeOrders<T extends { readonly name: string }>(lists: readonly (readonly T[])[]): T[] {
  const followers = new Map<T, Set<T>>(lists.flat().map((item) => [item, new Set()]));
  const waitingFor = new Map<T, number>();
  for (const list of lists) {
    list.slice(1).forEach((item, i) => {
      const after = followers.get(list[i]) as Set<T>;
      if (!after.has(item)) waitingFor.set(item, (waitingFor.get(item) ?? 0) + 1);
      after.add(item);
    });
  }
  const order: T[] = [];
  for (let ready = [...followers.keys()].filter((item) => !waitingFor.has(item)); ready.length; ) {
    if (ready.length > 1)
      throw new SsimError(`nothing says whether '${ready[0].name}' comes before or after ${ready[1].name}`, {
        subject: ready[0].name,
      });
    order.push(ready[0]);
    ready = [...(followers.get(ready[0]) as Set<T>)].filter(
      (item) => waitingFor.set(item, (waitingFor.get(item) as number) - 1).get(item) === 0,
    );
  }
  const stuck = [...waitingFor].find(([, count]) => count > 0);
  if (stuck)
    throw new SsimError(`the order statements contradict each other about '${stuck[0].name}'`, {
      subject: stuck[0].name,
    });
  return order;
}

/**
 * Whether secilc arrives at `order` too. It starts from the first list, and puts the new names of each other list just before
 * the next known name, or after the last name of all, without looking ahead.
 */
export function mergesInOnePass<T>(lists: readonly (readonly T[])[], order: readonly T[]): boolean {
  const places = new Map(order.map((item, place) => [item, place]));
  const [first = [], ...others] = lists.map((list) => list.map((item) => places.get(item) as number));
  const known = new Set(first);
  let last = first.at(-1) ?? -1;
  /** Returns false if the list must wait for others, and undefined if its names land in the wrong place. */
  const merge = (list: readonly number[]): boolean | undefined => {
    let fresh: number[] = [];
    let anchor = -1;
    for (const place of list) {
      if (!known.has(place)) fresh.push(place);
      else {
        for (let between = fresh[0]; between < place; between++) if (known.has(between)) return undefined;
        for (const each of fresh) known.add(each);
        [fresh, anchor] = [[], place];
      }
    }
    if (fresh.length && anchor !== last) return false;
    for (const each of fresh) known.add(each);
    last = fresh.at(-1) ?? last;
    return true;
  };
  for (let waiting = others, count = 0; waiting.length; ) {
    if (waiting.length === count) return false;
    count = waiting.length;
    const results = waiting.map(merge);
    if (results.includes(undefined)) return false;
    waiting = waiting.filter((_, i) => !results[i]);
  }
  return true;
}
