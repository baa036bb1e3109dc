import { basename, join } from "node:path";
import { SsimError } from "../../base/errors.ts";
import { once } from "../../base/memo.ts";
import { checkpoint } from "../../base/progress.ts";
import { digestOf } from "../../io/digest.ts";
import { exists, isFolder } from "../../io/files.ts";
import type { TextFile } from "../../io/text.ts";
import type { Inputs } from "../input/inputs.ts";
import { type LaterSource, madeNow, Source } from "../link/source.ts";
import type { M4 } from "../m4/m4.ts";
import { M4Run, NOTHING_LEFT, type RunFile, runFile } from "../m4/run.ts";
import { type BuildConf, drivesBuild, hasOldType } from "./build.ts";
import { MODULE_STATES, type ModuleState, readModuleStates, settingsGiven, settingsIn } from "./config.ts";
import { defineInterfaces } from "./define-interfaces.ts";
import { containerStandIns, distFolder } from "./fedora.ts";
import { optionalText, type TreeLayout } from "./layout.ts";
import { InterfaceLibrary } from "./library.ts";
import { declaredName, type LocalModule, withSupport } from "./modules.ts";
import { impliedRoles } from "./old-roles.ts";
import { Rolemap } from "./rolemap.ts";
import { setUpTree } from "./setup.ts";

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
export type Sections<Text = Source> = Readonly<Record<"preamble" | "booleans" | "modules" | "users", readonly Text[]>>;

function allMade(texts: readonly (Source | LaterSource)[]): Source[] {
  return texts
    .map((each) => (each instanceof Source ? each : madeNow(each)))
    .filter(({ file, bytes }) => bytes.length || file !== NOTHING_LEFT);
}

export function isRefpolicyTree(root: string): boolean {
  return exists(join(root, "build.conf")) && isFolder(join(root, "policy", "modules"));
}

/** A Reference Policy source tree in one configuration. */
export class RefpolicyTree {
  readonly conf: BuildConf;
  readonly library: InterfaceLibrary;
  /** With the build's parameters. */
  private readonly m4: M4;
  /** With the support macros too. */
  private readonly configured: M4;
  private readonly layout: TreeLayout;
  private readonly localRoot?: string;
  private readonly dist?: string;
  readonly states: Map<string, ModuleState>;
  private readonly rolemap?: Rolemap;
  /** It covers what the interfaces will be once they are called. */
  private readonly interfacesIdentity: () => string;
  /** The added modules that take the place of the tree's own, by name. */
  private readonly replacements = new Map<string, LocalModule>();
  private readonly additions: LocalModule[] = [];

  /** `plain` are the added modules that need no m4. The caller links them, and the tree leaves out their namesakes. */
  constructor(
    private readonly inputs: Inputs,
    readonly root: string,
    private readonly options: TreeOptions,
    locals: readonly LocalModule[],
    plain: readonly Source[] = [],
    setup = setUpTree(inputs, root, settingsGiven("--set", options.set), locals),
  ) {
    options.onProgress?.(0, 1, "reading the interfaces");
    const warn = (message: string): void => inputs.problems.warn(0, message);
    const { conf, makefile, bare } = setup;
    [this.conf, this.localRoot, this.layout] = [conf, setup.localRoot, setup.layout];
    this.m4 = setup.m4.fork().define({ self_contained_policy: "" });
    this.dist = distFolder(root, conf.NAME ?? "");

    const interfaces = this.layout.interfaces();
    const defaults = new Map<string, ModuleState>();
    for (const name of this.layout.stems.keys())
      defaults.set(name, interfaces.get(name)?.bytes.includes('<required val="true"') ? "base" : "module");
    const file = this.settings("modules.conf");
    this.states = readModuleStates({ defaults, file, conf, overrides: options.module }, warn);
    for (const [name, isOn] of inputs.edits?.modules ?? []) this.states.set(name, isOn ? "module" : "off");
    for (const local of locals) this.admit(local, interfaces);
    for (const name of plain.flatMap((source) => declaredName(source) ?? []))
      if (this.states.has(name)) this.states.set(name, "off");

    const { supportFolders, paths } = this.layout;
    this.configured = withSupport(inputs, this.m4.fork(), supportFolders).define(this.generatedMacros());
    const modulePaths = [...paths, ...locals.map(({ te }) => te.file)];
    if (this.dist && !modulePaths.some((path) => /^container\.(te|if)$/.test(basename(path)))) {
      warn("the tree lacks the module of container-selinux, so the optional blocks that call it are dropped");
      this.configured.define(containerStandIns(paths));
    }
    const rolemap = join(root, "policy", "rolemap");
    if (exists(rolemap) && (!drivesBuild(makefile) || makefile.text.includes("rolemap")))
      this.rolemap = new Rolemap(inputs, this.m4.fork(), rolemap);
    const names = new Set([...this.modules(...MODULE_STATES), ...interfaces.keys()]);
    const files = [
      ...Array.from(names, (name) => interfaces.get(name)),
      ...this.additions.map((each) => each.interfaces),
    ];
    const sources = files.filter((source) => source !== undefined);
    const support = withSupport(inputs, bare.fork(), supportFolders);
    this.library = new InterfaceLibrary(
      "refpolicy",
      defineInterfaces(support, this.configured, sources),
      sources,
      this.rolemap,
    );
    this.interfacesIdentity = once(() =>
      digestOf(support.describe(), ...sources.flatMap(({ file, bytes }) => [file, bytes])),
    );
    inputs.isBeyondKeys = (): boolean => bare.history.includes > 0;
  }

