// The ways into a Reference Policy tree: for its policy, or for its interfaces alone.

import { SsimError } from "../../base/errors.ts";
import type { HandleUnknown } from "../../policy/policy.ts";
import { Inputs } from "../input/inputs.ts";
import type { LoadOptions } from "../input/loaded.ts";
import { readModules } from "../input/modules.ts";
import { resolveBundled } from "../system/bundled.ts";
import { readHeaders } from "./headers.ts";
import type { InterfaceLibrary } from "./library.ts";
import { isRefpolicyTree, RefpolicyTree, type TreeOptions } from "./tree.ts";

/** Refuses a tree's options for anything else. */
export function refuseTreeOptions({ set, module }: TreeOptions, name: string): void {
  if (set?.length || module?.length)
    throw new SsimError(`--set and --module configure a Reference Policy tree, and ${name} is not one`);
}

export function addTree(inputs: Inputs, tree: RefpolicyTree): void {
  const { preamble, booleans, modules, users } = tree.expand();
  inputs.modular = !tree.isMonolithic;
  inputs.addConf(...preamble, ...booleans, ...modules, ...users, ...tree.localUsers());
  inputs.finishers.push((policy) => ({
    ...policy,
    handleUnknown: tree.conf.UNK_PERMS as HandleUnknown,
    version: Number(tree.conf.OUTPUT_POLICY) || undefined,
  }));
}

/** The interfaces of a tree, or else of the headers, without loading the policy. */
export function loadInterfaces(path: string | undefined, options: LoadOptions): InterfaceLibrary {
  const inputs = new Inputs();
  inputs.definitions = options.define ?? [];
  const { locals } = readModules(inputs, options.with);
  if (path !== undefined && isRefpolicyTree(path)) return new RefpolicyTree(inputs, path, options, locals).library;
  if (path !== undefined) refuseTreeOptions(options, resolveBundled(path));
  return readHeaders(inputs, options.headers, locals);
}
