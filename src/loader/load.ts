import { dirname } from "node:path";
import { SsimError } from "../base/errors.ts";
import { once } from "../base/memo.ts";
import { userCache } from "../io/cache.ts";
import { isFolder } from "../io/files.ts";
import { withoutDontaudit } from "../policy/extend.ts";
import { addAndroid } from "./android/boot.ts";
import { contextsKindOf, deviceFolders, platformAt } from "./android/folders.ts";
import { AndroidSource } from "./android/source.ts";
import { readBinary } from "./binary/read.ts";
import { expandFlaskTree } from "./flask/tree.ts";
import { addModules, headersFor } from "./input/add-ons.ts";
import { type Input, identify, type Module } from "./input/identify.ts";
import { Inputs, type ModuleEdits } from "./input/inputs.ts";
import type { LoadedPolicy, LoadOptions } from "./input/loaded.ts";
import { callsFileContextMacros, readModules } from "./input/modules.ts";
import type { Source } from "./link/source.ts";
import { PackageSource } from "./package/source.ts";

import { refuseForeignHeaders } from "./refpolicy/headers.ts";
import { newM4 } from "./refpolicy/modules.ts";
import { addTree, refuseTreeOptions } from "./refpolicy/open.ts";
import { RefpolicyTree } from "./refpolicy/tree.ts";
import { LIVE, resolveBundled } from "./system/bundled.ts";
import { layoutOf, NO_LAYOUT } from "./system/layout.ts";
import { packagesKept, withoutReplaced } from "./system/replace.ts";
import { readRunning } from "./system/running.ts";
import { linkOntoBuild, type StandIn, standingIn, storeForReplacing } from "./system/stand-in.ts";
import { addLastBuild, addStore, isBuildOf } from "./system/store.ts";
import { readTranslations } from "./system/translations.ts";

/** Adds any input but a source that takes the other parts or the modules in among its own. */
function add(inputs: Inputs, input: Input, addModules: (inputs: Inputs) => void): void {
  switch (input.kind) {
    case "flask":
      inputs.addConf(...expandFlaskTree(inputs, input.folder));
      break;
    case "android":
      addAndroid(inputs, input.folder, addModules);
      break;
    case "store":
      addStore(inputs, input.folder, layoutOf(input.folder));
      break;
    case "modules":
      for (const path of withoutReplaced(inputs, input.cil)) inputs.addCil(inputs.source(path));
      for (const packaged of packagesKept(inputs, input.packages)) inputs.addPackage(packaged);
      break;
    case "compiled":
      inputs.base = readBinary(input.bytes, input.name);
      break;
    case "running":
      inputs.base = input.copy;
      break;
    case "m4":
      inputs.addConf(...newM4(inputs, dirname(input.source.file), []).expandToEnd(input.source));
      break;
    case "text":
      inputs.addText(input.source);
  }
}

/** Whether a part that comes after Android's platform is a device's. */
function isForDevice(part: Module): part is string {
  return typeof part === "string" && deviceFolders(part).length > 0 && !platformAt(part);
}

