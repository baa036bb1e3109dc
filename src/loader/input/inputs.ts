import { isTypedFile, SsimError } from "../../base/errors.ts";
import { checkpoint } from "../../base/progress.ts";
import type { Cache } from "../../io/cache.ts";
import { readBytes } from "../../io/files.ts";
import { decodeText, type TextFile, toUtf8 } from "../../io/text.ts";
import { ANDROID_CLASS, isAndroid, type LoginMapping, type Policy } from "../../policy/policy.ts";
import { CilSource, List, type Node } from "../cil/parse.ts";
import type { CilOptions } from "../cil/unit.ts";
import { isConfKeyword } from "../conf/parse.ts";
import { MarkedSource, Scanner } from "../conf/scanner.ts";
import type { Statement } from "../conf/syntax.ts";
import { Problems } from "../link/problems.ts";
import { type LaterSource, Source, SourceMap } from "../link/source.ts";
import { AddedPackages } from "../package/added.ts";
import { PackageFile } from "../package/file.ts";
import { PackageSource, PrintedSource } from "../package/source.ts";
import { type Keeping, linkOnce } from "./link-once.ts";
import { linkTexts } from "./link-texts.ts";
import { describeForeign, isCompiledPolicy } from "./signatures.ts";
import { type Text, Texts } from "./texts.ts";
import { withTunablesAsBooleans } from "./tunables.ts";

const CIL_ACCESS_RULES: readonly Node[] = ["allow", "auditallow", "dontaudit"];

/** The origins of a loaded policy stay good. */
function problemsAfter(base?: Policy): Problems {
  return new Problems(new SourceMap(base?.origins instanceof SourceMap ? base.origins : undefined));
}

/** What semanage has set, where the store was read. */
export interface LocalAccounts {
  readonly logins: readonly LoginMapping[];
  /** The modules' users that local ones have taken the place of. */
  readonly changedUsers: ReadonlySet<string>;
  /** The policy before any local setting. */
  readonly linked?: Policy;
  /** The seusers that commands have left, in place of the policy's. */
  readonly seusers?: TextFile;
}

/** What commands have done to a policy's own modules. Its store's local users and labels are then the caller's to apply. */
export interface ModuleEdits {
  /** By name: left out, built in, or built in from this priority of the store's. */
  readonly modules: ReadonlyMap<string, boolean | number>;
  /** Whether the dontaudit rules stay, whatever the store says. */
  readonly keepsDontaudit: boolean;
}

/** What a policy is linked from. */
export class Inputs {
  problems: Problems;
  /** Every file that was read, so that a change to one can be noticed. */
  readonly files: string[] = [];
  /** What is still to be done to the policy once it is linked. */
  readonly finishers: ((policy: Policy) => Policy)[] = [];
  /** What the user should know of how the policy was put together. Unlike a warning, it is no fault. */
  readonly notes: string[] = [];
  /** The files of the modules that are to be added, by the modules' names. */
  added: ReadonlyMap<string, string> = new Map();
  local: LocalAccounts = { logins: [], changedUsers: new Set() };
  edits?: ModuleEdits;
  cilOptions: CilOptions = {};
  /** Whether CIL's tunables become booleans. */
  preservesTunables = false;
  /** `NAME=VALUE` or `NAME`, for every m4 that reads these texts. */
  definitions: readonly string[] = [];
  /** Whether the kernel-language text is modules that would be built one by one, as with MONOLITHIC=n. */
  modular = false;
  /** Whether the texts are added to a store's build, and so are the store's to link if they do not fit onto that. */
  hasStore = false;
  readonly packages = new AddedPackages();
  /** Texts are parsed only if it lacks the policy that they link to. */
  cache?: Cache;
  isBeyondKeys: Keeping["isBeyondKeys"];
  onCacheMiss: Keeping["onCacheMiss"];
  private readonly texts = new Texts();
  private contents?: Buffer[] = [];

  /** `base` is a loaded policy to add to. */
  constructor(public base?: Policy) {
    this.problems = problemsAfter(base);
  }

  /** Like the constructor's `base`, before any text has been added. */
  startFrom(base: Policy): void {
    this.base = base;
    this.problems = problemsAfter(base);
  }

  get hasText(): boolean {
    return this.texts.first !== undefined;
  }

  get hasCil(): boolean {
    return this.texts.cilBytes().length > 0;
  }

  /** Whether the policy so far is Android's, unless it is still to be made by m4. */
  get isAndroid(): boolean {
    return this.base ? isAndroid(this.base) : this.texts.declaresClass(ANDROID_CLASS);
  }

  /** Whether the texts may declare a type, or put a type or a role into an attribute. */
  get changesMembers(): boolean {
    const { conf, cil } = this.texts.parsed(this.problems);
    const statements = conf.flatMap(({ blocks }) => blocks).flatMap((block) => block.statements);
    const joins = (each: Statement): boolean =>
      each.kind === "type" ||
      each.kind === "typeattribute" ||
      each.kind === "roleattribute" ||
      (each.kind === "role" && each.attributes.length > 0);
    // Anything else in CIL may lead there through a macro or a block.
    const isRule = (node: Node): boolean => node instanceof List && CIL_ACCESS_RULES.includes(node.items[0]);
    return statements.some(joins) || !cil.flat().every(isRule);
  }

