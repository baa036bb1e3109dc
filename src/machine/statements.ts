import { SsimError } from "../base/errors.ts";
import { Source } from "../loader/link/source.ts";
import { type Module, withModules } from "../loader/load.ts";
import { provenanceOf } from "../loader/provenance.ts";
import type { Policy } from "../policy/policy.ts";
import type { FileContexts } from "../policy/site.ts";
import { parseFileContexts } from "./file-contexts/read.ts";
import { openPolicy } from "./open.ts";

/** What a person has changed, and may undo. */
export interface WhatIfs {
  /** The booleans that differ from the policy's own values. */
  readonly booleans: Readonly<Record<string, boolean>>;
  /** The statements typed in. */
  readonly statements: readonly string[];
}

/** Reads a policy's files again, with more modules. */
export function reopen(policy: Policy, modules: readonly Module[] = []): Policy {
  const provenance = provenanceOf(policy);
  if (!provenance) throw new SsimError("this policy has no files to read again");
  const { paths, options } = provenance;
  return openPolicy(paths, { ...options, onProgress: undefined, with: [...(options.with ?? []), ...modules] });
}

/** Whether a typed statement is a line of file_contexts. */
export function isFileContext(statement: string): boolean {
  return statement.startsWith("/");
}

/** A statement as it was typed, with the semicolon that people leave off. */
export function terminated(statement: string): string {
  const bare = isFileContext(statement) || /^(\w+con\s|.*[;)]$|if\b)/s.test(statement);
  return bare ? statement : `${statement};`;
}

function withFileContexts(policy: Policy, lines: readonly { name: string; text: string }[]): Policy {
  const added = lines.flatMap(({ name, text }) => parseFileContexts(new Source(name, Buffer.from(text))));
  const { entries = [], substitutions = [] } = policy.site?.fileContexts() ?? {};
  const contexts = { entries: [...entries, ...added], substitutions };
  return {
    ...policy,
    site: { appconfig: () => undefined, ...policy.site, fileContexts: (): FileContexts => contexts },
  };
}

/** The policy with statements that a person typed, each a rule, a declaration or a line of file_contexts. */
export function withStatements(policy: Policy, statements: readonly string[]): Policy {
  const all = statements.map((text, i) => ({ name: `rule ${i + 1}`, text }));
  const modules = all.filter(({ text }) => !isFileContext(text));
  // A type that joins an attribute needs the rules that were expanded over it, and so the source.
  const relink =
    provenanceOf(policy)?.compiled === false &&
    modules.some(({ text }) => /\b(type|typeattribute|roleattribute|typeattributeset)\s/.test(text));
  const linked = !modules.length ? policy : relink ? reopen(policy, modules) : withModules(policy, modules);
  return modules.length === all.length
    ? linked
    : withFileContexts(
        linked,
        all.filter(({ text }) => isFileContext(text)),
      );
}
