import type { Place } from "../../base/errors.ts";
import { unknownName } from "../../base/suggest.ts";
import type { Source } from "../link/source.ts";
import { definitionsIn, type WrittenDefinition } from "../m4/definitions.ts";
import type { M4 } from "../m4/m4.ts";

import { declaredName } from "./modules.ts";
import type { Rolemap } from "./rolemap.ts";

export interface InterfaceInfo extends Place {
  readonly name: string;
  readonly kind: string;
  readonly summary: string;
  readonly description: string;
  readonly parameters: readonly { readonly name: string; readonly summary: string; readonly optional: boolean }[];
  readonly body: string;
}

function prose(xml = ""): string {
  const entities: Readonly<Record<string, string>> = { "&lt;": "<", "&gt;": ">", "&amp;": "&", "&quot;": '"' };
  return xml
    .replace(/<[^>]*>/g, " ")
    .replace(/&(lt|gt|amp|quot);/g, (entity) => entities[entity])
    .replace(/\s+/g, " ")
    .trim();
}

/** The lines of the comment that stands right before an offset. */
function commentBefore(source: Source, offset: number): string[] {
  const lines = source.bytes
    .toString("utf8", Math.max(0, offset - 20_000), offset)
    .split("\n")
    .slice(0, -1);
  const start = lines.findLastIndex((line) => !/^(#(?!###)|\s*$)/.test(line)) + 1;
  return lines.slice(start);
}

type Documentation = Pick<InterfaceInfo, "summary" | "description" | "parameters">;

function fromXml(comment: readonly string[]): Documentation {
  const xml = comment
    .filter((line) => line.startsWith("##"))
    .map((line) => line.slice(2))
    .join("\n");
  const parameters = [...xml.matchAll(/<param\s+name="([^"]*)"([^>]*)>(.*?)<\/param>/gs)];
  return {
    summary: prose(/<summary>(.*?)<\/summary>/s.exec(xml.replace(/<param.*/s, ""))?.[1]),
    description: prose(/<desc>(.*?)<\/desc>/s.exec(xml)?.[1]),
    parameters: parameters.map(([, name, flags, text]) => ({
      name,
      summary: prose(text),
      optional: flags.includes('optional="true"'),
    })),
  };
}

/** Android's comments start with an example of the call, and go on in plain words. */
function fromPlainComment(comment: readonly string[], { name, body }: WrittenDefinition): Documentation {
  const lines = comment.map((line) => line.replace(/^#+/, "").trim());
  const call = lines.findIndex((line) => line.startsWith(`${name}(`));
  const names = /\((.*)\)/.exec(lines[call] ?? "")?.[1].split(/\s*,\s*/) ?? [];
  const text = lines
    .slice(call + 1)
    .join(" ")
    .replace(/\s+/g, " ")
    .trim();
  const [summary] = text.split(/(?<=\.) /, 1);
  const count = Math.max(0, ...Array.from(body.matchAll(/\$(\d)/g), ([, digit]) => Number(digit)));
  return {
    summary,
    description: text.slice(summary.length).trim(),
    parameters: Array.from({ length: count }, (_, i) => ({
      name: names[i] ?? `arg${i + 1}`,
      summary: "",
      optional: false,
    })),
  };
}

export function describeInterface(definition: WrittenDefinition): InterfaceInfo {
  const { keyword, name, source, offset, body } = definition;
  const comment = commentBefore(source, offset);
  return {
    name,
    kind: keyword,
    file: source.file,
    line: source.lineAt(offset),
    ...(keyword === "define" ? fromPlainComment(comment, definition) : fromXml(comment)),
    body: Buffer.from(body, "latin1").toString(),
  };
}

function indexByWord(definitions: Iterable<WrittenDefinition>): Map<string, WrittenDefinition[]> {
  const index = new Map<string, WrittenDefinition[]>();
  for (const definition of definitions) {
    for (const word of definition.body.match(/[A-Za-z_][\w.-]*/g) ?? []) {
      const list = index.get(word);
      if (!list) index.set(word, [definition]);
      else if (list.at(-1) !== definition) list.push(definition);
    }
  }
  return index;
}

/** The interfaces of a tree or of the installed headers, or Android's macros, and an m4 that knows them. */
export class InterfaceLibrary {
  private byName?: Map<string, WrittenDefinition>;

  constructor(
    readonly family: "refpolicy" | "android",
    readonly m4: M4,
    readonly files: readonly Source[],
    private readonly rolemap?: Rolemap,
  ) {}

  /** A module's .te as its own build expands it. `m4` is a fork of the library's. */
  expandModule(te: Source, m4 = this.m4.fork()): Source[] {
    const [own, name] = [m4.expand(te), declaredName(te)];
    return [own, ...m4.expandToEnd(...((name && this.rolemap?.callsFor(m4, [name])) || []))];
  }

  get all(): ReadonlyMap<string, WrittenDefinition> {
    this.byName ??= new Map(
      this.files
        .flatMap(definitionsIn)
        .filter(({ keyword }) => keyword !== "define" || this.family === "android")
        .map((each) => [each.name, each]),
    );
    return this.byName;
  }

  get(name: string): WrittenDefinition {
    const found = this.all.get(name);
    if (found) return found;
    throw unknownName(`there is no interface '${name}'`, name, this.all.keys());
  }

  /** Those with every word in their name; then in their summary; then in their body. */
  search(pattern: string): InterfaceInfo[] {
    const words = pattern.toLowerCase().split(/\s+/);
    const has = (text: string): boolean => words.every((word) => text.toLowerCase().includes(word));
    const rank = ({ name, summary, body }: InterfaceInfo): number =>
      [has(name), has(`${name} ${summary}`), has(`${name} ${summary} ${body}`)].indexOf(true);
    this.described ??= [...this.all.values()].map(describeInterface).sort((a, b) => (a.name < b.name ? -1 : 1));
    return this.described
      .map((info) => ({ info, rank: rank(info) }))
      .filter((each) => each.rank >= 0)
      .sort((a, b) => a.rank - b.rank)
      .map(({ info }) => info);
  }

  private described?: InterfaceInfo[];

  /** What a call expands to, as bytes. */
  expandCall(name: string, args: readonly string[]): string {
    return this.m4
      .quietFork()
      .define({ self_contained_policy: "" })
      .expandText(name, `${name}(${args.join(",")})\n`);
  }

  /** The same in a loadable module, and whether the call prints a complaint, as a deprecated one does. */
  expandInModule(name: string, args: readonly string[]): { text: string; complains: boolean } {
    let complains = false;
    const m4 = this.m4.quietFork(() => {
      complains = true;
    });
    const text = m4.expandText(name, `undefine(\`self_contained_policy')${name}(${args.join(",")})\n`);
    return { text, complains };
  }

  /** Whether `gen_require` gives a require block. In a tree that is only ever built whole, it need not. */
  get hasRequires(): boolean {
    this.requires ??= /\brequire\s*\{/.test(this.expandInModule("gen_require", ["type t;"]).text);
    return this.requires;
  }

  private requires?: boolean;

  /** The interfaces and templates in whose body the word stands. */
  mentioning(word: string): readonly WrittenDefinition[] {
    this.byWord ??= indexByWord(this.all.values());
    return this.byWord.get(word) ?? [];
  }

  private byWord?: Map<string, WrittenDefinition[]>;

  /** A call's statements, indented, without comments or `require` blocks. */
  statementsOf(info: { readonly name: string; readonly parameters: readonly { readonly name: string }[] }): string[] {
    const args = info.parameters.map(({ name }) => name.replace(/\W/g, "_").toUpperCase());
    const text = this.expandCall(info.name, args.length ? args : ["DOMAIN"])
      .replace(/#.*/g, "")
      .replace(/\brequire \{(?:[^{}]|\{[^{}]*\})*\}/g, "");
    let depth = 0;
    const lines = text
      .split("\n")
      .map((line) => line.trim().replace(/\s+/g, " "))
      .filter(Boolean)
      .map((line) => {
        if (line.startsWith("}")) depth--;
        const indented = "  ".repeat(Math.max(0, depth)) + line;
        if (line.endsWith("{")) depth++;
        return indented;
      });
    return lines.filter((line, i) => !line.endsWith(";") || line.startsWith(" ") || lines.indexOf(line) === i);
  }
}
