import fc from "fast-check";
import { expect, test } from "vitest";
import { BitSet } from "../../src/base/bitset.ts";

test("a bit set behaves as a Set does", () => {
  const values = fc.array(fc.nat(200));
  fc.assert(
    fc.property(values, values, (a, b) => {
      const sorted = (list: number[]) => [...new Set(list)].sort((x, y) => x - y);
      const [x, y] = [BitSet.of(a), BitSet.of(b)];
      expect(x.union(y).toArray()).toEqual(sorted([...a, ...b]));
      expect(x.intersection(y).toArray()).toEqual(sorted(a.filter((each) => b.includes(each))));
      expect(x.difference(y).toArray()).toEqual(sorted(a.filter((each) => !b.includes(each))));
      expect(x.includesAll(y)).toBe(b.every((each) => a.includes(each)));
    }),
    { seed: 1 },
  );
});
