// Fedora's tree builds only once its package has put in its settings and fetched one more module.
import { join } from "node:path";
import { exists, readText } from "../../io/files.ts";

/** The folder with the settings for the policy of this name, if the tree has Fedora's layout. */
export function distFolder(root: string, name: string): string | undefined {
  return [name, "targeted"]
    .map((each) => join("dist", each))
    .find((folder) => exists(join(root, folder, "modules.conf")));
}

/** Stand-ins for the interfaces of container-selinux. Each requires a type of that module, and so drops its optional block. */
export function containerStandIns(paths: readonly string[]): Record<string, string> {
  const names = paths.flatMap((path) => readText(path).match(/\bcontainer_\w+(?=\()/g) ?? []);
  return Object.fromEntries(names.map((name) => [name, "require { type container_runtime_t; }"]));
}
