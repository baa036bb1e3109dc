// Tries statements before they are offered: do they grant the accesses, and would the policy still compile?

import { BitSet } from "../../base/bitset.ts";
import { SsimError } from "../../base/errors.ts";
import { groupBy, memo } from "../../base/memo.ts";
import type { Change, StatementChange } from "../../machine/change.ts";
import type { Machine } from "../../machine/machine.ts";
import { Kind } from "../../policy/avtab.ts";
import { bareType, type Context, formatContext } from "../../policy/context.ts";
import { type Additions, type NewRule, trialPolicy } from "../../policy/extend.ts";
import { violations } from "../../policy/neverallow.ts";
import { type Origin, originOf } from "../../policy/origin.ts";
import { permissionVector } from "../../policy/permissions.ts";
import { expandType, isAndroid, isAnyOf, type Policy } from "../../policy/policy.ts";
import type { Neverallow } from "../../policy/rules.ts";
import type { Access } from "../../query/explain/access.ts";
import { computeAccess } from "../../ss/access.ts";
import { type ActivePolicy, BooleanState } from "../../ss/conditional.ts";
import { resolveContextOrType } from "../../ss/context.ts";
import { changesOf, repair } from "./repair.ts";

export interface Trial {
  readonly changes: readonly StatementChange[];
  /** A neverallow that the changes break. */
  readonly broken?: { readonly rule: string; readonly origin?: Origin };
  readonly partlyTried?: true;
}

/** How many rules may be linked again for the advice on one policy: Debian's source twice. */
const MAX_RELINKED_RULES = 1_000_000;
/** Android's source has few rules, and takes as long as this many would. */
const MIN_RULES_CHARGED = 60_000;

function cite(policy: Policy, neverallow: Neverallow | undefined): Trial["broken"] {
  return neverallow && { rule: neverallow.text, origin: originOf(policy, neverallow) };
}

function countViolations(policy: Policy, neverallow: Neverallow): number {
  return [...violations(policy, [neverallow])].length;
}

/** A neverallow that new rules break. They name single types, so only those pairs need looking at. */
function brokenByRules(policy: Policy, additions: Additions): Neverallow | undefined {
  const { rules } = additions;
  if (!rules.length || !policy.neverallows?.length) return undefined;
  const [{ tclass }] = rules;
  const [sources, targets] = [rules.map(({ source }) => source), rules.map(({ target }) => target)];
  const trial = trialPolicy(policy, additions, sources, targets, tclass);
  return policy.neverallows.find((neverallow) => {
    const access = neverallow.access.filter((each) => each.tclass === tclass);
    if (!access.length || !sources.some((source) => neverallow.sources.has(source))) return false;
    const narrowed = {
      ...neverallow,
      access,
      sources: BitSet.of(sources).intersection(neverallow.sources),
      targets: BitSet.of(targets).intersection(neverallow.targets),
    };
    return countViolations(trial, narrowed) > countViolations(policy, narrowed);
  });
}

/** The allow rules among the changes, between single types. */
function rulesOf(policy: Policy, changes: readonly StatementChange[]): NewRule[] {
  return changes.flatMap((change) => {
    if (change.kind !== "allow") return [];
    const [sources, targets] = [change.source, change.target].map((name) => [
      ...expandType(policy, policy.types.get(name).value),
    ]);
    const tclass = policy.classes.get(change.class);
    const data = permissionVector(tclass, change.permissions);
    return sources.flatMap((source) =>
      targets.map((target) => ({ kind: Kind.allow, source, target, tclass: tclass.value, data, branch: 0 })),
    );
  });
}

export function brokenByAllows(policy: Policy, changes: readonly StatementChange[]): Neverallow | undefined {
  for (const rules of groupBy(rulesOf(policy, changes), ({ tclass }) => tclass).values()) {
    const broken = brokenByRules(policy, { rules, attributes: [], roleAllows: [] });
    if (broken) return broken;
  }
  return undefined;
}

