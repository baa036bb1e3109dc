import { BitSet } from "../../base/bitset.ts";
import { SsimError } from "../../base/errors.ts";
import { MAX_SYMBOLS, type Named, type SymbolTable } from "../../policy/symtab.ts";
import { type Dialect, Version } from "./format.ts";

/** A few bytes of bitmap can stand for kilobytes in memory, so all of a file's bitmaps share this many words. */
const BITMAP_BUDGET = 16_000_000;

const WINDOW_BYTES = 16_384;
const NOT_ASCII = /[\x80-\xff]/;

export class DamagedPolicyError extends SsimError {
  constructor(
    message: string,
    readonly offset: number,
  ) {
    super(message);
  }
}

/** Reads the little-endian fields of a compiled policy, and says where it was when something is wrong. */
export class Cursor {
  offset = 0;
  version = 0;
  dialect: Dialect = Version;
  /** The part of the policy being read, for messages. */
  section = "the header";
  readonly view: DataView;
  private readonly length: number;
  private bitmapWords = 0;
  private readonly shared = new Map<string, BitSet>();
  private window = "";
  private windowStart = 0;

  constructor(
    readonly bytes: Buffer,
    private readonly file: string,
    private readonly noun = "compiled policy",
  ) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.length = bytes.length;
  }

  get left(): number {
    return this.length - this.offset;
  }

  has(feature: keyof Dialect): boolean {
    return this.version >= this.dialect[feature];
  }

  fail(problem: string): never {
    const message = `${this.file}: damaged ${this.noun}: ${problem}, in ${this.section} at byte ${this.offset}`;
    throw new DamagedPolicyError(message, this.offset);
  }

  /** Moves past `length` bytes, and returns where they start. */
  take(length: number): number {
    if (this.offset + length > this.length) this.cutOff();
    this.offset += length;
    return this.offset - length;
  }

  u8(): number {
    return this.bytes[this.take(1)];
  }

  u32(): number {
    const at = this.offset;
    if (at + 4 > this.length) this.cutOff();
    this.offset = at + 4;
    return this.view.getUint32(at, true);
  }

  raw(length: number): number[] {
    const start = this.take(length);
    return [...this.bytes.subarray(start, start + length)];
  }

  string(length: number): string {
    if (length === 0) this.fail("an empty name");
    const start = this.offset;
    const from = start - this.windowStart;
    // Most names lie in the stretch that is decoded already, which also shows that the file has them.
    const isDecoded = from >= 0 && from + length <= this.window.length;
    const text = isDecoded ? this.window.slice(from, from + length) : this.latin1(this.take(length), length);
    this.offset = start + length;
    return NOT_ASCII.test(text) ? this.bytes.toString("utf8", start, start + length) : text;
  }

  /** A count of entries, each at least `size` bytes long, checked against what is left before anyone allocates. */
  count(size: number): number {
    const count = this.u32();
    if (count * size > this.left) this.cutOff(`${count} entries`);
    return count;
  }

  list<T>(size: number, read: () => T): T[] {
    const items: T[] = [];
    for (let count = this.count(size); count > 0; count--) items.push(read());
    return items;
  }

  /** What a code stands for in one of the format's lists. */
  decode<T>(list: readonly (T | undefined)[], code: number, what: string): T {
    return list[code] ?? this.fail(`${code} is no ${what}`);
  }

  /** Checks that the table has a symbol with this value. */
  known(table: SymbolTable<Named>, value: number): number {
    return table.has(value) ? value : this.fail(`there is no ${table.noun} number ${value}`);
  }

  /** The value of a symbol of the table. */
  symbol(table: SymbolTable<Named>): number {
    return this.known(table, this.u32());
  }

  /** A bitmap's members, where the symbol with value 1 is at bit 0. */
  members(): number[] {
    const values = this.membersAt(this.skipBitmap());
    this.spend(values.length >>> 1);
    return values;
  }

  /** Checks a bitmap and moves past it. Returns its place, for `membersAt`. */
  skipBitmap(highest: number = MAX_SYMBOLS): number {
    const { view } = this;
    const head = this.take(12);
    const end = view.getUint32(head + 4, true);
    const count = view.getUint32(head + 8, true);
    if (view.getUint32(head, true) !== 64) this.fail("a bitmap whose unit is not 64 bits");
    if (end === 0 ? count > 0 : count === 0) this.fail("a bitmap whose size and contents disagree");
    let next = 0;
    for (let at = this.take(12 * count), stop = this.offset; at < stop; at += 12) {
      const start = view.getUint32(at, true);
      if (start & 63 || start < next || start >= end) this.fail("a bitmap whose parts are out of order");
      next = start + 64;
    }
    if (next > highest && (next > highest + 64 || (this.membersAt(head).at(-1) ?? 0) > highest)) {
      this.fail(`a bitmap that goes beyond ${highest} symbols`);
    }
    return head;
  }

  /** After its head, a bitmap is a list of nodes: a first bit's number, then 64 bits. */
  membersAt(head: number): number[] {
    const { view } = this;
    const values: number[] = [];
    for (let at = head + 12, stop = at + 12 * view.getUint32(head + 8, true); at < stop; at += 12) {
      const last = view.getUint32(at, true) + 32;
      for (let word = view.getInt32(at + 4, true); word; word &= word - 1) values.push(last - Math.clz32(word & -word));
      for (let word = view.getInt32(at + 8, true); word; word &= word - 1)
        values.push(last + 32 - Math.clz32(word & -word));
    }
    return values;
  }

  /** Most bitmaps have the symbol with value 1 at bit 0; `first` is 0 for those that do not. */
  bitmap(first: 0 | 1 = 1): BitSet {
    const { view } = this;
    let at = this.skipBitmap() + 12;
    if (at === this.offset) return new BitSet();
    const length = (view.getUint32(this.offset - 12, true) >>> 5) + 2 + first;
    this.spend(length);
    const words = new Array<number>(length).fill(0);
    for (; at < this.offset; at += 12) {
      const index = view.getUint32(at, true) >>> 5;
      const low = view.getInt32(at + 4, true);
      const high = view.getInt32(at + 8, true);
      words[index] |= low << first;
      words[index + 1] = first ? (high << 1) | (low >>> 31) : high;
      if (first) words[index + 2] = high >>> 31;
    }
    return new BitSet(words);
  }

  /** Wraps a reader of values that mostly repeat the one before, which is then not read again. */
  repeating<T>(read: () => T): () => T {
    let last: { readonly bytes: string; readonly value: T } | undefined;
    return (): T => {
      const start = this.offset;
      if (last && this.latin1(start, last.bytes.length) === last.bytes) this.offset += last.bytes.length;
      else {
        const value = read();
        last = { value, bytes: this.latin1(start, this.offset - start) };
      }
      return last.value;
    };
  }

  /** Like `bitmap`, where the same large set comes again and again, as in constraints. */
  sharedBitmap(): BitSet {
    const start = this.offset;
    const length = 12 + 12 * this.view.getUint32(this.take(12) + 8, true);
    this.take(length - 12);
    const key = this.latin1(start, length);
    let set = this.shared.get(key);
    if (!set) {
      this.offset = start;
      set = this.bitmap();
      this.shared.set(key, set);
    }
    return set;
  }

  /** Cutting from one decoded stretch is several times quicker than decoding each piece. */
  private latin1(start: number, length: number): string {
    if (start < this.windowStart || start + length > this.windowStart + this.window.length) {
      this.windowStart = start;
      this.window = this.bytes.toString("latin1", start, start + length + WINDOW_BYTES);
    }
    return this.window.slice(start - this.windowStart, start - this.windowStart + length);
  }

  /** Counts memory that the file takes up beyond its own size. */
  spend(words: number): void {
    this.bitmapWords += words;
    if (this.bitmapWords > BITMAP_BUDGET) this.fail("more bitmap than any real policy has");
  }

  cutOff(wanted = "more"): never {
    const where = `it ends after ${this.bytes.length} bytes, but ${this.section} at byte ${this.offset} should have ${wanted}`;
    throw new DamagedPolicyError(`${this.file}: the ${this.noun} is cut off or damaged: ${where}`, this.offset);
  }
}
