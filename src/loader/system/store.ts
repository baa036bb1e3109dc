// A module store, as libsemanage keeps it under /var/lib/selinux/NAME.

import { join } from "node:path";
import { SsimError } from "../../base/errors.ts";
import { parseState } from "../../base/parse.ts";
import { isBzip2, unpack } from "../../io/bzip2.ts";
import { exists, isFile, listFolder, readBytes, statOf } from "../../io/files.ts";
import { toUtf8 } from "../../io/text.ts";
import { withoutDontaudit } from "../../policy/extend.ts";
import type { Policy } from "../../policy/policy.ts";
import { BooleanState, withBooleanDefaults } from "../../ss/conditional.ts";
import type { Inputs } from "../input/inputs.ts";
import { Source } from "../link/source.ts";
import { isPriority, type Layout, semanageConfPath } from "./layout.ts";
import { splitLocalLabels, withLocalLabels } from "./local-labels.ts";
import { withLocalUsers } from "./local-users.ts";
import { type RecordFormat, readRecords } from "./records.ts";
import type { SemanageConf } from "./semanage-conf.ts";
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
    if (!/^(0*[01]|true|TRUE|false|FALSE)$/.test(value))
      inputs.problems.warn(origin, `semodule refuses '${value}'; write ${Number(state)}`);
    if (boolean) return [[boolean.value, state] as const];
    inputs.notes.push(`${inputs.problems.place(origin)}: no module has a boolean ${name}, so the setting is dropped`);
    return [];
  });
  return withBooleanDefaults({ policy, booleans: BooleanState.of(policy).with(settings.flat()) });
}

function withSettings(active: string, { handleUnknown, policyVersion }: SemanageConf, linked: Policy): Policy {
  const policy = exists(join(active, "disable_dontaudit")) ? withoutDontaudit(linked) : linked;
  return {
    ...(policyVersion ? inVersion(policy, policyVersion) : policy),
    handleUnknown: handleUnknown ?? policy.handleUnknown,
  };
}

function compileAsStore(inputs: Inputs, active: string, { multipleDecls }: SemanageConf): void {
  inputs.preservesTunables = exists(join(active, "preserve_tunables"));
  if (multipleDecls) inputs.cilOptions = { ...inputs.cilOptions, repeats: true };
}

/** Adds the store's modules, and its local settings for when they have been linked. */
export function addStore(inputs: Inputs, active: string, { root, settings }: Layout): void {
  if (root !== undefined && exists(semanageConfPath(root))) inputs.files.push(semanageConfPath(root));
  for (const fault of settings.faults) inputs.problems.warn(0, fault);
  if (settings.xen) inputs.problems.warn(0, `${active} is built for the Xen hypervisor; ssim answers as Linux would`);
  compileAsStore(inputs, active, settings);
  const modules = storedModules(active);
  for (const name of [...modules.keys()].sort()) addModule(inputs, name, modules.get(name) as StoredModule);
  inputs.finishers.push((linked) => {
    // Users come first, since the other settings may name them.
    const policy = withLocalLabels(inputs, active, withLocalUsers(inputs, active, linked));
    return withSettings(active, settings, withLocalBooleans(inputs, active, policy));
  });
}

/** Whether this compiled policy is the store's last build. */
export function isBuildOf(active: string, compiled: Buffer): boolean {
  const path = join(active, "policy.kern");
  return isFile(path) && statOf(path).size === compiled.length && readBytes(path).equals(compiled);
}

/** For modules that are added to the store's last build: its local settings keep the last word. */
export function keepLocalSettings(inputs: Inputs, active: string, { settings }: Layout): void {
  const { policy, restore } = splitLocalLabels(inputs, active, inputs.base as Policy);
  compileAsStore(inputs, active, settings);
  inputs.base = policy;
  inputs.finishers.push((linked) => withSettings(active, settings, restore(withLocalUsers(inputs, active, linked))));
}
