import { hasCapability } from "../../policy/capabilities.ts";
import { isBoundedBy } from "../../ss/access.ts";
import type { Label } from "../../ss/server.ts";
import { explain } from "../explain/explain.ts";
import type { Explanation } from "../explain/explanation.ts";
import { defines } from "../explain/unknown.ts";
import type { ExecOptions } from "../request.ts";
import type { QueryScope } from "../scope.ts";

export interface Restriction {
  readonly title: string;
  readonly allowed: boolean;
  readonly decision?: Explanation;
  readonly reasons: readonly string[];
}

/** May the context change although the caller has no_new_privs, or the file system is nosuid? */
export function restrictedChange(
  scope: QueryScope,
  old: Label,
  next: Label,
  { nnp, nosuid }: ExecOptions,
): Restriction {
  const { policy } = scope.server;
  const title = `change of context under ${[nnp && "no_new_privs", nosuid && "nosuid"].filter(Boolean).join(" and ")}`;
  const permissions = [...(nnp ? ["nnp_transition"] : []), ...(nosuid ? ["nosuid_transition"] : [])];
  const known = permissions.filter((permission) => defines(policy, "process2", permission));
  const usable =
    hasCapability(policy, "nnp_nosuid_transition") &&
    (known.length === permissions.length || policy.handleUnknown === "allow");
  const decision =
    usable && known.length
      ? explain(scope, { source: old, target: next, tclass: policy.classes.get("process2"), permissions: known })
      : undefined;
  const [from, to] = [old, next].map(({ context }) => policy.types.nameOf(context.type));

  if (usable && !decision)
    return { title, allowed: true, reasons: ["The policy does not define the permission, and allows unknown ones."] };
  if (decision?.allowed) return { title, allowed: true, decision, reasons: [] };
  if (isBoundedBy(policy, next.context.type, old.context.type)) {
    return {
      title,
      allowed: true,
      reasons: [from === to ? "The type stays the same." : `${to} is bounded by ${from}.`],
    };
  }
  if (decision?.permissive)
    return { title, allowed: true, decision, reasons: [`${from} is permissive, so the denial is not enforced.`] };
  const lacking = decision ? "" : ", and the policy has no nnp_nosuid_transition permissions";
  return {
    title,
    allowed: false,
    decision,
    reasons: [`${to} is not bounded by ${from}${lacking}, so the program keeps the old context.`],
  };
}
