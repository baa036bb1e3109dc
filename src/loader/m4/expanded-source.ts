import { once } from "../../base/memo.ts";
import type { Origin } from "../../policy/origin.ts";
import { type Excerpt, lastAtMost, Source } from "../link/source.ts";
import type { Mark } from "./expander.ts";
import type { Locator, Spot } from "./trace.ts";

/** Expands the call that fills a stretch of the input again, this time following every character. */
export type Retrace = (from: number, to: number) => { text: string; locator?: Locator } | undefined;

/** m4's output, as plain data. Each mark takes three numbers. */
export interface Expansion {
  readonly bytes: Buffer;
  readonly marks: Int32Array;
}

export function expansionOf(text: string, marks: readonly Mark[]): Expansion {
  const numbers = new Int32Array(3 * marks.length);
  marks.forEach(({ output, input, isCall }, i) => {
    numbers[3 * i] = output;
    numbers[3 * i + 1] = input;
    numbers[3 * i + 2] = Number(isCall);
  });
  return { bytes: Buffer.from(text, "latin1"), marks: numbers };
}

/**
 * What m4 made of a file. Following every character would be slow, so only the outermost calls are marked;
 * when somebody asks about an offset, its call is expanded again and traced.
 */
export class ExpandedSource extends Source {
  private readonly traces = new Map<Mark, Locator | undefined>();

  constructor(
    private readonly input: Source,
    readonly expansion: Expansion,
    private readonly retrace: Retrace,
    override readonly macroNames: () => Iterable<string>,
  ) {
    super(input.file, expansion.bytes);
  }

  private readonly marks = once((): Mark[] => {
    const { marks } = this.expansion;
    return Array.from({ length: marks.length / 3 }, (_, i) => ({
      output: marks[3 * i],
      input: marks[3 * i + 1],
      isCall: marks[3 * i + 2] > 0,
    }));
  });

  override get madeFrom(): (string | Buffer)[] {
    return [...super.madeFrom, ...this.input.madeFrom];
  }

  override locate(offset: number): Origin {
    const via: NonNullable<Origin["via"]>[number][] = [];
    let spot = this.spotAt(offset);
    for (; spot.call; spot = spot.call.from) {
      const place = spot.at?.source.locate(spot.at.offset);
      via.unshift({ name: spot.call.name, ...(place && { file: place.file, line: place.line }) });
    }
    const outer = spot.at ? spot.at.source.locate(spot.at.offset) : this.input.locate(0);
    return via.length ? { ...outer, via: [...(outer.via ?? []), ...via] } : outer;
  }

  override excerpt(offset: number): Excerpt {
    let spot = this.spotAt(offset);
    while (!spot.at && spot.call) spot = spot.call.from;
    return spot.at ? spot.at.source.excerpt(spot.at.offset) : this.input.excerpt(0);
  }

  private spotAt(offset: number): Spot {
    const marks = this.marks();
    const index = lastAtMost(marks, offset, ({ output }) => output);
    const mark = marks[index];
    if (!mark) return {};
    const within = offset - mark.output;
    const locator = mark.isCall ? this.traceOf(mark, marks[index + 1]) : undefined;
    return locator?.(within) ?? { at: { source: this.input, offset: mark.input + (mark.isCall ? 0 : within) } };
  }

  private traceOf(mark: Mark, next?: Mark): Locator | undefined {
    if (!this.traces.has(mark)) {
      if (this.traces.size > 20) this.traces.clear();
      const again = this.retrace(mark.input, next?.input ?? this.input.bytes.length);
      // The macros may have changed since. Then only the line of the call is known.
      this.traces.set(
        mark,
        again?.text === this.bytes.toString("latin1", mark.output, next?.output) ? again.locator : undefined,
      );
    }
    return this.traces.get(mark);
  }
}
