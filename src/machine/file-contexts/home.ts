import type { FileContext } from "./entries.ts";

/** Fills in the entries for home directories, as genhomedircon does for an ordinary user and for root. */
export function withHomeDirectories(sorted: readonly FileContext[], seusers = ""): FileContext[] {
  const isTemplate = ({ pattern }: FileContext): boolean => /HOME_|USER|ROLE/.test(pattern);
  const seuserOf = (login: string): string | undefined =>
    new RegExp(`^\\s*${login}:([^:\\s]+)`, "m").exec(seusers)?.[1];
  const homes = (home: string, login: string, id: string, seuser = "user_u"): FileContext[] =>
    sorted.filter(isTemplate).map((entry) => ({
      ...entry,
      pattern: entry.pattern
        .replace("HOME_DIR", home)
        .replace("HOME_ROOT", "/home")
        .replace(/%\{USERID\}/g, id)
        .replace(/%\{USERNAME\}|USER/g, login),
      context: entry.pattern.includes("HOME_ROOT")
        ? entry.context
        : entry.context?.replace(/^system_u:/, `${seuser}:`).replace(":ROLE_", ":user_"),
    }));
  const root = seuserOf("root");
  const forRoot = root ? homes("/root", "root", "0", root).filter(({ pattern }) => !pattern.startsWith("/home")) : [];
  return [
    ...sorted.filter((entry) => !isTemplate(entry)),
    ...homes("/home/[^/]+", "[^/]+", "[0-9]+", seuserOf("__default__")),
    ...forRoot,
  ];
}
