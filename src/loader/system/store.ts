// A module store, as libsemanage keeps it under /var/lib/selinux/NAME.

import { dirname, join } from "node:path";
import { SsimError } from "../../base/errors.ts";
import { parseState } from "../../base/parse.ts";
import { isBzip2, unpack } from "../../io/bzip2.ts";
import { exists, isFolder, listFolder } from "../../io/files.ts";
import { toUtf8 } from "../../io/text.ts";
import { withoutDontaudit } from "../../policy/extend.ts";
import type { Policy } from "../../policy/policy.ts";
import { BooleanState, withBooleanDefaults } from "../../ss/conditional.ts";
import { Inputs } from "../input/inputs.ts";
import { Source } from "../link/source.ts";

/** What `semanage` has changed, kept as statements of the kernel language. */
const LOCAL_FILES = [
  "users.local",
  "ports.local",
  "interfaces.local",
  "nodes.local",
  "pkeys.local",
  "ibendports.local",
];

const isPriority = (name: string): boolean => /^\d{3}$/.test(name);

/** The store's `active` folder, if `root` is the store, that folder, or its `modules`. */
export function activeStore(root: string): string | undefined {
  const modules = [join(root, "active", "modules"), join(root, "modules"), root].find(
    (folder) => isFolder(folder) && listFolder(folder).some(isPriority),
  );
  return modules && dirname(modules);
}

function addModules(inputs: Inputs, modules: string): void {
  const folders = new Map<string, string>();
  // Rising priorities, so that the highest is set last.
  for (const priority of listFolder(modules).filter(isPriority)) {
    for (const name of listFolder(join(modules, priority))) folders.set(name, join(modules, priority, name));
  }
  for (const name of [...folders.keys()].sort()) {
    if (exists(join(modules, "disabled", name))) continue;
    const folder = folders.get(name) as string;
    const path = join(folder, "cil");
    if (!exists(path))
      throw new SsimError(`module ${name} has not been converted to CIL yet (there is no ${path}); run semodule -B`);
    const bytes = inputs.read(path);
    inputs.addCil(new Source(`${folder}.cil`, toUtf8(isBzip2(bytes) ? unpack(bytes, path) : bytes, path)));
  }
}

function withLocalBooleans(policy: Policy, path: string, text: string): Policy {
  const settings = text.split("\n").flatMap((line, i) => {
    if (/^\s*(#|$)/.test(line)) return [];
    const [, name, value] = /^\s*([\w.-]+)\s*=\s*(\w+)\s*$/.exec(line) ?? [];
    if (!name) throw new SsimError(`${path}:${i + 1}: expected NAME=0 or NAME=1`);
    const boolean = policy.booleans.find(name);
    if (!boolean) throw new SsimError(`${path}:${i + 1}: ${policy.booleans.unknown(name).message}`);
    return [[boolean.value, parseState(value)] as const];
  });
  return withBooleanDefaults({ policy, booleans: BooleanState.of(policy).with(settings) });
}

/** Adds the store's modules, and its local settings for when they have been linked. */
export function addStore(inputs: Inputs, active: string): void {
  addModules(inputs, join(active, "modules"));
  if (exists(join(active, "preserve_tunables")))
    throw new SsimError(
      `${active} is built with its tunables kept as booleans, which ssim does not do; name its policy.kern`,
    );
  inputs.finishers.push((linked) => {
    const local = new Inputs(linked);
    for (const path of LOCAL_FILES.map((name) => join(active, name)).filter(exists)) local.addConf(inputs.source(path));
    let policy = local.link(linked.name);
    const booleans = join(active, "booleans.local");
    if (exists(booleans)) policy = withLocalBooleans(policy, booleans, inputs.text(booleans).text);
    return exists(join(active, "disable_dontaudit")) ? withoutDontaudit(policy) : policy;
  });
}
