// Speed that comes from the process as a whole. A program that has ssim as a library is left alone.
import { availableParallelism } from "node:os";
import { setFlagsFromString } from "node:v8";
import { Worker, workerData } from "node:worker_threads";
import { packagePath } from "./files.ts";

/** V8's settings have been tried up to this release, and a V8 that lacks one would say so on stderr. */
const NEWEST_TRIED_NODE = 24;

/** A second thread runs the command with this word. */
const HELPER_WORD = "helper";

let isOwn = false;
let isTuned = false;

export function claimProcess(): void {
  isOwn = true;
}

/**
 * For work that runs through a great deal of code for a second or two, and keeps most of what it makes. V8 would spend
 * longer on inlining than that saves, and would grow its young generation too slowly.
 */
export function tunedForSources<T>(work: () => T): T {
  if (!isOwn || isTuned || Number.parseInt(process.versions.node, 10) > NEWEST_TRIED_NODE) return work();
  isTuned = true;
  setFlagsFromString("--no-turbo-inlining --semi-space-growth-factor=16");
  try {
    return work();
  } finally {
    setFlagsFromString("--turbo-inlining --semi-space-growth-factor=2");
    isTuned = false;
  }
}

/** Hands a job to a second core, if there is one. Nothing waits for it, and its failure is no error. */
export function startHelper(job: object): void {
  if (!isOwn || availableParallelism() < 2) return;
  try {
    new Worker(packagePath("dist", "ssim.cjs"), { argv: [HELPER_WORD], workerData: job }).on("error", () => {}).unref();
  } catch {
    // Threads may be forbidden, or all taken.
  }
}

/** In that thread, its job. */
export function helperJob<Job>(): Job | undefined {
  return (process.argv[2] === HELPER_WORD && workerData) || undefined;
}
