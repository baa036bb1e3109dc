import { dirname, join } from "node:path";
import { interfacesGranting } from "../advice/interfaces.ts";
import { exists, isFolder, readText } from "../io/files.ts";
import { androidFiles } from "../loader/android/image.ts";
import type { Source } from "../loader/link/source.ts";
import type { InterfaceLibrary } from "../loader/refpolicy/library.ts";
import type { RefpolicyTree } from "../loader/refpolicy/tree.ts";
import { originOf, type Place } from "../policy/origin.ts";
import type { Policy } from "../policy/policy.ts";
import type { FileContext, FileContexts, Site, TextFile } from "../policy/site.ts";
import {
  parseFileContexts,
  parseSubstitutions,
  readFileContexts,
  sortFileContexts,
  withHomeDirectories,
} from "./file-contexts/read.ts";

/** Where the files that go with a policy are. */
export interface Surroundings {
  /** An installed policy's folder, an image's root, or the folder that the policy's file is in. */
  readonly folder: string;
  readonly tree?: RefpolicyTree;
  /** The expanded .fc files of local modules. */
  readonly localFileContexts: () => Source[];
  /** Only where interfaces are close at hand, since reading them takes a while. */
  readonly library?: () => InterfaceLibrary;
}

/** A compiled policy lies in `policy`, one level below its contexts; a store keeps its own copies in `active`. */
function nearby(folder: string, ...names: string[]): string | undefined {
  const places = [folder, join(folder, "active"), ...(/policy$/.test(folder) ? [dirname(folder)] : [])];
  return places
    .flatMap((place) => names.map((name) => join(place, name)))
    .find((path) => exists(path) && !isFolder(path));
}

function appconfigOf({ folder, tree }: Surroundings, name: string): TextFile | undefined {
  if (tree) return tree.appconfig(name);
  const file = nearby(folder, name === "seusers" ? name : join("contexts", name));
  return file === undefined ? undefined : { file, text: readText(file) };
}

function fileContextsOf(policy: Policy, surroundings: Surroundings): FileContexts | undefined {
  const { folder, tree } = surroundings;
  const own = (entries: readonly FileContext[]): FileContext[] =>
    withHomeDirectories(sortFileContexts(entries), appconfigOf(surroundings, "seusers")?.text);
  const fromCil = (policy.filecons ?? []).map((entry) => ({
    ...entry,
    place: (): Place => originOf(policy, entry) as Place,
  }));
  if (tree) {
    const substitutions = [parseSubstitutions(tree.optional("config/file_contexts.subs_dist")?.text ?? "")];
    return { entries: own([...tree.fileContexts().flatMap(parseFileContexts), ...fromCil]), substitutions };
  }
  const file = nearby(folder, join("contexts", "files", "file_contexts"), "file_contexts");
  const installed = readFileContexts(file ? [file] : androidFiles(folder, "file_contexts"));
  // A store's modules are in its file_contexts already.
  const known = new Set(installed.entries.map(({ pattern }) => pattern));
  const added = [
    ...fromCil.filter(({ pattern }) => !known.has(pattern) && !(known.size && /HOME_|USER/.test(pattern))),
    ...surroundings.localFileContexts().flatMap(parseFileContexts),
  ];
  const entries = [...installed.entries, ...own(added)];
  return entries.length ? { ...installed, entries } : undefined;
}

export function siteOf(policy: Policy, surroundings: Surroundings): Site {
  const { library } = surroundings;
  let fileContexts: FileContexts | undefined;
  const found = new Map<string, string | undefined>();
  return {
    fileContexts(): FileContexts | undefined {
      fileContexts ??= fileContextsOf(policy, surroundings);
      return fileContexts;
    },
    appconfig: (name: string): TextFile | undefined => appconfigOf(surroundings, name),
    interfaceFor(target: number, tclass: number, permissions: number): string | undefined {
      const key = `${target} ${tclass} ${permissions}`;
      if (library && policy.types.has(target) && !found.has(key)) {
        const [narrowest] = interfacesGranting(
          policy,
          library(),
          { target, tclass: policy.classes.at(tclass), permissions },
          true,
        );
        found.set(key, narrowest?.conditional ? undefined : narrowest?.name);
      }
      return found.get(key);
    },
  };
}
