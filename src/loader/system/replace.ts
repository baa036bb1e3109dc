// An added module takes the place of the policy's module of the same name, as with `semodule -i`.
import { basename } from "node:path";
import { groupBy } from "../../base/memo.ts";
import { isFolder } from "../../io/files.ts";
import type { Input, Module } from "../input/identify.ts";
import type { Inputs } from "../input/inputs.ts";
import type { Layout } from "./layout.ts";
import { isBuildOf, storedModules } from "./store.ts";

/** The CIL files that no added module replaces. */
export function withoutReplaced(inputs: Inputs, paths: readonly string[]): string[] {
  const byName = groupBy(paths, (path) => basename(path, ".cil"));
  return paths.filter((path) => {
    const name = basename(path, ".cil");
    const [first, second] = byName.get(name) as string[];
    if (second === undefined) return !inputs.replace(name, path);
    if (path === first && inputs.added.has(name))
      inputs.problems.warn(
        0,
        `${inputs.added.get(name)} replaces nothing, since ${first} and ${second} share its name`,
      );
    return true;
  });
}

/** A compiled policy cannot give up a module. The store stands in for its own build, and for a whole installed policy. */
export function storeForReplacing(inputs: Inputs, input: Input, { store }: Layout, named: Module): Input {
  if (input.kind !== "compiled" || store === undefined || !inputs.added.size) return input;
  const modules = storedModules(store);
  const replacing = [...inputs.added].filter(([name]) => modules.get(name)?.enabled);
  if (replacing.length && ((typeof named === "string" && isFolder(named)) || isBuildOf(store, input.bytes))) {
    inputs.notes.push(`a compiled policy cannot give up a module, so the answers are from its store, ${store}`);
    return { kind: "store", folder: store };
  }
  for (const [name, file] of replacing) {
    inputs.problems.warn(
      0,
      `${file} cannot replace module ${name} in a compiled policy, so the old rules stay; name the store, ${store}`,
    );
  }
  return input;
}
