// What a policy does not define, a kernel may check all the same. Then handle_unknown decides.

import { SsimError } from "../../base/errors.ts";
import { findPermission, unknownPermission } from "../../policy/permissions.ts";
import type { Policy } from "../../policy/policy.ts";
import type { SecurityClass } from "../../policy/symbols.ts";

/** Whether the policy has the class, and the class the permission. */
export function defines(policy: Policy, className: string, permission: string): boolean {
  const tclass = policy.classes.find(className);
  return tclass !== undefined && findPermission(tclass, permission) !== 0;
}

export function unknownOutcome({ handleUnknown }: Policy): "allows" | "denies" {
  return handleUnknown === "allow" ? "allows" : "denies";
}

/** The name may be a slip or a newer kernel's, so the question is refused, with what that kernel would do. */
function withOutcome(policy: Policy, error: SsimError): SsimError {
  if (policy.flask || error.kind !== "unknown-name") return error;
  const outcome = policy.handleUnknown === "reject" ? "refuses to load the policy" : `${unknownOutcome(policy)} it`;
  return new SsimError(`${error.reason} (a kernel that checks it ${outcome}, by the policy's handle_unknown)`, error);
}

export function requireClass(policy: Policy, name: string): SecurityClass {
  const tclass = policy.classes.find(name);
  if (tclass) return tclass;
  throw withOutcome(policy, policy.classes.unknown(name));
}

export function requirePermission(policy: Policy, tclass: SecurityClass, name: string): void {
  if (!findPermission(tclass, name)) throw withOutcome(policy, unknownPermission(tclass, name));
}
