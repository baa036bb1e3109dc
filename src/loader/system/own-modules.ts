// The modules that a policy is made of, for commands that remove, disable and enable them.
import { basename } from "node:path";
import { isFolder } from "../../io/files.ts";
import { identify } from "../input/identify.ts";
import { Inputs } from "../input/inputs.ts";
import type { LoadedPolicy } from "../input/loaded.ts";
import { storedPriorities } from "./store.ts";

/** A module that the policy came with. */
export interface OwnModule {
  /** Rising. A source has none. */
  readonly priorities: readonly number[];
  readonly enabled: boolean;
}

/** The modules of the policy's store, tree or folder of CIL. Any other policy has none that it could give up. */
export function ownModules({ tree, layout, parts }: LoadedPolicy): Map<string, OwnModule> {
  if (layout.store !== undefined) return storedPriorities(layout.store);
  if (tree)
    return new Map([...tree.states].map(([name, state]) => [name, { priorities: [], enabled: state !== "off" }]));
  const inputs = parts.flatMap((part) =>
    typeof part === "string" && isFolder(part) ? identify(new Inputs(), part, true) : [],
  );
  const paths = inputs.flatMap((input) => (input.kind === "cil-files" ? input.paths : []));
  return new Map(paths.map((path) => [basename(path, ".cil"), { priorities: [], enabled: true }]));
}
