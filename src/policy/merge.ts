import { memo } from "../base/memo.ts";
import { type Avtab, AvtabBuilder, TYPE_KINDS, XPERM_KINDS } from "./avtab.ts";

/** The table as a compiler writes it: one row for each key and branch (and for extended permissions, each driver). */
export const mergeRules = memo((avtab: Avtab): Avtab => {
  const { kind, source, target, tclass, data, branch, xperms, length } = avtab;
  const merged = new AvtabBuilder();
  merged.reserve(length);
  const out = merged.columns;
  // Open addressing: each slot holds a row of the result, plus one.
  const slots = new Int32Array(2 ** Math.ceil(Math.log2(2 * length + 2)));
  const sameSet = (row: number, other: number): boolean => {
    const [a, b] = [xperms[data[row]], merged.xperms[out.data[other]]];
    return a.permission === b.permission && a.driver === b.driver;
  };
  for (let row = 0; row < length; row++) {
    const isXperm = (kind[row] & XPERM_KINDS) !== 0;
    const driver = isXperm ? (xperms[data[row]].driver ?? 0) : 0;
    const hash =
      Math.imul((source[row] << 16) | target[row], 0x9e3779b1) ^
      Math.imul((tclass[row] << 16) ^ kind[row] ^ (branch[row] << 3) ^ (driver << 11), 0x85ebca6b);
    for (let slot = (hash ^ (hash >>> 15)) & (slots.length - 1); ; slot = (slot + 1) & (slots.length - 1)) {
      const other = slots[slot] - 1;
      if (other < 0) {
        merged.copy(avtab, row);
        slots[slot] = merged.length;
        break;
      }
      if (out.source[other] !== source[row] || out.target[other] !== target[row] || out.tclass[other] !== tclass[row])
        continue;
      if (out.kind[other] !== kind[row] || out.branch[other] !== branch[row] || (isXperm && !sameSet(row, other)))
        continue;
      if (isXperm) {
        const known = merged.xperms[out.data[other]];
        merged.xperms[out.data[other]] = { ...known, bits: known.bits.union(xperms[data[row]].bits) };
      } else if (!(kind[row] & TYPE_KINDS)) out.data[other] |= data[row];
      break;
    }
  }
  return merged.build();
});
