// What semanage demands of any record.

import { SsimError } from "../../base/errors.ts";
import { checkedRange } from "../../loader/system/local-users.ts";
import { formatLevel, formatRange, systemLow } from "../../policy/level.ts";
import type { Policy } from "../../policy/policy.ts";
import { concreteType } from "../../ss/context.ts";
import { untranslate } from "../../ss/mls.ts";
import type { ContextParts, Edit } from "../admin/change.ts";

/** Where a record is defined now. A local one hides the policy's. */
export type Defined = "locally" | "in the policy" | undefined;

/** The action that an edit comes to. `what` names the record, and `has` says what it holds. */
export function actionFor({ action, orModify }: Edit, defined: Defined, what: string, has = ""): Edit["action"] {
  if (action === "add" && defined && orModify) return "modify";
  if (action === "add" && defined)
    throw new SsimError(`${what} is already defined${has && `, as ${has}`}; change it with -m in place of -a`);
  if (action !== "add" && !defined)
    throw new SsimError(`${what} is not defined${action === "modify" ? "; add it with -a in place of -m" : ""}`);
  if (action === "delete" && defined !== "locally")
    throw new SsimError(`${what} is defined in the policy, so it cannot be deleted; -m overrides it`);
  return action;
}

/** The type's own name. It must have one of the attributes, where the policy knows the first. */
export function typeWith(policy: Policy, name: string, what: string, ...attributes: string[]): string {
  const type = concreteType(policy, name);
  const known = attributes.map((each) => policy.types.find(each)?.value);
  const own = policy.typeAttributes.of(type.value);
  if (known[0] === undefined || known.some((value) => value !== undefined && own.includes(value))) return type.name;
  throw new SsimError(`${name} is not ${what}: it lacks the attribute ${attributes.join(" or ")}`, { subject: name });
}

/** A range in its canonical spelling. Without MLS, semanage passes over one. */
export function rangeOf(policy: Policy, text?: string): string | undefined {
  if (!policy.mls || text === undefined) return undefined;
  return formatRange(policy, checkedRange(policy, untranslate(policy, text)));
}

export function lowestLevel(policy: Policy): string | undefined {
  return policy.mls ? formatLevel(policy, systemLow(policy)) : undefined;
}

export function partsOf(context: string): ContextParts {
  const [user, role, type, ...levels] = context.split(":");
  return { user, role, type, range: levels.join(":") || undefined };
}

/** The context with those parts that are given. */
export function withParts(context: string, parts: ContextParts): string {
  const old = partsOf(context);
  const range = parts.range ?? old.range;
  return `${parts.user ?? old.user}:${parts.role ?? old.role}:${parts.type ?? old.type}${range ? `:${range}` : ""}`;
}

/** What a new record's context starts as. It has no type yet. */
export function blankContext(policy: Policy): string {
  const user = policy.users.find("system_u") ?? policy.users.all[0];
  return withParts(`${user?.name}:object_r:`, { range: lowestLevel(policy) });
}
