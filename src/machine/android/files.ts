// Android's contexts files, wherever the policy's kind keeps them, and the lines and words in them.
import { join } from "node:path";
import { SsimError } from "../../base/errors.ts";
import { cached, memo } from "../../base/memo.ts";
import { isFile, readBytes } from "../../io/files.ts";
import { looksBinary, toUtf8 } from "../../io/text.ts";
import { CONTEXTS_KINDS, type ContextsKind, contextsKindOf } from "../../loader/android/folders.ts";
import { androidFiles, PREFIXES, partitionFile } from "../../loader/android/image.ts";
import type { ContextsFile } from "../../loader/android/source.ts";
import type { LoadedPolicy } from "../../loader/input/loaded.ts";
import { locateError, type SourceError } from "../../loader/link/problems.ts";
import { Source } from "../../loader/link/source.ts";

/** A line that is no comment. */
export interface ContextsLine extends ContextsFile {
  readonly offset: number;
  readonly words: readonly string[];
}

const TYPED_LINE = /^([a-z]+)_contexts:\s*/;

/** A line for a contexts file, as a what-if: `service_contexts: NAME CONTEXT`. A path needs no such start. */
export function parseTypedLine(statement: string): { kind: ContextsKind; line: string } | undefined {
  const [start = "", word] = TYPED_LINE.exec(statement) ?? [];
  const kind = CONTEXTS_KINDS.find((each) => each === word && each !== "file");
  return kind && { kind, line: statement.slice(start.length) };
}

export function formatTypedLine(kind: ContextsKind, line: string): string {
  return kind === "file" ? line : `${kind}_contexts: ${line}`;
}

export function linesOf(file: ContextsFile): ContextsLine[] {
  const text = file.source.bytes.toString("latin1");
  return Array.from(text.matchAll(/(?<![^\n])([ \t]*)([^\s#][^\n]*)/g), (found) => ({
    ...file,
    offset: found.index + found[1].length,
    words: Buffer.from(found[2], "latin1").toString().trim().split(/\s+/),
  }));
}

/** An error that shows the line. */
export function lineError({ source, offset }: ContextsLine, reason: string, subject?: string): SourceError {
  return locateError(source, offset, new SsimError(reason, { subject }));
}

function read(path: string): ContextsFile {
  const bytes = readBytes(path);
  if (looksBinary(bytes)) throw new SsimError(`${path} is not text; name the file that it was compiled from`);
  return { source: new Source(path, toUtf8(bytes, path)) };
}

/** An image's files, or those that were pulled from a device into one folder. Without the platform's, there are none. */
function pathsIn(folder: string, kind: ContextsKind): string[] {
  const name = `${kind}_contexts`;
  if (kind === "vndservice")
    return [partitionFile(folder, "vendor", name), join(folder, name)].filter(isFile).slice(0, 1);
  if (isFile(partitionFile(folder, "system", `plat_${name}`))) return androidFiles(folder, name);
  if (isFile(join(folder, `plat_${name}`)))
    return PREFIXES.map((prefix) => join(folder, `${prefix}_${name}`)).filter(isFile);
  // Before Android 8 there was one of each.
  return [join(folder, name)].filter(isFile);
}

/** Those that come with the policy. */
export const ownContextsFiles = memo(({ android, folder }: LoadedPolicy) =>
  cached((kind: ContextsKind): readonly ContextsFile[] =>
    android ? android.contextsFiles(kind) : folder === undefined ? [] : pathsIn(folder, kind).map(read),
  ),
);

/** Those of `--with`. */
export function addedContextsFiles({ android, addedContexts }: LoadedPolicy, kind: ContextsKind): ContextsFile[] {
  return addedContexts
    .filter(({ file }) => contextsKindOf(file) === kind)
    .map((source) => ({ source: android?.expandContexts(source) ?? source }));
}
