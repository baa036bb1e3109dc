// The way into a Reference Policy tree.

import { SsimError } from "../../base/errors.ts";
import type { HandleUnknown } from "../../policy/policy.ts";
import type { Inputs } from "../input/inputs.ts";
import { startAhead } from "./ahead.ts";
import type { RefpolicyTree, TreeOptions } from "./tree.ts";

/** Refuses a tree's options for anything else. */
export function refuseTreeOptions({ set, module }: TreeOptions, name: string): void {
  if (set?.length || module?.length)
    throw new SsimError(`--set and --module configure a Reference Policy tree, and ${name} is not one`);
}

export function addTree(inputs: Inputs, tree: RefpolicyTree, { set, module }: TreeOptions): void {
  const { preamble, booleans, modules, users } = tree.sections();
  inputs.onCacheMiss = (): void =>
    startAhead({ root: tree.root, definitions: inputs.definitions, set, module }, modules);
  inputs.modular = !tree.isMonolithic;
  inputs.addConf(...preamble, ...booleans, ...modules, ...users, ...tree.localUsers());
  inputs.finishers.push((policy) => ({
    ...policy,
    handleUnknown: tree.conf.UNK_PERMS as HandleUnknown,
    version: Number(tree.conf.OUTPUT_POLICY) || undefined,
  }));
}
