import { dirname, join } from "node:path";
import { isFile, readText } from "../io/files.ts";
import type { TextFile } from "../io/text.ts";
import type { LoadedPolicy } from "../loader/input/loaded.ts";

/** A compiled policy lies in `policy`, one level below its contexts; a store keeps its own copies in `active`. */
export function nearby(folder: string | undefined, ...names: string[]): string | undefined {
  if (folder === undefined) return undefined;
  const places = [folder, join(folder, "active"), ...(/policy$/.test(folder) ? [dirname(folder)] : [])];
  return places.flatMap((place) => names.map((name) => join(place, name))).find(isFile);
}

/** `seusers`, or a file under `contexts`, such as `default_type` or `users/root`. */
export function appconfigOf({ folder, tree }: LoadedPolicy, name: string): TextFile | undefined {
  if (tree) return tree.appconfig(name);
  const file = nearby(folder, name === "seusers" || name.startsWith("logins/") ? name : join("contexts", name));
  return file === undefined ? undefined : { file, text: readText(file) };
}
