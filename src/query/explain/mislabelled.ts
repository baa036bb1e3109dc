import type { FileLabel } from "../../machine/disk.ts";
import type { Policy } from "../../policy/policy.ts";
import type { SecurityClass } from "../../policy/symbols.ts";
import type { Label } from "../../ss/server.ts";

const NO_LABEL = "it has no label, or one that the policy does not know";
const NO_ENTRY = "no file context matches its path";
const RELABEL = "Relabel it (restorecon) rather than change the policy.";

/** The types that things get by default, when nobody has chosen one for them. */
const FALLBACKS: ReadonlyMap<string, readonly [meaning: string, remedy: string]> = new Map([
  ["unlabeled_t", [NO_LABEL, RELABEL]],
  ["unlabeled", [NO_LABEL, RELABEL]],
  ["file_t", [NO_LABEL, RELABEL]],
  ["default_t", [NO_ENTRY, "Add one (semanage fcontext), then run restorecon."]],
  ["default_prop", ["no entry matches the property", "Add it to property_contexts."]],
  ["default_android_service", ["no entry matches the service", "Add it to service_contexts."]],
  ["default_android_hwservice", ["no entry matches the service", "Add it to hwservice_contexts."]],
  ["default_android_vndservice", ["no entry matches the service", "Add it to vndservice_contexts."]],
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
  const fallback = FALLBACKS.get(name);
  // Packets, peers and the like are unlabeled on any system that does not label its network.
  const labelled = /file$|^dir$|^process$|service/.test(tclass.name);
  return fallback && labelled
    ? `The target looks mislabelled: ${name} means that ${fallback[0]}. ${fallback[1]}`
    : undefined;
}
