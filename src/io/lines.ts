import { decodeBytes, detectEncoding, type Encoding, refuseUtf32 } from "./text.ts";

/** The kernel's audit records stay under 9 KB, and a context with every other category under 6 KB. */
export const MAX_LINE_BYTES = 1_000_000;

/** Stands for a line longer than MAX_LINE_BYTES, whose text was not kept. */
export const OVERLONG = Symbol("overlong line");
export type StreamLine = string | typeof OVERLONG;

/** Less its zero bytes, UTF-16 is the ASCII that it holds. The holes that a crash leaves in a log go too. */
function withoutWideParts(bytes: Buffer): Buffer {
  return bytes.includes(0)
    ? Buffer.from(bytes.toString("latin1").replace(/\0+|\xff\xfe|\xfe\xff/g, ""), "latin1")
    : bytes;
}

/** Splits a stream of bytes into lines as it arrives, in any encoding that `decodeText` takes. */
export class LineSplitter {
  private encoding?: Encoding;
  private wide?: InstanceType<typeof TextDecoder>;
  private pending: Buffer = Buffer.alloc(0);
  private overlong = false;
  private afterReturn = false;

  constructor(
    private readonly name: string,
    /** `mixed` is for a log, to which programs may have appended in UTF-8 and UTF-16 by turns. */
    private readonly options: { readonly mixed?: boolean } = {},
  ) {}

  /** The lines that this chunk completes. */
  push(chunk: Buffer): StreamLine[] {
    let bytes = this.toNarrow(chunk);
    if (!bytes.length) return [];
    if (this.afterReturn && bytes[0] === 0x0a) bytes = bytes.subarray(1);
    this.afterReturn = bytes.at(-1) === 0x0d;
    const end = Math.max(bytes.lastIndexOf(0x0a), bytes.lastIndexOf(0x0d)) + 1;
    const lines = end ? this.split(Buffer.concat([this.pending, bytes.subarray(0, end)])).slice(0, -1) : [];
    this.pending = Buffer.concat([end ? Buffer.alloc(0) : this.pending, bytes.subarray(end)]);
    if (this.pending.length > MAX_LINE_BYTES) [this.pending, this.overlong] = [Buffer.alloc(0), true];
    return lines;
  }

  /** The last line, if the stream did not end with a newline. */
  end(): StreamLine[] {
    return this.pending.length || this.overlong ? this.split(this.pending) : [];
  }

  private toNarrow(chunk: Buffer): Buffer {
    let bytes = chunk;
    if (!this.encoding) {
      bytes = Buffer.concat([this.pending, chunk]);
      const undecided = bytes.length < 4 && bytes.at(-1) !== 0x0a;
      this.pending = undecided ? bytes : Buffer.alloc(0);
      if (undecided) return Buffer.alloc(0);
      this.encoding = detectEncoding(bytes);
      refuseUtf32(this.encoding, this.name);
      if (this.encoding !== "utf-8") this.wide = new TextDecoder(this.encoding);
    }
    if (!this.wide) return this.options.mixed ? withoutWideParts(bytes) : bytes;
    const narrowFrom = this.options.mixed ? bytes.toString("latin1").search(/(?:\xef\xbb\xbf)?[ -~]{40}/) : -1;
    const text = Buffer.from(
      this.wide.decode(narrowFrom < 0 ? bytes : bytes.subarray(0, narrowFrom), { stream: true }),
    );
    if (narrowFrom < 0) return text;
    this.wide = undefined;
    return Buffer.concat([text, withoutWideParts(bytes.subarray(narrowFrom))]);
  }

  private split(bytes: Buffer): StreamLine[] {
    let text = decodeBytes(bytes);
    if (text.includes("\ufeff")) text = text.replace(/^\ufeff+/gm, "");
    const lines: StreamLine[] = text.includes("\r") ? text.split(/\r\n?|\n/) : text.split("\n");
    if (this.overlong) lines[0] = OVERLONG;
    this.overlong = false;
    return lines;
  }
}
