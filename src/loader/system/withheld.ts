// What selinuxfs tells of a policy whose copy cannot be read: its classes, booleans, capabilities and initial contexts.
import { BitSet } from "../../base/bitset.ts";
import { SsimError } from "../../base/errors.ts";
import { once } from "../../base/memo.ts";
import type { Selinuxfs } from "../../io/selinuxfs.ts";
import { CAPABILITIES } from "../../policy/capabilities.ts";
import type { Context } from "../../policy/context.ts";
import { INITIAL_SIDS } from "../../policy/initial-sids.ts";
import type { HandleUnknown, Policy } from "../../policy/policy.ts";
import type { Role, SecurityClass, Type, User } from "../../policy/symbols.ts";
import { type Named, SymbolTable } from "../../policy/symtab.ts";

/** The kernel would stop reading at a blank or a zero byte, and so answer another question. */
export const isOneWord = (text: string): boolean => /^[!-~]+$/.test(text);

/** The value now, and the one that the next commit gives it. */
export function kernelBooleans(selinuxfs: Selinuxfs): { name: string; value: boolean; pending: boolean }[] {
  return selinuxfs.list("booleans").map((name) => {
    const [value, pending] = selinuxfs.text("booleans", name).split(" ");
    return { name, value: value === "1", pending: pending === "1" };
  });
}

/** By name. A kernel has only those that it uses. */
export function kernelInitialContexts(selinuxfs: Selinuxfs): Map<string, string> {
  return new Map(selinuxfs.list("initial_contexts").map((name) => [name, selinuxfs.text("initial_contexts", name)]));
}

/** Only those that the kernel knows. */
export function kernelCapabilities(selinuxfs: Selinuxfs): { name: string; enabled: boolean }[] {
  return selinuxfs
    .list("policy_capabilities")
    .map((name) => ({ name, enabled: selinuxfs.text("policy_capabilities", name) === "1" }));
}

function permissionsOf(selinuxfs: Selinuxfs, className: string): string[] {
  const names: string[] = [];
  for (const name of selinuxfs.list("class", className, "perms"))
    names[Number(selinuxfs.text("class", className, "perms", name)) - 1] = name;
  return Array.from(names, (name) => name ?? "");
}

function handleUnknownOf(selinuxfs: Selinuxfs): HandleUnknown {
  if (selinuxfs.text("reject_unknown") === "1") return "reject";
  return selinuxfs.text("deny_unknown") === "1" ? "deny" : "allow";
}

/**
 * Reading any other part of it throws. So whatever needs the rules is refused, and nothing can mistake the policy for
 * one that has none.
 */
export function withheldPolicy(selinuxfs: Selinuxfs, name: string, cause: string): Policy {
  const withheld = `the kernel's copy of the policy cannot be read: ${cause}`;
  const get = (): never => {
    const way = "name the installed policy in place of @live";
    throw new SsimError(`this needs the policy's own statements, and ${withheld}; ${way}`);
  };
  const lacking = <T, Key extends keyof T>(known: Omit<T, Key>, ...keys: Key[]): T =>
    Object.defineProperties(known, Object.fromEntries(keys.map((key) => [key, { get, enumerable: true }]))) as T;

  /** No word is found in it, so that one may still be read as a program or a path. All else throws. */
  const nameless = <T extends Named>(noun: string): SymbolTable<T> =>
    new Proxy(new SymbolTable<T>(noun), { get: (_, key) => (key === "find" ? (): undefined => undefined : get()) });
  const opaque = (text: string): Context =>
    lacking<Context, "role" | "type" | "range">({ user: -1, text }, "role", "type", "range");
  const classes = selinuxfs.list("class").map((className) => {
    const permissions = once(() => permissionsOf(selinuxfs, className));
    const known = {
      name: className,
      value: Number(selinuxfs.text("class", className, "index")),
      get permissions(): string[] {
        return permissions();
      },
    };
    return lacking<SecurityClass, "constraints" | "validatetrans" | "defaults">(
      known,
      "constraints",
      "validatetrans",
      "defaults",
    );
  });
  const initial = kernelInitialContexts(selinuxfs);
  const enabled = new Set(kernelCapabilities(selinuxfs).flatMap((each) => (each.enabled ? each.name : [])));
  const known = {
    name,
    withheld,
    mls: selinuxfs.text("mls") === "1",
    handleUnknown: handleUnknownOf(selinuxfs),
    androidConfig: 0,
    capabilities: BitSet.of(CAPABILITIES.flatMap((each, number) => (enabled.has(each) ? number : []))),
    classes: new SymbolTable("class", classes),
    booleans: new SymbolTable(
      "boolean",
      kernelBooleans(selinuxfs).map((each, i) => ({ name: each.name, value: i + 1, state: each.value })),
    ),
    types: nameless<Type>("type"),
    roles: nameless<Role>("role"),
    users: nameless<User>("user"),
    conditionals: [],
    initialSids: INITIAL_SIDS.flatMap((each, i) => {
      const text = initial.get(each);
      return text ? [{ sid: i + 1, name: each, context: opaque(text) }] : [];
    }),
    warnings: [`${withheld}. The kernel still answers, but without reasons.`],
    readOpaque(text: string): Context | undefined {
      if (!isOneWord(text)) return undefined;
      const reply = selinuxfs.ask("context", text);
      // Where that may not be asked, the next question finds a bad one out.
      return "text" in reply ? opaque(reply.text) : reply.code === "EINVAL" ? undefined : opaque(text);
    },
  };
  return lacking<Policy, (typeof UNKNOWN)[number]>(known, ...UNKNOWN);
}

const UNKNOWN = [
  ...(["sensitivities", "categories", "commons", "typeAttributes", "ocontexts"] as const),
  ...(["permissive", "neveraudit", "avtab", "roleAllows", "roleTransitions", "rangeTransitions"] as const),
  "filenameTransitions",
] as const;
