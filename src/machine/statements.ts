import { SsimError, typedFile } from "../base/errors.ts";
import type { LoadedPolicy } from "../loader/input/loaded.ts";
import { locateError } from "../loader/link/problems.ts";
import { Source } from "../loader/link/source.ts";
import { withModules } from "../loader/load.ts";
import { isAllowRule, withAllowRules } from "./allow-rules.ts";
import { AndroidContexts } from "./android/contexts.ts";
import { parseTypedLine } from "./android/files.ts";
import type { FileContext } from "./file-contexts/entries.ts";
import { PatternError } from "./file-contexts/pcre/syntax.ts";
import { parseFileContexts } from "./file-contexts/read.ts";
import { compiledOf } from "./file-contexts/table.ts";

/** Whether a typed statement is a line of file_contexts. */
export function isFileContext(statement: string): boolean {
  return statement.startsWith("/");
}

/** Whether it is that, or a line of another of Android's contexts files. */
export function isContextsLine(statement: string): boolean {
  return isFileContext(statement) || parseTypedLine(statement) !== undefined;
}

/** A statement as it was typed, with the semicolon that people leave off. */
export function terminated(statement: string): string {
  const bare = isContextsLine(statement) || /^(\w+con\s|.*[;)]$|(optional|require)\b.*}$|if\b)/s.test(statement);
  return bare ? statement : `${statement};`;
}

/** A policy with typed statements in it. */
export interface Linked {
  readonly loaded: LoadedPolicy;
  /** The statements that are lines of file_contexts. */
  readonly fileContexts: readonly FileContext[];
  readonly android: AndroidContexts;
  /** The policy that the other file contexts come with. Allow rules make no difference to those. */
  readonly labeledBy: LoadedPolicy;
  /** Why the statements had to be left out. */
  readonly refusal?: SsimError;
}

/** One bad pattern would spoil every later question about a path, so it is refused at once. */
function parseTypedFileContext(source: Source): FileContext[] {
  const entries = parseFileContexts(source);
  for (const entry of entries) {
    const { test } = compiledOf(entry);
    if (test instanceof PatternError && test.isInvalid)
      throw locateError(source, 0, new SsimError(`the pattern ${test.reason}`, { subject: entry.pattern }));
  }
  return entries;
}

export function linkStatements(loaded: LoadedPolicy, statements: readonly string[]): Linked {
  const all = statements.map((text, i) => ({ name: typedFile(i), text }));
  const modules = all.filter(({ text }) => !isContextsLine(text));
  const lines = all.flatMap(({ name, text }) => {
    const typed = parseTypedLine(text);
    return typed ? [{ kind: typed.kind, source: new Source(name, Buffer.from(typed.line)) }] : [];
  });
  try {
    const onlyAllows = modules.every(({ text }) => isAllowRule(text));
    const policy = modules.length && onlyAllows ? withAllowRules(loaded.policy, modules) : undefined;
    const linked = policy ? { ...loaded, policy } : modules.length ? withModules(loaded, modules) : loaded;
    return {
      loaded: linked,
      labeledBy: onlyAllows ? loaded : linked,
      android: new AndroidContexts(loaded, lines),
      fileContexts: all
        .filter(({ text }) => isFileContext(text))
        .flatMap(({ name, text }) => parseTypedFileContext(new Source(name, Buffer.from(text)))),
    };
  } catch (error) {
    // A typed statement is in no file that the person could look at.
    const typed = error instanceof SsimError && all.find(({ name }) => name === error.place?.file);
    throw typed ? locateError(new Source(typed.name, Buffer.from(typed.text)), 0, error) : error;
  }
}

/** A policy's modules and the typed statements. They are linked when that is first needed. */
export class Build {
  private result?: Linked;

  constructor(
    /** With the modules that commands have left it. */
    readonly installed: LoadedPolicy,
    readonly statements: readonly string[],
  ) {}

  /** Statements that are refused are left out, since a later command may install what they need. */
  get linked(): Linked {
    try {
      this.result ??= linkStatements(this.installed, this.statements);
    } catch (refusal) {
      if (!(refusal instanceof SsimError)) throw refusal;
      this.result = { ...linkStatements(this.installed, []), refusal };
    }
    return this.result;
  }
}
