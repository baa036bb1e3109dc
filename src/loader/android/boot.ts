// Which of an image's policies init would load.
import { join } from "node:path";
import { SsimError } from "../../base/errors.ts";
import { exists, isFile } from "../../io/files.ts";
import type { Policy } from "../../policy/policy.ts";
import { readBinary } from "../binary/read.ts";

import { Inputs } from "../input/inputs.ts";

import { withCitations } from "./citations.ts";
import { firstLineOf, type Partition, partitionFile, splitPolicyFiles } from "./image.ts";

/** A partition's hash file, and the ending of its copy beside the precompiled policy. The last pair is Android 8's and 9's. */
const HASHES: readonly (readonly [Partition, own: string, copy?: string])[] = [
  ["system", "plat_sepolicy_and_mapping.sha256"],
  ["system_ext", "system_ext_sepolicy_and_mapping.sha256"],
  ["product", "product_sepolicy_and_mapping.sha256"],
  ["system", "plat_and_mapping_sepolicy.cil.sha256", "plat_and_mapping.sha256"],
];

/** Why init would pass over the precompiled policy, if it would. */
function mismatch(inputs: Inputs, root: string, precompiled: string): string | undefined {
  for (const [partition, name, ending = name] of HASHES) {
    const pair = [partitionFile(root, partition, name), `${precompiled}.${ending}`];
    const present = pair.filter(exists);
    inputs.files.push(...present);
    if (present.length === 1) return `there is no ${pair.find((file) => file !== present[0])} to match ${present[0]}`;
    const [own, copy] = present.map(firstLineOf);
    if (own === "") return `${pair[0]} holds no hash`;
    if (own !== copy) return `${pair[0]} and ${pair[1]} differ`;
  }
  return undefined;
}

function addSplitPolicy(inputs: Inputs, root: string): void {
  inputs.cilOptions = { repeats: true, android: true };
  for (const file of splitPolicyFiles(root)) inputs.addCil(inputs.source(file));
}

/** The CIL's policy, or why there is none. */
function linkSplitPolicy(inputs: Inputs, root: string): Policy | SsimError {
  const own = new Inputs();
  own.cache = inputs.cache;
  try {
    addSplitPolicy(own, root);
    return own.link(root);
  } catch (error) {
    if (error instanceof SsimError) return error;
    throw error;
  } finally {
    inputs.files.push(...own.files);
  }
}

/** Adds the user's modules to some inputs. */
type AddModules = (inputs: Inputs) => void;

/** Whether the modules are rules on names that the compiled policy still has. Anything more takes a new build. */
function fitOnto(policy: Policy, addModules: AddModules): boolean {
  const trial = new Inputs(policy);
  addModules(trial);
  try {
    const dropped = (each: Policy): number => each.droppedOptionals?.length ?? 0;
    return !trial.changesMembers && dropped(trial.link(policy.name)) === dropped(policy);
  } catch (error) {
    if (error instanceof SsimError) return false;
    throw error;
  }
}

function addPrecompiled(inputs: Inputs, root: string, path: string, addModules: AddModules): void {
  const compiled = readBinary(inputs.read(path), path);
  const source = linkSplitPolicy(inputs, root);
  const chosen = `init would load ${path}, since its hashes match the partitions'`;
  if (source instanceof SsimError) {
    inputs.base = compiled;
    inputs.notes.push(`${chosen}; no CIL lines are cited, because ${source.message.split("\n")[0]}`);
  } else if (fitOnto(compiled, addModules)) {
    inputs.startFrom(withCitations(compiled, source));
    inputs.notes.push(`${chosen}; rules are cited by their CIL lines where they have any`);
  } else {
    addSplitPolicy(inputs, root);
    inputs.notes.push(`${chosen}; but what is added takes a new build, so the answers are from the CIL`);
  }
}

export function addAndroid(inputs: Inputs, root: string, addModules: AddModules): void {
  const whole = join(root, "sepolicy");
  if (!exists(partitionFile(root, "system", "plat_sepolicy.cil")) && isFile(whole)) {
    inputs.base = readBinary(inputs.read(whole), whole);
    inputs.notes.push(`init would load ${whole}, since the image has no plat_sepolicy.cil`);
    return;
  }
  const precompiled = (["odm", "vendor"] as const)
    .map((partition) => partitionFile(root, partition, "precompiled_sepolicy"))
    .find(isFile);
  const reason = precompiled === undefined ? "there is no precompiled_sepolicy" : mismatch(inputs, root, precompiled);
  if (precompiled !== undefined && reason === undefined) addPrecompiled(inputs, root, precompiled, addModules);
  else {
    addSplitPolicy(inputs, root);
    inputs.notes.push(`init would compile the image's CIL, since ${reason}`);
  }
}
