import { dirname, join } from "node:path";
import { SsimError } from "../base/errors.ts";
import { exists, isFolder, isSymbolicLink, listFolder, statOf } from "../io/files.ts";
import { siteOf } from "../machine/policy-files.ts";
import type { HandleUnknown, Policy } from "../policy/policy.ts";
import { addAndroid, isAndroidImage } from "./android/image.ts";
import { readBinary } from "./binary/read.ts";
import { expandFlaskTree, isFlaskTree } from "./flask/tree.ts";
import { isCompiledPolicy } from "./input/identify.ts";
import { Inputs, textSource } from "./input/inputs.ts";
import { Source } from "./link/source.ts";
import type { Provenance } from "./provenance.ts";
import { assemble } from "./refpolicy/assemble.ts";
import { readHeaders } from "./refpolicy/headers.ts";
import type { InterfaceLibrary } from "./refpolicy/library.ts";
import { type LocalModule, localModule, newM4 } from "./refpolicy/modules.ts";
import { isRefpolicyTree, RefpolicyTree, type TreeOptions } from "./refpolicy/tree.ts";
import { bundledPath } from "./system/bundled.ts";
import { newestCompiledPolicy, readTranslations } from "./system/installed.ts";
import { activeStore, addStore } from "./system/store.ts";

/** A module's path, or its text. */
export type Module = string | { readonly name: string; readonly text: string };

export interface LoadOptions extends TreeOptions {
  /** Modules to link on. */
  readonly with?: readonly Module[];
  /** Where the interfaces are, for modules that call them. */
  readonly headers?: string;
  /** In CIL, lets a type, attribute or role be declared more than once. */
  readonly multipleDecls?: boolean;
}

const MAX_FOLDER_DEPTH = 10;

