// A what-if that breaks a neverallow is answered all the same, with a warning, since no compiler would build it.

import { orNull } from "../base/errors.ts";
import { once } from "../base/memo.ts";
import type { LoadedPolicy } from "../loader/input/loaded.ts";
import { withoutAddedModules } from "../loader/load.ts";
import { formatRule } from "../policy/format.ts";
import { formatViolation, violations } from "../policy/neverallow.ts";
import type { Policy } from "../policy/policy.ts";

const MAX_WARNINGS = 10;

function* brokenNeverallows(policy: Policy): Generator<{ key: string; text: string }> {
  for (const violation of violations(policy)) {
    const key = `${violation.neverallow.text} ${formatRule(policy, policy.avtab.rule(violation.row))}`;
    yield { key, text: formatViolation(policy, violation) };
  }
}

/** `before` is asked for only if something is broken, which is rare. */
export function newlyBroken(cause: string, after: Policy, before: () => Policy | undefined): string[] {
  const known = once(() => {
    const policy = before();
    return new Set(policy && Array.from(brokenNeverallows(policy), ({ key }) => key));
  });
  const warnings: string[] = [];
  for (const { key, text } of brokenNeverallows(after)) {
    if (known().has(key)) continue;
    if (warnings.push(`${cause} breaks a neverallow, so it could not be installed:\n${text}`) === MAX_WARNINGS) break;
  }
  return warnings;
}

/** A warning for each neverallow that holds without the added modules, and is broken with them. */
export function moduleWarnings(loaded: LoadedPolicy): string[] {
  if (!loaded.options.with?.length) return [];
  // The policy may need its modules.
  const before = (): Policy | undefined => orNull(() => withoutAddedModules(loaded))?.policy;
  return newlyBroken(loaded.edits ? "An added module" : "--with", loaded.policy, before);
}
