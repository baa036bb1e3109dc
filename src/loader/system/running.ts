// `@live`: the running kernel's own copy of its policy.
import { join, resolve } from "node:path";
import { SsimError } from "../../base/errors.ts";
import { Selinuxfs } from "../../io/selinuxfs.ts";
import type { Policy } from "../../policy/policy.ts";
import { readBinary } from "../binary/read.ts";
import { isCompiledPolicy } from "../input/signatures.ts";
import { LIVE } from "./bundled.ts";
import { configuredPolicy } from "./installed.ts";
import { withheldPolicy } from "./withheld.ts";

/** Somebody who sets booleans in a loop should not keep ssim reading for ever. */
const MAX_READS = 5;

/** A running kernel, between two changes of its policy. */
export interface Running {
  readonly selinuxfs: Selinuxfs;
  /** The status page's, when the copy was read. */
  readonly policyload: number;
  /** Its booleans have the values that they had then. */
  readonly copy: Policy;
  /** The copy's size, which a change of booleans leaves as it is. */
  readonly bytes: number;
  /** The folder of the policy that the machine is set up with, which has the file contexts. */
  readonly installed?: string;
}

function causeOf(selinuxfs: Selinuxfs, code: string): string {
  const path = join(selinuxfs.folder, "policy");
  if (code === "EACCES") return `${selinuxfs.lacking("read_policy")}, or may not open ${path}`;
  if (code === "EBUSY") return `another process keeps ${path} open`;
  return code === "ENOENT" ? `there is no ${path}` : `${path} gives the error ${code}`;
}

function readCopy(selinuxfs: Selinuxfs): Pick<Running, "copy" | "bytes"> {
  if (!selinuxfs.list("class").length) throw new SsimError("SELinux is enabled, but the kernel has no policy loaded");
  const without = (cause: string): Pick<Running, "copy" | "bytes"> => ({
    copy: withheldPolicy(selinuxfs, LIVE, cause),
    bytes: 0,
  });
  const bytes = selinuxfs.policy();
  if ("code" in bytes) return without(causeOf(selinuxfs, bytes.code));
  if (!isCompiledPolicy(bytes)) return without(`${join(selinuxfs.folder, "policy")} holds no policy`);
  try {
    return { copy: readBinary(bytes, LIVE), bytes: bytes.length };
  } catch (error) {
    // A kernel newer than ssim can still be asked.
    if (!(error instanceof SsimError)) throw error;
    return without(error.message.replace(`${LIVE}: `, ""));
  }
}

export function readRunning(): Running {
  const selinuxfs = new Selinuxfs(resolve(process.env.SSIM_LIVE_ROOT || "/"));
  for (let reads = 0; reads < MAX_READS; reads++) {
    const { policyload } = selinuxfs.status();
    const isStill = (): boolean => selinuxfs.status().policyload === policyload;
    try {
      const read = readCopy(selinuxfs);
      if (isStill()) return { selinuxfs, policyload, ...read, installed: configuredPolicy(selinuxfs.root) };
    } catch (error) {
      // A load takes away the files of the old classes and booleans.
      if (isStill()) throw error;
    }
  }
  throw new SsimError("the kernel's policy keeps changing while it is read; try again when that has stopped");
}
