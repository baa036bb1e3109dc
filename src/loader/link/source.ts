import { type Place, SsimError } from "../../base/errors.ts";
import type { Origin, Origins } from "../../policy/origin.ts";

/** A line to show with an error. */
export interface Excerpt extends Place {
  readonly text: string;
  /** The spot within the text, or -1 where that is not known. */
  readonly index: number;
}

/** An error, and the spot in a text that it is to be reported at. */
export interface Blame {
  readonly offset: number;
  readonly error: SsimError;
}

const LINES_PER_CHECKPOINT = 256;

/** One text that statements come from, as UTF-8 with LF. Line numbers are worked out only when someone asks. */
export class Source {
  /** The origin of the first byte; set by the SourceMap. */
  base = 0;
  /** For a text that m4 made: the macros that it knew. */
  readonly macroNames?: () => Iterable<string>;
  /** The offset of every 256th line, as far as anyone has asked. */
  private readonly checkpoints = [0];

  constructor(
    readonly file: string,
    readonly bytes: Buffer,
  ) {}

  /** For a text that was made from a compiled module: that module's name. */
  get moduleName(): string | undefined {
    return undefined;
  }

  /** All that its bytes and the places in it depend on, for a key. */
  get madeFrom(): (string | Buffer)[] {
    return [this.file, this.bytes];
  }

  /** What its parser has noted in it of where its lines come from, as plain data. */
  get notedMarks(): unknown[] {
    return [];
  }

  /** A text that the user has not written puts an error in the terms of what it was made from. */
  blame(offset: number, error: SsimError): Blame {
    return { offset, error };
  }

  lineAt(offset: number): number {
    const { bytes, checkpoints } = this;
    const index = lastAtMost(checkpoints, offset, (start) => start);
    let line = index * LINES_PER_CHECKPOINT;
    for (let at = checkpoints[index]; at < offset; at++) {
      if (bytes[at] === 0x0a && ++line === checkpoints.length * LINES_PER_CHECKPOINT) checkpoints.push(at + 1);
    }
    return line + 1;
  }

  locate(offset: number): Origin {
    return { file: this.file, line: this.lineAt(offset) };
  }

  /** The line around an offset. */
  excerpt(offset: number): Excerpt {
    const { bytes } = this;
    const at = Math.min(offset, bytes.length - 1);
    const start = at > 0 ? bytes.lastIndexOf(0x0a, at - 1) + 1 : 0;
    const newline = bytes.indexOf(0x0a, start);
    const text = bytes.toString("utf8", start, newline < 0 ? bytes.length : newline);
    return { file: this.file, line: this.lineAt(start), text, index: bytes.toString("utf8", start, offset).length };
  }
}

/** A text that takes time to make, and that may never be wanted. */
export interface LaterSource {
  /** It covers all that the text is made from, beyond the identities of the texts before it. */
  identity(): string;
  /** Gives the same each time. */
  get(): Source;
  /** Tells the user that the text is about to be made. */
  announce?(): void;
  /** Makes it for the cache alone, out of its turn, in the hope that the texts before it change nothing. */
  readonly ahead?: { isWanted(): boolean; make(): void };
}

export function madeNow(later: LaterSource): Source {
  later.announce?.();
  return later.get();
}

/** A map without its texts, as plain data. */
export interface SavedMap {
  readonly bases: readonly number[];
  readonly derived: readonly (number | string)[];
  readonly end: number;
  readonly addOnsStart: number;
}

/** The index of the last item whose key is at most `value`, in a sorted list; -1 if there is none. */
export function lastAtMost<T>(items: ArrayLike<T>, value: number, keyOf: (item: T) => number): number {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (keyOf(items[middle]) <= value) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** Origins from here up are not offsets, but statements that a macro call or an inheritance brought in. */
const FIRST_DERIVED = 2 ** 30;

/** Lays all of a policy's sources end to end, so that one number says where a statement is. */
export class SourceMap implements Origins {
  private sources: (Source | LaterSource)[];
  private bases: number[];
  /** Three entries for each derived origin: the statement, the call, and the name called. */
  private derived: (number | string)[];
  private end: number;
  private addOnsStart = Number.POSITIVE_INFINITY;

  /** Origins of an earlier map stay good in this one. */
  constructor(earlier?: SourceMap) {
    this.sources = earlier?.sources.slice() ?? [];
    this.bases = earlier?.bases.slice() ?? [];
    this.derived = earlier?.derived.slice() ?? [];
    this.end = earlier?.end ?? 1;
  }

  add<T extends Source>(source: T): T {
    source.base = this.end;
    this.end += source.bytes.length + 1;
    if (this.end >= FIRST_DERIVED) throw new SsimError(`${source.file}: the policy's sources come to more than 1 GB`);
    this.sources.push(source);
    this.bases.push(source.base);
    return source;
  }

  get isEmpty(): boolean {
    return !this.sources.length;
  }

  saved(): SavedMap {
    const { bases, derived, end, addOnsStart } = this;
    return { bases, derived, end, addOnsStart };
  }

  /** Makes an empty map what it was with these same texts. */
  restore({ bases, derived, end, addOnsStart }: SavedMap, sources: readonly (Source | LaterSource)[]): void {
    [this.sources, this.bases, this.derived] = [[...sources], [...bases], [...derived]];
    [this.end, this.addOnsStart] = [end, addOnsStart];
    for (const [i, source] of sources.entries()) if (source instanceof Source) source.base = bases[i];
  }

  /** The sources from here on are modules on top of a whole policy. */
  startAddOns(): void {
    this.addOnsStart = Math.min(this.addOnsStart, this.end);
  }

  isAddOn(origin = 0): boolean {
    return origin >= FIRST_DERIVED
      ? this.isAddOn(this.derived[origin - FIRST_DERIVED + 1] as number)
      : origin >= this.addOnsStart;
  }

  /** The origin of a statement in the body of `name`, which was called at `call`. */
  derive(statement: number, call: number, name: string): number {
    return FIRST_DERIVED + this.derived.push(statement, call, name) - 3;
  }

  /** The text that an origin points into. For a derived one, the body of the macro. */
  find(id: number): { source: Source; offset: number } {
    if (id >= FIRST_DERIVED) return this.find(this.derived[id - FIRST_DERIVED] as number);
    const index = lastAtMost(this.bases, id, (base) => base);
    const found = this.sources[index];
    const source = found instanceof Source ? found : Object.assign(found.get(), { base: this.bases[index] });
    return { source, offset: id - source.base };
  }

  locate(id: number): Origin {
    const { source, offset } = this.find(id);
    const own = source.locate(offset);
    if (id < FIRST_DERIVED) return own;
    const [, call, name] = this.derived.slice(id - FIRST_DERIVED, id - FIRST_DERIVED + 3) as [number, number, string];
    const outer = this.locate(call);
    return { ...outer, via: [...(outer.via ?? []), { name, file: own.file, line: own.line }] };
  }
}
