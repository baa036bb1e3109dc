// Android has no booleans and no modules: a cure is lines for the policy's source.

import { orNull } from "../../base/errors.ts";
import type { Edit } from "../../machine/android/edits.ts";
import { editsOf } from "../../machine/android/edits.ts";
import { type Change, isStatementChange } from "../../machine/change.ts";
import type { Machine } from "../../machine/machine.ts";
import type { Attempt } from "../attempt.ts";
import type { Cure } from "../fix.ts";
import { labelCures } from "./labels.ts";
import { inExpertWords } from "./macros.ts";
import { ruleCure } from "./rules.ts";

export function androidCures(attempt: Attempt): Cure[] {
  // A contexts file that cannot be read costs a fix, and not the verdict.
  const labels = orNull(() => labelCures(attempt)) ?? [];
  // A rule on a fallback label is nearly always forbidden, which a compiled policy cannot tell.
  if (labels.length && !attempt.policy.neverallows?.length) return labels;
  const rule = ruleCure(attempt, !labels.length);
  return rule ? [...labels, rule] : labels;
}

/** The changes of many cures, by file. `machine` has them applied. */
export function editsFor(machine: Machine, changes: readonly Change[]): Edit[] {
  const added = changes.flatMap((change) => (change.kind === "add" ? change.statement : []));
  const rules = inExpertWords(machine, changes.filter(isStatementChange), ({ permissions }) =>
    permissions.includes("open"),
  );
  return editsOf(machine, [...added, ...rules.map(({ text }) => text)]);
}
