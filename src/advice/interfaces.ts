// The interface to call in place of plain rules, where one fits them closely.

import { type Allowing, countOpened } from "../analysis/opened.ts";
import { SsimError } from "../base/errors.ts";
import { BoundedCache, groupBy, memo } from "../base/memo.ts";
import { checkpoint } from "../base/progress.ts";
import type { LoadedPolicy } from "../loader/input/loaded.ts";
import type { InterfaceLibrary } from "../loader/refpolicy/library.ts";
import type { Change } from "../machine/change.ts";
import type { Machine } from "../machine/machine.ts";
import { Kind } from "../policy/avtab.ts";
import { findPermission } from "../policy/permissions.ts";
import { isAndroid, type Policy } from "../policy/policy.ts";
import { matchingRows } from "../ss/access.ts";
import type { ActivePolicy, BooleanState } from "../ss/conditional.ts";
import { breaksNeverallow, hasSideEffects } from "./calls/objections.ts";
import { isOfAKind, onlyLooksUp } from "./calls/powers.ts";
import { type Call, readCall } from "./calls/read.ts";
import {
  type CallRule,
  callerOf,
  extentOf,
  grantedBy,
  guessedRules,
  NEW_TYPE,
  namesOf,
  permissionCount,
  rulesOf,
  typesOf,
} from "./calls/rules.ts";

type AllowChange = Extract<Change, { kind: "allow" }>;

export interface NarrowInterface {
  readonly name: string;
  /** The triples of source, target and class that the call opens for this source, as the booleans are now. */
  readonly opens: number;
}

/** The most triples that a call may open. */
const MAX_OPENED = 36;
/** The most that it may name, counting those that the source has already. */
const MAX_NAMED = 4 * MAX_OPENED;

interface Fit extends NarrowInterface {
  /** What it is ranked by, the weightiest first. */
  readonly costs: readonly number[];
}

/** The names that an interface must use to grant the access: the target's, and the attributes that have it already. */
function namesBehind(policy: Policy, { target, tclass, data }: Allowing): string[] {
  const { avtab, typeAttributes } = policy;
  const targets = typeAttributes.of(target).filter((value) => typeAttributes.countOf(value) <= MAX_NAMED);
  const holders = avtab
    .match(attributeValues(policy.types), targets, tclass)
    .filter((row) => avtab.kind[row] === Kind.allow && avtab.data[row] & data)
    .map((row) => avtab.source[row]);
  return [...new Set([...targets, ...holders])].flatMap((value) => namesOf(policy, value));
}

const attributeValues = memo((types: Policy["types"]) =>
  types.all.flatMap(({ isAttribute, value }) => (isAttribute ? value : [])),
);

/** Each triple of the rules, with the permissions that the policy does not give it whatever the booleans. */
function gainsOf(policy: Policy, rules: readonly Allowing[]): Allowing[] {
  const { kind, branch, data } = policy.avtab;
  const triples = rules.flatMap((rule) =>
    [...typesOf(policy, rule.source)].flatMap((source) =>
      [...typesOf(policy, rule.target)].map((target) => ({ ...rule, source, target })),
    ),
  );
  return [...groupBy(triples, ({ source, target, tclass }) => `${source} ${target} ${tclass}`).values()]
    .map((same) => {
      const [{ source, target, tclass }] = same;
      const had = matchingRows(policy, source, target, policy.classes.at(tclass))
        .filter((row) => kind[row] === Kind.allow && !branch[row])
        .reduce((all, row) => all | data[row], 0);
      return { source, target, tclass, data: same.reduce((all, rule) => all | rule.data, 0) & ~had };
    })
    .filter((gain) => gain.data);
}

const forNewType = memo((_: Call): { rules?: readonly CallRule[] } => ({}));

/** What the call always gives any caller; nothing if that is too much. It rules most calls out once for all sources. */
function usualRules(active: ActivePolicy, call: Call): readonly CallRule[] {
  const known = forNewType(call);
  if (!known.rules) {
    const rules = rulesOf(active, call, callerOf(active.policy, call, NEW_TYPE));
    known.rules = extentOf(active.policy, rules) > MAX_NAMED ? [] : rules.filter(({ when }) => when === "always");
  }
  return known.rules;
}

/**
 * A compiled policy has no neverallows. An interface that only adds an attribute to this one shows that there is one to
 * get past, as auth_read_shadow does for auth_tunable_read_shadow.
 */
function lacksItsPass(policy: Policy, library: InterfaceLibrary, { name, statements }: Call): boolean {
  const isJoining = ({ kind }: Call["statements"][number]): boolean => kind === "typeattribute";
  if (policy.neverallows?.length || statements.some(isJoining)) return false;
  return library.mentioning(name).some((outer) => {
    const theirs = readCall(policy, library, outer.name)?.statements ?? [];
    return theirs.length > statements.length && theirs.filter((each) => !isJoining(each)).length === statements.length;
  });
}

