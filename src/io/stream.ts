import { closeSync, fstatSync, openSync, readSync, writeSync } from "node:fs";
import { fileError } from "./files.ts";
import { LineSplitter, type StreamLine } from "./lines.ts";

const CHUNK_BYTES = 1 << 16;

export function pause(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

function readChunk(fd: number, buffer: Buffer): number {
  for (;;) {
    try {
      return readSync(fd, buffer);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === "EOF") return 0;
      if (code !== "EAGAIN") throw error;
      pause(2);
    }
  }
}

/** The bytes of a file, or of stdin, as they arrive. */
export function* fileChunks(path?: string): Generator<Buffer> {
  let fd = 0;
  try {
    if (path !== undefined) fd = openSync(path, "r");
    for (;;) {
      const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
      const length = readChunk(fd, buffer);
      if (!length) return;
      yield buffer.subarray(0, length);
    }
  } catch (error) {
    throw fileError(error, "read", path ?? "standard input");
  } finally {
    if (fd) closeSync(fd);
  }
}

/** The lines of stdin, a group for each chunk that arrives, so that a command can answer before it waits. */
export function* lineGroups(): Generator<StreamLine[]> {
  const splitter = new LineSplitter("standard input");
  for (const chunk of fileChunks()) yield splitter.push(chunk);
  yield splitter.end();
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
      pause(1);
    }
  }
}
