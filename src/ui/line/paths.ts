// The paths that a policy's file contexts spell out. The simulated machine has no other list of its files.

import { join } from "node:path";
import { memo } from "../../base/memo.ts";
import { folderEntries } from "../../io/files.ts";
import type { FileContexts } from "../../machine/file-contexts/entries.ts";
import { literalStart } from "../../machine/file-contexts/literal.ts";
import type { RealFiles } from "../../machine/live/files.ts";

/** By folder, with its slash: the names in it, a folder's with a slash. */
const treeOf = memo(({ entries }: FileContexts): Map<string, Set<string>> => {
  const tree = new Map<string, Set<string>>();
  for (const { pattern } of entries) {
    const { path, covers } = literalStart(pattern.replace(/(?<=\w)\.\*$/, ""));
    const whole = covers === "tree" ? `${path}/` : covers === "file" ? path : path.replace(/[^/]*$/, "");
    for (const { 0: name, index } of whole.matchAll(/[^/]+\/?/g)) {
      const folder = whole.slice(0, index);
      tree.set(folder, (tree.get(folder) ?? new Set<string>()).add(name));
    }
  }
  return tree;
});

const folderOf = (typed: string): string => typed.slice(0, typed.lastIndexOf("/") + 1) || "/";

/** On the running machine: what is really in the folder that `typed` has got to. */
export function realPathsBeside(files: RealFiles, typed: string): string[] {
  const folder = folderOf(typed);
  return folderEntries(join(files.root, files.resolve(folder, true))).flatMap((entry) =>
    /^[^\s\p{C}]+$/u.test(entry.name) ? folder + entry.name + (entry.isDirectory() ? "/" : "") : [],
  );
}

/** Those in the folder that `typed` has got to. */
export function pathsBeside(contexts: FileContexts, typed: string): string[] {
  const folder = folderOf(typed);
  const names = treeOf(contexts).get(folder) ?? new Set();
  return [...names].flatMap((name) => (names.has(`${name}/`) || name.includes(" ") ? [] : folder + name)).sort();
}
