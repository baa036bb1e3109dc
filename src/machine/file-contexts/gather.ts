import { dirname, join, normalize } from "node:path";
import type { Place } from "../../base/errors.ts";
import { memo } from "../../base/memo.ts";
import { isFile, readText } from "../../io/files.ts";
import type { LoadedPolicy } from "../../loader/input/loaded.ts";
import type { RefpolicyTree } from "../../loader/refpolicy/tree.ts";
import { type Layout, nearby } from "../../loader/system/layout.ts";
import { originOf } from "../../policy/origin.ts";
import { isAndroid, type Policy } from "../../policy/policy.ts";
import { androidFileContexts } from "../android/file-contexts.ts";
import { homesOf } from "./accounts.ts";
import { Admission } from "./admission.ts";
import { type FileContext, type FileContexts, stacked } from "./entries.ts";
import { homeEntries, isTemplate } from "./home.ts";
import { readHomedirsFile } from "./homedirs-file.ts";
import { parseFileContexts, parseSubstitutions, readFileContexts } from "./read.ts";
import { keyOf, sortFileContexts, sortIn, sortMonolithic } from "./sort.ts";

const isPlain = (entry: FileContext): boolean => !isTemplate(entry);

/** file_contexts, or the one with that ending, as a system or its store keeps it. */
function fileOf(layout: Layout, ending = ""): string | undefined {
  return nearby(layout, join("contexts", "files", `file_contexts${ending}`), `file_contexts${ending}`);
}

function entriesAt(path: string | undefined): readonly FileContext[] {
  return path === undefined ? [] : readFileContexts([path]).entries;
}

/** semanage keeps these only where the policy is installed. */
function substitutionsOf(layout: Layout): FileContexts["substitutions"] {
  return [".subs", ".subs_dist"].map((ending) => {
    const path = fileOf(layout, ending);
    return path === undefined ? [] : parseSubstitutions(readText(path));
  });
}

function fileconsOf(policy: Policy): FileContext[] {
  return (policy.filecons ?? []).map((entry) => ({ ...entry, place: (): Place => originOf(policy, entry) as Place }));
}

/** Expanding them is slow, and every added rule makes another policy on the same tree. */
const filesOfTree = memo((tree: RefpolicyTree) =>
  tree.fileContexts().map((source) => ({ file: source.file, entries: parseFileContexts(source) })),
);

/** The tree's own entries, and those of the added modules that it took in among its own. */
function splitTree({ options }: LoadedPolicy, tree: RefpolicyTree): [own: FileContext[], added: FileContext[]] {
  const files = (options.with ?? []).map((module) =>
    normalize((typeof module === "string" ? module : module.name).replace(/\.te$/, ".fc")),
  );
  const entries = (isAdded: boolean): FileContext[] =>
    filesOfTree(tree).flatMap(({ file, entries }) => (files.includes(normalize(file)) === isAdded ? entries : []));
  return [entries(false), entries(true)];
}

function ofTree(loaded: LoadedPolicy, tree: RefpolicyTree, others: FileContext[], admission: Admission): FileContexts {
  const [own, added] = splitTree(loaded, tree);
  const fresh = new Set(admission.fresh(own, [...added.map((entry) => admission.built(entry)), ...others]));
  const all = [...own, ...fresh];
  if (fresh.size) admission.file(all.filter(isPlain), (entry) => fresh.has(entry));
  const sorted = tree.isMonolithic ? sortMonolithic(all) : sortFileContexts(all);
  return {
    entries: [...sorted.filter(isPlain), ...homeEntries(loaded.policy, homesOf(loaded), sorted.filter(isTemplate))],
    substitutions: [parseSubstitutions(tree.optional("config/file_contexts.subs_dist")?.text ?? "")],
  };
}

/** What semodule would write now, which the store's own copies may be older than. */
function ofStore(loaded: LoadedPolicy, own: readonly FileContext[], admission: Admission): FileContexts {
  const { policy, layout } = loaded;
  const sorted = sortFileContexts(own);
  const last = fileOf(layout, ".homedirs");
  const homes = layout.settings.genhomedircon
    ? admission.file(
        homeEntries(policy, homesOf(loaded, last ? readHomedirsFile(last) : undefined), sorted.filter(isTemplate)),
      )
    : // Then the installed file is left as it is.
      entriesAt(fileOf({ ...layout, folders: layout.folders.slice(1) }, ".homedirs"));
  return {
    entries: [
      ...admission.file(sorted.filter(isPlain)),
      ...homes,
      ...admission.file(entriesAt(fileOf(layout, ".local"))),
    ],
    substitutions: substitutionsOf(layout),
  };
}

