// Reads a file_contexts.homedirs back into what genhomedircon found on its machine.
import { groupBy } from "../../base/memo.ts";
import { readText } from "../../io/files.ts";
import type { FileContext } from "./entries.ts";
import { ANY_ID, ANY_NAME, type Earlier, type Filled, type Owner, runKey, type TemplateKind } from "./home.ts";
import { readFileContexts } from "./read.ts";

export interface HomedirsFile extends Earlier {
  readonly entries: readonly FileContext[];
  readonly roots: readonly string[];
  readonly accounts: readonly Owner[];
}

interface Section {
  readonly name: string;
  readonly entries: FileContext[];
}

/** A comment names the user before each run of entries. */
function sectionsOf(path: string, entries: readonly FileContext[]): Section[] {
  const byLine = groupBy(entries, (entry) => entry.place().line);
  const sections: Section[] = [{ name: "", entries: [] }];
  for (const [i, line] of readText(path).split("\n").entries()) {
    const name = /^# (?:Home )?Context for user (.+)/.exec(line)?.[1];
    if (name === undefined) sections[sections.length - 1].entries.push(...(byLine.get(i + 1) ?? []));
    else sections.push({ name, entries: [] });
  }
  return sections.filter((section) => section.entries.length);
}

/** The entries that start with `folder`, taken off the front of the list. */
function takeUnder(entries: FileContext[], folder: string, word: string): Filled[] {
  const end = entries.findIndex(({ pattern }) => !pattern.startsWith(folder));
  return entries
    .splice(0, end < 0 ? entries.length : end)
    .map((entry) => ({ pattern: word + entry.pattern.slice(folder.length), className: entry.className, entry }));
}

/** Where a user's name or number stands cannot be told for sure, so the first likely spot is taken for it. */
function byName(entry: FileContext, { name, uid }: Pick<Owner, "name" | "uid">): Filled {
  const [word, template] = entry.pattern.includes(name) ? [name, "%{USERNAME}"] : [uid, "%{USERID}"];
  return { pattern: entry.pattern.replace(word, template), className: entry.className, entry };
}

/** An account's entries are everybody's, with its own folder and number filled in. */
function accountOf({ name, entries }: Section, templates: readonly FileContext[]): Owner {
  const first = entries[0].pattern;
  const home = templates
    .filter(({ pattern }) => pattern.startsWith("HOME_DIR"))
    .map(({ pattern }) => pattern.slice("HOME_DIR".length))
    .find((ending) => first.endsWith(ending));
  const [before] = templates.find(({ pattern }) => pattern.includes("%{USERID}"))?.pattern.split("%{USERID}") ?? [];
  const numbered = before === undefined ? [] : entries.filter(({ pattern }) => pattern.startsWith(before));
  return {
    name,
    home: home === undefined ? "" : first.slice(0, first.length - home.length),
    uid: numbered.flatMap(({ pattern }) => /^\d+/.exec(pattern.slice(before.length)) ?? [])[0] ?? "",
    seuser: entries.find(({ context }) => context)?.context?.split(":")[0],
  };
}

/** The folder of everybody's home directories. Without a template for those, only the usual ones can be told. */
function rootOf([{ pattern }]: readonly FileContext[]): string | undefined {
  const end = pattern.indexOf(`/${ANY_NAME}`);
  return end < 0 ? /^(\/export)?\/home(?![\w-])/.exec(pattern)?.[0] : pattern.slice(0, end);
}

export function readHomedirsFile(path: string): HomedirsFile {
  const { entries } = readFileContexts([path]);
  const runs = new Map<string, Filled[]>();
  const roots: string[] = [];
  const accounts: Owner[] = [];
  const templates: FileContext[] = [];
  const keep = (kind: TemplateKind, whose: string, run: Filled[]): void => {
    runs.set(runKey(kind, whose), [...(runs.get(runKey(kind, whose)) ?? []), ...run]);
    if (whose === "" || whose === roots[0]) templates.push(...run.map(({ pattern, entry }) => ({ ...entry, pattern })));
  };
  for (const section of sectionsOf(path, entries)) {
    const rest = [...section.entries];
    if (section.name !== "" && section.name !== "user_u") {
      const owner = accountOf(section, templates);
      accounts.push(owner);
      if (owner.home) keep("home", owner.name, takeUnder(rest, owner.home, "HOME_DIR"));
      keep(
        "name",
        owner.name,
        rest.map((entry) => byName(entry, owner)),
      );
      continue;
    }
    const root = section.name && rootOf(rest);
    if (root) {
      roots.push(root);
      keep("home", root, takeUnder(rest, `${root}/${ANY_NAME}`, "HOME_DIR"));
      keep("root", root, takeUnder(rest, root, "HOME_ROOT"));
    }
    keep(
      "name",
      "",
      rest.map((entry) => byName(entry, { name: ANY_NAME, uid: ANY_ID })),
    );
  }
  return { entries, runs, templates, roots, accounts };
}
