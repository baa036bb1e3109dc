// While one thread expands a tree's modules from the first, another goes from the last and fills the cache. They share
// nothing else: what the helper has made is found under its key, like anything from an earlier run.
import { userCache } from "../../io/cache.ts";
import { startHelper } from "../../io/process.ts";
import { Inputs } from "../input/inputs.ts";
import { type LaterSource, Source } from "../link/source.ts";
import { RefpolicyTree, type TreeOptions } from "./tree.ts";

/** Fewer are done before a thread has started. */
const MIN_MODULES = 50;

export interface AheadJob extends Pick<TreeOptions, "set" | "module"> {
  readonly root: string;
  readonly definitions: readonly string[];
  /** That of the last module that is wanted. It differs where an added module has changed the macros. */
  readonly identity: string;
}

function wanted(modules: readonly (Source | LaterSource)[]): LaterSource[] {
  return modules.flatMap((each) => (each instanceof Source || !each.ahead?.isWanted() ? [] : each));
}

export function startAhead(job: Omit<AheadJob, "identity">, modules: readonly (Source | LaterSource)[]): void {
  const missing = wanted(modules);
  if (missing.length >= MIN_MODULES) startHelper({ ...job, identity: missing[missing.length - 1].identity() });
}

export function expandAhead({ root, definitions, identity, ...options }: AheadJob): void {
  const inputs = new Inputs();
  [inputs.definitions, inputs.cache] = [definitions, userCache()];
  const missing = wanted(new RefpolicyTree(inputs, root, options, []).sections().modules).reverse();
  if (!missing.some((each) => each.identity() === identity)) return;
  for (const { ahead } of missing) {
    if (!ahead?.isWanted()) return;
    ahead.make();
  }
}
