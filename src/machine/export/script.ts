// A machine's what-ifs as the files and the commands that make them on a real one.

import { basename, posix, resolve } from "node:path";
import { orNull, SsimError } from "../../base/errors.ts";
import { formatShellCommand } from "../../base/shell.ts";
import { shortDigest } from "../../io/digest.ts";
import { exists, readBytes, readText } from "../../io/files.ts";
import type { Module } from "../../loader/input/identify.ts";
import { callsFileContextMacros, callsMacros } from "../../loader/input/modules.ts";
import { isCilText } from "../../loader/input/signatures.ts";
import type { ModuleTexts } from "../../loader/package/compile-local.ts";
import { packageBytes } from "../../loader/package/file.ts";
import { declaredName } from "../../loader/refpolicy/modules.ts";
import { isAndroid } from "../../policy/policy.ts";
import { parseUserContext } from "../../ss/context.ts";
import type { AdminChange, ModuleStep, ModulesChange } from "../admin/change.ts";
import { editsOf, filesOfEdits } from "../android/edits.ts";
import { type Change, formatChange } from "../change.ts";
import { formatModule } from "../export-module.ts";
import type { FileContext } from "../file-contexts/entries.ts";
import { literalStart } from "../file-contexts/literal.ts";
import { lineFault } from "../file-contexts/read.ts";
import { ModuleFiles } from "../local/module-files.ts";
import { Machine } from "../machine.ts";
import { addingFileContext, formatCilLabeling, isLabelled, relabelling, wouldBeOutranked } from "./labels.ts";
import { partStatements, sourceOf, type TypedStatements, unexportable } from "./typed.ts";

const MAKEFILE = "/usr/share/selinux/devel/Makefile";

/** The texts of a module, by their endings. */
type Texts = Readonly<Record<string, string | undefined>>;

const lines = (texts: readonly string[]): string => `${texts.join("\n")}\n`;

const isCil = (text: string): boolean => isCilText(Buffer.from(text));

function faultOf(run: () => unknown): string | undefined {
  try {
    run();
    return undefined;
  } catch (error) {
    if (error instanceof SsimError) return error.message;
    throw error;
  }
}

export class Script {
  /** By their names in the folder. */
  readonly files = new Map<string, string>();
  /** The .te modules among them, by the names of their packages. */
  readonly modules = new Map<string, ModuleTexts>();
  /** For a shell in that folder. */
  readonly commands: string[] = [];
  /** The same as lines of an assertion file, which builds no package. */
  readonly asserted: string[] = [];
  /** What no command does, and how the result differs from the simulation. */
  readonly notes: string[] = [];
  private readonly written = new ModuleFiles();
  /** A module replaces any other of its name, so the name follows from what is in it. */
  private readonly name: string;

  /** Without `isAdministered` there is no semodule, and the statements are only written out. */
  constructor(
    private readonly machine: Machine,
    isAdministered: boolean,
  ) {
    const { booleans, statements, commands = [] } = machine.whatIfs;
    this.name = `local_${shortDigest(6, statements.join("\n"))}`;
    const isForAndroid = isAndroid(machine.server.policy);
    const typed = partStatements(
      machine.installed,
      isForAndroid ? statements.filter(isCil) : statements,
      isAdministered,
    );
    const early = this.commandsBeforeStatements(commands);
    for (const command of commands.slice(0, early)) this.repeat(command);
    if (isAdministered) this.install(typed, commands.slice(0, early));
    else this.writeOut(typed);
    if (isForAndroid) this.writeEdits(statements.filter((text) => !isCil(text)));
    for (const command of commands.slice(early)) this.repeat(command);
    if (Object.keys(booleans).length) this.run({ kind: "booleans", values: booleans });
  }

  /** Commands may need the statements' types, and statements those of a module that a command installs. */
  private commandsBeforeStatements(commands: readonly AdminChange[]): number {
    const { loaded, whatIfs } = this.machine;
    const { statements } = whatIfs;
    const ends = commands.flatMap(({ kind }, i) => (kind === "modules" ? i + 1 : []));
    if (!statements.length || !ends.length) return 0;
    const links = (end: number): unknown =>
      orNull(() => new Machine(loaded, { booleans: {}, statements, commands: commands.slice(0, end) }));
    return [0, ...ends.slice(0, -1)].find(links) ?? ends[ends.length - 1];
  }

