import type { LoadedPolicy } from "../loader/input/loaded.ts";
import { appconfigOf } from "./appconfig.ts";

export interface LoginRequest {
  readonly login: string;
  /** The context of the login program. */
  readonly from: string;
  /** Skips seusers. */
  readonly seuser?: string;
  /** Picks the type from default_type, as newrole does. */
  readonly role?: string;
  /** The groups that the person is in, for `%group` lines. */
  readonly groups?: readonly string[];
}

export interface LoginStep {
  /** The file, and the line if there is one. */
  readonly source: string;
  readonly candidate?: string;
  readonly taken: boolean;
  readonly reason: string;
}

interface ConfigLine {
  readonly source: string;
  readonly words: readonly string[];
}

function linesOf(loaded: LoadedPolicy, name: string): ConfigLine[] | undefined {
  return appconfigOf(loaded, name)
    ?.text.split("\n")
    .flatMap((line, i) =>
      /^\s*(#|$)/.test(line) ? [] : [{ source: `${name}:${i + 1}`, words: line.trim().split(/\s+/) }],
    );
}

export function mapUser(
  loaded: LoadedPolicy,
  { login, groups = [] }: LoginRequest,
  steps: LoginStep[],
): { seuser: string; range?: string } {
  const entries = (linesOf(loaded, "seusers") ?? []).map(({ source, words }) => ({
    source,
    fields: words.join("").split(":"),
  }));
  const named = (wanted: (name: string) => boolean): (typeof entries)[number] | undefined =>
    entries.find(({ fields }) => wanted(fields[0]));
  const entry =
    named((name) => name === login) ??
    named((name) => name[0] === "%" && groups.includes(name.slice(1))) ??
    named((name) => name === "__default__");
  if (!entry) {
    steps.push({ source: "seusers", taken: true, reason: `no line matches, so the SELinux user is ${login} too` });
    return { seuser: login };
  }
  const [name, seuser = "", ...levels] = entry.fields;
  const range = levels.join(":") || undefined;
  steps.push({
    source: entry.source,
    taken: true,
    reason: `${name === login ? login : `${login}, as ${name},`} is ${seuser}${range ? ` at ${range}` : ""}`,
  });
  return { seuser, range };
}

/** `role:type` for each candidate, in the order in which they are tried. `program` is that of the login program. */
export function* candidatesFor(
  loaded: LoadedPolicy,
  program: string,
  seuser: string,
  role: string | undefined,
  steps: LoginStep[],
): Generator<[source: string, partial: string, ownRange: boolean]> {
  const note = (source: string, reason: string): void => void steps.push({ source, taken: false, reason });
  if (role) {
    const entry = linesOf(loaded, "default_type")?.find(({ words }) => words[0].startsWith(`${role}:`));
    if (entry) yield [entry.source, entry.words[0], false];
    else note("default_type", `it has no line for ${role}`);
    return;
  }
  for (const name of [`users/${seuser}`, "default_contexts"]) {
    const lines = linesOf(loaded, name);
    const entry = lines?.find(({ words }) => words[0].split(":").slice(0, 2).join(":") === program);
    if (!entry) note(name, lines ? `it has no line for ${program}` : "there is no such file");
    else for (const word of entry.words.slice(1)) yield [entry.source, word.split(":").slice(0, 2).join(":"), false];
  }
  const [failsafe] = linesOf(loaded, "failsafe_context") ?? [];
  if (failsafe) yield [failsafe.source, failsafe.words[0], true];
  else note("failsafe_context", "there is no such file");
}
