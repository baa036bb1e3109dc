// From a Linux user to an SELinux user and a range, as getseuser goes.

import type { LoadedPolicy } from "../loader/input/loaded.ts";
import { type LoginRequest, type LoginStep, linesOf, note } from "./login.ts";

export interface MappedUser {
  readonly seuser: string;
  /** Without one, the login keeps the range of the login program. */
  readonly range?: string;
}

interface Mapping extends MappedUser {
  readonly source: string;
  /** Whom it is for, where that is not just the login. */
  readonly capacity?: string;
}

/** Only the last field ends at a blank, and what follows it is ignored. */
const SEUSERS_LINE = /^([^:]*):(?:([^:]*):([^\t-\r ]*)|([^\t-\r ]*))/;

/** The first line for the service, or else the last for `*`. Blanks count, and the range is all the rest of the line. */
function fromLogins(loaded: LoadedPolicy, { login, service }: LoginRequest, steps: LoginStep[]): Mapping | undefined {
  const name = `logins/${login}`;
  const lines = linesOf(loaded, name);
  if (!lines) return undefined;
  const own = lines.filter(({ text }) => /^[^*#].*:/.test(text));
  const line =
    own.find(({ text }) => service && text.startsWith(`${service}:`)) ??
    lines.findLast(({ text }) => text.startsWith("*:"));
  if (!service && own.length) note(steps, name, "no service was named, so only a line for * counts");
  else if (!line) note(steps, name, `it has no line for ${service ? `${service} or ` : ""}*`);
  if (!line) return undefined;
  const [key, seuser, ...levels] = line.text.split(":");
  if (levels.length)
    return {
      source: line.source,
      seuser,
      range: levels.join(":"),
      capacity: `for ${key === "*" ? "any service" : key}`,
    };
  note(steps, line.source, "the line has no third field, so the file is skipped");
  return undefined;
}

/** The first line for the login, or else the first for one of its groups, or else the first `__default__`. */
function fromSeusers(loaded: LoadedPolicy, request: LoginRequest, steps: LoginStep[]): Mapping | undefined {
  const { login, groups = [] } = request;
  const { mls } = loaded.policy;
  let firstGroup: string | undefined;
  let group: Mapping | undefined;
  let fallback: Mapping | undefined;
  for (const { source, text } of linesOf(loaded, "seusers") ?? []) {
    const line = text.replace(/^[\t-\r ]+/, "");
    if (!line || line[0] === "#") continue;
    const [, name, withRange, range, seuser = withRange] = SEUSERS_LINE.exec(line) ?? [];
    if (!seuser || (mls && range === "")) {
      note(steps, source, `the line has no ${seuser ? "range" : "SELinux user"}, so it is skipped`);
      continue;
    }
    const mapping = { source, seuser, range: mls ? range : undefined };
    if (name === login) return mapping;
    if (name[0] === "%") firstGroup ??= source;
    if (name[0] === "%" && groups.includes(name.slice(1))) group ??= { ...mapping, capacity: `as ${name}` };
    if (name === "__default__") fallback ??= { ...mapping, capacity: `as ${name}` };
  }
  if (firstGroup && !groups.length) note(steps, firstGroup, "no group was named, so no line for a group counts");
  return group ?? fallback;
}

export function mapUser(loaded: LoadedPolicy, request: LoginRequest, steps: LoginStep[]): MappedUser {
  const { login } = request;
  const mapping = fromLogins(loaded, request, steps) ?? fromSeusers(loaded, request, steps);
  if (!mapping) {
    steps.push({ source: "seusers", taken: true, reason: `no line matches, so the SELinux user is ${login} too` });
    return { seuser: login };
  }
  const { source, seuser, range, capacity } = mapping;
  const reason = `${login}${capacity ? `, ${capacity},` : ""} is ${seuser}${range ? ` at ${range}` : ""}`;
  steps.push({ source, taken: true, reason });
  return { seuser, range };
}
