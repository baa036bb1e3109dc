// The context that a login gets, as pam_selinux and newrole work it out.

import { SsimError } from "../../base/errors.ts";
import { appconfigOf } from "../../machine/appconfig.ts";
import { candidatesFor, type LoginRequest, type LoginStep, mapUser } from "../../machine/login.ts";
import { formatContext, isBare } from "../../policy/context.ts";
import { formatRange } from "../../policy/level.ts";
import { InvalidContextError, parseUserContext } from "../../ss/context.ts";
import { loginRange } from "../../ss/user-contexts.ts";
import { explain } from "../explain/explain.ts";
import type { Explanation } from "../explain/explanation.ts";
import type { QueryScope } from "../scope.ts";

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

export function explainLogin(scope: QueryScope, request: LoginRequest): LoginResult {
  const { server, machine } = scope;
  const { policy } = server;
  if (!["default_contexts", "failsafe_context", "default_type"].some((name) => appconfigOf(machine.loaded, name))) {
    throw new SsimError(`${policy.name} comes with no login configuration; name an installed policy or a source tree`);
  }
  const from = server.label(request.from);
  if (isBare(from.context))
    throw new SsimError(`logins go by the program's role too, so give a whole context, not just ${from.text}`);
  if (request.role) policy.roles.get(request.role);
  const steps: LoginStep[] = [];
  const { seuser, range: mapped } = request.seuser
    ? { seuser: request.seuser, range: undefined }
    : mapUser(machine.loaded, request, steps);
  const user = policy.users.get(seuser);
  const range = policy.mls
    ? `:${mapped ?? formatRange(policy, (request.seuser && loginRange(user, from.context.range)) || from.context.range)}`
    : "";

  const program = `${policy.roles.nameOf(from.context.role)}:${policy.types.nameOf(from.context.type)}`;
  for (const [source, partial, ownRange] of candidatesFor(machine.loaded, program, seuser, request.role, steps)) {
    const candidate = `${seuser}:${partial}${ownRange ? "" : range}`;
    try {
      const context = formatContext(policy, parseUserContext(policy, candidate));
      steps.push({ source, candidate: context, taken: true, reason: "it is the first that is valid" });
      const transition = explain(scope, {
        source: from,
        target: server.label(context),
        tclass: policy.classes.get("process"),
        permissions: ["transition"],
      });
      return { login: request.login, seuser, allowed: transition.allowed, context, steps, transition };
    } catch (error) {
      if (!(error instanceof InvalidContextError)) throw error;
      steps.push({ source, candidate, taken: false, reason: error.fault });
    }
  }
  return { login: request.login, seuser, allowed: false, context: null, steps };
}
