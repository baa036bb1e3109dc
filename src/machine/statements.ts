import { SsimError } from "../base/errors.ts";
import type { LoadedPolicy } from "../loader/input/loaded.ts";
import { SourceError } from "../loader/link/problems.ts";
import { Source } from "../loader/link/source.ts";
import { withModules } from "../loader/load.ts";
import type { FileContext } from "./file-contexts/entries.ts";
import { parseFileContexts } from "./file-contexts/read.ts";

/** Whether a typed statement is a line of file_contexts. */
export function isFileContext(statement: string): boolean {
  return statement.startsWith("/");
}

/** A statement as it was typed, with the semicolon that people leave off. */
export function terminated(statement: string): string {
  const bare = isFileContext(statement) || /^(\w+con\s|.*[;)]$|if\b)/s.test(statement);
  return bare ? statement : `${statement};`;
}

/** A policy with typed statements in it. */
export interface Linked {
  readonly loaded: LoadedPolicy;
  /** The statements that are lines of file_contexts. */
  readonly fileContexts: readonly FileContext[];
  /** Whether the statements had to be left out. */
  readonly isPartial?: boolean;
}

export function linkStatements(loaded: LoadedPolicy, statements: readonly string[]): Linked {
  const all = statements.map((text, i) => ({ name: `rule ${i + 1}`, text }));
  const modules = all.filter(({ text }) => !isFileContext(text));
  try {
    return {
      loaded: modules.length ? withModules(loaded, modules) : loaded,
      fileContexts: all
        .filter(({ text }) => isFileContext(text))
        .flatMap(({ name, text }) => parseFileContexts(new Source(name, Buffer.from(text)))),
    };
  } catch (error) {
    // A typed statement is in no file that the person could look at.
    const isTyped = error instanceof SsimError && all.some(({ name }) => name === error.place?.file);
    throw isTyped ? new SourceError(error.reason) : error;
  }
}
