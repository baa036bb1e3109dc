import { SsimError } from "../../base/errors.ts";
import { parseNumber, parseState } from "../../base/parse.ts";
import { type Address, PROTOCOLS, parseAddress, parseSubnetPrefix } from "../../policy/address.ts";
import { isBare } from "../../policy/context.ts";
import { formatRange, type Range } from "../../policy/level.ts";
import type { PolicyBoolean, SecurityClass } from "../../policy/symbols.ts";
import { parseRange, rangeFault, untranslate } from "../../ss/mls.ts";
import type { Label } from "../../ss/server.ts";
import type { QueryScope } from "../scope.ts";
import type { Param, ParamKind } from "./call.ts";

export function optional<T>(param: Param<T>): Param<T | undefined> {
  return { ...param, optional: true };
}

export function text(name: string, hint: string, kind: ParamKind = "text"): Param<string> {
  return { name, kind, hint, parse: (word: string): string => word };
}

function readLabel(word: string, scope: QueryScope): Label {
  return scope.label ? scope.label(word) : scope.server.label(word);
}

export function label(name: string): Param<Label> {
  return { name, kind: "label", hint: "a context, a type or a SID", parse: readLabel };
}

/** For calls whose answer rests on users, roles or levels. */
export function wholeLabel(name: string): Param<Label> {
  const parse = (word: string, scope: QueryScope): Label => {
    const found = readLabel(word, scope);
    if (!isBare(found.context)) return found;
    throw new SsimError(`this call depends on more than the type: give ${name} as a whole context, not just ${word}`);
  };
  return { name, kind: "context", hint: "a context or a SID", parse };
}

export const tclass: Param<SecurityClass> = {
  name: "class",
  kind: "class",
  hint: "an object class, such as file",
  parse: (word: string, { server }: QueryScope): SecurityClass => server.policy.classes.get(word),
};

/** By its name, which the running kernel takes even where its policy cannot be read. */
export const user: Param<string> = {
  name: "user",
  kind: "user",
  hint: "an SELinux user",
  parse: (word: string, { server: { policy } }: QueryScope): string =>
    policy.withheld ? word : policy.users.get(word).name,
};

export const boolean: Param<PolicyBoolean> = {
  name: "boolean",
  kind: "boolean",
  hint: "a boolean's name",
  parse: (word: string, { server }: QueryScope): PolicyBoolean => server.policy.booleans.get(word),
};

export const state: Param<boolean> = { name: "value", kind: "state", hint: "on or off", parse: parseState };

export function number(name: string, max: number, hint = `0 to ${max}`): Param<number> {
  return { name, kind: "number", hint, parse: (word: string): number => parseNumber(word, `the ${name}`, max) };
}

export function choice<const T extends string>(name: string, kind: ParamKind, choices: readonly T[]): Param<T> {
  const hint = choices.join(" or ");
  const parse = (word: string): T => {
    if (choices.includes(word as T)) return word as T;
    throw new SsimError(`the ${name} is ${hint}, not '${word}'`);
  };
  return { name, kind, hint, parse };
}

export const protocol: Param<number> = {
  name: "protocol",
  kind: "protocol",
  hint: "tcp, udp, dccp or sctp",
  parse(word: string): number {
    const known = PROTOCOLS.get(word.toLowerCase());
    if (known !== undefined) return known;
    if (/^\d/.test(word)) return parseNumber(word, "a protocol", 255);
    throw new SsimError(`unknown protocol '${word}': it is ${this.hint}`);
  },
};

export const address: Param<Address> = {
  name: "address",
  kind: "text",
  hint: "an IPv4 or IPv6 address",
  parse: parseAddress,
};

export const subnetPrefix: Param<Address> = {
  name: "prefix",
  kind: "text",
  hint: "such as fe80::",
  parse: parseSubnetPrefix,
};

export function range(name: string): Param<Range> {
  const parse = (word: string, scope: QueryScope): Range => {
    const { policy } = scope.server;
    if (!policy.mls) throw new SsimError("this policy has no MLS, so there are no levels to compare");
    if (/^\d+$/.test(word) || policy.users.find(word.split(":")[0]))
      return wholeLabel(name).parse(word, scope).context.range;
    const found = parseRange(policy, untranslate(policy, word.replace(" - ", "-")));
    const fault = rangeFault(policy, found);
    if (fault) throw new SsimError(`invalid range '${formatRange(policy, found)}': ${fault}`);
    return found;
  };
  return { name, kind: "range", hint: "a level, a range, a context or a SID", parse };
}