  private run(change: Change, command = formatChange(change)): void {
    this.commands.push(command);
    this.asserted.push(`do ${formatChange(change)}`);
  }

  private repeat(command: AdminChange): void {
    if (command.kind === "module-file") this.written.write(command);
    else if (command.kind !== "modules") this.run(command);
    else
      this.semodule({
        ...command,
        steps: command.steps.map((step) =>
          step.action === "install" ? { ...step, file: this.copy(this.written.find(step.file)) } : step,
        ),
      });
  }

  private copy(module: Module): string {
    // A package is built already, and is installed from where it lies.
    if (typeof module === "string" && packageBytes(readBytes(module), module)) return resolve(module);
    const { name: file, text } = typeof module === "string" ? { name: module, text: readText(module) } : module;
    if (file.endsWith(".cil")) return this.add(basename(file, ".cil"), { cil: text });
    const beside = (ending: string): string | undefined => {
      const path = file.replace(/te$/, ending);
      return exists(path) ? readText(path) : undefined;
    };
    // checkmodule wants the file named as the module is.
    return this.add(declaredName(sourceOf(text, file)) as string, { te: text, fc: beside("fc"), if: beside("if") });
  }

  /** Puts a module in the folder, with the commands that build it, and gives the path of its source. */
  private add(name: string, texts: Texts): string {
    const main = texts.cil === undefined ? "te" : "cil";
    const isTaken = (stem: string): boolean =>
      this.files.has(`${stem}.${main}`) &&
      Object.keys(texts).some((ending) => this.files.get(`${stem}.${ending}`) !== texts[ending]);
    let folder = "";
    for (let version = 2; isTaken(folder + name); version++) folder = `version${version}/`;
    const stem = folder + name;
    const isNew = !this.files.has(`${stem}.${main}`);
    for (const [ending, text] of Object.entries(texts))
      if (text !== undefined) this.files.set(`${stem}.${ending}`, text);
    if (isNew && texts.te !== undefined) {
      this.modules.set(`${stem}.pp`, { name, te: texts.te, fc: texts.fc });
      this.commands.push(...this.building(folder, name, texts).map((words) => formatShellCommand(...words)));
    }
    return `${stem}.${main}`;
  }

  private building(folder: string, name: string, { te = "", fc }: Texts): string[][] {
    if (callsMacros(sourceOf(te)) || (fc !== undefined && callsFileContextMacros(sourceOf(fc))))
      return [["make", ...(folder ? ["-C", folder] : []), "-f", MAKEFILE, `${name}.pp`]];
    const stem = folder + name;
    return [
      ["checkmodule", ...(this.machine.server.policy.mls ? ["-M"] : []), "-m", "-o", `${stem}.mod`, `${stem}.te`],
      ["semodule_package", "-o", `${stem}.pp`, "-m", `${stem}.mod`, ...(fc === undefined ? [] : ["-f", `${stem}.fc`])],
    ];
  }

  private semodule(change: ModulesChange): void {
    const packaged = (step: ModuleStep): ModuleStep =>
      "file" in step ? { ...step, file: step.file.replace(/\.te$/, ".pp") } : step;
    this.run(change, formatChange({ ...change, steps: change.steps.map(packaged) }));
  }

