// The end of a log that is being written to, read a piece at a time and without ever waiting.
import { closeSync, constants, fstatSync, openSync, readSync, statSync } from "node:fs";
import { fileError } from "./files.ts";
import { LineSplitter, type StreamLine } from "./lines.ts";

/** How far back it starts, and the most that one look reads. */
const MAX_BYTES = 2_000_000;
/** /dev/kmsg gives one whole message for each read. */
const CHUNK_BYTES = 1 << 16;

export class LogTail {
  private fd = -1;
  /** Null for a device. */
  private position: number | null = null;
  private splitter!: LineSplitter;
  private isMidLine = false;

  constructor(readonly path: string) {
    this.open();
  }

  /** The lines that have come since the last time. When the log has been rotated, it goes on with the new one. */
  read(): StreamLine[] {
    try {
      const lines = this.drain();
      if (this.position === null) return lines;
      const [own, named] = [fstatSync(this.fd), statSync(this.path, { throwIfNoEntry: false })];
      if (!named || (named.ino === own.ino && named.size >= this.position)) return lines;
      this.open();
      return [...lines, ...this.drain()];
    } catch (error) {
      throw fileError(error, "read", this.path);
    }
  }

  close(): void {
    if (this.fd >= 0) closeSync(this.fd);
    this.fd = -1;
  }

  private open(): void {
    try {
      const fd = openSync(this.path, constants.O_RDONLY | constants.O_NONBLOCK);
      this.close();
      this.fd = fd;
    } catch (error) {
      throw fileError(error, "read", this.path);
    }
    this.position = fstatSync(this.fd).isFile() ? 0 : null;
    this.splitter = new LineSplitter(this.path, { mixed: true });
  }

  private drain(): StreamLine[] {
    const start = this.position === null ? 0 : fstatSync(this.fd).size - MAX_BYTES;
    if (start > (this.position ?? 0))
      [this.position, this.isMidLine, this.splitter] = [start, true, new LineSplitter(this.path, { mixed: true })];
    const groups: StreamLine[][] = [];
    for (
      let total = 0, chunk = this.chunk();
      chunk.length;
      chunk = total < MAX_BYTES ? this.chunk() : Buffer.alloc(0)
    ) {
      total += chunk.length;
      groups.push(this.splitter.push(chunk));
    }
    const lines = groups.flat();
    if (this.isMidLine && lines.shift() !== undefined) this.isMidLine = false;
    return lines;
  }

  private chunk(): Buffer {
    const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
    try {
      const length = readSync(this.fd, buffer, 0, CHUNK_BYTES, this.position);
      if (this.position !== null) this.position += length;
      return buffer.subarray(0, length);
    } catch (error) {
      // The kernel has no new message, or has dropped some that had not been read.
      if (["EAGAIN", "EPIPE"].includes((error as NodeJS.ErrnoException).code ?? "")) return Buffer.alloc(0);
      throw error;
    }
  }
}
