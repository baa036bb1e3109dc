// Among the files that are added to a policy, those that hold an administrator's commands.
import type { Source } from "../link/source.ts";

const EXPORT_LINE =
  /^[ \t]*(boolean|login|interface|user|port|node|fcontext|module|ibendport|ibpkey|permissive)[ \t]+(-[admDer10]|--[a-z]+)(\s|$)/m;
const COMMAND_LINE = /^[ \t]*(sudo|(\/[\w/]+\/)?(setsebool|semanage|restorecon|chcon|semodule))[ \t]+\S/m;

/** Whether a line is as `semanage export` prints them. */
export function isExportLine(line: string): boolean {
  return EXPORT_LINE.test(line);
}

export function isScript({ file, bytes }: Source): boolean {
  if (/\.(te|cil|conf|fc)$/.test(file)) return false;
  const text = bytes.toString("latin1");
  return text.startsWith("#!") || EXPORT_LINE.test(text) || COMMAND_LINE.test(text);
}