/** Whether an allow rule or an attribute would add nothing to the policy. */
export function isGrantedNow(active: ActivePolicy, change: StatementChange): boolean {
  const { policy } = active;
  if (change.kind === "typeattribute") return isAnyOf(policy, policy.types.get(change.type).value, [change.attribute]);
  const lacking = ({ source, target, tclass, data }: NewRule): number =>
    data & ~computeAccess(active, bareType(source), bareType(target), policy.classes.at(tclass)).allowed;
  return change.kind === "allow" && !rulesOf(policy, [change]).some(lacking);
}

/** A neverallow that is broken more often once some types have joined attributes. Only pairs with those types can have changed. */
export function brokenByJoining(before: Policy, after: Policy, names: readonly string[]): Neverallow | undefined {
  const count = (policy: Policy, neverallow: Neverallow): number => {
    const types = BitSet.of(names.map((name) => policy.types.get(name).value));
    const { sources, targets } = neverallow;
    const asSource = sources.intersects(types)
      ? countViolations(policy, { ...neverallow, sources: sources.intersection(types) })
      : 0;
    const asTarget = targets.intersects(types)
      ? countViolations(policy, {
          ...neverallow,
          sources: sources.difference(types),
          targets: targets.intersection(types),
          self: undefined,
        })
      : 0;
    return asSource + asTarget;
  };
  return after.neverallows?.find((neverallow) => {
    const found = count(after, neverallow);
    // A statement keeps its origin when modules are added.
    const earlier =
      found && before.neverallows?.find(({ origin, text }) => origin === neverallow.origin && text === neverallow.text);
    return found > (earlier ? count(before, earlier) : 0);
  });
}

const relinkedFor = memo((_: Policy["avtab"]) => new Map<string, Policy | undefined>());

/** The machine's source, linked with the changes. It has no such policy if they would not compile. */
export function relinked(machine: Machine, changes: readonly Change[]): { policy?: Policy } | "too large" {
  const { policy } = machine.server;
  const known = relinkedFor(policy.avtab);
  const key = JSON.stringify(changes);
  if (!known.has(key)) {
    if (known.size * Math.max(policy.avtab.length, isAndroid(policy) ? MIN_RULES_CHARGED : 0) >= MAX_RELINKED_RULES)
      return "too large";
    const trial = machine.fork();
    try {
      trial.apply(...changes);
      known.set(key, trial.server.policy);
    } catch (error) {
      if (!(error instanceof SsimError)) throw error;
      known.set(key, undefined);
    }
  }
  return { policy: known.get(key) };
}

/** The statements that grant the accesses, if any do. The accesses share a source, a target and a class. */
export function tryStatements(machine: Machine, asked: readonly Access[]): Trial | undefined {
  const { server, loaded } = machine;
  const { policy } = server;
  const additions = repair(server, asked);
  if (!additions) return undefined;
  const changes = changesOf(policy, additions);
  const quick = (): Trial => ({ changes, broken: cite(policy, brokenByRules(policy, additions)) });
  if (!additions.attributes.length || loaded.compiled) return quick();

  // In source, an attribute also brings the rules and neverallows that were expanded over it. Only the linker knows those.
  const joinings = changes.filter(({ kind }) => kind === "typeattribute");
  const result = relinked(machine, joinings);
  if (result === "too large") return { ...quick(), partlyTried: true };
  const joined = result.policy;
  if (!joined) return undefined;
  // Android's precompiled policy and its source number the same names differently.
  const again = (context: Context): Context => resolveContextOrType(joined, formatContext(policy, context));
  const accesses = asked.map((access) => ({
    ...access,
    source: again(access.source),
    target: again(access.target),
    tclass: joined.classes.get(access.tclass.name),
  }));
  const rest = repair({ policy: joined, booleans: BooleanState.of(joined, server.booleans) }, accesses);
  if (!rest || rest.attributes.length) return undefined;
  const types = additions.attributes.map(({ type }) => policy.types.nameOf(type));
  return {
    changes: [...joinings, ...changesOf(joined, rest)],
    broken: cite(joined, brokenByJoining(policy, joined, types) ?? brokenByRules(joined, rest)),
  };
}
