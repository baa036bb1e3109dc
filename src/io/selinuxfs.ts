// The kernel's own file system for SELinux. `ask` is the only code that opens a file of it for writing.
import { closeSync, constants, openSync, readdirSync, readFileSync, readSync, writeSync } from "node:fs";
import { join } from "node:path";
import { SsimError } from "../base/errors.ts";
import { exists, trying } from "./files.ts";
import { pause } from "./stream.ts";

/** The files that take a question. Writing to them changes nothing. */
export type QuestionFile = "access" | "create" | "relabel" | "member" | "user" | "context" | "validatetrans";

/** The kernel's answer, or the name of its errno. */
export type Reply = { readonly text: string } | { readonly code: string };

export interface KernelStatus {
  readonly enforcing: boolean;
  /** Rises with every load of a policy and every change of booleans. Some kernels start it at 0. */
  readonly policyload: number;
}

const MOUNT_POINTS = ["sys/fs/selinux", "selinux"];
/** A reply is at most a page, and some machines have large ones. */
const REPLY_BYTES = 1 << 16;
/** The kernel lets one process at a time open its copy of the policy. */
const [BUSY_TRIES, BUSY_PAUSE_MS] = [40, 25];

const codeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException).code;

/** A small file of the kernel's, without the zero byte or the newline at its end. Nothing if it cannot be read. */
export function kernelText(path: string): string | undefined {
  try {
    return readFileSync(path, "utf8").replace(/[\0\n]+$/, "");
  } catch (error) {
    if (codeOf(error) === undefined) throw error;
    return undefined;
  }
}

export class Selinuxfs {
  readonly folder: string;
  private readonly reply = Buffer.allocUnsafe(REPLY_BYTES);

  /** `root` is the running machine's `/`. */
  constructor(readonly root: string) {
    const folder = MOUNT_POINTS.map((each) => join(root, each)).find((each) => exists(join(each, "enforce")));
    if (folder === undefined) {
      const isEnabled = kernelText(join(root, "proc/filesystems"))?.includes("selinuxfs");
      const cause = isEnabled
        ? `selinuxfs is not mounted on ${join(root, MOUNT_POINTS[0])}, or may not be looked at, as in most containers`
        : "SELinux is not enabled on this machine (there is no selinuxfs)";
      throw new SsimError(`@live asks the running kernel, but ${cause}; name a policy's file, or @web`);
    }
    this.folder = folder;
  }

  text(...parts: string[]): string {
    return this.reading(parts, (path) => readFileSync(path, "utf8").replace(/[\0\n]+$/, ""));
  }

  list(...parts: string[]): string[] {
    return this.reading(parts, (path) => readdirSync(path).sort());
  }

  status(): KernelStatus {
    // Words of the machine's own byte order: version, sequence, enforcing, policyload.
    const bytes = new Uint8Array(this.reading(["status"], (path) => readFileSync(path)));
    const [, , enforcing, policyload = 0] = new Uint32Array(bytes.buffer, 0, bytes.length >> 2);
    return { enforcing: enforcing !== 0, policyload };
  }

  /** The kernel's copy of the policy, or the errno that it is refused with. */
  policy(): Buffer | { readonly code: string } {
    for (let tries = 1; ; tries++) {
      try {
        return readFileSync(join(this.folder, "policy"));
      } catch (error) {
        const code = codeOf(error);
        if (code === undefined) throw error;
        if (code !== "EBUSY" || tries === BUSY_TRIES) return { code };
        pause(BUSY_PAUSE_MS);
      }
    }
  }

  ask(file: QuestionFile, request: string): Reply {
    // validatetrans cannot be read, and answers with its errno alone.
    const hasReply = file !== "validatetrans";
    let fd: number | undefined;
    try {
      fd = openSync(join(this.folder, file), hasReply ? constants.O_RDWR : constants.O_WRONLY);
      writeSync(fd, request);
      const length = hasReply ? readSync(fd, this.reply, 0, REPLY_BYTES, null) : 0;
      return { text: this.reply.toString("utf8", 0, length).replace(/\0$/, "") };
    } catch (error) {
      const code = codeOf(error);
      if (code === undefined) throw error;
      return { code };
    } finally {
      if (fd !== undefined) closeSync(fd);
    }
  }

  /** Says that this process lacks a permission of the class `security`. */
  lacking(permission: string): string {
    const own = kernelText(join(this.root, "proc/self/attr/current"));
    return `${own ? `ssim runs as ${own}, which` : "ssim"} lacks the permission 'security ${permission}'`;
  }

  private reading<T>(parts: readonly string[], action: (path: string) => T): T {
    const path = join(this.folder, ...parts);
    return trying("read", path, () => action(path));
  }
}
