// setrans.conf, which gives levels and ranges their names.
import { basename, dirname, join } from "node:path";
import { isFile, isFolder, listFolder, readText, realPath } from "../../io/files.ts";
import { type Layout, nearby } from "./layout.ts";

/** The files of an `Include`, whose last part may have a `*`. */
function included(pattern: string): string[] {
  const folder = dirname(pattern);
  const [start, end] = basename(pattern).split("*");
  if (end === undefined) return [pattern].filter(isFile);
  return (isFolder(folder) ? listFolder(folder) : [])
    .filter((name) => name[0] !== "." && name.startsWith(start) && name.slice(start.length).endsWith(end))
    .map((name) => join(folder, name))
    .filter(isFile);
}

/** The plain `RAW=Name` lines of setrans.conf and of the files that it includes, by name. */
export function readTranslations(layout: Layout): Map<string, string> | undefined {
  const first = nearby(layout, "setrans.conf");
  if (first === undefined) return undefined;
  const names = new Map<string, string>();
  const seen = new Set<string>();
  const read = (path: string): void => {
    if (seen.has(realPath(path))) return;
    seen.add(realPath(path));
    for (const [, key, rest] of readText(path).matchAll(/^[ \t]*(s\d[\w:,.-]*|Include)[ \t]*=([^#\n]*)/gm)) {
      const value = rest.trim();
      if (value && key !== "Include") names.set(value, key);
      else if (value && layout.root !== undefined) included(join(layout.root, join("/", value))).forEach(read);
    }
  };
  read(first);
  return names;
}