/** "too little" is for a call that is on the right way: one that calls it and adds something may fit. */
function fitOf(active: ActivePolicy, call: Call, asked: readonly Allowing[]): Fit | "too little" | undefined {
  const { policy } = active;
  if (call.deprecated || !call.links) return undefined;
  if (!(grantedBy(policy, usualRules(active, call), { ...asked[0], source: NEW_TYPE }) & asked[0].data))
    return undefined;
  const caller = callerOf(policy, call, asked[0].source);
  const sure = rulesOf(active, call, caller);
  const always = sure.filter(({ when }) => when === "always");
  const rules = [...sure, ...guessedRules(policy, caller)];
  const gains = gainsOf(policy, rules);
  if (gains.length > MAX_OPENED || !gains.every((gain) => isOfAKind(policy, gain, asked))) return undefined;
  if (hasSideEffects(policy, call, caller, asked)) return undefined;
  if (asked.some((rule) => rule.data & ~grantedBy(policy, always, rule)) || breaksNeverallow(policy, caller, rules))
    return "too little";
  const opens = countOpened(
    active,
    rules.filter(({ when }) => when !== "off"),
  );
  // A rule on an attribute grows with the next module that is installed.
  const sweeping = rules.filter(({ target }) => policy.types.at(target).isAttribute).length;
  const permissions = [gains, rules].map((each) => extentOf(policy, each, permissionCount));
  return { name: call.name, opens, costs: [opens, sweeping, ...permissions, call.name.length] };
}

function search(
  active: ActivePolicy,
  library: InterfaceLibrary,
  asked: readonly Allowing[],
): NarrowInterface | undefined {
  const queue = new Set(namesBehind(active.policy, asked[0]).flatMap((name) => library.mentioning(name)));
  const fits: Fit[] = [];
  for (const { name } of queue) {
    checkpoint("looking for an interface");
    const call = readCall(active.policy, library, name);
    const fit = call && fitOf(active, call, asked);
    if (!fit) continue;
    if (fit !== "too little" && !lacksItsPass(active.policy, library, call)) fits.push(fit);
    else for (const outer of library.mentioning(name)) queue.add(outer);
  }
  const [best] = fits.sort((a, b) => a.costs.map((cost, i) => cost - b.costs[i]).find(Boolean) ?? 0);
  return best && { name: best.name, opens: best.opens };
}

/** Nothing unless it is between two types of the policy. What a domain does to itself belongs in its own module. */
function resolve({ types, classes }: Policy, rule: AllowChange): Allowing | undefined {
  const [source, target, tclass] = [types.find(rule.source), types.find(rule.target), classes.find(rule.class)];
  if (!source || !target || !tclass || source.isAttribute || target.isAttribute || source.value === target.value)
    return undefined;
  const bits = rule.permissions.map((name) => findPermission(tclass, name));
  if (bits.includes(0)) return undefined;
  return {
    source: source.value,
    target: target.value,
    tclass: tclass.value,
    data: bits.reduce((all, bit) => all | bit, 0),
  };
}

const installedLibrary = memo((loaded: LoadedPolicy): { library?: InterfaceLibrary } => {
  try {
    return { library: loaded.interfaces() };
  } catch (error) {
    // No headers are installed.
    if (error instanceof SsimError) return {};
    throw error;
  }
});

const answers = memo((_: Policy) =>
  memo((_: BooleanState) => new BoundedCache<string, { found?: NarrowInterface }>(4096)),
);

/** Like `narrowestInterface`, for rules of one source that a single call must all grant. */
export function narrowestInterfaceForAll(
  machine: Machine,
  rules: readonly AllowChange[],
  anyHeaders = false,
): NarrowInterface | undefined {
  const { server, installed } = machine;
  const { policy } = server;
  if (isAndroid(policy) || (!installed.hasOwnInterfaces && !anyHeaders)) return undefined;
  // Few interfaces name a service's file, and hundreds search the folder that it is in.
  const asked = rules
    .flatMap((rule) => resolve(policy, rule) ?? [])
    .sort((a, b) => Number(onlyLooksUp(policy, a)) - Number(onlyLooksUp(policy, b)));
  if (!asked.length || asked.length < rules.length || asked.some(({ source }) => source !== asked[0].source))
    return undefined;
  const library = installed.hasOwnInterfaces ? installed.interfaces() : installedLibrary(installed).library;
  if (!library) return undefined;
  const [known, key] = [answers(policy)(server.booleans), asked.flatMap(Object.values).join(" ")];
  return (known.get(key) ?? known.put(key, { found: search(server, library, asked) })).found;
}

/**
 * The narrowest interface that a module may call, that grants the rule whatever the booleans, and that opens little else.
 * `anyHeaders` takes the installed headers for a policy that has no interfaces of its own.
 */
export function narrowestInterface(
  machine: Machine,
  rule: AllowChange,
  anyHeaders = false,
): NarrowInterface | undefined {
  return narrowestInterfaceForAll(machine, [rule], anyHeaders);
}
