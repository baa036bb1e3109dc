/** A set of symbol values. `add`, `delete` and the `…All` changers are for whoever builds the set; afterwards it is shared. */
export class BitSet implements Iterable<number> {
  constructor(readonly words: number[] = []) {}

  static of(values: Iterable<number>): BitSet {
    const set = new BitSet();
    for (const value of values) set.add(value);
    return set;
  }

  has(value: number): boolean {
    const index = value >>> 5;
    return index < this.words.length && (this.words[index] & (1 << value)) !== 0;
  }

  add(value: number): this {
    const index = value >>> 5;
    this.grow(index + 1);
    this.words[index] |= 1 << value;
    return this;
  }

  /** Adds `first` to `last`, both included. */
  addRange(first: number, last: number): this {
    this.grow((last >>> 5) + 1);
    for (let value = first; value <= last; ) {
      const whole = (value & 31) === 0 && value + 31 <= last;
      this.words[value >>> 5] |= whole ? -1 : 1 << value;
      value += whole ? 32 : 1;
    }
    return this;
  }

  delete(value: number): this {
    if (this.has(value)) this.words[value >>> 5] &= ~(1 << value);
    return this;
  }

  addAll({ words }: BitSet): this {
    this.grow(words.length);
    for (let i = 0; i < words.length; i++) this.words[i] |= words[i];
    return this;
  }

  deleteAll({ words }: BitSet): this {
    const shared = Math.min(words.length, this.words.length);
    for (let i = 0; i < shared; i++) this.words[i] &= ~words[i];
    return this;
  }

  clone(): BitSet {
    return new BitSet(this.words.slice());
  }

  union(other: BitSet): BitSet {
    return this.clone().addAll(other);
  }

  difference(other: BitSet): BitSet {
    return this.clone().deleteAll(other);
  }

  intersection({ words }: BitSet): BitSet {
    const common = this.words.slice(0, words.length);
    for (let i = 0; i < common.length; i++) common[i] &= words[i];
    return new BitSet(common);
  }

  intersects({ words }: BitSet): boolean {
    const shared = Math.min(words.length, this.words.length);
    for (let i = 0; i < shared; i++) if (this.words[i] & words[i]) return true;
    return false;
  }

  includesAll({ words }: BitSet): boolean {
    const own = this.words;
    if (own === words) return true;
    for (let i = 0; i < words.length; i++) if (words[i] & ~(i < own.length ? own[i] : 0)) return false;
    return true;
  }

  equals(other: BitSet): boolean {
    return this.includesAll(other) && other.includesAll(this);
  }

  get isEmpty(): boolean {
    return this.words.every((word) => word === 0);
  }

  /** The greatest member, or 0 if there is none. */
  get highest(): number {
    const index = this.words.findLastIndex((word) => word !== 0);
    return index < 0 ? 0 : index * 32 + 31 - Math.clz32(this.words[index]);
  }

  get size(): number {
    let count = 0;
    for (let word of this.words) for (; word; word &= word - 1) count++;
    return count;
  }

  /** The members in rising order. */
  toArray(): number[] {
    const values: number[] = [];
    const { words } = this;
    for (let i = 0; i < words.length; i++) {
      for (let word = words[i]; word; word &= word - 1) values.push(i * 32 + 31 - Math.clz32(word & -word));
    }
    return values;
  }

  /** The members as `[first, last]` runs. */
  runs(): [number, number][] {
    const runs: [number, number][] = [];
    let open: [number, number] | undefined;
    for (const value of this.toArray()) {
      if (open && open[1] === value - 1) open[1] = value;
      else {
        open = [value, value];
        runs.push(open);
      }
    }
    return runs;
  }

  [Symbol.iterator](): Iterator<number> {
    return this.toArray()[Symbol.iterator]();
  }

  private grow(length: number): void {
    while (this.words.length < length) this.words.push(0);
  }
}