  get isMonolithic(): boolean {
    return this.conf.MONOLITHIC === "y";
  }

  /** Whether it was written for the compilers of before 2011. */
  private get isOld(): boolean {
    return this.rolemap !== undefined || hasOldType(this.conf.TYPE);
  }

  /** With `base`, only what goes into the base module. */
  expand(part: "whole" | "base" = "whole"): Sections {
    const sections = this.sections(part);
    const modules = allMade(sections.modules);
    return {
      modules,
      preamble: allMade(sections.preamble),
      booleans: allMade(sections.booleans),
      users: allMade(sections.users),
    };
  }

  /** The same, with each text made only when it is wanted. */
  sections(part: "whole" | "base" = "whole"): Sections<Source | LaterSource> {
    const files = (m4: M4, ...names: string[]): LaterSource[] => {
      const run = new M4Run(
        m4,
        once(() => digestOf(m4.describe())),
        this.inputs.cache,
      );
      const paths = names.map((name) => join(this.root, "policy", name)).filter(exists);
      return [...paths.map((path) => run.add(runFile(this.inputs.source(path)))), run.rest()];
    };
    const modules = this.expandModules(part === "base" ? this.modules("base") : this.modules("base", "module"));
    return {
      modules: this.isOld ? [...impliedRoles(`${this.root} (implied roles)`, allMade(modules)), ...modules] : modules,
      preamble: [
        ...files(this.m4, "flask/security_classes", "flask/initial_sids", "flask/access_vectors"),
        ...files(this.configured, "context_defaults", "mls", "mcs", "policy_capabilities"),
      ],
      booleans: files(this.configured, "global_booleans", "global_tunables"),
      users: files(this.configured, "users", "constraints"),
    };
  }

  private readonly forLoadable = once(() =>
    this.startWith(
      this.library.m4
        .fork()
        .undefine("self_contained_policy")
        .define(this.marks(this.modules("base", "module"))),
    ),
  );

  /** A module as make expands it for its own package, with its requirements. */
  expandLoadable(name: string): Source[] {
    return allMade(this.expandTogether(this.forLoadable()(), new Map([[name, this.rulesOf(name)]])));
  }

  /** As make runs m4 on a file that holds no rules, such as file contexts. */
  plainM4(): M4 {
    const m4 = this.configured.fork();
    return this.isMonolithic ? m4 : m4.undefine("self_contained_policy");
  }

  /** The users that a site adds when the policy is loaded. They are no part of policy.conf. */
  localUsers(): Source[] {
    const path = join(this.root, "config", "local.users");
    return exists(path) ? [this.configured.fork().expand(this.inputs.source(path))] : [];
  }

  fileContexts(): Source[] {
    const m4 = this.configured.fork();
    const own = this.modules("base", "module").map((name) =>
      this.replacements.has(name) ? this.replacements.get(name)?.fileContexts : this.layout.fileContextsOf(name),
    );
    return [...own, ...this.additions.map(({ fileContexts }) => fileContexts)].flatMap((source) =>
      source ? m4.expand(source) : [],
    );
  }

  /** The types whose declarations are marked `# customizable`, in the modules that the build looks through for them. */
  customizableTypes(): string[] {
    return this.modules(...(this.isMonolithic ? (["base", "module"] as const) : (["base"] as const))).flatMap((name) =>
      Array.from(
        this.rulesOf(name)
          .get()
          .bytes.toString()
          .matchAll(/^[ \t]*type (\w+).*customizable/gm),
        ([, type]) => type,
      ),
    );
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
    return optionalText(this.inputs, this.root, name);
  }

  modules(...states: ModuleState[]): string[] {
    return states.flatMap((state) => [...this.states.keys()].filter((name) => this.states.get(name) === state));
  }

