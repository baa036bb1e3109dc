// What Android's build checks beside the compiler. `compile` makes these checks on Android's source.
import { SsimError } from "../../base/errors.ts";
import { TECHNICAL_DEBT } from "../../loader/android/source.ts";
import { visibilityFaults } from "../../loader/android/views.ts";
import type { LoadedPolicy } from "../../loader/input/loaded.ts";
import { rebuildPolicy } from "../../loader/load.ts";
import { formatFault } from "../../loader/output/compile.ts";
import { type Violation, violations } from "../../policy/neverallow.ts";
import { formatOrigin, originOf, withOrigin } from "../../policy/origin.ts";
import type { Policy } from "../../policy/policy.ts";
import type { Machine } from "../machine.ts";
import { contextsFaults, propertyWarnings } from "./contexts-checks.ts";
import { placementFaults } from "./placement-checks.ts";

function* permissiveFaults(policy: Policy): Generator<string> {
  for (const type of policy.permissive) {
    const symbol = policy.types.at(type);
    yield `a user build takes no permissive domain; put the statement in userdebug_or_eng():\n  ${withOrigin(policy, symbol, `permissive ${symbol.name};`)}`;
  }
}

/** The build checks the neverallows once more, on the text of a user build, which lacks what is written in CIL. */
function* faultsAsOneText(loaded: LoadedPolicy, policy: Policy): Generator<string> {
  const define = [...(loaded.options.define ?? []), "target_build_variant=user"];
  const edits = { modules: new Map([[TECHNICAL_DEBT, false]]), keepsDontaudit: true };
  const where = " in a user build's policy.conf, which every build checks";
  const keyOf = (from: Policy, { neverallow, row }: Violation): string =>
    [neverallow, from.avtab.rule(row)]
      .map((each) => formatOrigin(originOf(from, each) ?? { file: "", line: 0 }))
      .join();
  try {
    const text = rebuildPolicy(loaded, { define }, edits).policy;
    const found = [...violations(text)];
    const told = new Set(found.length ? Array.from(violations(policy), (each) => keyOf(policy, each)) : []);
    for (const each of found) if (!told.has(keyOf(text, each))) yield formatFault(text, each, where);
  } catch (error) {
    if (!(error instanceof SsimError)) throw error;
    yield `this fails${where}:\n${error.message}`;
  }
}

/** Nothing for any other policy. `skipNeverallow` leaves the checks that a name is known. */
export function* buildFaults(
  machine: Machine,
  { skipNeverallow }: { readonly skipNeverallow?: boolean },
  warn: (message: string) => void,
): Generator<string> {
  const { android } = machine.loaded;
  if (!android) return;
  const { policy } = machine.server;
  yield* visibilityFaults(android, (name) => originOf(policy, policy.types.find(name) ?? {}));
  yield* contextsFaults(machine);
  for (const warning of propertyWarnings(machine)) warn(warning);
  if (skipNeverallow) return;
  yield* placementFaults(machine);
  if (android.variant === "user") yield* permissiveFaults(policy);
  if (android.variant !== "user" || android.technicalDebt) yield* faultsAsOneText(machine.installed, policy);
}
