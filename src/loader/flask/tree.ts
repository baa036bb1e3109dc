import { join } from "node:path";
import { exists, isFolder } from "../../io/files.ts";
import type { Inputs } from "../input/inputs.ts";
import type { Source } from "../link/source.ts";
import { newM4 } from "../refpolicy/modules.ts";

const DEFINITIONS = ["security_classes", "initial_sids", "access_vectors"];
const POLICY = ["mls", "te", "rbac", "constraints", "users", "initial_sid_contexts", "fs_contexts", "net_contexts"];

export function isFlaskTree(root: string): boolean {
  return isFolder(join(root, "flask")) && isFolder(join(root, "security", "policydb"));
}

/** The tree's files through one m4, in the order of its build. A policy without MLS has no `mls`. */
export function expandFlaskTree(inputs: Inputs, root: string): Source[] {
  const m4 = newM4(inputs, root, []);
  const paths = [
    ...DEFINITIONS.map((name) => join(root, "flask", name)),
    ...POLICY.map((name) => join(root, "security", "policydb", name)),
  ];
  const present = paths.filter((path) => !path.endsWith("mls") || exists(path));
  return m4.expandToEnd(...present.map((path) => inputs.source(path)));
}
