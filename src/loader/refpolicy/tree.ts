import { basename, join } from "node:path";
import { SsimError } from "../../base/errors.ts";
import { exists, isFolder } from "../../io/files.ts";
import type { TextFile } from "../../io/text.ts";
import type { Inputs } from "../input/inputs.ts";
import { Source } from "../link/source.ts";
import type { M4 } from "../m4/m4.ts";
import { classMacros } from "./class-macros.ts";
import {
  type BuildConf,
  type ModuleState,
  m4Parameters,
  readBuildConf,
  readModuleStates,
  settingsIn,
} from "./config.ts";
import { containerStandIns, distFolder } from "./fedora.ts";
import { InterfaceLibrary } from "./library.ts";
import { filesIn, type LocalModule, newM4, withSupport } from "./modules.ts";

export interface TreeOptions {
  /** `KEY=VALUE`, over build.conf. */
  readonly set?: readonly string[];
  /** `NAME=base|module|off`, over modules.conf. */
  readonly module?: readonly string[];
  /** `NAME=VALUE` or `NAME`, as m4's -D. */
  readonly define?: readonly string[];
  /** Hears how a long load is getting on. */
  readonly onProgress?: (done: number, total: number, doing: string) => void;
}

/** The expanded parts of a policy.conf, before the build moves declarations to the front and contexts to the back. */
export interface Sections {
  readonly preamble: readonly Source[];
  readonly booleans: readonly Source[];
  readonly modules: readonly Source[];
  readonly users: readonly Source[];
}

const NETWORK_DECLARATION = /^[ \t]*network_(interface|node|port|packet)|ib_(pkey|endport)\(.*\)/;

export function isRefpolicyTree(root: string): boolean {
  return exists(join(root, "build.conf")) && isFolder(join(root, "policy", "modules"));
}

/** A Reference Policy source tree in one configuration. */
export class RefpolicyTree {
  readonly conf: BuildConf;
  readonly library: InterfaceLibrary;
  private readonly m4: M4;
  /** With the build's parameters and the support macros. */
  private readonly configured: M4;
  private readonly parameters: Record<string, string>;
  /** Each module's path, without the ending. */
  private readonly stems = new Map<string, string>();
  private readonly dist?: string;
  private readonly states: Map<string, ModuleState>;

  constructor(
    private readonly inputs: Inputs,
    readonly root: string,
    private readonly options: TreeOptions,
    private readonly locals: readonly LocalModule[],
  ) {
    options.onProgress?.(0, 1, "reading the interfaces");
    this.conf = readBuildConf(this.optional("build.conf"), options.set);
    this.parameters = { ...m4Parameters(this.conf, this.optional("Makefile")?.text ?? ""), self_contained_policy: "" };
    this.m4 = newM4(inputs, root, locals);
    this.dist = distFolder(root, this.conf.NAME ?? "");
    const layers = filesIn(join(root, "policy", "modules"), /./);
    for (const path of layers.flatMap((layer) => filesIn(layer, /\.te(\.in)?$/))) {
      const stem = path.replace(/\.te(\.in)?$/, "");
      this.stems.set(basename(stem), stem);
    }
    const interfaces = new Map([...this.stems].map(([name, stem]) => [name, this.interfacesOf(stem)]));
    const defaults = [...interfaces].map(([name, source]): [string, ModuleState] => [
      name,
      source?.bytes.includes('<required val="true"') ? "base" : "module",
    ]);
    this.states = readModuleStates(new Map(defaults), this.settings("modules.conf"), options.module, (message) =>
      inputs.problems.warn(0, message),
    );

    const folder = join(root, "policy", "support");
    this.configured = withSupport(inputs, this.m4.fork().define(this.parameters), folder).define(
      this.generatedMacros(),
    );
    const ownFiles = layers.flatMap((layer) => filesIn(layer, /\.(te|if)$/));
    if (
      this.dist &&
      ![...ownFiles, ...locals.map(({ te }) => te.file)].some((path) => /^container\.(te|if)$/.test(basename(path)))
    ) {
      inputs.problems.warn(
        0,
        "the tree lacks the module of container-selinux, so the optional blocks that call it are dropped",
      );
      this.configured.define(containerStandIns(ownFiles));
    }
    const files = [
      ...(["base", "module", "off"] as const).flatMap((state) =>
        this.modules(state).map((name) => interfaces.get(name)),
      ),
      // Fedora keeps the interfaces of modules that other packages bring.
      ...ownFiles
        .filter((path) => path.endsWith(".if") && !this.stems.has(basename(path, ".if")))
        .map((path) => inputs.source(path)),
      ...locals.map((each) => each.interfaces),
    ];
    this.library = new InterfaceLibrary(
      withSupport(inputs, this.m4.fork(), folder),
      this.configured,
      files.filter((source) => source !== undefined),
    );
  }

  get isMonolithic(): boolean {
    return this.conf.MONOLITHIC === "y";
  }

