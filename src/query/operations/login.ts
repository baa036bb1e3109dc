// The context that a login gets, as pam_selinux and newrole work it out.

import { SsimError } from "../../base/errors.ts";
import { didYouMean } from "../../base/suggest.ts";
import { appconfigOf } from "../../machine/appconfig.ts";
import { candidatesFor, candidatesForRole, type LoginRequest, type LoginStep } from "../../machine/login.ts";
import { type MappedUser, mapUser } from "../../machine/login-mapping.ts";
import { type Context, formatContext, isBare } from "../../policy/context.ts";
import { formatRange } from "../../policy/level.ts";
import type { Policy } from "../../policy/policy.ts";
import { InvalidContextError, parseContext } from "../../ss/context.ts";
import { untranslate } from "../../ss/mls.ts";
import { loginRange } from "../../ss/user-contexts.ts";
import { explain } from "../explain/explain.ts";
import type { Explanation } from "../explain/explanation.ts";
import type { QueryScope } from "../scope.ts";

import { usualLoginProgram } from "./login-program.ts";

export interface LoginResult {
  readonly login: string;
  /** The context of the login program. */
  readonly from: string;
  readonly seuser: string;
  readonly allowed: boolean;
  /** null if no candidate is valid. */
  readonly context: string | null;
  readonly steps: readonly LoginStep[];
  /** Whether the login program may enter that context. */
  readonly transition?: Explanation;
}

/** No file gives a range for it, so it gets the one that the kernel would propose. */
function chosenUser(policy: Policy, seuser: string, from: Context): MappedUser {
  const user = policy.users.get(seuser);
  const range = policy.mls ? loginRange(user, from.range) : undefined;
  return { seuser, range: range && formatRange(policy, range) };
}

/** Why not even the failsafe context will do. */
function mappingFault(policy: Policy, seuser: string, range: string): string | undefined {
  if (range.includes("\t")) return "the range has a tab in it, at which libselinux gives up";
  if (policy.users.find(seuser)) return undefined;
  const names = policy.users.all.map(({ name }) => name);
  return `the policy has no user '${seuser}'${didYouMean(seuser, names)}`;
}

/** As the kernel reads it, except that levels may go by their names, as they may where mcstrans runs. */
function parseCandidate(policy: Policy, text: string): Context {
  const [, head, range] = (policy.mls && /^((?:[^:]*:){3})(.*)$/s.exec(text)) || [];
  const raw = head ? head + untranslate(policy, range) : text;
  if (/\s/.test(raw)) throw new InvalidContextError(text, "it has a blank in it");
  return parseContext(policy, raw);
}

export function explainLogin(scope: QueryScope, request: LoginRequest): LoginResult {
  const { server, machine } = scope;
  const { policy } = server;
  if (!["default_contexts", "failsafe_context", "default_type"].some((name) => appconfigOf(machine.loaded, name))) {
    throw new SsimError(`${policy.name} comes with no login configuration; name an installed policy or a source tree`);
  }
  const from = request.from ? server.label(request.from) : usualLoginProgram(scope, request.service);
  if (isBare(from.context))
    throw new SsimError(`logins go by the program's role too, so give a whole context, not just ${from.text}`);
  if (request.role) policy.roles.get(request.role);
  const { login, role } = request;
  const steps: LoginStep[] = [];
  if (!request.from)
    steps.push({ source: "default_contexts", taken: true, reason: `the login program is taken to be ${from.text}` });
  const { seuser, range = policy.mls ? formatRange(policy, from.context.range) : "" } = request.seuser
    ? chosenUser(policy, request.seuser, from.context)
    : mapUser(machine.current, request, steps);
  const refused: LoginResult = { login, from: from.text, seuser, allowed: false, context: null, steps };
  const fault = mappingFault(policy, seuser, range);
  if (fault)
    return {
      ...refused,
      steps: [...steps, { source: steps.at(-1)?.source ?? "seusers", taken: false, reason: fault }],
    };

  const program = `${policy.roles.nameOf(from.context.role)}:${policy.types.nameOf(from.context.type)}`;
  const candidates = role
    ? candidatesForRole(machine.loaded, role, steps)
    : candidatesFor(machine.loaded, program, seuser, steps);
  for (const { source, partial, ownRange } of candidates) {
    const candidate = `${seuser}:${partial}${ownRange || !range ? "" : `:${range}`}`;
    try {
      const context = formatContext(policy, parseCandidate(policy, candidate));
      steps.push({ source, candidate: context, taken: true, reason: "it is the first that is valid" });
      const transition = explain(scope, {
        source: from,
        target: server.label(context),
        tclass: policy.classes.get("process"),
        permissions: ["transition"],
      });
      return { ...refused, allowed: transition.allowed, context, steps, transition };
    } catch (error) {
      if (!(error instanceof InvalidContextError)) throw error;
      steps.push({ source, candidate, taken: false, reason: error.fault });
    }
  }
  return refused;
}
