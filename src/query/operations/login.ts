// The context that a login gets, as pam_selinux and newrole work it out.

import { SsimError } from "../../base/errors.ts";
import { formatContext, isBare } from "../../policy/context.ts";
import { formatRange } from "../../policy/level.ts";
import type { Policy } from "../../policy/policy.ts";
import { InvalidContextError, parseUserContext } from "../../ss/context.ts";
import type { Label, SecurityServer } from "../../ss/server.ts";
import { loginRange } from "../../ss/user-contexts.ts";
import { explain } from "../explain/explain.ts";
import type { Explanation } from "../explain/explanation.ts";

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

export interface LoginResult {
  readonly login: string;
  readonly seuser: string;
  readonly allowed: boolean;
  /** null if no candidate is valid. */
  readonly context: string | null;
  readonly steps: readonly LoginStep[];
  /** Whether the login program may enter that context. */
  readonly transition?: Explanation;
}

interface ConfigLine {
  readonly source: string;
  readonly words: readonly string[];
}

function linesOf({ site }: Policy, name: string): ConfigLine[] | undefined {
  return site
    ?.appconfig(name)
    ?.text.split("\n")
    .flatMap((line, i) =>
      /^\s*(#|$)/.test(line) ? [] : [{ source: `${name}:${i + 1}`, words: line.trim().split(/\s+/) }],
    );
}

function mapUser(
  policy: Policy,
  { login, groups = [] }: LoginRequest,
  steps: LoginStep[],
): { seuser: string; range?: string } {
  const entries = (linesOf(policy, "seusers") ?? []).map(({ source, words }) => ({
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

/** `role:type` for each candidate, in the order in which they are tried. */
function* candidatesFor(
  policy: Policy,
  from: Label,
  seuser: string,
  role: string | undefined,
  steps: LoginStep[],
): Generator<[source: string, partial: string, ownRange: boolean]> {
  const note = (source: string, reason: string): void => void steps.push({ source, taken: false, reason });
  if (role) {
    const entry = linesOf(policy, "default_type")?.find(({ words }) => words[0].startsWith(`${role}:`));
    if (entry) yield [entry.source, entry.words[0], false];
    else note("default_type", `it has no line for ${role}`);
    return;
  }
  const program = from.text.split(":").slice(1, 3).join(":");
  for (const name of [`users/${seuser}`, "default_contexts"]) {
    const lines = linesOf(policy, name);
    const entry = lines?.find(({ words }) => words[0].split(":").slice(0, 2).join(":") === program);
    if (!entry) note(name, lines ? `it has no line for ${program}` : "there is no such file");
    else for (const word of entry.words.slice(1)) yield [entry.source, word.split(":").slice(0, 2).join(":"), false];
  }
  const [failsafe] = linesOf(policy, "failsafe_context") ?? [];
  if (failsafe) yield [failsafe.source, failsafe.words[0], true];
  else note("failsafe_context", "there is no such file");
}

export function explainLogin(server: SecurityServer, request: LoginRequest): LoginResult {
  const { policy } = server;
  if (!["default_contexts", "failsafe_context", "default_type"].some((name) => policy.site?.appconfig(name))) {
    throw new SsimError(`${policy.name} comes with no login configuration; name an installed policy or a source tree`);
  }
  const from = server.label(request.from);
  if (isBare(from.context))
    throw new SsimError(`logins go by the program's role too, so give a whole context, not just ${from.text}`);
  if (request.role) policy.roles.get(request.role);
  const steps: LoginStep[] = [];
  const { seuser, range: mapped } = request.seuser
    ? { seuser: request.seuser, range: undefined }
    : mapUser(policy, request, steps);
  const user = policy.users.get(seuser);
  const range = policy.mls
    ? `:${mapped ?? formatRange(policy, (request.seuser && loginRange(user, from.context.range)) || from.context.range)}`
    : "";

  for (const [source, partial, ownRange] of candidatesFor(policy, from, seuser, request.role, steps)) {
    const candidate = `${seuser}:${partial}${ownRange ? "" : range}`;
    try {
      const context = formatContext(policy, parseUserContext(policy, candidate));
      steps.push({ source, candidate: context, taken: true, reason: "it is the first that is valid" });
      const transition = explain(server, {
        source: from,
        target: server.label(context),
        tclass: policy.classes.get("process"),
        permissions: ["transition"],
      });
      return { login: request.login, seuser, allowed: transition.allowed, context, steps, transition };
    } catch (error) {
      if (!(error instanceof InvalidContextError)) throw error;
      steps.push({ source, candidate, taken: false, reason: error.reason });
    }
  }
  return { login: request.login, seuser, allowed: false, context: null, steps };
}
