// Where modules cannot be linked onto an installed policy as semodule would link them, its store stands in for it.
import { SsimError } from "../../base/errors.ts";
import { isFolder } from "../../io/files.ts";
import type { Policy } from "../../policy/policy.ts";
import type { Input, Module } from "../input/identify.ts";
import type { Inputs } from "../input/inputs.ts";
import type { Layout } from "./layout.ts";
import { dropsDontaudit, isBuildOf, storedModules } from "./store.ts";

export interface StandIn {
  readonly store: string;
  /** Why the compiled policy does not do. */
  readonly reason: string;
}

export function standingIn(inputs: Inputs, { store, reason }: StandIn): Input {
  inputs.notes.push(`${reason}, so the answers are from its store, ${store}`);
  return { kind: "store", folder: store };
}

/** To give up a module, the store stands in for its own build, and for a whole installed policy. */
export function storeForReplacing(inputs: Inputs, input: Input, { store }: Layout, named: Module): Input {
  const { edits } = inputs;
  const needsDontaudit = edits?.keepsDontaudit && store !== undefined && dropsDontaudit(store);
  const isEdited = Boolean(edits?.modules.size || needsDontaudit);
  if (
    (input.kind !== "compiled" && input.kind !== "running") ||
    store === undefined ||
    !(inputs.added.size || isEdited)
  )
    return input;
  const modules = storedModules(store);
  const replacing = [...inputs.added].filter(([name]) => modules.get(name)?.enabled);
  if (
    input.kind === "compiled" &&
    (replacing.length || isEdited) &&
    ((typeof named === "string" && isFolder(named)) || isBuildOf(store, input.bytes))
  )
    return standingIn(inputs, {
      store,
      reason: `a compiled policy cannot ${needsDontaudit ? "get its dontaudit rules back" : "give up a module"}`,
    });
  for (const [name, file] of replacing) {
    inputs.problems.warn(
      0,
      `${file} cannot replace module ${name} in a compiled policy, so the old rules stay; name the store, ${store}`,
    );
  }
  return input;
}

/** Links onto the store's own build. CIL may need what only the store has, such as a macro, a block or a named level. */
export function linkOntoBuild(inputs: Inputs, name: string, store: string): Policy | StandIn {
  const unlessJoined = (policy: Policy): Policy | StandIn =>
    policy.joined?.length
      ? { store, reason: "a compiled policy cannot give a new member of an attribute all of its rules" }
      : policy;
  if (!inputs.hasCil) return unlessJoined(inputs.link(name));
  inputs.problems.stopOnErrors();
  try {
    const policy = inputs.link(name);
    const [dropped] = policy.droppedOptionals ?? [];
    return dropped ? { store, reason: `the compiled policy has no ${dropped.missing}` } : unlessJoined(policy);
  } catch (error) {
    if (error instanceof SsimError) return { store, reason: "the added CIL needs more than the compiled policy keeps" };
    throw error;
  }
}
