import { closeSync, createReadStream, fstatSync, openSync, readSync, writeSync } from "node:fs";
import { fileError, statOf } from "./files.ts";
import { LineSplitter, type StreamLine } from "./lines.ts";

const CHUNK_BYTES = 1 << 16;

function readChunk(fd: number, buffer: Buffer): number {
  for (;;) {
    try {
      return readSync(fd, buffer);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === "EOF") return 0;
      if (code !== "EAGAIN") throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);
    }
  }
}

/** The lines of a file, or of stdin, a group for each chunk that arrives, so that a command can answer before it waits. */
export function* lineGroups(path?: string): Generator<StreamLine[]> {
  const name = path ?? "standard input";
  const splitter = new LineSplitter(name);
  const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
  let fd = 0;
  try {
    if (path !== undefined) fd = openSync(path, "r");
    for (let length = readChunk(fd, buffer); length; length = readChunk(fd, buffer)) {
      yield splitter.push(buffer.subarray(0, length));
    }
    yield splitter.end();
  } catch (error) {
    throw fileError(error, "read", name);
  } finally {
    if (fd) closeSync(fd);
  }
}

/** How long a pipe must be silent before its reader is told so. */
const QUIET_MS = 200;

/** Like `lineGroups`, for a log that may still be growing: `onQuiet` is called whenever a pipe falls silent. */
export async function followLines(
  path: string | undefined,
  onLines: (lines: StreamLine[]) => void,
  onQuiet: () => void,
): Promise<void> {
  const stats = path === undefined ? fstatSync(0) : statOf(path);
  if (stats.isFile() || stats.isDirectory()) {
    for (const lines of lineGroups(path)) onLines(lines);
    return;
  }
  const splitter = new LineSplitter(path ?? "standard input");
  const chunks: AsyncIterator<Buffer> = (path === undefined ? process.stdin : createReadStream(path))[
    Symbol.asyncIterator
  ]();
  // A log that never pauses is shown at this pace all the same.
  let deadline = Date.now() + 10 * QUIET_MS;
  for (;;) {
    const next = chunks.next();
    let timer: NodeJS.Timeout | undefined;
    const quiet = new Promise<undefined>((resolve) => {
      timer = setTimeout(() => resolve(undefined), QUIET_MS);
    });
    if (!(await Promise.race([next, quiet])) || Date.now() > deadline) {
      onQuiet();
      deadline = Date.now() + 10 * QUIET_MS;
    }
    clearTimeout(timer);
    const { done, value } = await next;
    onLines(done ? splitter.end() : splitter.push(value));
    if (done) return;
  }
}

/** Thrown when the reader has gone (`| head`), to end the command quietly. */
export class ClosedPipe extends Error {}

export function isTerminal(fd: number): boolean {
  // Node's streams are slow to set up, so they are asked only if it could be.
  return (
    fstatSync(fd).isCharacterDevice() &&
    (fd === 0 ? process.stdin : fd === 1 ? process.stdout : process.stderr).isTTY === true
  );
}

export function writeAll(fd: number, data: string | Buffer): void {
  const bytes = typeof data === "string" ? Buffer.from(data) : data;
  for (let done = 0; done < bytes.length; ) {
    try {
      done += writeSync(fd, bytes, done);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === "EPIPE" || code === "EOF" || code === "ECONNRESET") throw new ClosedPipe();
      if (code !== "EAGAIN") throw fileError(error, "write", "the output");
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
}
