// Where a Reference Policy tree keeps its files, and the ones that its build generates.
import { basename, isAbsolute, join } from "node:path";
import { SsimError } from "../../base/errors.ts";
import { once } from "../../base/memo.ts";
import { digestOf } from "../../io/digest.ts";
import { exists, isFolder, realPath } from "../../io/files.ts";
import type { TextFile } from "../../io/text.ts";
import type { Inputs } from "../input/inputs.ts";
import { Source } from "../link/source.ts";
import { isInside, type M4 } from "../m4/m4.ts";
import { type RunFile, runFile } from "../m4/run.ts";
import { classMacros } from "./class-macros.ts";
import { filesIn } from "./modules.ts";

const NETWORK_DECLARATION = /^[ \t]*network_(interface|node|port|packet)|ib_(pkey|endport)\(.*\)/;

export function optionalText(inputs: Inputs, ...names: string[]): TextFile | undefined {
  const path = join(...names);
  return exists(path) ? inputs.text(path) : undefined;
}

/** The folder that LOCAL_ROOT names, with a site's own modules and settings. A tree may not lead out of itself. */
export function localRootOf(
  root: string,
  named: string,
  isGiven: boolean,
  warn: (message: string) => void,
): string | undefined {
  const folder = isAbsolute(named) ? named : join(root, named);
  if (isGiven && !isFolder(folder)) throw new SsimError(`--set: LOCAL_ROOT names ${folder}, which is not a folder`);
  if (isGiven || (isFolder(folder) && isInside(realPath(root), realPath(folder)))) return folder;
  warn(`LOCAL_ROOT is passed over, since ${folder} is no folder within the tree; give it with --set to have it read`);
  return undefined;
}

export class TreeLayout {
  /** Each module's path, without the ending. */
  readonly stems = new Map<string, string>();
  /** The .te and .if files of every layer. */
  readonly paths: readonly string[];
  readonly supportFolders: readonly string[];

  /** `m4` has the build's parameters and nothing else. */
  constructor(
    private readonly inputs: Inputs,
    private readonly root: string,
    private readonly m4: M4,
    localRoot?: string,
  ) {
    const roots = localRoot ? [root, localRoot] : [root];
    const layers = roots.flatMap((each) => filesIn(join(each, "policy", "modules"), /./));
    const files = layers.flatMap((layer) => filesIn(layer, /\.(te|if|te\.in)$/));
    for (const stem of files.flatMap((path) => /^(.*)\.te(?:\.in)?$/s.exec(path)?.[1] ?? [])) {
      // Of two modules with one name, make finds that of the first layer.
      if (!this.stems.has(basename(stem))) this.stems.set(basename(stem), stem);
    }
    this.paths = files.filter((path) => !path.endsWith(".in"));
    this.supportFolders = roots.map((each) => join(each, "policy", "support"));
  }

  /** Until March 2006, `optional_policy` went by a macro NAME.te, which the build defined for each enabled module. */
  get marksModules(): boolean {
    return Boolean(optionalText(this.inputs, this.root, "Rules.monolithic")?.text.includes("define(\\`$$i')"));
  }

  classMacros(): Record<string, string> {
    const [vectors, classes] = ["access_vectors", "security_classes"].map(
      (name) => this.inputs.text(join(this.root, "policy", "flask", name)).text,
    );
    return classMacros(vectors, classes);
  }

  rulesOf(name: string): RunFile {
    const path = `${this.stems.get(name)}.te`;
    if (!exists(`${path}.in`)) return runFile(this.inputs.source(path));
    const [macros, template] = [`${path}.m4`, `${path}.in`].map((each) => this.inputs.source(each));
    return {
      identity: once(() => digestOf(this.m4.describe(), path, macros.bytes, template.bytes)),
      get: once(() => this.generator(macros).expand(template)),
    };
  }

  fileContextsOf(name: string): Source | undefined {
    const path = `${this.stems.get(name)}.fc`;
    return exists(path) ? this.inputs.source(path) : undefined;
  }

  /** By module. Fedora also keeps the interfaces of modules that other packages bring. */
  interfaces(): Map<string, Source> {
    const lone = this.paths
      .filter((path) => path.endsWith(".if") && !this.stems.has(basename(path, ".if")))
      .map((path) => path.slice(0, -".if".length));
    return new Map(
      [...this.stems.values(), ...lone].flatMap((stem) => {
        const source = this.interfacesOf(stem);
        return source ? [[basename(stem), source]] : [];
      }),
    );
  }

  /** The files that the build makes of `.in` files. */
  get generatedPaths(): string[] {
    return [...this.stems.values()]
      .flatMap((stem) => [`${stem}.te`, `${stem}.if`])
      .filter((path) => exists(`${path}.in`));
  }

  /** One of those, as it is written to the tree. */
  generate(path: string): Buffer {
    const [name, stem] = [basename(path), path.slice(0, -".te".length)];
    const source = path.endsWith(".te") ? this.rulesOf(basename(stem)).get() : this.interfacesOf(stem);
    const notice = `#\n# A generated file: make changes in ${name}.in or ${name}.m4,\n# since the next build replaces this one.\n#\n`;
    return Buffer.concat([Buffer.from(notice), source?.bytes ?? Buffer.alloc(0)]);
  }

  /** corenetwork's files are generated from `.in` files, with the macros in a `.m4` file. */
  private generator(macros: Source): M4 {
    const m4 = this.m4.fork().define({ self_contained_policy: "" });
    m4.expand(macros);
    return m4;
  }

  private interfacesOf(stem: string): Source | undefined {
    const path = `${stem}.if`;
    if (!exists(`${path}.in`)) return exists(path) ? this.inputs.source(path) : undefined;
    const declarations = this.inputs
      .text(`${stem}.te.in`)
      .text.split("\n")
      .filter((line) => NETWORK_DECLARATION.test(line));
    const m4 = this.generator(this.inputs.source(`${path}.m4`));
    const text = m4.expandKept(`${stem}.te.in`, `${declarations.join("\n")}\n`, this.inputs.cache);
    const generated = text.replace(/dollars(one|zero)/g, (_, which) => (which === "one" ? "$1" : "$0"));
    return new Source(path, Buffer.concat([this.inputs.source(`${path}.in`).bytes, Buffer.from(generated, "latin1")]));
  }
}
