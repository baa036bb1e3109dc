import { basename, join } from "node:path";
import { SsimError } from "../base/errors.ts";
import { exists, folderEntries, isFolder, readBytes } from "../io/files.ts";
import { looksBinary, toUtf8 } from "../io/text.ts";
import { Source } from "../loader/link/source.ts";
import { layoutErrors } from "./layout.ts";
import { parsePolicyText } from "./parse.ts";
import type { FileContextLine, PolicyFile } from "./syntax.ts";
import { Vocabulary } from "./words.ts";

export const isPolicyFile = (path: string): boolean => /\.(te|if|fc)$/.test(path);

/** Links to folders are not followed, so the walk ends. */
export function filesUnder(path: string, hidden?: boolean): string[] {
  if (!isFolder(path)) return [path];
  return folderEntries(path).flatMap((entry) => {
    const child = join(path, entry.name);
    if (entry.isDirectory()) return entry.name[0] === "." && !hidden ? [] : filesUnder(child, hidden);
    return entry.isFile() || (entry.isSymbolicLink() && exists(child) && !isFolder(child)) ? [child] : [];
  });
}

const ENTRY = /^\s*(\S+)\s+(?:-\S\s+)?(?:<<none>>|(gen_context\()?([^\s:(,]+):([^\s:(,]+):([^\s:(),]+)(.*))$/;

function fileContextLines(text: string, macros: readonly string[]): FileContextLine[] {
  return text.split("\n").flatMap((raw, i): FileContextLine[] => {
    const code = raw.replace(/(^|\s)#.*/, "").trim();
    if (/^\s+$/.test(raw)) return [{ line: i + 1, form: "blank", pattern: "" }];
    if (!code || /^(ifn?def\(|'[),]|dnl\b)/.test(code) || macros.some((macro) => code.startsWith(`${macro}(`)))
      return [];
    const [, pattern = "", macro, user, role, type, rest] = ENTRY.exec(code) ?? [];
    const complete = pattern && (!user || (macro ? /^\s*(,[^)]*)?\)/ : /^(:\S.*)?$/).test(rest));
    return [
      {
        line: i + 1,
        form: complete ? "entry" : "malformed",
        pattern,
        context: complete && user ? { user, role, type, lacksLevel: Boolean(macro) && /^\s*\)/.test(rest) } : undefined,
      },
    ];
  });
}

/** A comment on a line of its own is for the statement before it, as in SELint. That reads none in .fc files. */
function disabledIn(source: Source, looksBack: boolean): Map<number, string[]> {
  const disabled = new Map<number, string[]>();
  if (!source.bytes.includes("selint-disable")) return disabled;
  let previous = 0;
  for (const [i, text] of source.bytes.toString("latin1").split("\n").entries()) {
    const [, code, comment = ""] = /^([^#]*)(.*)/.exec(text) ?? [];
    const ids = comment
      .split("selint-disable:")
      .slice(1)
      .join()
      .match(/[A-Z]-\d+/g);
    const line = looksBack && !code.trim() ? previous : i + 1;
    if (ids) disabled.set(line, [...(disabled.get(line) ?? []), ...ids]);
    if (text.trim()) previous = i + 1;
  }
  return disabled;
}

const vocabulary = new Vocabulary();

/** A file that cannot be read has that as its error. */
export function readPolicyFile(path: string, fcMacros: readonly string[] = []): PolicyFile {
  const file = {
    path,
    extension: path.slice(-2) as PolicyFile["extension"],
    module: basename(path).slice(0, -3),
    nodes: [],
    contexts: [],
    disabled: new Map(),
    errors: [],
  };
  try {
    const bytes = readBytes(path);
    if (looksBinary(bytes)) throw new SsimError("this is binary data, not policy text");
    const source = new Source(path, toUtf8(bytes, path));
    const parsed = path.endsWith(".fc")
      ? { contexts: fileContextLines(source.bytes.toString(), fcMacros) }
      : parsePolicyText(source, vocabulary);
    const read = { ...file, ...parsed, disabled: disabledIn(source, file.extension !== "fc") };
    return { ...read, errors: [...read.errors, ...layoutErrors(read)] };
  } catch (error) {
    if (!(error instanceof SsimError)) throw error;
    return { ...file, errors: [{ line: 1, message: error.message }] };
  }
}