  expand(): Sections {
    const files = (m4: M4, ...names: string[]): Source[] =>
      names
        .map((name) => join(this.root, name))
        .filter(exists)
        .map((path) => m4.expand(this.inputs.source(path)));
    const shared = this.library.m4.fork();
    const enabled = [...this.modules("base"), ...this.modules("module")];
    if (!enabled.length) throw new SsimError(`${this.root}: no module is enabled`);
    const modules = enabled.map((name, i) => {
      this.options.onProgress?.(i, enabled.length + 1, `expanding ${name}`);
      // Built on its own, a module's macros do not reach the next one.
      return this.checked(
        this.isMonolithic || this.states.get(name) === "base" ? shared : shared.fork(),
        this.rulesOf(this.stems.get(name) as string),
      );
    });
    this.options.onProgress?.(enabled.length, enabled.length + 1, "linking");
    return {
      preamble: [
        ...files(
          this.m4.fork().define(this.parameters),
          "policy/flask/security_classes",
          "policy/flask/initial_sids",
          "policy/flask/access_vectors",
        ),
        ...files(
          this.configured.fork(),
          "policy/context_defaults",
          "policy/mls",
          "policy/mcs",
          "policy/policy_capabilities",
        ),
      ],
      booleans: files(this.configured.fork(), "policy/global_booleans", "policy/global_tunables"),
      modules: [...modules, ...this.locals.map(({ te }) => this.checked(shared.fork(), te))],
      users: files(this.configured.fork(), "policy/users", "policy/constraints"),
    };
  }

  /** The users that a site adds when the policy is loaded. They are no part of policy.conf. */
  localUsers(): Source[] {
    const path = join(this.root, "config", "local.users");
    return exists(path) ? [this.configured.fork().expand(this.inputs.source(path))] : [];
  }

  fileContexts(): Source[] {
    const m4 = this.configured.fork();
    const paths = [...this.modules("base"), ...this.modules("module")]
      .map((name) => `${this.stems.get(name)}.fc`)
      .filter(exists);
    return [
      ...paths.map((path) => this.inputs.source(path)),
      ...this.locals.flatMap(({ fileContexts }) => fileContexts ?? []),
    ].map((source) => m4.expand(source));
  }

  /** The tree's version of a file that is installed as `seusers` or under `contexts`. */
  appconfig(name: string): TextFile | undefined {
    const own = name.replace(/^users\/(.*)/, "$1_default_contexts");
    const path = [`appconfig-${this.conf.TYPE}`, "appconfig"]
      .map((folder) => join(this.root, "config", folder, own))
      .find(exists);
    return path === undefined
      ? undefined
      : { file: path, text: this.configured.fork().expand(this.inputs.source(path)).bytes.toString() };
  }

  optional(name: string): TextFile | undefined {
    const path = join(this.root, name);
    return exists(path) ? this.inputs.text(path) : undefined;
  }

  /** In make's order, which sorts by bytes. */
  private modules(state: ModuleState): string[] {
    return [...this.states]
      .filter(([, each]) => each === state)
      .map(([name]) => name)
      .sort();
  }

  /** `refpolicyerr`, and under WERROR `refpolicywarn`, stop the build. */
  private checked(m4: M4, source: Source): Source {
    const expanded = m4.expand(source);
    if (m4.isDefined("m4_fatal_error"))
      throw new SsimError(
        [`${source.file}: the policy's macros stop the build:`, ...this.inputs.problems.warnings.slice(-3)].join(
          "\n  ",
        ),
      );
    return expanded;
  }

  private settings(name: string): TextFile | undefined {
    const own = this.optional(`policy/${name}`);
    const packaged = !own && this.dist ? this.optional(join(this.dist, name)) : undefined;
    if (packaged) this.inputs.problems.warn(0, `there is no policy/${name}, so ${packaged.file} is used`);
    return own ?? packaged;
  }

  private generatedMacros(): Record<string, string> {
    const [vectors, classes] = ["access_vectors", "security_classes"].map(
      (name) => this.inputs.text(join(this.root, "policy", "flask", name)).text,
    );
    const booleans = this.settings("booleans.conf");
    return {
      ...classMacros(vectors, classes),
      ...Object.fromEntries((booleans ? settingsIn(booleans) : []).map(([name, value]) => [`${name}_conf`, value])),
    };
  }

  /** corenetwork's files are generated from `.in` files, with the macros in a `.m4` file. */
  private generator(path: string): M4 {
    const m4 = this.m4.fork().define(this.parameters);
    m4.expand(this.inputs.source(`${path}.m4`));
    return m4;
  }

  private rulesOf(stem: string): Source {
    const path = `${stem}.te`;
    return exists(`${path}.in`)
      ? this.generator(path).expand(this.inputs.source(`${path}.in`))
      : this.inputs.source(path);
  }

  private interfacesOf(stem: string): Source | undefined {
    const path = `${stem}.if`;
    if (!exists(`${path}.in`)) return exists(path) ? this.inputs.source(path) : undefined;
    const declarations = this.inputs
      .text(`${stem}.te.in`)
      .text.split("\n")
      .filter((line) => NETWORK_DECLARATION.test(line));
    const generated = this.generator(path)
      .expandText(`${stem}.te.in`, `${declarations.join("\n")}\n`)
      .replace(/dollars(one|zero)/g, (_, which) => (which === "one" ? "$1" : "$0"));
    return new Source(path, Buffer.concat([this.inputs.source(`${path}.in`).bytes, Buffer.from(generated, "latin1")]));
  }
}
