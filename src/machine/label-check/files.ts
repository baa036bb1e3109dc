// The files whose labels are to be checked: from the disk, or from a listing.
import { posix } from "node:path";
import { SsimError } from "../../base/errors.ts";
import { isWithin } from "../../base/paths.ts";
import { MAX_LINE_BYTES, OVERLONG, type StreamLine } from "../../io/lines.ts";
import { hasGnuStat, type RealFile, realFiles, resolveFolders } from "../../io/real-labels.ts";
import { isRelabelable, type Mount, mountOf } from "../mounts.ts";

export const LISTING_COMMAND = "find /path -printf '%y %Z %p\\n'";

export interface LabelledFile {
  /** On the policy's machine: absolute, with no `.`, `..` or spare slash. */
  readonly path: string;
  readonly className: string;
  /** null if it has none. */
  readonly context: string | null;
}

export interface FileOptions {
  /** The folder that stands for `/`, as for `setfiles -r`. */
  readonly root?: string;
  readonly oneFileSystem?: boolean;
  /** Where the real mounts are known. */
  readonly mountOf?: (path: string) => Mount;
  /** Hears of each line or file that cannot be checked. The others still are. */
  onFault(error: SsimError): void;
}

/** By find's `%y`. */
export const FILE_CLASSES: ReadonlyMap<string, string> = new Map(
  Object.entries({ f: "file", d: "dir", l: "lnk_file", c: "chr_file", b: "blk_file", p: "fifo_file", s: "sock_file" }),
);

/** What the tools print for a file without a label. */
const NO_LABEL = /^(\?|unlabeled|\(null\)|)$/;

const plain = (path: string): string => posix.resolve("/", path);

function underRoot(path: string, root = "/"): string {
  if (!isWithin(path, root)) throw new SsimError(`${path} is not under the root, ${root}`);
  return root === "/" ? path : path.slice(root.length) || "/";
}

function labelledFile({ path, letter, context }: RealFile, root?: string): LabelledFile {
  const className = FILE_CLASSES.get(letter);
  if (!className) throw new SsimError(`'${letter}' is no kind of file; find's %y is one of f, d, l, c, b, p and s`);
  const isNone = context === null || NO_LABEL.test(context);
  if (!isNone && !/^[^:\s]+:[^:\s]+:[^:\s]+(:|$)/.test(context))
    throw new SsimError(`the label of ${path}, '${context.slice(0, 100)}', is not a context`);
  return { path: underRoot(path, root), className, context: isNone ? null : context };
}

function parseListedFile(line: StreamLine): RealFile {
  if (line === OVERLONG) throw new SsimError(`the line is longer than ${MAX_LINE_BYTES / 1e6} MB`);
  // A translated range may have blanks in it, so the path starts at the first slash that follows a blank.
  const [, letter, context = "", path] = /^(\S) (?:([^/]*?) )??(\/[^\0]*)$/s.exec(line) ?? [];
  if (!path) {
    const fault = /^\S \S* \S/.test(line)
      ? "the path is not absolute"
      : "expected a kind of file, a context and a path";
    throw new SsimError(`${fault}, as from ${LISTING_COMMAND}`);
  }
  // It may hold `.` and `..` from find's own argument.
  return { path: plain(path), letter, context };
}

/** The lines of `find -printf '%y %Z %p\n'`, a group at a time. */
export function* listedFiles(
  groups: Iterable<readonly StreamLine[]>,
  file: string,
  { root, onFault }: FileOptions,
): Generator<LabelledFile[]> {
  let line = 0;
  for (const group of groups) {
    yield group.flatMap((text) => {
      line++;
      try {
        return text !== OVERLONG && !text.trim() ? [] : labelledFile(parseListedFile(text), root && plain(root));
      } catch (error) {
        if (!(error instanceof SsimError)) throw error;
        onFault(new SsimError(error.reason, { place: { file, line } }));
        return [];
      }
    });
  }
}

/** The files at and under these paths of this computer. */
export function* filesOnDisk(given: readonly string[], options: FileOptions): Generator<LabelledFile[]> {
  if (!hasGnuStat())
    throw new SsimError(
      `reading labels takes GNU stat on Linux; run ${LISTING_COMMAND} where the files are, and give its output on standard input`,
    );
  const root = options.root && resolveFolders(`${options.root}/`);
  const all = [...new Set(given.map(resolveFolders))];
  for (const path of all) underRoot(path, root);
  const paths = options.oneFileSystem
    ? all
    : all.filter((path) => !all.some((top) => top !== path && isWithin(path, top)));
  const skips = (folder: string): boolean =>
    !paths.includes(folder) && !isRelabelable((options.mountOf ?? mountOf)(underRoot(folder, root)));
  for (const batch of realFiles(paths, { ...options, skips })) {
    yield batch.flatMap((file) => {
      try {
        return labelledFile(file, root);
      } catch (error) {
        if (!(error instanceof SsimError)) throw error;
        options.onFault(error);
        return [];
      }
    });
  }
}
