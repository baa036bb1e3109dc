import { SsimError } from "../base/errors.ts";
import { BoundedCache, memo } from "../base/memo.ts";
import { bareType, type Context, type ContextSymbols, isBare } from "../policy/context.ts";
import { formatRange, NO_RANGE, type Range } from "../policy/level.ts";
import type { Policy } from "../policy/policy.ts";
import { OBJECT_R, type Type } from "../policy/symbols.ts";
import { parseRange, rangeContains, rangeFault, untranslate } from "./mls.ts";

function listNames(names: string[]): string {
  return names.length > 6 ? `${names.slice(0, 6).join(", ")}, …` : names.join(", ");
}

/** Why the parts do not go together, if they do not. */
export function contextFault(policy: ContextSymbols, context: Context): string | undefined {
  if (isBare(context)) return undefined;
  const user = policy.users.at(context.user);
  const role = policy.roles.at(context.role);
  const isObject = context.role === OBJECT_R;
  if (!isObject && !role.types.has(context.type)) {
    const able = policy.roles.all.filter(({ value, types }) => value !== OBJECT_R && types.has(context.type));
    const others = able.length
      ? `${listNames(able.map(({ name }) => name))} may`
      : policy.flask
        ? "no role may"
        : "only object_r may";
    return `role ${role.name} may not have type ${policy.types.nameOf(context.type)} (${others})`;
  }
  if (!isObject && !user.roles.has(context.role)) {
    const own = policy.roles.all.filter(({ value }) => value !== OBJECT_R && user.roles.has(value));
    return `user ${user.name} may not have role ${role.name} (it has ${listNames(own.map(({ name }) => name)) || "none"})`;
  }
  if (!policy.mls) return undefined;
  const fault = rangeFault(policy, context.range);
  if (fault || isObject || rangeContains(user.range, context.range)) return fault;
  if (user.otherRanges?.some((range) => rangeContains(range, context.range))) return undefined;
  const own = [user.range, ...(user.otherRanges ?? [])].map((range) => formatRange(policy, range));
  return `user ${user.name} may not have range ${formatRange(policy, context.range)} (its range is ${own.join(" or ")})`;
}

/** The type of that name or alias. An attribute is refused, since nothing is labelled with one. */
export function concreteType(policy: ContextSymbols, name: string): Type {
  const type = policy.types.get(name);
  if (type.isAttribute) throw new SsimError(`${name} is an attribute, which groups types; name one of its types`);
  return type;
}

// Many contexts share few ranges.
const parsedRanges = memo((_: Policy["sensitivities"]) => new BoundedCache<string, Range>(4096));

/** Looks up the names in `user:role:type[:range]`, without asking whether they go together. */
export function resolveContext(policy: ContextSymbols, text: string): Context {
  const first = text.indexOf(":");
  const second = text.indexOf(":", first + 1);
  if (second < 0) throw new SsimError(`a context is user:role:type${policy.mls ? ":range" : ""}`);
  const third = text.indexOf(":", second + 1);
  const user = policy.users.get(text.slice(0, first)).value;
  const role = policy.roles.get(text.slice(first + 1, second)).value;
  const type = concreteType(policy, text.slice(second + 1, third < 0 ? text.length : third)).value;
  if (!policy.mls) {
    if (third >= 0) throw new SsimError("this policy has no MLS, so a context ends after its type");
    return { user, role, type, range: NO_RANGE };
  }
  if (third < 0) {
    throw new SsimError(
      `this policy has MLS, so a context needs a level, as in ${text}:${policy.sensitivities.nameOf(1)}`,
    );
  }
  const levels = text.slice(third + 1);
  const ranges = parsedRanges(policy.sensitivities);
  return { user, role, type, range: ranges.get(levels) ?? ranges.put(levels, parseRange(policy, levels)) };
}

/** The reverse of `formatContext`. */
export function resolveContextOrType(policy: ContextSymbols, text: string): Context {
  return text.includes(":") ? resolveContext(policy, text) : bareType(concreteType(policy, text).value);
}

export class InvalidContextError extends SsimError {
  constructor(
    readonly context: string,
    readonly fault: string,
  ) {
    super(`invalid context '${context}': ${fault}`, { kind: "invalid-context", subject: context });
  }
}

/** Reads and validates a context exactly as the kernel does. */
export function parseContext(policy: ContextSymbols, text: string): Context {
  if (policy.readOpaque) {
    const context = policy.readOpaque(text);
    if (context) return context;
    throw new InvalidContextError(text, "the running kernel refuses it");
  }
  let fault: string | undefined;
  try {
    const context = resolveContext(policy, text);
    fault = contextFault(policy, context);
    if (fault === undefined) return context;
  } catch (error) {
    if (!(error instanceof SsimError)) throw error;
    fault = error.message;
  }
  throw new InvalidContextError(text, fault);
}

/** Reads a context as people write it: a bare type will do, and levels may go by their names. */
export function parseUserContext(policy: Policy, text: string): Context {
  if (!text.includes(":")) return bareType(concreteType(policy, text).value);
  const parts = policy.mls && !policy.withheld ? /^([^:]*:[^:]*:[^:]*:)(.*)$/s.exec(text) : null;
  return parseContext(policy, parts ? parts[1] + untranslate(policy, parts[2].replace(" - ", "-")) : text);
}
