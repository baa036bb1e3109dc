// The formats in which logrotate leaves a log.
import { SsimError } from "../base/errors.ts";
import { isBzip2, unpackBzip2 } from "./bzip2.ts";
import { MAX_FILE_BYTES } from "./files.ts";

/** A day of a busy machine's audit log has some 100 MB. */
const MAX_UNPACKED_LOG_BYTES = 2_000_000_000;
/** A frame with one block of no bytes, and perhaps its checksum. */
const EMPTY_ZSTD = /^28b52ffd....010000(99e9d851)?$/;
const XZ_MAGIC = "\xfd7zXZ\0";
const TRAILING = "other data follows the compressed part; name each file on its own";

type Unpacker = (packed: Buffer) => AsyncIterable<Uint8Array>;

async function* gunzip(packed: Buffer): AsyncGenerator<Buffer> {
  const stream = (await import("node:zlib")).createGunzip({ chunkSize: 1 << 16 });
  stream.end(packed);
  yield* stream;
  if (packed.subarray(stream.bytesWritten).some(Boolean)) throw new Error(TRAILING);
}

function* inChunks(bytes: Uint8Array): Generator<Uint8Array> {
  for (let at = 0; at < bytes.length; at += 1 << 16) yield bytes.subarray(at, at + (1 << 16));
}

async function* bunzip(packed: Buffer): AsyncGenerator<Uint8Array> {
  yield* inChunks(unpackBzip2(packed));
}

async function* unxz(packed: Buffer): AsyncGenerator<Uint8Array> {
  const { XzReadableStream } = (await import("xz-decompress")).default;
  // The decoder stops at the end of the first stream, and files that were joined have several.
  for (let start = 0; start < packed.length; ) {
    const next = packed.indexOf(XZ_MAGIC, start + 1, "latin1");
    const stream = packed.subarray(start, next < 0 ? packed.length : next);
    const end = stream.findLastIndex(Boolean) + 1;
    if (stream.toString("latin1", end - 2, end) !== "YZ") throw new Error(`it is cut off, or ${TRAILING}`);
    yield* new XzReadableStream(new Blob([stream]).stream());
    start += stream.length;
  }
}

async function* unzstd(packed: Buffer): AsyncGenerator<Uint8Array> {
  const decoder = new (await import("zstddec")).ZSTDDecoder();
  await decoder.init();
  // In one go, since the streaming decoder never returns from a fault. This one gives nothing then.
  const bytes = decoder.decode(packed, MAX_FILE_BYTES);
  if (!bytes.length && !EMPTY_ZSTD.test(packed.toString("hex", 0, 20)))
    throw new Error(
      `it is damaged or cut off, or unpacks to more than ${MAX_FILE_BYTES / 1e6} MB; try 'zstdcat' into a pipe`,
    );
  yield* inChunks(bytes);
}

const UNPACKERS: Readonly<Record<Compression, Unpacker>> = { gzip: gunzip, bzip2: bunzip, xz: unxz, zstd: unzstd };

export type Compression = "gzip" | "bzip2" | "xz" | "zstd";

export function compressionOf(bytes: Buffer): Compression | undefined {
  const head = bytes.toString("latin1", 0, 6);
  if (head.startsWith("\x1f\x8b")) return "gzip";
  if (head.startsWith("\x28\xb5\x2f\xfd")) return "zstd";
  return head === XZ_MAGIC ? "xz" : isBzip2(bytes) ? "bzip2" : undefined;
}

/** What compressed bytes stand for, a chunk at a time. */
export async function* unpackedChunks(packed: Buffer, format: Compression, name: string): AsyncGenerator<Buffer> {
  let total = 0;
  try {
    for await (const chunk of UNPACKERS[format](packed)) {
      total += chunk.length;
      if (total > MAX_UNPACKED_LOG_BYTES)
        throw new Error(`it unpacks to more than ${MAX_UNPACKED_LOG_BYTES / 1e9} GB; unpack it into a pipe`);
      yield Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
    }
  } catch (error) {
    throw new SsimError(`${name} cannot be unpacked as ${format}: ${(error as Error).message}`);
  }
}
