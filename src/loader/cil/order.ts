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
