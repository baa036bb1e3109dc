// A module store, as libsemanage keeps it under /var/lib/selinux/NAME.

import { join } from "node:path";
import { orNull, SsimError } from "../../base/errors.ts";
import { parseState } from "../../base/parse.ts";
import { isBzip2, unpack } from "../../io/bzip2.ts";
import { exists, isFile, listFolder, readBytes, statOf } from "../../io/files.ts";
import { toUtf8 } from "../../io/text.ts";
import { withoutDontaudit } from "../../policy/extend.ts";
import type { Policy } from "../../policy/policy.ts";
import { BooleanState, withBooleanDefaults } from "../../ss/conditional.ts";
import { readBinary } from "../binary/read.ts";
import { Inputs, type ModuleEdits } from "../input/inputs.ts";
import { Source } from "../link/source.ts";
import { PackageFile } from "../package/file.ts";
import { isPriority, type Layout, semanageConfPath } from "./layout.ts";
import { withLocalLabels } from "./local-labels.ts";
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

/** For each name, the rising priorities at which the store has it. */
export function storedPriorities(active: string): Map<string, { priorities: number[]; enabled: boolean }> {
  const modules = join(active, "modules");
  const found = new Map<string, { priorities: number[]; enabled: boolean }>();
  for (const priority of listFolder(modules).filter(isPriority)) {
    for (const name of listFolder(join(modules, priority)).filter((each) => each[0] !== ".")) {
      const enabled = !exists(join(modules, "disabled", name));
      found.set(name, { priorities: [...(found.get(name)?.priorities ?? []), Number(priority)], enabled });
    }
  }
  return found;
}

/** The module of the highest priority for each name, unless the edits choose another. */
export function storedModules(active: string, edits?: ModuleEdits): Map<string, StoredModule> {
  return new Map(
    Array.from(storedPriorities(active), ([name, { priorities, enabled }]) => {
      const edit = edits?.modules.get(name);
      const priority = String(typeof edit === "number" ? edit : priorities.at(-1)).padStart(3, "0");
      const folder = join(active, "modules", priority, name);
      return [name, { folder, priority, enabled: edit === undefined ? enabled : edit !== false }];
    }),
  );
}

/** semodule converts a module again if its CIL is missing or empty. */
function isConverted(folder: string): boolean {
  const path = join(folder, "cil");
  return exists(path) && (statOf(path).size > 0 || !exists(join(folder, "hll")));
}

/** Whether a stored module is CIL or a package, and not in some other language. */
export function isReadable(folder: string): boolean {
  return isConverted(folder) || Boolean(orNull(() => storedPackage(new Inputs(), "", folder)));
}

function storedPackage(inputs: Inputs, name: string, folder: string): PackageFile {
  const path = join(folder, "hll");
  // All of these files are called hll, so an origin goes by the folder.
  const packaged = exists(path) ? PackageFile.open(`${folder}.pp`, inputs.read(path), inputs.cache) : undefined;
  if (packaged) return packaged;
  throw new SsimError(
    `module ${name} is no package, and has not been converted to CIL yet (there is no ${join(folder, "cil")}); run semodule -B`,
  );
}

function addModule(inputs: Inputs, name: string, { folder, priority, enabled }: StoredModule): void {
  if (inputs.edits?.modules.get(name) === false) return;
  const replacement = inputs.replace(name, folder);
  if (replacement && !enabled)
    inputs.notes.push(`module ${name} is disabled in the store, so installing it also takes semodule -e ${name}`);
  if (replacement && priority > USUAL_PRIORITY)
    inputs.notes.push(`module ${name} has priority ${priority}, so installing it takes semodule -X ${priority}`);
  if (replacement || !enabled) return;
  const path = join(folder, "cil");
  if (!isConverted(folder)) return inputs.addPackage(storedPackage(inputs, name, folder));
  const bytes = inputs.read(path);
  const text = isBzip2(bytes) ? inputs.remember(["bzip2", bytes], () => unpack(bytes, path)) : bytes;
  inputs.addCil(new Source(`${folder}.cil`, toUtf8(text, path)));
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

export function dropsDontaudit(active: string): boolean {
  return exists(join(active, "disable_dontaudit"));
}

function withLocalSettings(inputs: Inputs, active: string, settings: SemanageConf, linked: Policy): Policy {
  // Users come first, since the other settings may name them.
  let policy = inputs.edits ? linked : withLocalLabels(inputs, active, withLocalUsers(inputs, active, linked));
  inputs.local = { ...inputs.local, linked };
  policy = withLocalBooleans(inputs, active, policy);
  if (!inputs.edits?.keepsDontaudit && dropsDontaudit(active)) policy = withoutDontaudit(policy);
  if (settings.policyVersion) policy = inVersion(policy, settings.policyVersion);
  return { ...policy, handleUnknown: settings.handleUnknown ?? policy.handleUnknown };
}

/** Has the inputs compiled as the store's modules are, and its local settings applied once they are linked. */
function buildAsStore(inputs: Inputs, active: string, { root, settings }: Layout): void {
  if (root !== undefined && exists(semanageConfPath(root))) inputs.files.push(semanageConfPath(root));
  inputs.hasStore = true;
  for (const fault of settings.faults) inputs.problems.warn(0, fault);
  if (settings.xen) inputs.problems.warn(0, `${active} is built for the Xen hypervisor; ssim answers as Linux would`);
  if (settings.multipleDecls) inputs.cilOptions = { ...inputs.cilOptions, repeats: true };
  inputs.preservesTunables = exists(join(active, "preserve_tunables"));
  inputs.finishers.push((linked) => withLocalSettings(inputs, active, settings, linked));
}

export function addStore(inputs: Inputs, active: string, layout: Layout): void {
  buildAsStore(inputs, active, layout);
  const modules = storedModules(active, inputs.edits);
  for (const name of [...modules.keys()].sort()) addModule(inputs, name, modules.get(name) as StoredModule);
}

/** Whether this compiled policy is the store's last build, and the store has it without the local settings too. */
export function isBuildOf(active: string, compiled: Buffer): boolean {
  const path = join(active, "policy.kern");
  return (
    [path, join(active, "policy.linked")].every(isFile) &&
    statOf(path).size === compiled.length &&
    readBytes(path).equals(compiled)
  );
}

/** The store's last build, for modules to be added to before the local settings are. */
export function addLastBuild(inputs: Inputs, active: string, layout: Layout): void {
  const path = join(active, "policy.linked");
  inputs.base = readBinary(inputs.read(path), path);
  buildAsStore(inputs, active, layout);
}
