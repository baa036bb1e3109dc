// With `@live`, an answer says who gave it.

import type { Disagreement, Live } from "../machine/live/live.ts";

export interface LiveVerdict {
  /** The running kernel, ssim on the kernel's copy of the policy, or ssim on that copy with what-ifs. */
  readonly by: "kernel" | "copy" | "simulation";
  /** The same as a sentence, with the cause where it is not the kernel. */
  readonly note: string;
  /** Whether the running kernel enforces its policy. */
  readonly enforcing: boolean;
  /** Set if ssim would have answered otherwise. The answer is the kernel's, and the reasons are ssim's. */
  readonly disagreement?: Disagreement;
}

export function byKernel({ status, running }: Live, disagreement?: Disagreement): LiveVerdict {
  const note = running.copy.withheld
    ? "This is the running kernel's answer. It has no reasons, since the kernel's copy of the policy cannot be read."
    : "This is the running kernel's answer.";
  return { by: "kernel", note, enforcing: status.enforcing, disagreement };
}

export function byCopy({ status }: Live, cause: string): LiveVerdict {
  const note = `This is answered from the kernel's copy of the policy, since ${cause}.`;
  return { by: "copy", note, enforcing: status.enforcing };
}

export function bySimulation({ status }: Live): LiveVerdict {
  const note = "This is simulated, with the what-ifs. The running kernel is left as it is.";
  return { by: "simulation", note, enforcing: status.enforcing };
}

/** For an answer of several checks: a disagreement if there is one, or else the least direct. */
export function weakestOf(verdicts: readonly (LiveVerdict | undefined)[]): LiveVerdict | undefined {
  return (
    verdicts.find((each) => each?.disagreement) ??
    verdicts.find((each) => each && each.by !== "kernel") ??
    verdicts.find(Boolean)
  );
}
