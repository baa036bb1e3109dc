import { join } from "node:path";
import { SsimError } from "../../base/errors.ts";
import { isFolder } from "../../io/files.ts";
import type { TextFile } from "../../io/text.ts";
import { contextsKindOf, deviceFolders, policyFiles } from "../android/folders.ts";
import { Source } from "../link/source.ts";
import { PackageSource } from "../package/source.ts";
import { declaredName, type LocalModule, localModule } from "../refpolicy/modules.ts";
import { modulesIn } from "./folder.ts";
import type { Module } from "./identify.ts";
import { type Inputs, textSource } from "./inputs.ts";
import { isScript } from "./scripts.ts";

export function callsMacros({ bytes }: Source): boolean {
  const code = bytes.toString("latin1").replace(/[#;].*|\bpolicycap\s+\w+/g, "");
  return !/^\s*\(/.test(code) && /^\s*(?!if\b|not\b)\w+\(|_(perms(_no_ioctl)?|class_set|ioctls)\b/m.test(code);
}

/** Whether an .fc file needs m4 and the policy's macros. */
export function callsFileContextMacros({ bytes }: Source): boolean {
  return /\b(gen_context|ifn?def|ifelse|define)\(|\bdnl\b|\bm[cl]s_\w+/.test(bytes.toString("latin1"));
}

/** Of modules with the same name, the last takes the place of the others. */
function lastOfEachName(inputs: Inputs, sources: readonly Source[]): Source[] {
  const names = sources.map(declaredName);
  const last = new Map(names.flatMap((name, i) => (name === undefined ? [] : [[name, sources[i]] as const])));
  inputs.added = new Map([...last].map(([name, { file }]) => [name, file]));
  return sources.filter((source, i) => {
    const name = names[i];
    return name === undefined || last.get(name) === source || !inputs.replace(name, source.file);
  });
}

/** m4 would read the real headers, and any file that the text includes. */
function sealedFileContexts(te: Source, text?: string): Source[] {
  const sources = text === undefined ? [] : [new Source(te.file.replace(/\.te$/, ".fc"), Buffer.from(text))];
  const calling = callsMacros(te) ? te : sources.find(callsFileContextMacros);
  if (calling)
    throw new SsimError(`${calling.file} calls a macro, and this machine has none; write the statements out`);
  return sources;
}

function sourcesOf(inputs: Inputs, module: Module): Source[] {
  if (typeof module !== "string") return [new Source(module.name, Buffer.from(module.text))];
  if (!isFolder(module)) return contextsKindOf(module) ? [] : [textSource(module, inputs.read(module))];
  const { cil, packages } = modulesIn(inputs, module);
  return [...cil.map((path) => inputs.source(path)), ...packages.map((each) => new PackageSource(each))];
}

function notForThisPolicy(path: string): SsimError {
  return new SsimError(
    isFolder(path)
      ? `${path} is a folder with no package and no CIL in it; name a .te file itself`
      : `${path} is named as one of Android's contexts files, and the policy is not Android's; --file-contexts takes a file of paths`,
  );
}

/** The files of a folder as a device's build would read them, or one contexts file. */
function boardFilesAt(path: string): string[] {
  if (!isFolder(path)) return [path];
  const folders = deviceFolders(path);
  if (!folders.length) throw notForThisPolicy(path);
  const contexts = folders.flatMap((folder) =>
    folder.names.filter(contextsKindOf).map((name) => join(folder.path, name)),
  );
  return [...policyFiles(folders, true).map((each) => each.path), ...contexts];
}

/** What is added to a policy. */
export interface Modules {
  /** The texts that need m4. */
  readonly locals: LocalModule[];
  /** Those that do not, and the .fc files beside them. */
  readonly plain: Source[];
  readonly plainFileContexts: Source[];
  /** What only Android takes, and what to say to any other policy. */
  readonly boardFiles: Source[];
  readonly unlessAndroid?: SsimError;
  /** The files of commands, by their positions. */
  readonly scripts: Map<number, TextFile>;
  /** What was given, less the commands, and with a folder's modules in its place. */
  readonly named: Module[];
}

export function readModules(inputs: Inputs, modules: readonly Module[] = []): Modules {
  const all = modules.map((module) => sourcesOf(inputs, module));
  const boards = modules.filter((_, i) => !all[i].length) as string[];
  const scripts = new Map(
    all.flatMap(([each], i) =>
      each && isScript(each) ? [[i, { file: each.file, text: each.bytes.toString() }] as const] : [],
    ),
  );
  const sources = lastOfEachName(inputs, all.filter((_, i) => !scripts.has(i)).flat());
  const plain = sources.filter((source) => !callsMacros(source));
  const sealed = new Map(
    modules.flatMap((module, i) =>
      typeof module !== "string" && module.sealed
        ? [[all[i][0], sealedFileContexts(all[i][0], module.sealed.fileContexts)] as const]
        : [],
    ),
  );
  return {
    locals: sources.filter(callsMacros).map((te) => localModule(inputs, te)),
    plain,
    boardFiles: boards.flatMap(boardFilesAt).map((path) => inputs.source(path)),
    unlessAndroid: boards.length ? notForThisPolicy(boards[0]) : undefined,
    scripts,
    named: modules.flatMap((module, i): Module[] =>
      scripts.has(i) ? [] : typeof module === "string" && all[i].length ? all[i].map(({ file }) => file) : [module],
    ),
    plainFileContexts: plain.flatMap((te) => sealed.get(te) ?? localModule(inputs, te).fileContexts ?? []),
  };
}
