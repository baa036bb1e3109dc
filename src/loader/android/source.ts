// Android's policy source: the platform's tree and a device's folders, expanded as its build expands them.
import { basename, join, resolve } from "node:path";
import { formatSuggestion, SsimError } from "../../base/errors.ts";
import { cached, once } from "../../base/memo.ts";
import { checkpoint } from "../../base/progress.ts";
import { closest } from "../../base/suggest.ts";
import { digestOf } from "../../io/digest.ts";
import { isFile } from "../../io/files.ts";
import type { Inputs } from "../input/inputs.ts";
import { type LaterSource, madeNow, Source } from "../link/source.ts";
import { M4 } from "../m4/m4.ts";
import { M4Run, runFile } from "../m4/run.ts";
import { InterfaceLibrary } from "../refpolicy/library.ts";
import { filesIn, givenMacros } from "../refpolicy/modules.ts";
import {
  type ContextsKind,
  deviceFolders,
  inBuildOrder,
  isMacroFile,
  type PolicyFolder,
  platformFolder,
  policyFiles,
  subfoldersWithPolicy,
} from "./folders.ts";

/** The one part of the platform's policy that is written in CIL. It counts as a module, so that a build can leave it out. */
export const TECHNICAL_DEBT = "technical_debt";

const VERSION = 30;
const VARIANTS = ["user", "userdebug", "eng"];
const BOARD_LEVEL = "target_board_api_level";

const settings = (value: string, names: string): [string, string][] =>
  names.split(" ").map((name) => [`target_${name}`, value]);

/** Those of a current phone's user build. */
const DEFAULTS: Readonly<Record<string, string>> = {
  mls_num_sens: "1",
  mls_num_cats: "1024",
  target_arch: "arm64",
  target_build_variant: "user",
  [BOARD_LEVEL]: "1000000",
  ...Object.fromEntries([
    ...settings("true", "full_treble compatible_property treble_sysprop_neverallow enforce_sysprop_owner"),
    ...settings("true", "with_dexpreopt enforce_debugfs_restriction"),
    ...settings("false", "with_asan with_native_coverage exclude_build_test recovery"),
    ...settings("false", "requires_insecure_execmem_for_swiftshader"),
  ]),
};

/** A contexts file as a device would have it. */
export interface ContextsFile {
  readonly source: Source;
  /** Missing for one that is no part of a source folder. */
  readonly folder?: PolicyFolder;
}

export class AndroidSource {
  /** In the build's order. */
  readonly folders: readonly PolicyFolder[];
  readonly definitions: Readonly<Record<string, string>>;
  private readonly flagging: PolicyFolder;
  private readonly read = cached((path: string): Source => this.inputs.source(path));
  /** The run over the whole policy, after which m4 knows the macros of its .te files too. */
  private whole?: M4Run;

  /** `given` are the device's folders. */
  constructor(
    private readonly inputs: Inputs,
    readonly root: string,
    private readonly given: readonly string[] = [],
  ) {
    this.flagging = platformFolder(root, "flagging");
    const own = ["public", "private", "vendor"].map((name) => platformFolder(root, name));
    const paths = new Set(own.map(({ path }) => resolve(path)));
    // The build would read a folder twice if a board listed it twice, but nobody means that.
    const isNew = ({ path, names }: PolicyFolder): boolean => {
      const key = resolve(path, names.length === 1 ? names[0] : "");
      return !paths.has(key) && Boolean(paths.add(key));
    };
    this.folders = inBuildOrder([this.flagging, ...own, ...given.flatMap(deviceFolders).filter(isNew)]);
    this.definitions = { ...DEFAULTS, ...givenMacros(inputs) };
    if (!VARIANTS.includes(this.variant))
      throw new SsimError(`target_build_variant is user, userdebug or eng, not '${this.variant}'`);
  }

  get variant(): string {
    return this.definitions.target_build_variant;
  }

  /** From the later releases of 14 on. */
  get hasFlags(): boolean {
    return this.flagging.names.length > 0;
  }

  get technicalDebt(): string | undefined {
    return [join(this.root, "private", `${TECHNICAL_DEBT}.cil`)].find(isFile);
  }

  /** The folder that one of its files is in. */
  folderOf(file: string): PolicyFolder | undefined {
    return this.folders.find(({ path }) => join(path, basename(file)) === file);
  }

  /** Adds what a device runs. */
  addTo(): void {
    const { inputs, technicalDebt } = this;
    const m4 = this.newM4(this.definitions);
    // Its files expand so quickly that keeping each would gain nothing.
    this.whole = new M4Run(
      m4,
      once(() => digestOf(m4.describe())),
    );
    inputs.isBeyondKeys = (): boolean => m4.history.includes > 0;
    inputs.addConf(...this.addFiles(this.whole, this.folders));
    if (technicalDebt && inputs.edits?.modules.get(TECHNICAL_DEBT) !== false) {
      inputs.cilOptions = { repeats: true };
      inputs.addCil(this.read(technicalDebt));
    }
    inputs.finishers.push((policy) => ({ ...policy, version: VERSION }));
    inputs.notes.push(...this.readings(), ...this.idleDefinitions());
  }

  /** One run of m4. */
  expand(folders: readonly PolicyFolder[], isForVendor = false): Source[] {
    return this.addFiles(new M4Run(this.newM4(this.definitions), () => ""), folders, isForVendor).map(madeNow);
  }

