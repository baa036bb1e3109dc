// The files in which semanage keeps local settings. They look like the kernel language, but have rules of their own.
import { join } from "node:path";
import { SsimError } from "../../base/errors.ts";
import { isFile } from "../../io/files.ts";
import type { Inputs } from "../input/inputs.ts";

/** A record may run over several lines. The groups of `pattern` are its fields. */
export interface RecordFormat {
  readonly file: string;
  readonly usage: string;
  readonly pattern: RegExp;
}

/** What `read` makes of each record of one of the store's files, in the file's order. A refusal gets the record's place. */
export function readRecords<T>(
  inputs: Inputs,
  store: string,
  { file, usage, pattern }: RecordFormat,
  read: (fields: string[], origin: number) => T,
): T[] {
  const path = join(store, file);
  if (!isFile(path)) return [];
  const { problems } = inputs;
  const source = problems.sources.add(inputs.source(path));
  // As Latin-1 and with comments blanked, so that an index is an offset.
  const text = source.bytes
    .toString("latin1")
    .replace(/^[ \t]*#.*/gm, (comment) => " ".repeat(comment.length))
    .replaceAll("\xa0", "\u0100");
  const decode = (field?: string): string =>
    Buffer.from(field?.replaceAll("\u0100", "\xa0") ?? "", "latin1").toString();
  const record = new RegExp(pattern, "y");
  const start = /\S/g;
  const results: T[] = [];
  for (let found = start.exec(text); found; found = start.exec(text)) {
    const origin = source.base + found.index;
    record.lastIndex = found.index;
    const match = record.exec(text);
    if (!match) {
      problems.caught(origin, new SsimError(`expected ${usage}`));
      break;
    }
    problems.attempt(origin, () => results.push(read(match.slice(1).map(decode), origin)));
    start.lastIndex = record.lastIndex;
  }
  problems.stopOnErrors();
  return results;
}