/** Files that a build has made, or somebody has written, with the added entries where a new build would put them. */
function ofFiles(
  loaded: LoadedPolicy,
  files: readonly string[],
  added: readonly FileContext[],
  admission: Admission,
): FileContexts {
  const { policy, layout, compiled } = loaded;
  const [file, read] = [files.at(0), readFileContexts(files)];
  const inStore = file !== undefined && dirname(file) === layout.store;
  const substitutions = inStore ? substitutionsOf(layout) : read.substitutions;
  const addsLogins = (compiled && Boolean(policy.logins?.length)) || loaded.local.seusers !== undefined;
  if (!added.length && !addsLogins) return { entries: read.entries, substitutions };

  const from = (ending: string): FileContext[] => read.entries.filter((entry) => entry.place().file === file + ending);
  const last = file !== undefined && isFile(`${file}.homedirs`) ? readHomedirsFile(`${file}.homedirs`) : undefined;
  const main = read.entries.filter((entry) => files.includes(entry.place().file));
  // Beside a source, the file may be left from an earlier build of it.
  const fresh = compiled ? admission.fresh(main, added) : added;
  const keys = new Set(fresh.map(keyOf));
  const kept = main.filter((entry) => !keys.has(keyOf(entry)));
  const templates = layout.settings.genhomedircon ? sortFileContexts(added.filter(isTemplate)) : [];
  const homes =
    templates.length || (last && addsLogins)
      ? homeEntries(policy, homesOf(loaded, last), templates, last)
      : (last?.entries ?? []);
  const plain = sortIn(kept, fresh.filter(isPlain));
  const old = new Set([...main, ...(last?.entries ?? [])]);
  for (const entries of compiled ? [plain, homes] : []) admission.file(entries, (entry) => !old.has(entry));
  return { entries: [...plain, ...homes, ...from(".local")], substitutions };
}

function gather(loaded: LoadedPolicy, admission: Admission): FileContexts {
  const { policy, layout, tree, options } = loaded;
  const filecons = fileconsOf(policy);
  const ofModules = loaded
    .localFileContexts()
    .flatMap(parseFileContexts)
    .map((entry) => admission.built(entry));
  const own = [...filecons, ...admission.fresh(filecons, ofModules)];
  // A compiled policy has no entries but those of the modules that were added to it.
  if (options.fileContexts) return ofFiles(loaded, options.fileContexts, loaded.compiled ? own : ofModules, admission);
  if (tree) return ofTree(loaded, tree, own, admission);
  if (loaded.fromStore) return ofStore(loaded, own, admission);
  const file = fileOf(layout);
  const isWhole = loaded.android !== undefined || (file === undefined && isAndroid(policy));
  const partitions = isWhole ? androidFileContexts(loaded) : [];
  // Android knows no home directories and no substitutions.
  if (partitions.length) return { entries: [...partitions, ...sortFileContexts(own)], substitutions: [] };
  return ofFiles(loaded, file === undefined ? [] : [file], own, admission);
}

/** The file contexts that come with a policy. There may be none. */
export interface PolicyFileContexts extends FileContexts {
  /** The entries of its modules and home directories. */
  readonly own: readonly FileContext[];
  /** Those after them, which semanage has set. */
  readonly local: readonly FileContext[];
}

/** Wherever the policy's kind keeps them. */
export const fileContextsOf = memo((loaded: LoadedPolicy): PolicyFileContexts => {
  const admission = new Admission(loaded.policy);
  const { entries, substitutions } = gather(loaded, admission);
  const end = entries.findLastIndex((entry) => !entry.place().file.endsWith(".local")) + 1;
  const [own, local] = [entries.slice(0, end), entries.slice(end)];
  return { ...stacked([own, local]), own, local, substitutions, warnings: [...admission.warnings] };
});
