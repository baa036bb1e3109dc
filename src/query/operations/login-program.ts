// The program that a person logs in through, where the question does not say.

import { SsimError } from "../../base/errors.ts";
import { loginPrograms } from "../../machine/login.ts";
import { contextFault } from "../../ss/context.ts";
import { type Label, labelOf } from "../../ss/server.ts";
import type { QueryScope } from "../scope.ts";

/** sshd, else a console's login, else the first that default_contexts lists. It runs with its user's whole range. */
export function usualLoginProgram({ machine, server }: QueryScope, service?: string): Label {
  const { policy } = server;
  const system = server.initialLabel("kernel").context.user;
  const programs = loginPrograms(machine.loaded).flatMap(([roleName, typeName]) => {
    const [role, type] = [policy.roles.find(roleName), policy.types.find(typeName)];
    if (!role || !type) return [];
    const contexts = [policy.users.at(system), ...policy.users].map(({ value, range }) => ({
      user: value,
      role: role.value,
      type: type.value,
      range,
    }));
    const context = contexts.find((each) => !contextFault(policy, each));
    return context ? [{ typeName, context }] : [];
  });
  const wanted = [...(service ? [`${service}_t`, `local_${service}_t`] : []), "sshd_t", "local_login_t", "login_t"];
  const found = [...wanted.flatMap((name) => programs.filter(({ typeName }) => typeName === name)), ...programs].at(0);
  if (!found)
    throw new SsimError("default_contexts names no login program that the policy knows; give its context with --from");
  return labelOf(policy, found.context);
}
