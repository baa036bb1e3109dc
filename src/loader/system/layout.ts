// Where the files that go with a policy lie: a store and an installed policy find each other through their machine's root.
import { basename, dirname, join, resolve } from "node:path";
import { exists, isFile, isFolder, isSameFile, listFolder, readText, realPath } from "../../io/files.ts";
import { parseSemanageConf, type SemanageConf } from "./semanage-conf.ts";

export interface Layout {
  /** Where to look for contexts, seusers and the like, nearest first. */
  readonly folders: readonly string[];
  /** The machine's `/`, which may be a folder that it was copied or mounted to. */
  readonly root?: string;
  /** ROOT/etc/selinux/NAME. */
  readonly installed?: string;
  /** The store's `active` folder. */
  readonly store?: string;
  readonly settings: SemanageConf;
}

export const NO_LAYOUT: Layout = { folders: [], settings: parseSemanageConf() };

export const isPriority = (name: string): boolean => /^\d{3}$/.test(name);

/** The store's `active` folder, if `folder` is the store, that folder, or its `modules`. */
export function activeStore(folder: string): string | undefined {
  const modules = [join(folder, "active", "modules"), join(folder, "modules"), folder].find(
    (each) => isFolder(each) && listFolder(each).some(isPriority),
  );
  if (modules === undefined) return undefined;
  // The parent of a link is not the parent of what it leads to.
  const parent = join(modules, "..");
  return isSameFile(join(parent, "modules"), modules) ? parent : dirname(realPath(modules));
}

export function semanageConfPath(root: string): string {
  return join(root, "etc", "selinux", "semanage.conf");
}

function settingsOf(root: string): SemanageConf {
  const file = semanageConfPath(root);
  return isFile(file) ? parseSemanageConf({ file, text: readText(file) }) : NO_LAYOUT.settings;
}

/** The folders above a path, nearest first, spelled as the path is. */
function* ancestorsOf(path: string): Generator<string> {
  for (let at = path; resolve(at) !== resolve(at, ".."); at = join(at, "..")) yield join(at, "..");
}

function aroundStore(store: string): Layout {
  for (const active of new Set([store, realPath(store)])) {
    const own = join(active, "..");
    for (const root of ancestorsOf(own)) {
      if (!isFolder(join(root, "etc", "selinux"))) continue;
      const settings = settingsOf(root);
      // A store that was only copied to somewhere below a root is not that machine's.
      if (resolve(join(root, settings.storeRoot)) !== resolve(own, "..")) continue;
      const installed = join(root, "etc", "selinux", basename(resolve(own)));
      return { folders: [store, own, installed], root, installed, store, settings };
    }
  }
  return { ...NO_LAYOUT, folders: [store, join(store, "..")], store };
}

function aroundFolder(folder: string): Layout {
  // A compiled policy lies in `policy`, one level below its contexts.
  const folders = resolve(folder).endsWith("policy") ? [folder, join(folder, "..")] : [folder];
  const installed = folders.find((each) => /[\\/]etc[\\/]selinux$/.test(dirname(resolve(each))));
  if (installed === undefined) return { ...NO_LAYOUT, folders };
  const root = join(installed, "..", "..", "..");
  const settings = settingsOf(root);
  const store = join(root, settings.storeRoot, basename(resolve(installed)), "active");
  return { folders, root, installed, store: exists(join(store, "modules")) ? store : undefined, settings };
}

/** `path` is a policy's file or folder, as it was named. */
export function layoutOf(path: string): Layout {
  const isWhole = isFolder(path);
  const folder = isWhole ? path : dirname(path);
  const store = isWhole ? activeStore(path) : /^policy\.(kern|linked)$/.test(basename(path)) ? folder : undefined;
  if (store !== undefined) return aroundStore(store);
  const named = aroundFolder(folder);
  const real = realPath(path);
  if (named.installed !== undefined || resolve(real) === resolve(path)) return named;
  const linked = layoutOf(real);
  const [near, far] = (linked.installed ?? linked.store) === undefined ? [named, linked] : [linked, named];
  return { ...near, folders: [...near.folders, ...far.folders] };
}

/** The first of these files that the policy has. */
export function nearby({ folders }: Layout, ...names: string[]): string | undefined {
  return folders.flatMap((folder) => names.map((name) => join(folder, name))).find(isFile);
}
