import {
  type BigIntStats,
  closeSync,
  type Dirent,
  existsSync,
  lstatSync,
  openSync,
  readdirSync,
  readFileSync,
  readSync,
  realpathSync,
  type Stats,
  statSync,
} from "node:fs";
import { dirname, isAbsolute, join, relative, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { SsimError } from "../base/errors.ts";
import { decodeText } from "./text.ts";

/** Debian's policy.conf, the largest file in real use, has 45 MB. */
export const MAX_FILE_BYTES = 500_000_000;

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: "no such file or folder",
  ENOTDIR: "a part of the path is not a folder",
  EISDIR: "it is a folder",
  EACCES: "permission denied",
  EPERM: "permission denied",
  ELOOP: "its symbolic links go in a circle",
  ENOSPC: "the disk is full",
  EROFS: "the file system is read-only",
  ENAMETOOLONG: "the name is too long",
};

/** Turns the operating system's refusal into a message for the user. Other errors pass through. */
export function fileError(error: unknown, verb: string, path: string): unknown {
  const { code, message } = error as NodeJS.ErrnoException;
  return typeof code === "string" ? new SsimError(`cannot ${verb} ${path}: ${CAUSES[code] ?? message}`) : error;
}

export function trying<T>(verb: string, path: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw fileError(error, verb, path);
  }
}

let confinement: readonly string[] | undefined;

/** Runs work on somebody else's behalf. For it, nothing exists but these files and folders. */
export function confinedTo<T>(paths: readonly string[], work: () => T): T {
  const outer = confinement;
  confinement = paths.flatMap((path) => [path, realPath(path)]);
  try {
    return work();
  } finally {
    confinement = outer;
  }
}

/** What is learnt of a path: whether it is there and is a folder, the names in it, or its contents. */
export type Look = "kind" | "names" | "contents";

let listener: ((path: string, look: Look) => void) | undefined;

/** Runs work, and tells of each path before the work looks at it. */
export function overhearing<T>(hear: typeof listener, work: () => T): T {
  listener = hear;
  try {
    return work();
  } finally {
    listener = undefined;
  }
}

function isReachable(path: string): boolean {
  const ways = confinement?.map((root) => relative(root, path));
  return ways?.some((way) => way.split(sep)[0] !== ".." && !isAbsolute(way)) ?? true;
}

function reading<T>(path: string, action: () => T): T {
  if (!isReachable(path)) throw new SsimError(`cannot read ${path}: it is not among the files that this work may use`);
  return trying("read", path, action);
}

export function statOf(path: string): Stats {
  return reading(path, () => statSync(path));
}

export function isFolder(path: string): boolean {
  return exists(path) && statOf(path).isDirectory();
}

/** The names in a folder, sorted, so that results never depend on the file system. */
export function listFolder(path: string): string[] {
  listener?.(path, "names");
  return reading(path, () => readdirSync(path).sort());
}

export function folderEntries(path: string): Dirent[] {
  listener?.(path, "names");
  return reading(path, () => readdirSync(path, { withFileTypes: true }).sort((a, b) => (a.name < b.name ? -1 : 1)));
}

export function readBytes(path: string): Buffer {
  listener?.(path, "contents");
  const stats = statOf(path);
  if (stats.isCharacterDevice() || stats.isBlockDevice()) throw new SsimError(`cannot read ${path}: it is a device`);
  const bytes =
    stats.size > MAX_FILE_BYTES
      ? undefined
      : reading(path, () => (stats.isFile() ? readFileSync(path) : readPipe(path)));
  if (!bytes) throw new SsimError(`cannot read ${path}: it is larger than ${MAX_FILE_BYTES / 1e6} MB`);
  return bytes;
}

/** The first bytes of a regular file. */
export function readHead(path: string, length: number): Buffer {
  listener?.(path, "contents");
  return reading(path, () => {
    const [fd, head] = [openSync(path, "r"), Buffer.alloc(length)];
    try {
      return head.subarray(0, readSync(fd, head));
    } finally {
      closeSync(fd);
    }
  });
}

/** A pipe does not say how long it is. Gives nothing if it is too long. */
function readPipe(path: string): Buffer | undefined {
  const fd = openSync(path, "r");
  try {
    const chunks: Buffer[] = [];
    const buffer = Buffer.allocUnsafe(1 << 16);
    for (let total = 0; total <= MAX_FILE_BYTES; ) {
      const length = readSync(fd, buffer);
      if (!length) return Buffer.concat(chunks);
      chunks.push(Buffer.from(buffer.subarray(0, length)));
      total += length;
    }
    return undefined;
  } finally {
    closeSync(fd);
  }
}

/** Whether two paths lead to one file, by whatever links. */
export function isSameFile(first: string, second: string): boolean {
  return isOneOf(first, [second]);
}

export function isOneOf(path: string, others: readonly string[]): boolean {
  const statsOf = (each: string): BigIntStats | undefined =>
    existsSync(each) ? reading(each, () => statSync(each, { bigint: true })) : undefined;
  const own = statsOf(path);
  const isSame = (other: string): boolean => {
    const stats = statsOf(other);
    // Some network file systems number no files.
    return own?.ino ? own.dev === stats?.dev && own.ino === stats.ino : !!stats && realPath(path) === realPath(other);
  };
  return own !== undefined && others.some(isSame);
}

export function readText(path: string): string {
  return decodeText(readBytes(path), path);
}

/** A path inside the installed package, whether this code runs from src/ or from dist/. */
export function packagePath(...parts: string[]): string {
  let folder = dirname(fileURLToPath(import.meta.url));
  while (!existsSync(join(folder, "package.json")) && dirname(folder) !== folder) folder = dirname(folder);
  return join(folder, ...parts);
}

export function exists(path: string): boolean {
  listener?.(path, "kind");
  return isReachable(path) && existsSync(path);
}

export function isFile(path: string): boolean {
  return exists(path) && !isFolder(path);
}

export function isSymbolicLink(path: string): boolean {
  return reading(path, () => lstatSync(path).isSymbolicLink());
}

/** The path without its symbolic links, if it leads anywhere. */
export function realPath(path: string): string {
  return exists(path) ? reading(path, () => realpathSync(path)) : path;
}

/** Something that differs whenever one of the files has been saved. Polling sees editors that replace the file. */
export function fileStamps(paths: readonly string[]): string {
  const stats = paths.map((path) => (existsSync(path) ? statSync(path, { throwIfNoEntry: false }) : undefined));
  return stats.map((each) => `${each?.mtimeMs} ${each?.size} ${each?.ino}`).join();
}
