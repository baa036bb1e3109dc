// The labels that files really have. Node cannot read extended attributes, so GNU stat is asked.
import { isUtf8 } from "node:buffer";
import { spawnSync } from "node:child_process";
import { type BigIntStats, type Dirent, lstatSync, readdirSync, readlinkSync, realpathSync, type Stats } from "node:fs";
import { basename, dirname, join } from "node:path";
import { SsimError } from "../base/errors.ts";
import { fileError, trying } from "./files.ts";

/** Well within the 128 KB that every Linux allows for arguments. */
const BATCH_BYTES = 60_000;

export interface RealFile {
  readonly path: string;
  /** As find's `%y`. */
  readonly letter: string;
  /** null if it has none. */
  readonly context: string | null;
}

type Entry = Omit<RealFile, "context">;

export interface WalkOptions {
  /** Stay on the file system of each path. */
  readonly oneFileSystem?: boolean;
  /** Whether a folder is passed over, with all that is in it. */
  skips(folder: string): boolean;
  /** Hears of what could not be looked at. The walk goes on. */
  onFault(error: SsimError): void;
}

function letterOf(file: Stats | BigIntStats | Dirent<Buffer>): string {
  const tests = [file.isDirectory(), file.isSymbolicLink(), file.isCharacterDevice(), file.isBlockDevice()];
  return "dlcbps"[[...tests, file.isFIFO(), file.isSocket()].indexOf(true)] ?? "f";
}

export interface Inode {
  /** As find's `%y`. */
  readonly letter: string;
  readonly number: string;
  /** When it last changed, its label included, in nanoseconds. */
  readonly changed: bigint;
  /** Where a symbolic link leads. */
  readonly link?: string;
}

/** What is at a path. A link at its end is not followed. */
export function inodeAt(path: string): Inode | "missing" | "forbidden" {
  try {
    const stats = lstatSync(path, { bigint: true, throwIfNoEntry: false });
    if (!stats) return "missing";
    const link = stats.isSymbolicLink() ? readlinkSync(path) : undefined;
    return { letter: letterOf(stats), number: String(stats.ino), changed: stats.ctimeNs, link };
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === undefined) throw error;
    return code === "EACCES" || code === "EPERM" ? "forbidden" : "missing";
  }
}

/** The fields that stat prints. It does not follow links, and no shell sees the names. */
function stat(format: string, paths: readonly string[]): string[] | undefined {
  const { stdout, error, signal } = spawnSync("stat", ["--printf", format, "--", ...paths], {
    stdio: ["ignore", "pipe", "ignore"],
    maxBuffer: 2 ** 28,
  });
  return error || signal ? undefined : stdout.toString().split("\0");
}

export function hasGnuStat(): boolean {
  return process.platform === "linux" && stat("%n\\0", ["/"])?.[0] === "/";
}

/** As restorecon has it: the folders above are resolved, and a link at the end is not. */
export function resolveFolders(path: string): string {
  return trying("read", path, () =>
    lstatSync(path).isSymbolicLink()
      ? join(realpathSync.native(dirname(path)), basename(path))
      : realpathSync.native(path),
  );
}

function attempt<T>(path: string, { onFault }: WalkOptions, action: () => T): T | undefined {
  try {
    return action();
  } catch (thrown) {
    const error = fileError(thrown, "read", path);
    if (!(error instanceof SsimError)) throw error;
    onFault(error);
    return undefined;
  }
}

function entriesIn(folder: string, options: WalkOptions): Entry[] {
  const found = attempt(folder, options, () => readdirSync(folder, { withFileTypes: true, encoding: "buffer" })) ?? [];
  return found
    .sort((a, b) => Buffer.compare(a.name, b.name))
    .flatMap((each) => {
      const path = join(folder, each.name.toString());
      if (isUtf8(each.name)) return { path, letter: letterOf(each) };
      options.onFault(new SsimError(`cannot check ${path}: its name is not UTF-8`));
      return [];
    });
}

/** A folder comes before what is in it. */
function* walk(top: string, options: WalkOptions): Generator<Entry> {
  const stats = attempt(top, options, () => lstatSync(top));
  const waiting = stats ? [{ path: top, letter: letterOf(stats) }] : [];
  for (let entry = waiting.pop(); entry; entry = waiting.pop()) {
    const { path, letter } = entry;
    if (letter === "d" && options.skips(path)) continue;
    yield entry;
    if (letter !== "d") continue;
    if (options.oneFileSystem && attempt(path, options, () => lstatSync(path).dev) !== stats?.dev) continue;
    for (const inner of entriesIn(path, options).reverse()) waiting.push(inner);
  }
}

/** By path; `?` for a file without one. Those that cannot be looked at are left out. */
export function contextsOf(paths: readonly string[]): Map<string, string> {
  const fields = stat("%n\\0%C\\0", paths);
  if (!fields) throw new SsimError(`stat could not be run on ${paths[0]} and the files after it`);
  const contexts = new Map<string, string>();
  for (let i = 0; i + 1 < fields.length; i += 2) contexts.set(fields[i], fields[i + 1]);
  return contexts;
}

function labelled(batch: readonly Entry[], { onFault }: WalkOptions): RealFile[] {
  const contexts = contextsOf(batch.map(({ path }) => path));
  return batch.flatMap((entry) => {
    const context = contexts.get(entry.path);
    if (context !== undefined) return { ...entry, context: context === "?" ? null : context };
    onFault(new SsimError(`cannot check ${entry.path}: it has gone, or may not be looked at`));
    return [];
  });
}

/** The files at and under absolute paths, a batch at a time. Links are never followed. */
export function* realFiles(paths: readonly string[], options: WalkOptions): Generator<RealFile[]> {
  let [batch, bytes]: [Entry[], number] = [[], 0];
  for (const top of paths) {
    for (const entry of walk(top, options)) {
      batch.push(entry);
      // Each argument also costs a pointer and a zero byte.
      bytes += Buffer.byteLength(entry.path) + 9;
      if (bytes < BATCH_BYTES) continue;
      yield labelled(batch, options);
      [batch, bytes] = [[], 0];
    }
  }
  if (batch.length) yield labelled(batch, options);
}
