import { join } from "node:path";
import type { Place } from "../../base/errors.ts";
import { memo } from "../../base/memo.ts";
import { androidFiles } from "../../loader/android/image.ts";
import type { LoadedPolicy } from "../../loader/input/loaded.ts";
import type { RefpolicyTree } from "../../loader/refpolicy/tree.ts";
import { originOf } from "../../policy/origin.ts";
import { appconfigOf, nearby } from "../appconfig.ts";
import type { FileContext, FileContexts } from "./entries.ts";
import { withHomeDirectories } from "./home.ts";
import { parseFileContexts, parseSubstitutions, readFileContexts } from "./read.ts";
import { sortFileContexts } from "./sort.ts";

/** Expanding them is slow, and every added rule makes another policy on the same tree. */
const entriesOfTree = memo((tree: RefpolicyTree) => tree.fileContexts().flatMap(parseFileContexts));

/** The file contexts that come with a policy, wherever its kind keeps them. There may be none. */
export const fileContextsOf = memo((loaded: LoadedPolicy): FileContexts => {
  const { policy, folder, tree } = loaded;
  const own = (entries: readonly FileContext[]): FileContext[] =>
    withHomeDirectories(sortFileContexts(entries), appconfigOf(loaded, "seusers")?.text);
  const fromCil = (policy.filecons ?? []).map((entry) => ({
    ...entry,
    place: (): Place => originOf(policy, entry) as Place,
  }));
  if (tree) {
    const substitutions = [parseSubstitutions(tree.optional("config/file_contexts.subs_dist")?.text ?? "")];
    return { entries: own([...entriesOfTree(tree), ...fromCil]), substitutions };
  }
  const file = nearby(folder, join("contexts", "files", "file_contexts"), "file_contexts");
  const installed = readFileContexts(file ? [file] : folder === undefined ? [] : androidFiles(folder, "file_contexts"));
  // A store's modules are in its file_contexts already.
  const known = new Set(installed.entries.map(({ pattern }) => pattern));
  const added = [
    ...fromCil.filter(({ pattern }) => !known.has(pattern) && !(known.size && /HOME_|USER/.test(pattern))),
    ...loaded.localFileContexts().flatMap(parseFileContexts),
  ];
  return { ...installed, entries: [...installed.entries, ...own(added)] };
});
