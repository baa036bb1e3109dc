// The files that say which contexts a login may get, read as libselinux reads them.

import type { LoadedPolicy } from "../loader/input/loaded.ts";
import { appconfigOf } from "./appconfig.ts";

/** The most that libselinux reads of a line. */
const MAX_FAILSAFE_LENGTH = 254;

export interface LoginRequest {
  readonly login: string;
  /** The context of the login program; sshd's by default. */
  readonly from?: string;
  /** Skips `logins/USER` and seusers. */
  readonly seuser?: string;
  /** Picks the type from default_type, as newrole does. */
  readonly role?: string;
  /** The groups that the person is in, for `%group` lines. */
  readonly groups?: readonly string[];
  /** The login program's PAM service, for the lines of `logins/USER`. */
  readonly service?: string;
}

export interface LoginStep {
  /** The file, and the line if there is one. */
  readonly source: string;
  readonly candidate?: string;
  readonly taken: boolean;
  readonly reason: string;
}

export interface ConfigLine {
  readonly source: string;
  readonly text: string;
}

export function linesOf(loaded: LoadedPolicy, name: string): ConfigLine[] | undefined {
  // The name of a login or a user must not lead out of its folder. DOMAIN\name is a login like any other.
  if (name.includes("\0") || name.split(/[/\\]/).some((part) => /^\.{0,2}$/.test(part))) return undefined;
  return appconfigOf(loaded, name)
    ?.text.split("\n")
    .map((text, i) => ({ source: `${name}:${i + 1}`, text: text.split("\0", 1)[0] }));
}

export interface Candidate {
  readonly source: string;
  /** The context, less its user. */
  readonly partial: string;
  /** Whether it is complete without the login's range. */
  readonly ownRange?: boolean;
}

export function note(steps: LoginStep[], source: string, reason: string): void {
  steps.push({ source, taken: false, reason });
}

/** The role with its default type, which is all the rest of its line. */
export function candidatesForRole(loaded: LoadedPolicy, role: string, steps: LoginStep[]): Candidate[] {
  for (const { source, text } of linesOf(loaded, "default_type") ?? []) {
    const partial = text.replace(/^[\t-\r ]+/, "");
    if (partial.startsWith(`${role}:`)) return [{ source, partial }];
  }
  note(steps, "default_type", `it has no line for ${role}`);
  return [];
}

/** A `#` starts no comment in these lists: the words after it count. A level in them counts for nothing. */
function listedFor(lines: readonly ConfigLine[], program: string): Candidate[] | undefined {
  for (const { source, text } of lines) {
    const [first, ...words] = text.replace(/^[\t-\r ]+/, "").split(/[\t-\r ]+/);
    if (!words.length || !`${first}:`.startsWith(`${program}:`)) continue;
    return words
      .map((word) => word.split(":"))
      .filter(({ length }) => length >= 2 && length <= 5)
      .map(([role, type]) => ({ source, partial: `${role}:${type}` }));
  }
  return undefined;
}

/** In the order in which they are tried. `program` is the `role:type` of the login program. */
export function* candidatesFor(
  loaded: LoadedPolicy,
  program: string,
  seuser: string,
  steps: LoginStep[],
): Generator<Candidate> {
  for (const name of [`users/${seuser}`, "default_contexts"]) {
    const lines = linesOf(loaded, name);
    const listed = lines && listedFor(lines, program);
    if (listed?.length) yield* listed;
    else if (listed) note(steps, name, `its first line for ${program} lists no context`);
    else note(steps, name, lines ? `it has no line for ${program}` : "there is no such file");
  }
  // The first line counts as it stands, even if it is blank or a comment.
  const [failsafe] = linesOf(loaded, "failsafe_context") ?? [];
  if (failsafe?.text)
    yield { source: failsafe.source, partial: failsafe.text.slice(0, MAX_FAILSAFE_LENGTH), ownRange: true };
  else note(steps, "failsafe_context", failsafe ? "its first line is empty" : "there is no such file");
}

/** The role and the type of each program that default_contexts has a line for. */
export function loginPrograms(loaded: LoadedPolicy): string[][] {
  return (linesOf(loaded, "default_contexts") ?? []).map(({ text }) => text.trim().split(/[\s:]+/, 2));
}
