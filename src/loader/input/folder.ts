// The modules in a folder: CIL by its ending, and packages by their content.
import { basename, join } from "node:path";
import { orNull } from "../../base/errors.ts";
import { isBzip2 } from "../../io/bzip2.ts";
import { exists, isFolder, isSymbolicLink, listFolder, readBytes, readHead, statOf } from "../../io/files.ts";
import { isPackage, PackageFile, packageBytes } from "../package/file.ts";
import { checkTotal } from "../package/listing.ts";
import { type Inputs, textSource } from "./inputs.ts";

const MAX_FOLDER_DEPTH = 10;
const PACKAGE_ENDING = /\.pp(\.bz2)?$/;

export interface FolderModules {
  readonly cil: readonly string[];
  readonly packages: readonly PackageFile[];
}

function filesIn(folder: string, depth = 0): string[] {
  return listFolder(folder)
    .filter((name) => name[0] !== ".")
    .map((name) => join(folder, name))
    .flatMap((path) => {
      if (!isFolder(path)) return [path];
      return depth < MAX_FOLDER_DEPTH && !isSymbolicLink(path) ? filesIn(path, depth + 1) : [];
    });
}

function headOf(path: string): Buffer {
  return orNull(() => (statOf(path).isFile() ? readHead(path, 4) : null)) ?? Buffer.alloc(0);
}

/** The package in a file, which is read whole only if it starts like one. */
export function packageAt(inputs: Inputs, path: string): PackageFile | undefined {
  const head = headOf(path);
  return isPackage(head) || isBzip2(head) ? PackageFile.open(path, inputs.read(path), inputs.cache) : undefined;
}

/** A store from before CIL keeps these among its packages. */
function isSetAside(path: string): boolean {
  return /\.(disabled|linked)$/.test(path) || exists(`${path}.disabled`);
}

/** Only a file that is named as a package is refused for being none. */
function packageInFolder(inputs: Inputs, path: string): PackageFile | undefined {
  const isNamed = PACKAGE_ENDING.test(path);
  const isOtherArchive = !isNamed && isBzip2(headOf(path)) && !orNull(() => packageBytes(readBytes(path), path));
  const found = isOtherArchive ? undefined : packageAt(inputs, path);
  if (found || !(isNamed || isOtherArchive)) return found;
  // This refuses what is no text. Puppet's manifests are, and have the same ending.
  if (isNamed) textSource(path, inputs.read(path));
  inputs.notes.push(`${path} holds no package, so it is left out`);
  return undefined;
}

function packagesAmong(inputs: Inputs, paths: readonly string[]): PackageFile[] {
  let characters = 0;
  return paths.flatMap((path) => {
    const found = packageInFolder(inputs, path);
    characters += found?.cil.length ?? 0;
    checkTotal(characters, path);
    return found ?? [];
  });
}

/** A build leaves one module in several forms. CIL goes before a package, and a package before its bare module. */
export function modulesIn(inputs: Inputs, folder: string): FolderModules {
  const files = filesIn(folder);
  const cil = files.filter((path) => path.endsWith(".cil"));
  const found = packagesAmong(
    inputs,
    files.filter((path) => !path.endsWith(".cil") && !isSetAside(path)),
  );
  const converted = new Map(cil.map((path) => [basename(path, ".cil"), path]));
  const chosen = new Map<string, PackageFile>();
  for (const each of found) if (!each.isBare || chosen.get(each.name)?.isBare !== false) chosen.set(each.name, each);
  const packages = found.filter((each) => {
    const winner = converted.get(each.name) ?? chosen.get(each.name)?.file;
    if (winner !== each.file && !each.isBare)
      inputs.notes.push(`${winner} is module ${each.name} too, so ${each.file} is left out`);
    return winner === each.file;
  });
  if (cil.length && packages.length)
    inputs.notes.push(`${folder} has packages too, such as ${packages[0].file}; they are linked with its CIL`);
  return { cil, packages };
}
