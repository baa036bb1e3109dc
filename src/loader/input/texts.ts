// The texts that a policy is linked from, in their order. They are made and parsed only when somebody asks.
import { type CilSource, type Node, parseCil } from "../cil/parse.ts";
import { parseConf } from "../conf/parse.ts";
import type { ConfFile } from "../conf/syntax.ts";
import { Interner } from "../link/interner.ts";
import type { Problems } from "../link/problems.ts";
import { type LaterSource, madeNow, type SavedMap, Source, type SourceMap } from "../link/source.ts";

/** `add-ons` has no sources, and marks where the modules on top of a whole policy start. */
export interface Text {
  readonly language: "conf" | "cil" | "add-ons";
  readonly sources: readonly (Source | LaterSource)[];
}

/** What parsing and linking the texts leave behind for finding origins. */
export interface SavedTexts {
  readonly map: SavedMap;
  readonly marks: readonly unknown[][];
}

/** Less is linked as quickly as it is read from the cache. */
const LONG_BYTES = 200_000;

/** Each is parsed before the next is made, which leaves more of the making to a second core. */
function* made(sources: Text["sources"], problems: Problems): Generator<Source> {
  for (const source of sources) yield problems.sources.add(source instanceof Source ? source : madeNow(source));
}

export class Texts {
  private all: Text[] = [];
  private parsedCount = 0;
  private conf: ConfFile[] = [];
  private cil: Node[][] = [];
  private interner?: Interner;

  /** The language of the first text, which the others are added to. */
  get first(): "conf" | "cil" | undefined {
    return this.all.flatMap(({ language }) => (language === "add-ons" ? [] : language)).at(0);
  }

  get areLong(): boolean {
    const sizeOf = (source: Source | LaterSource): number =>
      source instanceof Source ? source.bytes.length : LONG_BYTES;
    return this.sources.reduce((sum, source) => sum + sizeOf(source), 0) >= LONG_BYTES;
  }

  private get sources(): (Source | LaterSource)[] {
    return this.all.flatMap(({ sources }) => sources);
  }

  add(text: Text): void {
    this.all.push(text);
  }

  cilBytes(): Buffer[] {
    return this.all.flatMap(({ language, sources }) => (language === "cil" ? (sources[0] as Source).bytes : []));
  }

  /** Whether one of those that have been made declares the class. */
  declaresClass(name: string): boolean {
    const declaration = new RegExp(`^[^#;]*\\bclass\\s+${name}$`);
    const declares = ({ bytes }: Source): boolean => {
      for (let at = bytes.indexOf(name); at >= 0; at = bytes.indexOf(name, at + 1))
        if (
          declaration.test(
            bytes.toString("latin1", Math.max(bytes.lastIndexOf(0x0a, at) + 1, at - 200), at + name.length),
          )
        )
          return true;
      return false;
    };
    return this.sources.some((source) => source instanceof Source && declares(source));
  }

  /** Errors go to `problems`. */
  parsed(problems: Problems): { readonly conf: readonly ConfFile[]; readonly cil: readonly Node[][] } {
    while (this.parsedCount < this.all.length) {
      const { language, sources } = this.all[this.parsedCount++];
      if (language === "add-ons") problems.sources.startAddOns();
      else if (language === "conf")
        this.conf.push(parseConf(Object.assign(made(sources, problems), { length: sources.length }), problems));
      else {
        this.interner ??= new Interner();
        this.cil.push(parseCil(problems.sources.add(sources[0] as CilSource), this.interner, problems));
      }
    }
    return { conf: this.conf, cil: this.cil };
  }

  /** All that the texts are made from. */
  identities(): (string | Buffer)[] {
    const of = (source: Source | LaterSource): (string | Buffer)[] =>
      source instanceof Source ? source.madeFrom : [source.identity()];
    return this.all.flatMap(({ language, sources }) => [`${language} ${sources.length}`, ...sources.flatMap(of)]);
  }

  saved(map: SourceMap): SavedTexts {
    return {
      map: map.saved(),
      marks: this.sources.map((source) => (source instanceof Source ? source.notedMarks : [])),
    };
  }

  /** In place of parsing them. What a text warns of while it is made has been told already. */
  restore(problems: Problems, saved: SavedTexts): void {
    const { sources } = this;
    const quiet = (later: LaterSource): LaterSource => ({ ...later, get: () => problems.quietly(later.get) });
    problems.sources.restore(
      saved.map,
      sources.map((source) => (source instanceof Source ? source : quiet(source))),
    );
    for (const [i, source] of sources.entries())
      if (source instanceof Source) for (const mark of saved.marks[i]) source.notedMarks.push(mark);
  }

  /** The parsed texts are most of a load's memory. */
  release(): void {
    [this.all, this.conf, this.cil, this.interner, this.parsedCount] = [[], [], [], undefined, 0];
  }
}
