// The contexts that real files and processes have, which the policy need not know.

import { SsimError } from "../../base/errors.ts";
import { formatLevel, systemLow } from "../../policy/level.ts";
import { InvalidContextError, parseUserContext } from "../../ss/context.ts";
import { untranslate } from "../../ss/mls.ts";
import { type Label, labelOf, type SecurityServer } from "../../ss/server.ts";
import { partsOf } from "../local/records.ts";

/** `doubt` is set if it counts as unlabeled. `what` is the file or the process. */
export function realLabel(server: SecurityServer, text: string, what: string): Label & { readonly doubt?: string } {
  const { policy } = server;
  const { range } = partsOf(text);
  const hasLevels = policy.mls && !policy.withheld;
  // mcstransd shows stat's levels by their names, and may show the lowest as nothing.
  const whole = hasLevels && range === undefined ? `${text}:${formatLevel(policy, systemLow(policy))}` : text;
  try {
    return labelOf(policy, parseUserContext(policy, whole));
  } catch (error) {
    if (!(error instanceof InvalidContextError)) throw error;
    const isRaw = /^s\d+\b/.test(hasLevels && range ? untranslate(policy, range) : (range ?? ""));
    if (policy.mls && !isRaw && !(hasLevels && range === undefined))
      throw new SsimError(`${what} is ${text}, with a name for its level that ssim cannot read; give its raw context`);
    const doubt = `${what} is labelled ${text}, which the policy does not know, so it counts as unlabeled.`;
    return { ...server.initialLabel("unlabeled"), doubt };
  }
}
