// A module store, as libsemanage keeps it under /var/lib/selinux/NAME.

import { join } from "node:path";
import { SsimError } from "../../base/errors.ts";
import { parseState } from "../../base/parse.ts";
import { isBzip2, unpack } from "../../io/bzip2.ts";
import { exists, listFolder } from "../../io/files.ts";
import { toUtf8 } from "../../io/text.ts";
import { withoutDontaudit } from "../../policy/extend.ts";
import type { Policy } from "../../policy/policy.ts";
import { BooleanState, withBooleanDefaults } from "../../ss/conditional.ts";
import type { Inputs } from "../input/inputs.ts";
import { Source } from "../link/source.ts";
import { isPriority, type Layout, semanageConfPath } from "./layout.ts";
import { splitLocalLabels, withLocalLabels } from "./local-labels.ts";
import { readLocalLogins, withLocalUsers } from "./local-users.ts";
import { type RecordFormat, readRecords } from "./records.ts";
import { inVersion } from "./version.ts";

const BOOLEANS: RecordFormat = {
  file: "booleans.local",
  usage: "NAME=0 or NAME=1",
  pattern: /([^\s=]+)\s*=\s*(\w+)(?=\s|$)/,
};

/** Where `semodule -i` puts a module. */
const USUAL_PRIORITY = "400";

interface StoredModule {
  readonly folder: string;
  readonly priority: string;
  readonly enabled: boolean;
}

/** The module of the highest priority for each name. */
export function storedModules(active: string): Map<string, StoredModule> {
  const modules = join(active, "modules");
  const found = new Map<string, StoredModule>();
  // Rising priorities, so that the highest is set last.
  for (const priority of listFolder(modules).filter(isPriority)) {
    for (const name of listFolder(join(modules, priority)).filter((each) => each[0] !== ".")) {
      const enabled = !exists(join(modules, "disabled", name));
      found.set(name, { folder: join(modules, priority, name), priority, enabled });
    }
  }
  return found;
}

function addModule(inputs: Inputs, name: string, { folder, priority, enabled }: StoredModule): void {
  const replacement = inputs.replace(name, folder);
  if (replacement && !enabled)
    inputs.notes.push(`module ${name} is disabled in the store, so installing it also takes semodule -e ${name}`);
  if (replacement && priority > USUAL_PRIORITY)
    inputs.notes.push(`module ${name} has priority ${priority}, so installing it takes semodule -X ${priority}`);
  if (replacement || !enabled) return;
  const path = join(folder, "cil");
  if (!exists(path))
    throw new SsimError(`module ${name} has not been converted to CIL yet (there is no ${path}); run semodule -B`);
  const bytes = inputs.read(path);
  inputs.addCil(new Source(`${folder}.cil`, toUtf8(isBzip2(bytes) ? unpack(bytes, path) : bytes, path)));
}

function withLocalBooleans(inputs: Inputs, active: string, policy: Policy): Policy {
  const settings = readRecords(inputs, active, BOOLEANS, ([name, value], origin) => {
    const [boolean, state] = [policy.booleans.find(name), parseState(value)];
    if (boolean) return [[boolean.value, state] as const];
    inputs.notes.push(`${inputs.problems.place(origin)}: no module has a boolean ${name}, so the setting is dropped`);
    return [];
  });
  return withBooleanDefaults({ policy, booleans: BooleanState.of(policy).with(settings.flat()) });
}

function withDontauditSetting(active: string, policy: Policy): Policy {
  return exists(join(active, "disable_dontaudit")) ? withoutDontaudit(policy) : policy;
}

/** Adds the store's modules, and its local settings for when they have been linked. */
export function addStore(inputs: Inputs, active: string, { root, settings }: Layout): void {
  if (settings.xen) throw new SsimError(`${active} is built for the Xen hypervisor; ssim reads Linux policies`);
  if (exists(join(active, "preserve_tunables")))
    throw new SsimError(
      `${active} is built with its tunables kept as booleans, which ssim does not do; name its policy.kern`,
    );
  if (root !== undefined && exists(semanageConfPath(root))) inputs.files.push(semanageConfPath(root));
  for (const fault of settings.faults) inputs.problems.warn(0, fault);
  if (settings.multipleDecls) inputs.cilOptions = { ...inputs.cilOptions, repeats: true };
  const modules = storedModules(active);
  for (const name of [...modules.keys()].sort()) addModule(inputs, name, modules.get(name) as StoredModule);
  inputs.finishers.push((linked) => {
    // Users come first, since the other settings may name them.
    let policy = withLocalUsers(inputs, active, linked);
    policy = withLocalBooleans(inputs, active, withLocalLabels(inputs, active, policy));
    policy = { ...withDontauditSetting(active, policy), handleUnknown: settings.handleUnknown ?? policy.handleUnknown };
    inputs.localLogins = readLocalLogins(inputs, active, policy);
    return settings.policyVersion ? inVersion(policy, settings.policyVersion) : policy;
  });
}

/** For modules that are added to a compiled policy: the local settings of its store keep the last word. */
export function keepLocalSettings(inputs: Inputs, active: string): void {
  const { policy, restore } = splitLocalLabels(inputs, active, inputs.base as Policy);
  inputs.base = policy;
  inputs.localLogins = readLocalLogins(inputs, active, policy);
  inputs.finishers.push((linked) => withDontauditSetting(active, restore(linked)));
}
