import {
  closeSync,
  fsyncSync,
  mkdirSync,
  openSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, join } from "node:path";
import { fileError } from "./files.ts";

/** Writes a whole file or nothing: a full disk or a kill leaves what was there before. */
export function writeAtomically(path: string, data: string | Buffer): void {
  let temporary: string | undefined;
  try {
    const existing = statSync(path, { throwIfNoEntry: false });
    // A device or a pipe, such as /dev/null, cannot be replaced.
    if (existing && !existing.isFile()) {
      writeFileSync(path, data);
      return;
    }
    const target = existing ? realpathSync(path) : path;
    const beside = join(dirname(target), `.${basename(target)}.${process.pid}.tmp`);
    const fd = openSync(beside, "wx", existing ? existing.mode & 0o777 : 0o666);
    temporary = beside;
    try {
      writeFileSync(fd, data);
      fsyncSync(fd);
    } finally {
      closeSync(fd);
    }
    renameSync(temporary, target);
  } catch (error) {
    if (temporary) rmSync(temporary, { force: true });
    throw fileError(error, "write", path);
  }
}

export function makeFolder(path: string): void {
  try {
    mkdirSync(path, { recursive: true });
  } catch (error) {
    throw fileError(error, "create", path);
  }
}

export function removeFile(path: string): void {
  try {
    rmSync(path, { force: true });
  } catch (error) {
    throw fileError(error, "remove", path);
  }
}
