// What semodule demands of a module's file contexts. Where it would refuse the module, no label is an answer.
import { SsimError } from "../../base/errors.ts";
import { formatContext } from "../../policy/context.ts";
import type { Policy } from "../../policy/policy.ts";
import { parseContext } from "../../ss/context.ts";
import type { FileContext } from "./entries.ts";
import { keyOf } from "./sort.ts";

/** The entry with its context as a build writes it: aliases resolved, and a range only under MLS. */
export function checkedAgainst(policy: Policy, entry: FileContext): FileContext {
  if (entry.context === undefined || /ROLE|USER/.test(entry.context)) return entry;
  const [user, role, type, ...range] = entry.context.split(":");
  const levels = !policy.mls ? [] : range.length ? range : [policy.sensitivities.nameOf(1)];
  try {
    return { ...entry, context: formatContext(policy, parseContext(policy, [user, role, type, ...levels].join(":"))) };
  } catch (error) {
    if (!(error instanceof SsimError)) throw error;
    const { file, line } = entry.place();
    throw new SsimError(error.reason, { kind: error.kind, subject: error.subject, place: { file, line } });
  }
}

/** Refuses an added entry that gives a pattern another context than it has already. */
export function refuseConflicts(existing: readonly FileContext[], added: readonly FileContext[]): void {
  const known = new Map(added.length ? existing.map((entry) => [keyOf(entry), entry]) : []);
  for (const entry of added) {
    const earlier = known.get(keyOf(entry));
    if (!earlier || earlier.context === entry.context) continue;
    const [{ file, line }, other] = [entry.place(), earlier.place()];
    throw new SsimError(
      `${entry.pattern} is already ${earlier.context ?? "<<none>>"}, in ${other.file}:${other.line}; a module cannot change that, but semanage fcontext can`,
      { subject: entry.pattern, place: { file, line } },
    );
  }
}
