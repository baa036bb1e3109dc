// Android's file contexts, in the order in which a device reads them.
import type { ContextsFile } from "../../loader/android/source.ts";
import type { LoadedPolicy } from "../../loader/input/loaded.ts";
import type { FileContext } from "../file-contexts/entries.ts";
import { parseFileContexts } from "../file-contexts/read.ts";
import { sortMonolithic } from "../file-contexts/sort.ts";
import { addedContextsFiles, ownContextsFiles } from "./files.ts";

const entriesOf = (files: readonly ContextsFile[]): FileContext[] =>
  files.flatMap(({ source }) => parseFileContexts(source));

/** The build sorts the vendor's entries, and leaves the others as they are written. Added ones are sorted in among those. */
export function androidFileContexts(loaded: LoadedPolicy): FileContext[] {
  const { android } = loaded;
  const files = ownContextsFiles(loaded)("file");
  const isSorted = ({ folder }: ContextsFile): boolean => folder?.partition === "vendor";
  const apexes = (android?.apexFileContexts() ?? []).flatMap(({ mount, source }) =>
    parseFileContexts(source).map((entry) => ({ ...entry, pattern: mount.replaceAll(".", "\\.") + entry.pattern })),
  );
  return [
    ...entriesOf(files.filter((file) => !isSorted(file))),
    ...apexes,
    ...sortMonolithic(entriesOf([...files.filter(isSorted), ...addedContextsFiles(loaded, "file")])),
  ];
}
