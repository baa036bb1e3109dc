import { SsimError } from "../base/errors.ts";
import { BoundedCache } from "../base/memo.ts";
import { unknownName } from "../base/suggest.ts";

/** Rules hold types and classes in 16 bits; the other tables are held to the same. */
export const MAX_SYMBOLS = 0xffff;

export interface Named {
  readonly name: string;
  /** From 1, as in the kernel; 0 stands for "none". */
  readonly value: number;
  readonly aliases?: readonly string[];
}

/** The symbols of one kind, by name, alias or value. Real policies leave gaps among the values. */
export class SymbolTable<T extends Named> implements Iterable<T> {
  /** In order of value. */
  readonly all: readonly T[];
  private readonly byValue: (T | undefined)[];
  private readonly byName = new Map<string, T>();
  /** A log may repeat a wrong name without end, and looking for the right one is slow. */
  private readonly refusals = new BoundedCache<string, SsimError>(1024);

  constructor(
    readonly noun: string,
    symbols: readonly T[] = [],
  ) {
    // Plain loops: this runs at every start, before the compiler has warmed up.
    const byValue: (T | undefined)[] = [undefined];
    const { byName } = this;
    for (let i = 0; i < symbols.length; i++) {
      const symbol = symbols[i];
      const { value, aliases } = symbol;
      while (byValue.length < value) byValue.push(undefined);
      byValue[value] = symbol;
      byName.set(symbol.name, symbol);
      if (aliases) for (let j = 0; j < aliases.length; j++) byName.set(aliases[j], symbol);
    }
    this.byValue = byValue;
    this.all = (byValue.includes(undefined, 1) ? byValue.filter(Boolean) : byValue.slice(1)) as T[];
  }

  get highestValue(): number {
    return this.byValue.length - 1;
  }

  get size(): number {
    return this.all.length;
  }

  /** Primary names and aliases together. */
  get nameCount(): number {
    return this.byName.size;
  }

  has(value: number): boolean {
    return this.byValue[value] !== undefined;
  }

  /** The symbol for a value that came from this policy. */
  at(value: number): T {
    return this.byValue[value] as T;
  }

  nameOf(value: number): string {
    return this.byValue[value]?.name ?? `${this.noun}#${value}`;
  }

  find(name: string): T | undefined {
    return this.byName.get(name);
  }

  /** Like `find`, but refuses an unknown name and suggests the one that was meant. */
  get(name: string): T {
    const symbol = this.byName.get(name);
    if (symbol) return symbol;
    throw this.unknown(name);
  }

  /** The error for a name that the table lacks. */
  unknown(name: string): SsimError {
    if (name === "") return new SsimError(`the ${this.noun} is missing`);
    return (
      this.refusals.get(name) ??
      this.refusals.put(name, unknownName(`unknown ${this.noun} '${name}'`, name, this.byName.keys()))
    );
  }

  /** The table with this symbol in place of the one that has its value. */
  with(symbol: T): SymbolTable<T> {
    return new SymbolTable(this.noun, [...this.all.filter(({ value }) => value !== symbol.value), symbol]);
  }

  /** Primary names and aliases. */
  names(): IterableIterator<string> {
    return this.byName.keys();
  }

  [Symbol.iterator](): Iterator<T> {
    return this.all[Symbol.iterator]();
  }
}