  /** The board's API level holds only where a vendor's files are, since the platform is always built whole. */
  private addFiles(run: M4Run, folders: readonly PolicyFolder[], isForVendor = false): LaterSource[] {
    let level = this.definitions[BOARD_LEVEL];
    const texts = policyFiles(folders, this.hasFlags).flatMap(({ path, folder }) => {
      const wanted = (isForVendor || folder.partition === "vendor" ? this.definitions : DEFAULTS)[BOARD_LEVEL];
      const settings =
        wanted === level ? [] : [new Source(path, Buffer.from(`define(\`${BOARD_LEVEL}', \`${wanted}')`, "latin1"))];
      level = wanted;
      const announce = (): void => checkpoint(`expanding ${path}`);
      return [...settings, this.read(path)].map((source) => run.add({ ...runFile(source), announce }));
    });
    return [...texts, run.rest()];
  }

  /** What a vendor's policy is compiled with: the public folders, and a few declarations in place of the private ones. */
  expandVendorView(): Source[] {
    const visible = this.folders.filter(({ isPublic }) => isPublic);
    return this.expand(inBuildOrder([...visible, platformFolder(this.root, "reqd_mask")]), true);
  }

  readonly library = once((): InterfaceLibrary => {
    const files = policyFiles(this.folders, this.hasFlags)
      .filter(({ path }) => isMacroFile(path))
      .map(({ path }) => this.read(path));
    const m4 = this.whole?.m4() ?? this.newM4(this.definitions);
    if (!this.whole) for (const source of files) m4.expand(source);
    return new InterfaceLibrary("android", m4, files);
  });

  /** A folder at a time, in the build's order. */
  contextsFiles(kind: ContextsKind): ContextsFile[] {
    const names = [`${kind}_contexts`, ...(kind === "file" ? this.moreFileContexts() : [])];
    return this.folders.flatMap((folder) =>
      (folder.isGiven ? folder.names.filter((name) => name === names[0]) : names)
        .map((name) => join(folder.path, name))
        .filter(isFile)
        .map((path) => ({ folder, source: this.expandContexts(this.read(path)) })),
    );
  }

  /** Each APEX's own file contexts, and where it is mounted. */
  apexFileContexts(): { readonly mount: string; readonly source: Source }[] {
    return filesIn(join(this.root, "apex"), /^com\..*-file_contexts$/).map((path) => ({
      mount: `/apex/${/([^/\\]*)-file_contexts$/.exec(path)?.[1]}`,
      source: this.expandContexts(this.read(path)),
    }));
  }

  /** Contexts files know the user's definitions and the flags, but none of the policy's macros. */
  expandContexts(source: Source): Source {
    const m4 = this.newM4({ [BOARD_LEVEL]: DEFAULTS[BOARD_LEVEL], ...givenMacros(this.inputs) });
    for (const { path } of policyFiles([this.flagging], true)) m4.expand(this.read(path));
    return m4.expand(source);
  }

  private moreFileContexts(): string[] {
    return [
      ...(this.definitions.target_with_asan === "true" ? ["file_contexts_asan"] : []),
      ...(this.variant === "user" ? [] : ["file_contexts_overlayfs"]),
    ];
  }

  private newM4(definitions: Readonly<Record<string, string>>): M4 {
    const roots = [this.root, ...this.folders.map(({ path }) => path)];
    return M4.create(roots, (message) => this.inputs.problems.warn(0, message)).define(definitions);
  }

  /** Where ssim had to guess what the board's makefile says. */
  private readings(): string[] {
    const given = this.folders.filter(({ isGiven }) => isGiven);
    const read = new Set(given.map(({ path }) => resolve(path)));
    const unread = [...new Set(this.given.flatMap((path) => (isFile(path) ? [] : subfoldersWithPolicy(path))))].filter(
      (path) => !read.has(resolve(path)),
    );
    const more = unread.length > 3 ? ` and ${unread.length - 3} more` : "";
    const guessed = given.filter(({ partition }) => partition !== "vendor").map(({ path }) => path);
    return [
      ...(guessed.length ? [`taken by their names as the system side's, not the vendor's: ${guessed.join(", ")}`] : []),
      ...(unread.length
        ? [`as in the build, subfolders are not read unless named with -p: ${unread.slice(0, 3).join(", ")}${more}`]
        : []),
    ];
  }

  /** A misspelt definition would quietly give the default build. */
  private idleDefinitions(): string[] {
    const paths = this.folders.flatMap(({ path, names }) => names.map((name) => join(path, name)));
    const isUsed = (word: string): boolean => paths.some((path) => this.read(path).bytes.includes(word, 0, "latin1"));
    const isIdle = (name: string): boolean =>
      name.startsWith("RELEASE_") || `target_${name}` in DEFAULTS || !isUsed(name.replace(/^target_flag_/, ""));
    return Object.keys(givenMacros(this.inputs)).flatMap((name) => {
      const meant = name.startsWith("RELEASE_")
        ? `target_flag_${name}`
        : closest(`target_${name.replace(/^target_/i, "")}`, Object.keys(DEFAULTS));
      return !(name in DEFAULTS) && isIdle(name)
        ? [`-D ${name} changes nothing in this policy${meant ? `; ${formatSuggestion(meant)}` : ""}`]
        : [];
    });
  }
}
