// What is kept between runs: plain data, under a key that covers all that it was made from. Nothing depends on an
// entry's being there, so whatever goes wrong with the cache is the same as a miss.

import {
  closeSync,
  constants,
  fstatSync,
  futimesSync,
  lstatSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname, isAbsolute, join } from "node:path";
import { deserialize, serialize } from "node:v8";
import { digestOf } from "./digest.ts";
import { temporaryBeside } from "./write.ts";

/** The hash of ssim's own sources, which the build puts in. */
declare const SSIM_BUILD: string | undefined;

export const MAX_CACHE_BYTES = 500_000_000;
/** An entry starts with the digest of its key and the rest. */
const DIGEST_LENGTH = 64;
/** Its time says when it was last used, though not more exactly than this. */
const MARK_AFTER_MS = 60_000;

function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    // The system's refusals have a code. Anything else is a fault of ssim's.
    if (typeof (error as NodeJS.ErrnoException).code === "string") return undefined;
    throw error;
  }
}

const isOurs = ({ uid }: { readonly uid: number }): boolean => !process.geteuid || uid === process.geteuid();

export class Cache {
  private isUsable?: boolean;
  private hasGrown = false;

  constructor(
    private readonly folder: string,
    private readonly build: string,
    private readonly maxBytes = MAX_CACHE_BYTES,
  ) {}

  keyOf(...parts: readonly (string | Uint8Array)[]): string {
    return digestOf(this.build, process.version, ...parts);
  }

  has(key: string): boolean {
    return this.opens() && attempt(() => statSync(join(this.folder, key), { throwIfNoEntry: false })) !== undefined;
  }

  get<T>(key: string): T | undefined {
    const bytes = this.opens() ? attempt(() => this.read(join(this.folder, key))) : undefined;
    const data = bytes?.subarray(DIGEST_LENGTH);
    return data && bytes?.toString("latin1", 0, DIGEST_LENGTH) === digestOf(key, data) ? deserialize(data) : undefined;
  }

  /** Through a rename, so that another process meets a whole entry or none. */
  put(key: string, value: unknown): void {
    if (!this.opens()) return;
    const data = serialize(value);
    if (data.length > this.maxBytes / 2) return;
    const temporary = temporaryBeside(join(this.folder, key));
    const isSaved = attempt(() => {
      writeFileSync(temporary, Buffer.concat([Buffer.from(digestOf(key, data)), data]), { flag: "wx", mode: 0o600 });
      renameSync(temporary, join(this.folder, key));
      return true;
    });
    if (!isSaved) attempt(() => rmSync(temporary, { force: true }));
    this.hasGrown = true;
  }

  /** `parts` must hold all that the value depends on. */
  remember<T>(parts: readonly (string | Uint8Array)[], compute: () => T): T {
    const key = this.keyOf(...parts);
    const known = this.get<T>(key);
    if (known !== undefined) return known;
    const value = compute();
    if (value !== undefined) this.put(key, value);
    return value;
  }

  /** Removes the entries that have gone unused longest, until the rest are within the limit. */
  trim(): void {
    if (!this.hasGrown) return;
    this.hasGrown = false;
    const entries = (attempt(() => readdirSync(this.folder)) ?? []).flatMap((name) => {
      const stats = attempt(() => lstatSync(join(this.folder, name)));
      return stats?.isFile() ? { name, size: stats.size, used: stats.mtimeMs } : [];
    });
    let total = 0;
    for (const { name, size } of entries.sort((a, b) => b.used - a.used)) {
      // A small file takes a whole block.
      total += Math.max(size, 4096);
      if (total > this.maxBytes) attempt(() => rmSync(join(this.folder, name), { force: true }));
    }
  }

  private read(path: string): Buffer | undefined {
    // Opening a pipe would wait for ever.
    const fd = openSync(path, constants.O_RDONLY | (constants.O_NONBLOCK ?? 0));
    try {
      const stats = fstatSync(fd);
      if (!stats.isFile() || !isOurs(stats) || stats.size > this.maxBytes) return undefined;
      if (Date.now() - stats.mtimeMs > MARK_AFTER_MS) attempt(() => futimesSync(fd, new Date(), new Date()));
      return readFileSync(fd);
    } finally {
      closeSync(fd);
    }
  }

  /** Only a folder that nobody else can read or write is used. Under sudo, the home folder may be somebody else's. */
  private opens(): boolean {
    const isPrivate = (): boolean => {
      let nearest = this.folder;
      while (!statSync(nearest, { throwIfNoEntry: false }) && nearest !== dirname(nearest)) nearest = dirname(nearest);
      const isSticky = nearest !== this.folder && (statSync(nearest).mode & 0o1000) !== 0;
      if (!isOurs(statSync(nearest)) && !isSticky) return false;
      mkdirSync(this.folder, { recursive: true, mode: 0o700 });
      const stats = statSync(this.folder);
      return isOurs(stats) && (process.platform === "win32" || !(stats.mode & 0o077));
    };
    this.isUsable ??= attempt(isPrivate) ?? false;
    return this.isUsable;
  }
}

/** Beside the launcher's compile cache. There is none where ssim runs from its sources, which have no hash. */
export function userCache(): Cache | undefined {
  const { XDG_CACHE_HOME, LOCALAPPDATA, HOME } = process.env;
  const caches = XDG_CACHE_HOME || LOCALAPPDATA || (HOME ? join(HOME, ".cache") : "");
  return typeof SSIM_BUILD === "string" && isAbsolute(caches)
    ? new Cache(join(caches, "ssim", "policies"), SSIM_BUILD)
    : undefined;
}
