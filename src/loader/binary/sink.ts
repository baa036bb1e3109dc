import type { BitSet } from "../../base/bitset.ts";

/** Writes the little-endian fields of a compiled policy. */
export class Sink {
  private buffer = Buffer.allocUnsafe(1 << 16);
  private length = 0;

  constructor(readonly version: number) {}

  bytes(): Buffer {
    return this.buffer.subarray(0, this.length);
  }

  raw(bytes: ArrayLike<number>): void {
    const at = this.claim(bytes.length);
    this.buffer.set(bytes, at);
  }

  /** Two 16-bit fields. */
  pair(first: number, second: number): void {
    this.u32(first | (second << 16));
  }

  u32(...values: number[]): void {
    let at = this.claim(4 * values.length);
    for (const value of values) at = this.buffer.writeInt32LE(value | 0, at);
  }

  /** A name's length, then the other fields, then the name: the order that most entries have. */
  named(name: string, ...fields: number[]): void {
    const bytes = Buffer.from(name);
    this.u32(bytes.length, ...fields);
    this.raw(bytes);
  }

  list<T>(items: readonly T[], write: (item: T) => void): void {
    this.u32(items.length);
    for (const item of items) write(item);
  }

  /** Most bitmaps have the symbol with value 1 at bit 0; `first` is 0 for those that do not. */
  bitmap({ words }: BitSet, first: 0 | 1 = 1): void {
    const word = (index: number): number =>
      first ? ((words[index] ?? 0) >>> 1) | ((words[index + 1] ?? 0) << 31) : (words[index] ?? 0);
    const used: number[] = [];
    for (let index = 0; index < words.length; index += 2) if (word(index) || word(index + 1)) used.push(index);
    this.u32(64, used.length ? 32 * (used[used.length - 1] + 2) : 0, used.length);
    for (const index of used) this.u32(32 * index, word(index), word(index + 1));
  }

  private claim(count: number): number {
    if (this.length + count > this.buffer.length) {
      const larger = Buffer.allocUnsafe(2 * (this.length + count));
      this.buffer.copy(larger, 0, 0, this.length);
      this.buffer = larger;
    }
    this.length += count;
    return this.length - count;
  }
}
