import { SsimError } from "../base/errors.ts";
import { exists, realPath } from "../io/files.ts";
import type { Policy } from "../policy/policy.ts";
import type { LoadOptions } from "./load.ts";
import type { InterfaceLibrary } from "./refpolicy/library.ts";

/** Where a loaded policy came from: enough to load it again, and to find the files that go with it. */
export interface Provenance {
  readonly paths: readonly string[];
  readonly options: LoadOptions;
  /** Every file that was read. */
  readonly files: readonly string[];
  library(): InterfaceLibrary;
  /** Whether it started from a compiled policy. */
  readonly compiled: boolean;
}

export function provenanceOf(policy: Policy): Provenance | undefined {
  return policy.provenance as Provenance | undefined;
}

/** ssim never writes to the files that a policy was read from. */
export function refuseOverwriting(policy: Policy, path: string): void {
  const real = (file: string): string => (exists(file) ? realPath(file) : file);
  if (!exists(path) || !provenanceOf(policy)?.files.some((file) => real(file) === real(path))) return;
  throw new SsimError(`${path} is one of the policy's own files; write somewhere else`);
}
