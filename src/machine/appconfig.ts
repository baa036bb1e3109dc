import { join } from "node:path";
import { readText } from "../io/files.ts";
import type { TextFile } from "../io/text.ts";
import type { LoadedPolicy } from "../loader/input/loaded.ts";
import { nearby } from "../loader/system/layout.ts";
import { withLogins } from "./seusers.ts";

function fileOf({ layout, tree }: LoadedPolicy, name: string): TextFile | undefined {
  if (tree) return tree.appconfig(name);
  const file = nearby(layout, name === "seusers" || name.startsWith("logins/") ? name : join("contexts", name));
  return file === undefined ? undefined : { file, text: readText(file) };
}

/** `seusers`, `logins/USER`, or a file under `contexts`, such as `default_type` or `users/root`. */
export function appconfigOf(loaded: LoadedPolicy, name: string): TextFile | undefined {
  if (name === "seusers" && loaded.local.seusers) return loaded.local.seusers;
  const file = fileOf(loaded, name);
  return name === "seusers" ? withLogins(loaded, file) : file;
}
