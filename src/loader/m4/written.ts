// Where a macro was written, for tracing. m4 keeps only its body, so it is looked for in the files that were read.
import { cached } from "../../base/memo.ts";
import type { Source } from "../link/source.ts";
import { definitionsIn, type WrittenDefinition } from "./definitions.ts";
import type { BodyFinder } from "./trace.ts";

/** The files that one m4 has read, from the last. Its forks share the tail. */
export interface ReadFiles {
  readonly source: Source;
  readonly earlier?: ReadFiles;
}

/** The definitions in all files that an m4 and its forks have read. */
export class WrittenIndex {
  private readonly sources: Source[] = [];
  private readonly byName = cached((_: string) => ({ searched: 0, found: [] as WrittenDefinition[] }));

  add(source: Source, earlier?: ReadFiles): ReadFiles {
    this.sources.push(source);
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
    const entry = this.byName(name);
    for (; entry.searched < this.sources.length; entry.searched++) {
      const source = this.sources[entry.searched];
      if (source.bytes.includes(`\`${name}'`, 0, "latin1"))
        entry.found.push(...definitionsIn(source).filter((each) => each.name === name));
    }
    return entry.found;
  }
}
