import { fallbackOf } from "../../machine/android/fallbacks.ts";
import type { FileLabel } from "../../machine/disk.ts";
import { isAndroid, type Policy } from "../../policy/policy.ts";
import type { SecurityClass } from "../../policy/symbols.ts";
import type { Label } from "../../ss/server.ts";

const NO_LABEL = "it has no label, or one that the policy does not know";
const NO_ENTRY = "no file context matches its path";
const RELABEL = "Relabel it (restorecon) rather than change the policy.";

/** The types that things get by default, when nobody has chosen one for them. */
const FALLBACKS: ReadonlyMap<string, readonly [meaning: string, remedy: string]> = new Map([
  ["unlabeled_t", [NO_LABEL, RELABEL]],
  ["unlabeled", [NO_LABEL, "Give it one in file_contexts, and run restorecon on it, rather than change the rules."]],
  ["file_t", [NO_LABEL, RELABEL]],
  ["default_t", [NO_ENTRY, "Add one (semanage fcontext), then run restorecon."]],
]);

/** Says so if a denial is more likely the label's fault than the policy's. `raw` is a log's trawcon. */
export function mislabelling(
  policy: Policy,
  target: Label | FileLabel,
  tclass: SecurityClass,
  raw?: string,
): string | undefined {
  if (raw)
    return `The target's real label, ${raw}, is not valid under the policy, so it counts as unlabeled. ${RELABEL}`;
  if ("usual" in target) return `The target's label differs from its default. ${RELABEL}`;
  const { name } = policy.types.at(target.context.type);
  const unnamed = isAndroid(policy) ? fallbackOf(name, tclass.name) : undefined;
  if (unnamed) {
    const thing =
      unnamed.kind === "property" ? "the property" : unnamed.kind.endsWith("service") ? "the service" : "its path";
    return `The target looks mislabelled: ${name} means that no entry matches ${thing}. Add it to ${unnamed.file}.`;
  }
  const fallback = FALLBACKS.get(name);
  // Packets, peers and the like are unlabeled on any system that does not label its network.
  const labelled = /file$|^dir$|^process$|service/.test(tclass.name);
  return fallback && labelled
    ? `The target looks mislabelled: ${name} means that ${fallback[0]}. ${fallback[1]}`
    : undefined;
}
