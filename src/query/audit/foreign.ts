// A record may come from a machine with another policy, and name what this one lacks.
import { SsimError } from "../../base/errors.ts";
import { isAndroid, type Policy } from "../../policy/policy.ts";
import { parseUserContext } from "../../ss/context.ts";
import { defines } from "../explain/unknown.ts";
import type { LoggedAvc } from "./record.ts";

/** What a record has, and the policy lacks. */
export interface Mismatch {
  readonly types: readonly string[];
  readonly class?: string;
  readonly permissions: readonly string[];
  /** Contexts whose type is known, but whose user, role or levels are not, or do not go with it. */
  readonly contexts: readonly string[];
}

const NAME_THE_POLICY = "Name the policy of the machine that wrote the log with -p";

export const typeOf = (context: string): string => context.split(":")[2];

function isValid(policy: Policy, context: string): boolean {
  const lacksLevel = policy.mls && context.split(":").length === 3;
  try {
    parseUserContext(policy, lacksLevel ? `${context}:${policy.sensitivities.nameOf(1)}` : context);
    return true;
  } catch (error) {
    if (!(error instanceof SsimError)) throw error;
    return false;
  }
}

/** Nothing if the policy has it all, or if the record is only cut off. */
export function mismatchOf(policy: Policy, { source, target, tclass, permissions }: LoggedAvc): Mismatch | undefined {
  const contexts = [...new Set([source, target])];
  const hasClass = policy.classes.find(tclass) !== undefined;
  if (!contexts.every(typeOf) || (!hasClass && policy.classes.all.some(({ name }) => name.startsWith(tclass))))
    return undefined;
  const hasType = (context: string): boolean => policy.types.find(typeOf(context))?.isAttribute === false;
  const mismatch = {
    types: [...new Set(contexts.filter((context) => !hasType(context)).map(typeOf))],
    class: hasClass ? undefined : tclass,
    permissions: hasClass ? permissions.filter((name) => !defines(policy, tclass, name)) : [],
    contexts: contexts.filter((context) => hasType(context) && !isValid(policy, context)),
  };
  return Object.values(mismatch).some((each) => each?.length) ? mismatch : undefined;
}

/** Where the log is likely from, and how to have it judged in full. */
export function mismatchHint(policy: Policy, { source, tclass }: LoggedAvc, mismatch: Mismatch): string {
  const { types, permissions, contexts } = mismatch;
  const isAndroidRecord = /^u:r:\w+(?<!_t):s0/.test(source);
  const isAndroidPolicy = isAndroid(policy);
  if (types.length && isAndroidRecord && !isAndroidPolicy)
    return "The record looks like Android's, and this is not an Android policy. Name the device's policy with -p; 'adb pull /sys/fs/selinux/policy' fetches it.";
  if (types.length && isAndroidPolicy && /^\w+_u:\w+_r:/.test(source))
    return `The record looks like a Linux distribution's, and this is an Android policy. ${NAME_THE_POLICY}.`;
  if (types.length)
    return `This policy has no type ${types.join(" or ")}, so the log is probably from another policy, a newer one, or a module that this one lacks. ${NAME_THE_POLICY}, or add the module with --with.`;
  const lacks = [
    mismatch.class && `has no class ${tclass}`,
    permissions.length && `has no permission ${permissions.join(" or ")} in class ${tclass}`,
    contexts.length && `does not accept ${contexts.join(" or ")}`,
  ].filter(Boolean);
  return `This policy ${lacks.join(", and ")}, so the log is probably from another policy or a newer one. ${NAME_THE_POLICY}.`;
}