function callsMacros({ bytes }: Source): boolean {
  const code = bytes.toString("latin1").replace(/[#;].*/g, "");
  return !/^\s*\(/.test(code) && /^\s*(?!if\b|not\b)\w+\(|_(perms|class_set)\b/m.test(code);
}

function cilFilesIn(folder: string, depth = 0): string[] {
  return listFolder(folder)
    .filter((name) => name[0] !== ".")
    .map((name) => join(folder, name))
    .flatMap((path) => {
      if (!isFolder(path)) return path.endsWith(".cil") ? [path] : [];
      return depth < MAX_FOLDER_DEPTH && !isSymbolicLink(path) ? cilFilesIn(path, depth + 1) : [];
    });
}

function addFile(inputs: Inputs, path: string): void {
  const bytes = inputs.read(path);
  const isFirst = !inputs.base && !inputs.hasText;
  if (isFirst && isCompiledPolicy(bytes)) inputs.base = readBinary(bytes, path);
  else {
    const source = textSource(path, bytes);
    // A policy in one file may bring its own macros.
    const hasMacros =
      isFirst && (source.bytes.includes("\ndefine(") || source.bytes.toString("latin1", 0, 7) === "define(");
    if (hasMacros) inputs.addConf(newM4(inputs, dirname(path), []).expand(source));
    else inputs.addText(source);
  }
}

function addFolder(inputs: Inputs, root: string): void {
  if (isFlaskTree(root)) return inputs.addConf(...expandFlaskTree(inputs, root));
  if (isAndroidImage(root)) return addAndroid(inputs, root);
  const store = activeStore(root);
  if (store) return addStore(inputs, store);
  const whole =
    newestCompiledPolicy(root) ??
    ["policy.conf", "sepolicy"].map((name) => join(root, name)).find((path) => exists(path) && !isFolder(path));
  if (whole && !listFolder(root).some((name) => name.endsWith(".cil"))) return addFile(inputs, whole);
  const files = cilFilesIn(root);
  if (!files.length) throw new SsimError(`${root} is a folder with no policy in it`);
  for (const path of files) inputs.addCil(inputs.source(path));
}

/** The modules' texts: those that need m4, and those that do not. */
function readModules(inputs: Inputs, modules: readonly Module[] = []): { locals: LocalModule[]; plain: Source[] } {
  const sources = modules.map((module) =>
    typeof module === "string"
      ? textSource(module, inputs.read(module))
      : new Source(module.name, Buffer.from(module.text)),
  );
  return {
    locals: sources.filter(callsMacros).map((te) => localModule(inputs, te)),
    plain: sources.filter((source) => !callsMacros(source)),
  };
}

function resolveBundled(path: string): string {
  return path.startsWith("@") && !exists(path) ? bundledPath(path) : path;
}

function openTree(
  inputs: Inputs,
  path: string,
  options: LoadOptions,
  locals: readonly LocalModule[],
): RefpolicyTree | undefined {
  if (isRefpolicyTree(path)) return new RefpolicyTree(inputs, path, options, locals);
  if (options.set?.length || options.module?.length)
    throw new SsimError(`--set and --module configure a Reference Policy tree, and ${path} is not one`);
  return undefined;
}

function addTree(inputs: Inputs, tree: RefpolicyTree): void {
  const { preamble, booleans, modules, users } = tree.expand();
  inputs.modular = !tree.isMonolithic;
  inputs.addConf(...preamble, ...booleans, ...modules, ...users, ...tree.localUsers());
  inputs.finishers.push((policy) => ({
    ...policy,
    handleUnknown: tree.conf.UNK_PERMS as HandleUnknown,
    version: Number(tree.conf.OUTPUT_POLICY) || undefined,
  }));
}

/** Loads a policy of any kind. The kind is told from the content, never from the name. */
export function loadPolicy(named: string | readonly string[], options: LoadOptions = {}): Policy {
  const paths = [named].flat();
  const [first, ...others] = paths.map(resolveBundled);
  const inputs = new Inputs();
  inputs.cilOptions = { repeats: options.multipleDecls };
  const { locals, plain } = readModules(inputs, options.with);
  const tree = openTree(inputs, first, options, locals);
  if (tree) addTree(inputs, tree);
  for (const path of tree ? others : [first, ...others])
    (statOf(path).isDirectory() ? addFolder : addFile)(inputs, path);

  let headers: InterfaceLibrary | undefined;
  const library = (): InterfaceLibrary => {
    headers ??= tree?.library ?? readHeaders(inputs, options.headers, locals);
    return headers;
  };
  const outside = tree ? [] : locals;
  inputs.problems.sources.startAddOns();
  for (const { te } of outside) inputs.addConf(library().m4.fork().expand(te));
  for (const source of plain) inputs.addText(source);

  const name = paths.length > 1 ? `${paths[0]} and ${paths.length - 1} more` : paths[0];
  const policy = inputs.link(name);
  const folder = isFolder(first) ? first : dirname(first);
  const provenance: Provenance = { paths, options, files: inputs.files, compiled: inputs.base !== undefined, library };
  const site = siteOf(policy, {
    folder,
    tree,
    localFileContexts: () =>
      outside.flatMap(({ fileContexts }) => (fileContexts ? [library().m4.fork().expand(fileContexts)] : [])),
    library: tree || headers || options.headers ? library : undefined,
  });
  return { ...policy, name, translations: readTranslations(folder.replace(/[\\/]policy$/, "")), provenance, site };
}

/** A policy from text alone. */
export function policyFromText(name: string, text: string): Policy {
  const inputs = new Inputs();
  inputs.addText(textSource(name, Buffer.from(text)));
  return inputs.link(name);
}

/** Links modules onto a policy that is already loaded. What its compiler expanded stays as it is. */
export function withModules(policy: Policy, modules: readonly Module[]): Policy {
  const inputs = new Inputs(policy);
  const { locals, plain } = readModules(inputs, modules);
  for (const { te } of locals) inputs.addConf(interfacesOf(policy).m4.fork().expand(te));
  for (const source of plain) inputs.addText(source);
  return inputs.link(policy.name);
}

/** The interfaces of the policy's tree, of the headers that were named, or of the installed ones. */
export function interfacesOf(policy: Policy): InterfaceLibrary {
  return (policy.provenance as Provenance | undefined)?.library() ?? readHeaders(new Inputs(), undefined, []);
}

/** The same, without loading the policy. */
export function loadInterfaces(path: string | undefined, options: LoadOptions): InterfaceLibrary {
  const inputs = new Inputs();
  const { locals } = readModules(inputs, options.with);
  return (
    (path === undefined ? undefined : openTree(inputs, resolveBundled(path), options, locals)?.library) ??
    readHeaders(inputs, options.headers, locals)
  );
}

/** A source tree's policy.conf, and the warnings on the way. */
export function expandTree(path: string, options: LoadOptions): { text: Buffer; warnings: readonly string[] } {
  const inputs = new Inputs();
  statOf(path);
  const { locals, plain } = readModules(inputs, options.with);
  if (plain.length)
    throw new SsimError(
      `${plain[0].file} is not an m4 module, so it has no place in a tree's policy.conf; 'ssim compile -F' takes it in`,
    );
  const tree = openTree(inputs, path, options, locals);
  if (!tree && !isFlaskTree(path))
    throw new SsimError(`${path} is not a source tree; 'ssim compile -F' writes a policy.conf for any policy`);
  const text = tree ? assemble(tree.expand()) : Buffer.concat(expandFlaskTree(inputs, path).map(({ bytes }) => bytes));
  return { text, warnings: inputs.problems.warnings };
}
