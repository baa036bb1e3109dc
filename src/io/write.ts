import {
  accessSync,
  closeSync,
  constants,
  fchmodSync,
  fchownSync,
  fstatSync,
  fsyncSync,
  lstatSync,
  mkdirSync,
  openSync,
  readlinkSync,
  realpathSync,
  renameSync,
  rmSync,
  type Stats,
  statfsSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, isAbsolute, join } from "node:path";
import { SsimError } from "../base/errors.ts";
import { trying } from "./files.ts";
import { writeAll } from "./stream.ts";

/** Where a path leads: to a descriptor of this process, as /dev/stdout does, or to a name that need not exist yet. */
function destinationOf(path: string): number | string {
  // This refuses links that go in a circle.
  statSync(path, { throwIfNoEntry: false });
  for (let at = path; ; ) {
    const folder = realpathSync.native(dirname(at));
    if (/^\/(dev|proc\/\d+)\/fd$/.test(folder) && folder === realpathSync.native("/dev/fd"))
      return Number(basename(at));
    if (!lstatSync(at, { throwIfNoEntry: false })?.isSymbolicLink())
      return join(folder, basename(at)) + (at.endsWith("/") ? "/" : "");
    const link = readlinkSync(at);
    at = isAbsolute(link) ? link : `${folder}/${link}`;
  }
}

/** Whether writing there would take the place of a file, and not go to a device, an open descriptor or a new name. */
export function replacesFile(path: string): boolean {
  try {
    const destination = destinationOf(path);
    return typeof destination === "string" && statSync(destination).isFile();
  } catch {
    return false;
  }
}

/** What a killed run may leave behind. */
export const TEMPORARY_NAME = /^\.ssim-[0-9a-z]+\.tmp$/;

export function temporaryBeside(path: string): string {
  // Not by the process id, which repeats in containers.
  return join(dirname(path), `.ssim-${Math.random().toString(36).slice(2)}.tmp`);
}

/** Writes a file beside `target`, like `existing` in mode and owner, and renames it into place. */
function replace(target: string, data: string | Buffer, existing?: Stats): void {
  const temporary = temporaryBeside(target);
  const fd = openSync(temporary, "wx", existing ? 0o600 : 0o666);
  try {
    try {
      writeFileSync(fd, data);
      const made = fstatSync(fd);
      if (existing && (made.uid !== existing.uid || made.gid !== existing.gid))
        fchownSync(fd, existing.uid, existing.gid);
      if (existing && made.mode !== existing.mode) fchmodSync(fd, existing.mode & 0o7777);
      fsyncSync(fd);
    } finally {
      closeSync(fd);
    }
    renameSync(temporary, target);
  } catch (error) {
    rmSync(temporary, { force: true });
    throw error;
  }
}

/** A file that may be written but not replaced: somebody else's, one in a read-only folder, or a mount point. */
const NOT_REPLACEABLE = new Set(["EPERM", "EACCES", "EINVAL", "EROFS", "EBUSY", "ENOTSUP"]);

const SELINUXFS_MAGIC = 0xf97cff8c;

function writeTo(target: string, data: string | Buffer): void {
  const existing = statSync(target, { throwIfNoEntry: false });
  // Written to `load`, a compiled policy would be put in force.
  if (existing && process.platform === "linux" && statfsSync(target).type >>> 0 === SELINUXFS_MAGIC)
    throw new SsimError(`cannot write ${target}: it is on selinuxfs, and ssim never changes the running kernel`);
  if (existing && !existing.isFile()) return writeFileSync(target, data);
  if (existing) accessSync(target, constants.W_OK);
  try {
    replace(target, data, existing);
  } catch (error) {
    if (!existing || !NOT_REPLACEABLE.has((error as NodeJS.ErrnoException).code ?? "")) throw error;
    writeFileSync(target, data);
  }
}

/** Writes a whole file or nothing, wherever it can be replaced: a full disk or a kill leaves what was there before. */
export function writeAtomically(path: string, data: string | Buffer): void {
  trying("write", path, () => {
    const destination = destinationOf(path);
    if (typeof destination === "number") writeAll(destination, data);
    else writeTo(destination, data);
  });
}

export function makeFolder(path: string): void {
  trying("create", path, () => mkdirSync(path, { recursive: true }));
}

export function removeFile(path: string): void {
  trying("remove", path, () => rmSync(path, { force: true }));
}
