// Reading a policy's source runs through a great deal of code for a second or two. V8 spends longer on inlining that
// code than the inlining saves, and meanwhile runs it unoptimized.
import { setFlagsFromString } from "node:v8";

/** The setting has been tried up to this release, and a V8 that lacks it would say so on stderr. */
const NEWEST_TRIED_NODE = 24;

let mayTune = false;

/** The setting holds for the whole process, so a program that has ssim as a library is left alone. */
export function claimProcess(): void {
  mayTune = Number.parseInt(process.versions.node, 10) <= NEWEST_TRIED_NODE;
}

export function withoutInlining<T>(work: () => T): T {
  if (!mayTune) return work();
  mayTune = false;
  setFlagsFromString("--no-turbo-inlining --semi-space-growth-factor=16");
  try {
    return work();
  } finally {
    setFlagsFromString("--turbo-inlining --semi-space-growth-factor=2");
    mayTune = true;
  }
}
