import { SsimError } from "../../base/errors.ts";
import { formatViolation, type Violation, violations } from "../../policy/neverallow.ts";
import { withOrigin } from "../../policy/origin.ts";
import type { HandleUnknown, Policy } from "../../policy/policy.ts";
import { fitToVersion } from "../binary/fit.ts";
import { Version } from "../binary/format.ts";
import { writeBinary } from "../binary/write.ts";
import { writeConf } from "../conf/write.ts";
import type { LoadedPolicy } from "../input/loaded.ts";
import { boundsExcesses } from "../link/bounds.ts";
import { writeCil } from "./cil/write.ts";

export interface CompileOptions {
  readonly version?: number;
  readonly handleUnknown?: HandleUnknown;
  readonly skipNeverallow?: boolean;
  /** Refuse a policy that loads, or would be written, only with a warning. */
  readonly strict?: boolean;
  /** Hears what the format cannot hold, and so is left out. */
  readonly onWarning?: (message: string) => void;
  /** Write a policy.conf rather than a binary. */
  readonly conf?: boolean;
  /** Write CIL rather than a binary. */
  readonly cil?: boolean;
}

export const DEFAULT_VERSION = 33;
const MAX_VIOLATIONS = 20;

/** The version to write unless another is asked for. Only a source tree has one of its own. */
export function usualVersion({ compiled, policy }: LoadedPolicy): number {
  return compiled ? DEFAULT_VERSION : (policy.version ?? DEFAULT_VERSION);
}

export function formatFault(policy: Policy, violation: Violation, where = ""): string {
  return `a neverallow is violated${where}:\n${formatViolation(policy, violation)}`;
}

function* faultsOf(policy: Policy): Generator<string> {
  for (const violation of violations(policy)) yield formatFault(policy, violation);
  // A compiled policy is taken as it is.
  for (const excess of policy.origins ? boundsExcesses(policy) : [])
    if (excess.origin) yield withOrigin(policy, excess, excess.message);
}

function refuseFaults(lists: readonly Iterable<string>[], hint: string): void {
  const faults = new Set<string>();
  for (const list of lists) {
    if (faults.size < MAX_VIOLATIONS) for (const fault of list) if (faults.add(fault).size === MAX_VIOLATIONS) break;
  }
  if (!faults.size) return;
  const count = faults.size === MAX_VIOLATIONS ? `stopped after ${MAX_VIOLATIONS}` : faults.size;
  throw new SsimError([...faults, `nothing was written (violations: ${count})${hint}`].join("\n"));
}

export function checkAssertions(policy: Policy): void {
  refuseFaults([faultsOf(policy)], "");
}

/** `moreFaults` are those that the policy's own build would find beside the compiler's. */
export function compilePolicy(
  loaded: Policy,
  { version = DEFAULT_VERSION, handleUnknown, skipNeverallow, conf, cil, strict, onWarning }: CompileOptions,
  moreFaults: (warn: (message: string) => void) => Iterable<string> = () => [],
): Buffer {
  if (conf && cil) throw new SsimError("choose one of CIL (-C) and a policy.conf (-F)");
  if (loaded.flask)
    throw new SsimError(
      `${loaded.name} is a Flask policy: its defaults, notify vector and roles mean something else to Linux, so it cannot be compiled`,
    );
  if (version < Version.oldest || version > Version.newest)
    throw new SsimError(`ssim writes policy versions ${Version.oldest} to ${Version.newest}, not ${version}`);
  const policy = { ...loaded, handleUnknown: handleUnknown ?? loaded.handleUnknown };
  const warnings: string[] = [];
  const warn = (message: string): void => void warnings.push(message);
  if (skipNeverallow) refuseFaults([moreFaults(warn)], "");
  else refuseFaults([faultsOf(policy), moreFaults(warn)], "; -N skips the neverallows");
  if ((conf || cil) && policy.androidConfig)
    warnings.push(
      `${cil ? "CIL" : "a policy.conf"} cannot hold Android's two configuration bits, which its compiler sets`,
    );
  const bytes =
    conf || cil
      ? Buffer.from(cil ? writeCil(policy, warn) : writeConf(policy))
      : writeBinary(fitToVersion(policy, version, warn), version);
  for (const warning of warnings) onWarning?.(warning);
  const all = [...policy.warnings, ...warnings];
  // With a listener, the user has been told of each already.
  if (strict && all.length)
    throw new SsimError([...(onWarning ? [] : all), "nothing was written, since -E makes warnings errors"].join("\n"));
  return bytes;
}
