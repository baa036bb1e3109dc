// Changing many files at once, as a build does. Nothing here follows a link unless it says so.
import {
  chmodSync,
  copyFileSync,
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readlinkSync,
  realpathSync,
  renameSync,
  rmdirSync,
  rmSync,
  type Stats,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { SsimError } from "../base/errors.ts";
import { fileError, trying } from "./files.ts";
import { temporaryBeside } from "./write.ts";

const MAX_LINKS = 40;
const INSTALLED_FOLDER_MODE = 0o755;

export interface NewFile {
  readonly path: string;
  readonly data: string | Buffer;
  /** With one, the file and its new folders do not depend on the umask. Without, a file keeps the mode that it has. */
  readonly mode?: number;
}

function entryAt(path: string): Stats | undefined {
  try {
    return lstatSync(path);
  } catch (error) {
    if (["ENOENT", "ENOTDIR"].includes((error as NodeJS.ErrnoException).code ?? "")) return undefined;
    throw fileError(error, "read", path);
  }
}

/** Where a path leads through all its links, whether or not anything is there yet. */
export function landingOf(path: string, links = 0): string {
  const full = resolve(path);
  if (existsSync(full)) return trying("read", path, () => realpathSync(full));
  if (links > MAX_LINKS) throw new SsimError(`cannot write ${path}: its symbolic links go in a circle`);
  const own = dirname(full) === full ? full : join(landingOf(dirname(full), links), basename(full));
  return entryAt(own)?.isSymbolicLink() ? landingOf(resolve(dirname(own), readlinkSync(own)), links + 1) : own;
}

/** What is at a path and below it, each folder after its contents. A link counts as a file. */
export function* entriesUnder(path: string): Generator<{ path: string; isFolder: boolean }> {
  const isFolder = entryAt(path)?.isDirectory();
  if (isFolder)
    for (const name of trying("read", path, () => readdirSync(path).sort())) yield* entriesUnder(join(path, name));
  if (isFolder !== undefined) yield { path, isFolder };
}

/** Whether it was. */
export function removeIfEmpty(folder: string): boolean {
  return trying("remove", folder, () => {
    const isEmpty = !readdirSync(folder).length;
    if (isEmpty) rmdirSync(folder);
    return isEmpty;
  });
}

function makeFolders(folder: string, mode?: number): void {
  if (existsSync(folder)) return;
  makeFolders(dirname(folder), mode);
  mkdirSync(folder, { recursive: true });
  if (mode !== undefined) chmodSync(folder, mode);
}

/** Replaces no file before all of them are on the disk, and each in one step. */
export function writeTogether(files: readonly NewFile[]): void {
  const temporaries = files.map(({ path }) => temporaryBeside(path));
  try {
    for (const [i, { path, data, mode }] of files.entries()) {
      const existing = entryAt(path);
      if (existing?.isDirectory()) throw new SsimError(`cannot write ${path}: it is a folder`);
      trying("write", path, () => {
        makeFolders(dirname(path), mode && INSTALLED_FOLDER_MODE);
        writeFileSync(temporaries[i], data, { flag: "wx" });
        const wanted = mode ?? existing?.mode;
        if (wanted !== undefined) chmodSync(temporaries[i], wanted & 0o777);
      });
    }
    for (const [i, { path }] of files.entries()) trying("write", path, () => renameSync(temporaries[i], path));
  } catch (error) {
    for (const temporary of temporaries.filter(existsSync)) rmSync(temporary);
    throw error;
  }
}

function copyEntry(from: string, to: string, left: readonly string[]): void {
  const entry = entryAt(from);
  if (!entry || left.includes(from)) return;
  trying("copy", from, () => {
    if (entry.isSymbolicLink()) symlinkSync(readlinkSync(from), to);
    else if (entry.isFile()) copyFileSync(from, to);
    else if (entry.isDirectory()) {
      mkdirSync(to);
      for (const name of readdirSync(from)) copyEntry(join(from, name), join(to, name), left);
    }
  });
}

/** Copies a folder, less the paths in `left`. Once the copy is whole, what is in its place is renamed to `older`. */
export function copyFolder(from: string, to: string, older: string, left: readonly string[]): void {
  const temporary = temporaryBeside(to);
  trying("write", to, () => {
    makeFolders(dirname(to), INSTALLED_FOLDER_MODE);
    try {
      copyEntry(from, temporary, [...left, temporary, to, older]);
      rmSync(older, { recursive: true, force: true });
      if (entryAt(to)) renameSync(to, older);
      renameSync(temporary, to);
    } finally {
      rmSync(temporary, { recursive: true, force: true });
    }
  });
}
