// One run of m4 over many files, each of which is expanded only when it is wanted, and only if the cache lacks it.
//
// Nearly every file leaves m4 as it found it. What such a file expands to depends only on its text and on m4's state,
// so it is kept under those, and a later file can do without it. Any other file is expanded every time, and becomes
// part of the state for those after it.

import { once } from "../../base/memo.ts";
import type { Cache } from "../../io/cache.ts";
import { digestOf } from "../../io/digest.ts";
import { type LaterSource, Source } from "../link/source.ts";
import type { Expansion } from "./expanded-source.ts";
import type { M4 } from "./m4.ts";

/** A file for m4. `identity` covers its name and all of its text. */
export type RunFile = Pick<LaterSource, "identity" | "get" | "announce">;

export function runFile(source: Source): RunFile {
  return { identity: once(() => digestOf(source.file, source.bytes)), get: () => source };
}

/** The name of the empty text that stands for the rest of a run that leaves none. */
export const NOTHING_LEFT = "the end of m4's input";

interface State {
  readonly m4: M4;
  readonly identity: () => string;
}

export class M4Run {
  private readonly files: RunFile[] = [];
  /** The state before each file that has been come to, and after the last of those. */
  private readonly states: State[] = [];
  private readonly results: Source[] = [];

  /** `identity` covers all of m4's macros. `check` is for a file that has changed them. */
  constructor(
    private readonly start: M4 | (() => State),
    private readonly identity: () => string,
    private readonly cache?: Cache,
    private readonly check: (m4: M4, source: Source) => void = () => {},
  ) {}

  add(file: RunFile): LaterSource {
    const index = this.files.push(file) - 1;
    const ahead = {
      isWanted: (): boolean => !this.results[index] && this.cache?.has(this.keyOf(this.stateBefore(0), file)) === false,
      make: (): void => void this.expand(this.stateBefore(0), file),
    };
    return {
      ...file,
      identity: () => `${this.identity()} ${file.identity()}`,
      get: () => this.expanded(index),
      // A branch has no first state until the files before it are through.
      ahead: typeof this.start === "function" ? undefined : ahead,
    };
  }

  /** Another run, which starts with the macros that the files so far leave. */
  branch(): M4Run {
    const { length } = this.files;
    const start = (): State => {
      const { m4, identity } = this.stateBefore(length);
      return { m4: m4.fork(), identity };
    };
    return new M4Run(start, () => "a branch", this.cache, this.check);
  }

  /** m4 after all of the files so far. */
  m4(): M4 {
    return this.stateBefore(this.files.length).m4;
  }

  /** What m4 still holds when its input ends, which is usually nothing. */
  rest(): LaterSource {
    const get = (): Source => this.m4().resumed().expandToEnd().at(0) ?? new Source(NOTHING_LEFT, Buffer.alloc(0));
    return { identity: () => "the rest", get: once(get) };
  }

  private keyOf(before: State, file: RunFile): string {
    return (this.cache as Cache).keyOf("m4", before.identity(), file.identity());
  }

  private stateBefore(index: number): State {
    const { start, identity } = this;
    this.states[0] ??= typeof start === "function" ? start() : { m4: start, identity };
    for (let at = this.states.length - 1; at < index; at++) {
      const before = this.states[at];
      if (before.m4.isAtRest && this.cache?.has(this.keyOf(before, this.files[at]))) this.states.push(before);
      else this.expanded(at);
    }
    return this.states[index];
  }

  private expanded(index: number): Source {
    if (!this.results[index]) {
      const [before, file] = [this.stateBefore(index), this.files[index]];
      const source = file.get();
      const known = before.m4.isAtRest ? this.cache?.get<Expansion>(this.keyOf(before, file)) : undefined;
      const [result, after] = known ? [before.m4.fork().restore(source, known), before] : this.expand(before, file);
      this.results[index] = result;
      this.states[index + 1] ??= after;
    }
    return this.results[index];
  }

  private expand(before: State, file: RunFile): [Source, State] {
    const source = file.get();
    const m4 = before.m4.resumed();
    const { messages } = m4.history;
    const result = m4.expand(source);
    if (!before.m4.isAtRest || !m4.isAsForked) {
      this.check(m4, source);
      return [result, { m4, identity: once(() => digestOf(before.identity(), file.identity())) }];
    }
    // An included file is in no key, and may have defined an interface that a later file only calls.
    if (m4.history.messages === messages && !m4.history.includes)
      this.cache?.put(this.keyOf(before, file), result.expansion);
    return [result, before];
  }
}