  /** Whether an added module takes the place of the module of this name, which lies at `path`. */
  replace(name: string, path: string): boolean {
    const file = this.added.get(name);
    if (file !== undefined) this.notes.push(`${file} replaces module ${name} (${path})`);
    return file !== undefined;
  }

  read(path: string): Buffer {
    checkpoint(`reading ${path}`);
    this.files.push(path);
    const bytes = readBytes(path);
    if (this.cache) this.contents?.push(bytes);
    return bytes;
  }

  source(path: string): Source {
    return new Source(path, toUtf8(this.read(path), path));
  }

  text(path: string): TextFile {
    return { file: path, text: decodeText(this.read(path), path) };
  }

  /** Adds policy text in whichever language it is. */
  addText(source: Source): void {
    if (source instanceof PackageSource) return this.addPackage(source.packaged);
    const scanner = new Scanner(source);
    const addsOn = this.base !== undefined || this.hasText;
    const isConf =
      isTypedFile(source.file) ||
      isConfKeyword(scanner.peekKeyword()) ||
      (addsOn && (scanner.peek() < 0 || source.bytes.includes(";")));
    if (scanner.sees("(") || scanner.sees(";")) this.addCil(source);
    else if (isConf) this.addConf(new MarkedSource(source.file, source.bytes));
    else throw notAPolicy(scanner);
  }

  addCil({ file, bytes }: Source): void {
    this.addCilSource(new CilSource(file, this.withTunablesSettled(bytes)));
  }

  /**
   * A package goes in as CIL, as with semodule, unless the policy is not CIL. In the kernel language it can declare what a
   * tree's optional blocks require, and is told what a compiled policy has lost.
   */
  addPackage(packaged: PackageFile): void {
    const isCil = this.hasStore || (this.hasText ? this.texts.first === "cil" : !this.base);
    if (packaged.isBase && (this.base || !isCil))
      throw new SsimError(`${packaged.file} is a base module, which only a store or other modules can be linked with`);
    const source = isCil
      ? new PackageSource(packaged, this.withTunablesSettled(packaged.cil))
      : new PrintedSource(packaged);
    this.packages.add(packaged, source);
    if (source instanceof PackageSource) this.addCilSource(source);
    else this.addConf(source);
  }

  private withTunablesSettled(cil: Buffer): Buffer {
    return this.preservesTunables ? withTunablesAsBooleans(cil) : cil;
  }

  private addCilSource(source: CilSource): void {
    this.add({ language: "cil", sources: [source] });
  }

  /** The sources are read as one file, although no statement may span two. */
  addConf(...sources: (Source | LaterSource)[]): void {
    this.add({ language: "conf", sources });
  }

  private add(text: Text): void {
    this.texts.add(text);
    if (this.base) this.texts.parsed(this.problems);
  }

  /** The texts from here on are modules on top of a whole policy. */
  startAddOns(): void {
    this.add({ language: "add-ons", sources: [] });
  }

  /** Keeps a value in the cache, if there is one. `parts` must hold all that it depends on. */
  remember<T>(parts: readonly (string | Uint8Array)[], compute: () => T): T {
    return this.cache ? this.cache.remember(parts, compute) : compute();
  }

  link(name: string): Policy {
    const { problems, base } = this;
    if (base && !this.hasText) return this.edits ? this.finished(base) : base;
    const { texts, cilOptions, modular, packages, cache, contents = [], isBeyondKeys, onCacheMiss } = this;
    const job = { name, texts, base, cilOptions, modular, packages, problems };
    const policy = cache ? linkOnce(job, { cache, contents, isBeyondKeys, onCacheMiss }) : linkTexts(job);
    packages.review(policy, problems);
    return this.finished(policy);
  }

  /** Lets go of the parsed texts, which are most of a load's memory. A loaded policy keeps its inputs, to read more files. */
  release(): void {
    this.texts.release();
    this.contents = undefined;
  }

  private finished(policy: Policy): Policy {
    return this.finishers.reduce((result, finish) => finish(result), policy);
  }
}

/** A file that should be policy text, or a package that stands for some. Anything else is refused for what it is. */
export function textSource(name: string, raw: Buffer): Source {
  const packaged = PackageFile.open(name, raw);
  if (packaged) return new PackageSource(packaged);
  const foreign = isCompiledPolicy(raw)
    ? "a whole compiled policy, which cannot be added to another"
    : describeForeign(raw);
  if (foreign) throw new SsimError(`${name} is ${foreign}`);
  return new Source(name, toUtf8(raw, name));
}

function notAPolicy(scanner: Scanner): SsimError {
  const { file, line, text } = scanner.source.excerpt(scanner.offset);
  const start = scanner.peek() < 0 ? "it has only comments" : `line ${line} starts with '${text.trim().slice(0, 40)}'`;
  return new SsimError(`${file} is text, but not a policy in the kernel language or in CIL: ${start}`);
}
