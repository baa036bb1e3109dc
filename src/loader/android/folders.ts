// The folders that Android's policy is built from, and the partition that each belongs to.
import { basename, dirname, join, resolve } from "node:path";
import { SsimError } from "../../base/errors.ts";
import { isFile, isFolder, listFolder, statOf } from "../../io/files.ts";
import type { Partition } from "./image.ts";

export const CONTEXTS_KINDS = ["file", "property", "service", "hwservice", "vndservice", "seapp"] as const;
export type ContextsKind = (typeof CONTEXTS_KINDS)[number];

export interface PolicyFolder {
  readonly path: string;
  /** The files in it that count, sorted. */
  readonly names: readonly string[];
  readonly partition: Partition;
  /** Whether a vendor's policy may use its names. */
  readonly isPublic: boolean;
  /** Whether it is a device's, and not the platform's own. */
  readonly isGiven: boolean;
}

const MACRO_FILES = /^(\w+_macros|ioctl_defines)$/;

/** The build takes these names from every folder in turn. `middle` differs between releases. */
function passes(middle: readonly string[]): RegExp[] {
  return [
    ...["flagging_macros", "security_classes", "initial_sids", "access_vectors", "global_macros", "neverallow_macros"],
    ...["mls_macros", "mls_decl", "mls", "policy_capabilities", "te_macros", ...middle, "roles_decl", "roles", "users"],
    ...["initial_sid_contexts", "fs_use", "genfs_contexts", "port_contexts"],
  ].map((pattern) => new RegExp(`^(?:${pattern})$`));
}

const OLD_ORDER = passes(["attributes", "ioctl_defines", "ioctl_macros", ".*\\.te"]);
const NEW_ORDER = passes(["ioctl_defines", "ioctl_macros", "attributes|.*\\.te"]);

/** The kind of a contexts file, by its name in a source folder or in an image. */
export function contextsKindOf(path: string): ContextsKind | undefined {
  const [, kind] = /^(?:(?:plat|system_ext|product|vendor|odm)_)?([a-z]+)_contexts$/.exec(basename(path)) ?? [];
  return CONTEXTS_KINDS.find((each) => each === kind);
}

export function isMacroFile(path: string): boolean {
  return MACRO_FILES.test(basename(path));
}

function counts(name: string): boolean {
  return name[0] !== "." && (NEW_ORDER.some((pass) => pass.test(name)) || contextsKindOf(name) !== undefined);
}

function namesIn(folder: string): string[] {
  return isFolder(folder) ? listFolder(folder).filter((name) => counts(name) && !isFolder(join(folder, name))) : [];
}

/** The platform's policy: the folder itself, or `system/sepolicy` in a whole checkout. */
export function platformAt(named: string): string | undefined {
  return [named, join(named, "system", "sepolicy")].find(
    (root) => isFile(join(root, "public", "te_macros")) && isFolder(join(root, "private")),
  );
}

export function platformFolder(root: string, name: string): PolicyFolder {
  const path = join(root, name);
  const partition = name === "vendor" ? "vendor" : "system";
  return { path, names: namesIn(path), partition, isPublic: name !== "private", isGiven: false };
}

/** Only a board's makefile says where a folder belongs, so this goes by the names that boards use. */
function deviceFolder(path: string, names: readonly string[]): PolicyFolder {
  const [parent, own] = [dirname(resolve(path)), resolve(path)].map((each) => basename(each));
  const side = /(?:^|[_-])(public|private)$/.exec(own)?.[1];
  if (!side) return { path, names, partition: "vendor", isPublic: true, isGiven: true };
  const partition = parent === "product" || own.startsWith("product") ? "product" : "system_ext";
  return { path, names, partition, isPublic: side === "public", isGiven: true };
}

const USUAL_SUBFOLDERS = ["", "system_ext", "product"]
  .flatMap((parent) => [join(parent, "public"), join(parent, "private")])
  .concat("vendor");

/** The folders below that have policy, two levels down. */
export function subfoldersWithPolicy(folder: string, depth = 2): string[] {
  return listFolder(folder)
    .map((name) => join(folder, name))
    .filter((path) => basename(path)[0] !== "." && isFolder(path))
    .flatMap((path) => [
      ...(namesIn(path).length ? [path] : []),
      ...(depth > 1 ? subfoldersWithPolicy(path, depth - 1) : []),
    ]);
}

/** The folder itself or, if it has no policy files, its subfolders of the usual names. There may be none. */
export function foldersAt(named: string): PolicyFolder[] {
  if (!statOf(named).isDirectory())
    return counts(basename(named)) ? [deviceFolder(dirname(named), [basename(named)])] : [];
  const withPolicy = (paths: readonly string[]): PolicyFolder[] =>
    paths.map((path) => deviceFolder(path, namesIn(path))).filter(({ names }) => names.length);
  const own = withPolicy([named]);
  return own.length ? own : withPolicy(USUAL_SUBFOLDERS.map((name) => join(named, name)));
}

export function deviceFolders(named: string): PolicyFolder[] {
  const found = foldersAt(named);
  const below = found.length ? [] : subfoldersWithPolicy(named);
  if (!below.length) return found;
  throw new SsimError(
    `${named} has no policy files of its own; name each folder that the board lists with -p, such as ${below[0]}`,
  );
}

const RANKS: readonly Partition[] = ["system", "system_ext", "product", "vendor"];

/** As the build lists them: by partition, the public before the private, and otherwise as given. */
export function inBuildOrder(folders: readonly PolicyFolder[]): PolicyFolder[] {
  const rank = ({ partition, isPublic }: PolicyFolder): number => RANKS.indexOf(partition) * 2 + Number(!isPublic);
  return folders.toSorted((a, b) => rank(a) - rank(b));
}

/** The files that go through m4 for the policy, in the build's order. Releases with flags keep attributes with their rules. */
export function policyFiles(
  folders: readonly PolicyFolder[],
  hasFlags: boolean,
): { readonly path: string; readonly folder: PolicyFolder }[] {
  return (hasFlags ? NEW_ORDER : OLD_ORDER).flatMap((pass) =>
    folders.flatMap((folder) =>
      folder.names
        .filter((name) => pass.test(name))
        .sort((a, b) => Number(b === "attributes") - Number(a === "attributes"))
        .map((name) => ({ path: join(folder.path, name), folder })),
    ),
  );
}