  /** A module with no .if beside it leaves the tree's interfaces of its name, which other modules call. */
  private admit(local: LocalModule, interfaces: Map<string, Source>): void {
    const name = declaredName(local.te) ?? "";
    const replacesInterfaces = local.interfaces && (interfaces.has(name) || this.states.has(name));
    if (replacesInterfaces) interfaces.set(name, local.interfaces);
    if (!this.states.has(name)) this.additions.push(replacesInterfaces ? { ...local, interfaces: undefined } : local);
    else this.replacements.set(name, local);
    if (this.states.get(name) === "off") this.states.set(name, "module");
  }

  /** Makes runs that start with an m4 that knows the interfaces. */
  private startWith(m4: M4): () => M4Run {
    const [start, identity] = [m4.forkWithForms(), once(() => digestOf(m4.describe(), this.interfacesIdentity()))];
    return () => new M4Run(start, identity, this.inputs.cache, (after, source) => this.refuseFatal(after, source));
  }

  /** One run of m4: its macros carry over from module to module. */
  private expandTogether(run: M4Run, modules: ReadonlyMap<string, RunFile>): LaterSource[] {
    const own = Array.from(modules.values(), (file) => run.add(file));
    const calls = this.rolemap?.callsFor(run.m4(), [...modules.keys()]) ?? [];
    return [...own, ...calls.map((call) => run.add(runFile(call))), run.rest()];
  }

  private expandModules(enabled: readonly string[]): LaterSource[] {
    if (!enabled.length) throw new SsimError(`${this.root}: no module is enabled`);
    const total = enabled.length + this.additions.length;
    let count = 0;
    const announced = (name: string, file: RunFile): [string, RunFile] => {
      const done = count++;
      const announce = (): void => {
        checkpoint(`expanding ${name} (${done + 1} of ${total})`);
        this.options.onProgress?.(done, total + 1, `expanding ${name}`);
      };
      return [name, { ...file, announce }];
    };
    const together = this.isMonolithic ? enabled : this.modules("base");
    const run = this.startWith(this.library.m4)();
    const shared = this.expandTogether(run, new Map(together.map((name) => announced(name, this.rulesOf(name)))));
    // A module that is built on its own sees no macro that another one defines, not even the base.
    const newRun = this.isMonolithic
      ? (): M4Run => run.branch()
      : this.startWith(this.library.m4.fork().define(this.marks(enabled)));
    const alone = (name: string, file: RunFile): LaterSource[] => {
      const te = this.isMonolithic ? undefined : file.get();
      if (te?.bytes.includes("self_contained_policy"))
        this.inputs.problems.warn(
          0,
          `${te.file}: ssim defines self_contained_policy, and make does not for a loadable module`,
        );
      return this.expandTogether(newRun(), new Map([announced(name, file)]));
    };
    const modules = [
      ...shared,
      ...enabled.slice(together.length).flatMap((name) => alone(name, this.rulesOf(name))),
      ...this.additions.flatMap(({ te }) => alone(declaredName(te) ?? te.file, runFile(te))),
    ];
    const last = {
      ...(modules.pop() as LaterSource),
      announce: (): void => this.options.onProgress?.(total, total + 1, "linking"),
    };
    return [...modules, last];
  }

  private rulesOf(name: string): RunFile {
    const replacement = this.replacements.get(name);
    return replacement ? runFile(replacement.te) : this.layout.rulesOf(name);
  }

  /** `refpolicyerr`, and under WERROR `refpolicywarn`, stop the build. */
  private refuseFatal(m4: M4, { file }: Source): void {
    if (!m4.isDefined("m4_fatal_error")) return;
    const said = this.inputs.problems.warnings.splice(-3);
    throw new SsimError([`${file}: the policy's macros stop the build:`, ...said].join("\n  "));
  }

  /** modules.conf or booleans.conf. */
  settings(name: string): TextFile | undefined {
    const own = optionalText(this.inputs, this.localRoot || this.root, "policy", name);
    const packaged = !own && this.dist ? this.optional(join(this.dist, name)) : undefined;
    if (packaged) this.inputs.problems.warn(0, `there is no policy/${name}, so ${packaged.file} is used`);
    return own ?? packaged;
  }

  private marks(modules: readonly string[]): Record<string, string> {
    return Object.fromEntries(this.layout.marksModules ? modules.map((name) => [`${name}.te`, ""]) : []);
  }

  private generatedMacros(): Record<string, string> {
    const booleans = this.settings("booleans.conf");
    return {
      ...this.layout.classMacros(),
      ...this.marks(this.isMonolithic ? this.modules("base", "module") : this.modules("base")),
      ...Object.fromEntries((booleans ? settingsIn(booleans) : []).map(([name, value]) => [`${name}_conf`, value])),
    };
  }
}
