// Where a macro was written, for tracing. m4 keeps only its body, so it is looked for in the files that were read.
import { cached } from "../../base/memo.ts";
import type { Source } from "../link/source.ts";
import { definitionsIn, type WrittenDefinition } from "./definitions.ts";
import type { BodyFinder } from "./trace.ts";

/** One answer needs a few files' definitions, which a search for the name finds. Many answers need them all. */
const MAX_SEARCHES = 40;

/** The files that one m4 has read, from the last. Its forks share the tail. */
export interface ReadFiles {
  readonly source: Source;
  readonly earlier?: ReadFiles;
}

/** The definitions in all files that an m4 and its forks have read. */
export class WrittenIndex {
  private readonly unindexed = new Set<Source>();
  private readonly seen = new WeakSet<Source>();
  private readonly byName = cached((_: string): WrittenDefinition[] => []);
  private searches = 0;

  add(source: Source, earlier?: ReadFiles): ReadFiles {
    if (!this.seen.has(source)) this.unindexed.add(source);
    this.seen.add(source);
    return { source, earlier };
  }

  /** What other forks have read has no say, so the answer is the same whether or not they have run. */
  findBody(read: ReadFiles | undefined, name: string, body: string): ReturnType<BodyFinder> {
    const fitting = this.definitionsOf(name).filter((each) => each.body && body.includes(each.body));
    for (let file = read; file && fitting.length; file = file.earlier)
      for (let i = fitting.length - 1; i >= 0; i--) {
        const { source, bodyOffset, body: own } = fitting[i];
        if (source !== file.source) continue;
        const from = body.indexOf(own);
        return { source, offset: bodyOffset, from, to: from + own.length };
      }
    return undefined;
  }

  private definitionsOf(name: string): readonly WrittenDefinition[] {
    const isFew = this.searches++ < MAX_SEARCHES;
    const isWanted = ({ bytes }: Source): boolean => !isFew || bytes.includes(`\`${name}'`, 0, "latin1");
    for (const source of this.unindexed) {
      if (!isWanted(source)) continue;
      this.unindexed.delete(source);
      for (const each of definitionsIn(source)) this.byName(each.name).push(each);
    }
    return this.byName(name);
  }
}