  private install(typed: TypedStatements, earlier: readonly AdminChange[]): void {
    const { machine, name } = this;
    const { policy } = machine.installed;
    const faults: [string, string][] = [];
    const cil = [...typed.cil];
    const later: [text: string, change: AdminChange][] = [];
    for (const { text, statement } of typed.labelings) {
      const change = relabelling(statement);
      if (!isLabelled(policy, statement)) cil.push(formatCilLabeling(statement));
      else if (change) later.push([text, change]);
      else faults.push([text, "the policy labels that already, and neither a module nor semanage can label it again"]);
    }
    if (later.length)
      this.notes.push("What the policy labels already is changed with semanage, which sets only a type and a range.");
    const entries = typed.fileContexts.map(({ entry }) => entry);
    for (const { text, entry } of typed.fileContexts) {
      const fault =
        lineFault(entry) ?? faultOf(() => entry.context && parseUserContext(machine.server.policy, entry.context));
      if (fault) faults.push([text, fault]);
    }
    const isLocal = this.mustBeLocal(entries);
    if (isLocal) {
      later.push(
        ...typed.fileContexts.map(({ text, entry }): [string, AdminChange] => [text, addingFileContext(entry)]),
      );
      this.notes.push("The file contexts are set with semanage, since in a module others could win over them.");
    }
    const trial =
      later.length && !faults.length
        ? new Machine(machine.loaded, {
            booleans: {},
            statements: machine.whatIfs.statements.filter((text) => !later.some(([each]) => each === text)),
            commands: earlier,
          })
        : undefined;
    for (const [text, change] of trial ? later : []) {
      const fault = faultOf(() => trial?.apply(change));
      if (fault) faults.push([text, fault]);
    }
    if (faults.length) throw unexportable(faults);

    const fc = entries.length && !isLocal ? lines([...new Set(typed.fileContexts.map(({ text }) => text))]) : undefined;
    const files = [
      ...typed.modules.map((module) => this.add(module.name, { te: lines([module.text]) })),
      ...this.addRules(typed, fc),
      ...(cil.length ? [this.add(`${name}_cil`, { cil: lines(cil) })] : []),
    ];
    if (files.length) this.semodule({ kind: "modules", steps: files.map((file) => ({ action: "install", file })) });
    for (const change of trial?.whatIfs.commands?.slice(earlier.length) ?? []) this.run(change);
    for (const entry of entries) this.relabel(entry);
  }

  private mustBeLocal(entries: readonly FileContext[]): boolean {
    if (!entries.length) return false;
    const start = new Machine(this.machine.installed);
    const own = start.hasFileContexts() ? start.fileContexts().entries : [];
    // Among themselves the last one wins, as it does in a module only if it lies inside the earlier ones.
    return entries.some(
      (entry, i) =>
        wouldBeOutranked([...own, ...entries.slice(0, i)], entry) || callsFileContextMacros(sourceOf(entry.pattern)),
    );
  }

  private addRules({ rules, declared }: TypedStatements, fc?: string): string[] {
    const { name } = this;
    const { policy } = this.machine.linked;
    const te = (module: string, statements: readonly string[]): string =>
      formatModule(policy, module, statements, declared);
    const needsMake = rules.some((text) => callsMacros(sourceOf(text)));
    if (!needsMake) return rules.length || fc ? [this.add(name, { te: te(name, rules), fc })] : [];
    // make would put the paths through m4, which has macros such as `index` and `include`.
    return [
      this.add(name, { te: te(name, rules) }),
      ...(fc ? [this.add(`${name}_fc`, { te: te(`${name}_fc`, []), fc })] : []),
    ];
  }

  /** A typed line labels its files at once; on a real machine restorecon has to. */
  private relabel({ pattern, context }: FileContext): void {
    const { path, covers } = literalStart(pattern);
    if (!context) return;
    if (covers === "some" || posix.resolve("/", path) === "/" || /[*?[{]/.test(path)) {
      this.notes.push(`Run restorecon -F on the files that match ${pattern}.`);
      return;
    }
    const recursive = covers === "tree";
    // -i, as they may not exist yet.
    this.run(
      { kind: "restorecon", paths: [path], recursive, force: true },
      formatShellCommand("restorecon", recursive ? "-RFi" : "-Fi", path),
    );
  }

  /** As a folder of policy, laid out as a device's is. */
  private writeEdits(statements: readonly string[]): void {
    const files = filesOfEdits(editsOf(this.machine, statements));
    for (const [name, text] of files) this.files.set(name, text);
    if (files.length) this.notes.push("Android takes no modules: add the lines of these files to the device's own.");
  }

  private writeOut({ rules, cil, fileContexts, modules }: TypedStatements): void {
    const parts = { te: [...modules.map(({ text }) => text), ...rules], cil, fc: fileContexts.map(({ text }) => text) };
    for (const [ending, texts] of Object.entries(parts).filter(([, { length }]) => length)) {
      this.files.set(`${this.name}.${ending}`, lines(texts));
      this.notes.push(`This policy takes no modules: add the lines of ${this.name}.${ending} to its source.`);
    }
    this.asserted.push(...this.machine.whatIfs.statements.map((text) => `add ${text.replace(/\s+/g, " ")}`));
  }
}