function load(parts: readonly Module[], given: LoadOptions, edits?: ModuleEdits, standIn?: StandIn): LoadedPolicy {
  if (!parts.length) throw new SsimError("name at least one policy");
  if (parts.includes(LIVE, 1)) throw new SsimError(`${LIVE} is a whole policy, so it cannot be added to another`);
  const running = parts[0] === LIVE ? readRunning() : undefined;
  const [first, ...others] = parts.map((part) => (typeof part === "string" ? resolveBundled(part) : part));
  const firstName = typeof parts[0] === "string" ? parts[0] : parts[0].name;
  const inputs = new Inputs();
  inputs.cilOptions = { repeats: given.multipleDecls };
  inputs.definitions = given.define ?? [];
  inputs.edits = edits;
  inputs.cache = given.cache === false || given.sealed ? undefined : userCache();
  const modules = readModules(inputs, given.with);
  const { locals, plain, plainFileContexts, scripts, named } = modules;
  const options = given.with ? { ...given, with: named } : given;
  const home = running ? running.installed : first;
  const layout = typeof home === "string" ? layoutOf(home) : NO_LAYOUT;
  const own: Input = running
    ? { kind: "running", copy: running.copy }
    : standIn
      ? standingIn(inputs, standIn)
      : identify(inputs, first, true);
  const main = storeForReplacing(inputs, own, layout, first);
  if (main.kind !== "refpolicy") refuseTreeOptions(options, firstName);
  const store = others.length || options.with?.length || edits ? layout.store : undefined;
  const isBuild = store !== undefined && main.kind === "compiled" && isBuildOf(store, main.bytes);
  if (isBuild) addLastBuild(inputs, store, layout);
  const tree = main.kind === "refpolicy" ? new RefpolicyTree(inputs, main.folder, options, locals, plain) : undefined;
  const devices = main.kind === "android-source" ? others.filter(isForDevice) : [];
  const android = main.kind === "android-source" ? new AndroidSource(inputs, main.folder, devices) : undefined;
  const isAndroid = once(() => main.kind === "android" || android !== undefined || inputs.isAndroid);
  const library = once(
    () => tree?.library ?? android?.library() ?? headersFor(inputs, isAndroid(), options.headers, locals),
  );
  const areOwn = Boolean(tree || android || options.headers);
  // A tree takes the modules that call macros in among its own.
  const outside = tree ? [] : locals;
  const addOwnModules = (to: Inputs): void =>
    addModules(to, { ...modules, locals: outside }, { isAndroid: isAndroid(), areOwn, library });
  if (tree) addTree(inputs, tree, options);
  else if (android) android.addTo();
  else if (!isBuild) add(inputs, main, addOwnModules);
  for (const part of others.filter((each) => !devices.includes(each as string)))
    add(inputs, identify(inputs, part, false), addOwnModules);
  inputs.startAddOns();
  addOwnModules(inputs);

  const name = others.length ? `${firstName} and ${others.length} more` : firstName;
  // Android keeps its contexts files under the root.
  const folder = typeof home !== "string" ? running?.selinuxfs.root : isFolder(home) ? home : dirname(home);
  const linked = isBuild ? linkOntoBuild(inputs, name, store) : inputs.link(name);
  inputs.release();
  inputs.cache?.trim();
  if ("store" in linked) return load(parts, given, edits, linked);
  if (inputs.edits?.modules.size && inputs.base && !standIn)
    throw new SsimError(`${name} is compiled, so it cannot give up a module; name its store or its source`);
  const policy = linked.withheld ? linked : { ...linked, name, translations: readTranslations(layout) };
  const interfaces = once(() => {
    const isThisMachines = running !== undefined || layout.root === "/";
    if (!areOwn && !isThisMachines) refuseForeignHeaders(library(), policy);
    return library();
  });
  if (outside.length) interfaces();
  const expand = (source: Source): Source => interfaces().m4.fork().expand(source);
  return {
    policy: options.dontaudit === false ? withoutDontaudit(policy) : policy,
    parts,
    options,
    edits,
    scripts,
    added: inputs.added,
    files: inputs.files,
    compiled: inputs.base !== undefined && !inputs.base.origins,
    folder,
    layout,
    fromStore: main.kind === "store",
    local: inputs.local,
    notes: inputs.notes,
    tree,
    android,
    addedContexts: modules.boardFiles.filter(({ file }) => contextsKindOf(file)),
    running,
    interfaces,
    hasOwnInterfaces: areOwn || outside.length > 0,
    localFileContexts: () => [
      ...outside.flatMap(({ fileContexts }) => (fileContexts ? [expand(fileContexts)] : [])),
      ...plainFileContexts.map((source) => (callsFileContextMacros(source) ? expand(source) : source)),
      ...inputs.packages.fileContexts(),
    ],
  };
}

/** Loads a policy of any kind, from one part or several. */
export function loadPolicy(named: Module | readonly Module[], options: LoadOptions = {}): LoadedPolicy {
  return load([named].flat(), options);
}

/** Reads a policy's files again, perhaps with more modules. */
export function reloadPolicy({ parts, options, edits }: LoadedPolicy, modules: readonly Module[] = []): LoadedPolicy {
  return load(parts, { ...options, onProgress: undefined, with: [...(options.with ?? []), ...modules] }, edits);
}

/** Reads a policy's files again, with other options and its own modules edited. */
export function rebuildPolicy(
  { parts, options }: LoadedPolicy,
  changed: LoadOptions,
  edits: ModuleEdits,
): LoadedPolicy {
  return load(parts, { ...options, ...changed, onProgress: undefined }, edits);
}

/** The policy as it is without `--with`. */
export function withoutAddedModules(loaded: LoadedPolicy): LoadedPolicy {
  const { parts, options, edits } = loaded;
  return options.with?.length || edits ? load(parts, { ...options, with: undefined, onProgress: undefined }) : loaded;
}

/** Links modules onto a policy that is already loaded. */
export function withModules(loaded: LoadedPolicy, modules: readonly Module[]): LoadedPolicy {
  const inputs = new Inputs(loaded.policy);
  const read = readModules(inputs, modules);
  const { plain, scripts, boardFiles } = read;
  // A package may replace a module, and brings file contexts.
  if (boardFiles.length || plain.some((source) => source instanceof PackageSource))
    return reloadPolicy(loaded, modules);
  if (scripts.size) throw new SsimError("this is a command, not a statement of policy; it goes after 'do'");
  addModules(inputs, read, {
    isAndroid: inputs.isAndroid,
    areOwn: loaded.hasOwnInterfaces,
    library: loaded.interfaces,
  });
  // A type that joins an attribute needs the rules that were expanded over it, and so the source.
  if (inputs.changesMembers && !loaded.compiled) return reloadPolicy(loaded, modules);
  return { ...loaded, policy: inputs.link(loaded.policy.name) };
}
