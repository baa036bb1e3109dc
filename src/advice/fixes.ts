import { BitSet } from "../base/bitset.ts";
import { Kind } from "../policy/avtab.ts";
import { type Context, formatContext } from "../policy/context.ts";
import { type Additions, type NewRule, trialPolicy } from "../policy/extend.ts";
import { formatRoleAllow, formatRule } from "../policy/format.ts";
import { singleLevel } from "../policy/level.ts";
import { originOf } from "../policy/origin.ts";
import { permissionBit } from "../policy/permissions.ts";
import type { Policy } from "../policy/policy.ts";
import { type Neverallow, targetsOf } from "../policy/rules.ts";
import { OBJECT_R } from "../policy/symbols.ts";
import { commandsOf } from "../policy/xperms.ts";
import { type Access, isGranted } from "../query/explain/access.ts";
import { breadthOf, effectOf, type Flips, flipped, nameFlips, smallestFlips } from "../query/explain/booleans.ts";
import { type Diagnosis, diagnose, offXperms } from "../query/explain/diagnosis.ts";
import { exemptions } from "../query/explain/exemptions.ts";
import type { Fix } from "../query/explain/explanation.ts";
import { boundsChain } from "../ss/access.ts";
import type { ActivePolicy } from "../ss/conditional.ts";
import { contextFault } from "../ss/context.ts";

/** What to try before any statement is added. */
interface Start {
  readonly flips: Flips;
  readonly relabel?: Context;
}

const NOTHING: Additions = { rules: [], attributes: [], roleAllows: [] };
const MAX_BOOLEAN_FIXES = 3;
/** Each round mends one layer, and mending one can uncover another. */
const MAX_ROUNDS = 8;

function withParents(diagnoses: readonly Diagnosis[]): Diagnosis[] {
  return diagnoses.flatMap((diagnosis) => [diagnosis, ...(diagnosis.parent ? withParents([diagnosis.parent]) : [])]);
}

function missingRules(diagnoses: readonly Diagnosis[]): NewRule[] {
  const allows = new Map<number, NewRule>();
  const xperms: NewRule[] = [];
  for (const { access, causes } of diagnoses) {
    const key = { source: access.source.type, target: access.target.type, tclass: access.tclass.value, branch: 0 };
    if (causes.includes("te") || causes.includes("boolean")) {
      const data = (allows.get(key.source)?.data ?? 0) | permissionBit(access.tclass, access.permission);
      allows.set(key.source, { ...key, kind: Kind.allow, data });
    }
    if (causes.includes("xperm") && access.command) {
      const { permission, number } = access.command;
      const set = { permission, driver: (number >>> 8) & 0xff, bits: BitSet.of([number & 0xff]) };
      xperms.push({ ...key, kind: Kind.allowxperm, data: 0, xperms: set });
    }
  }
  return [...allows.values(), ...xperms];
}

/** The additions, and what the diagnoses still call for; nothing if they are beyond the reach of a module. */
function mend(policy: Policy, additions: Additions, diagnoses: readonly Diagnosis[]): Additions | undefined {
  // Attributes come first, since they may bring the missing rules with them.
  const constrained = diagnoses.find(({ constraints }) => constraints.length);
  if (constrained) {
    const { source, target } = constrained.access;
    const [way] = exemptions(policy, constrained.constraints[0].expression, [source, target]);
    return way && { ...additions, attributes: [...additions.attributes, ...way] };
  }
  const refused = diagnoses.find(({ causes }) => causes.includes("role"))?.access;
  return {
    attributes: additions.attributes,
    rules: [...additions.rules, ...missingRules(diagnoses)],
    roleAllows: refused ? [{ role: refused.source.role, newRole: refused.target.role }] : additions.roleAllows,
  };
}

function formatAdditions(policy: Policy, { attributes, rules, roleAllows }: Additions): string[] {
  const name = (type: number): string => policy.types.nameOf(type);
  return [
    ...new Set(attributes.map(({ type, attribute }) => `typeattribute ${name(type)} ${name(attribute)};`)),
    ...rules.map((rule) => formatRule(policy, rule, rule.xperms)),
    ...roleAllows.map((rule) => formatRoleAllow(policy, rule)),
  ];
}

function interfaceCall({ site, types }: Policy, { rules }: Additions): string | undefined {
  const [rule, ...more] = rules.filter(({ kind }) => kind === Kind.allow);
  // What a domain does to itself belongs in its own module, as a plain rule.
  const name =
    rule && !more.length && rule.source !== rule.target && site?.interfaceFor?.(rule.target, rule.tclass, rule.data);
  return name ? `${name}(${types.nameOf(rule.source)})` : undefined;
}

function brokenNeverallow(policy: Policy, { rules }: Additions): Fix["neverallow"] {
  const forbids = (neverallow: Neverallow, { source, target, tclass, data, xperms }: NewRule): boolean =>
    neverallow.sources.has(source) &&
    targetsOf(neverallow, source).has(target) &&
    neverallow.access.some((each) => each.tclass === tclass && (xperms || each.permissions & data)) &&
    (xperms ? neverallow.xperms?.commands.intersects(commandsOf(xperms)) === true : !neverallow.xperms);
  const broken = policy.neverallows?.find((neverallow) => rules.some((rule) => forbids(neverallow, rule)));
  return broken && { rule: broken.text, origin: originOf(policy, broken) };
}

/** Adds statements until the security server itself grants every access. */
function repair(active: ActivePolicy, asked: readonly Access[], start: Start): Additions | undefined {
  const { policy } = active;
  const { booleans } = flipped(active, start.flips);
  const { source, target, tclass } = asked[0];
  const [sources, targets] = [boundsChain(policy, source.type), boundsChain(policy, target.type)];
  let additions: Additions | undefined = NOTHING;
  for (let round = 0; additions && round < MAX_ROUNDS; round++) {
    const trial = { booleans, policy: round ? trialPolicy(policy, additions, sources, targets, tclass.value) : policy };
    const accesses = asked.map((access) => ({
      ...access,
      target: start.relabel ?? target,
      tclass: trial.policy.classes.at(tclass.value),
    }));
    if (accesses.every((access) => isGranted(trial, access))) return additions;
    additions = mend(policy, additions, withParents(accesses.map((access) => diagnose(trial, access))));
  }
  return undefined;
}

/** The least change to an object's user and level with which it passes the constraints. */
function betterLabel(active: ActivePolicy, diagnoses: readonly Diagnosis[]): Context | undefined {
  const { source, target } = diagnoses[0].access;
  if (target.role !== OBJECT_R || !withParents(diagnoses).some(({ constraints }) => constraints.length))
    return undefined;
  const ranges = [target.range, singleLevel(source.range.low)];
  const candidates = ranges.flatMap((range) => [target.user, source.user].map((user) => ({ ...target, user, range })));
  const passes = (label: Context): boolean =>
    withParents(diagnoses.map(({ access }) => diagnose(active, { ...access, target: label }))).every(
      ({ constraints }) => !constraints.length,
    );
  return candidates.slice(1).find((label) => !contextFault(active.policy, label) && passes(label));
}

/** Sets of flips that between them turn on a rule for each permission that hangs on a boolean. */
function usefulFlips(active: ActivePolicy, diagnoses: readonly Diagnosis[]): Flips[] {
  const { branch } = active.policy.avtab;
  const offBranches = (diagnosis: Diagnosis): number[] =>
    [...diagnosis.disabled, ...(diagnosis.causes.includes("xperm") ? offXperms(active, diagnosis) : [])].map(
      (row) => branch[row],
    );
  const waiting = withParents(diagnoses)
    .map(offBranches)
    .filter(({ length }) => length);
  const completed = smallestFlips(active, waiting.flat()).map((first) => {
    const flips = [...first];
    for (const branches of waiting) {
      const now = flipped(active, flips);
      if (branches.some((each) => now.booleans.enabled[each])) continue;
      flips.push(...(smallestFlips(now, branches).find((more) => !more.some((each) => flips.includes(each))) ?? []));
    }
    return flips;
  });
  const distinct = new Map(completed.map((flips) => [[...flips].sort().join(), flips]));
  return [...distinct.values()].sort((a, b) => a.length - b.length).slice(0, 2 * MAX_BOOLEAN_FIXES);
}

/** Ways to grant all of the accesses, which share a source, target and class: the policy's own switches first. */
export function findFixes(active: ActivePolicy, diagnoses: readonly Diagnosis[]): Fix[] {
  if (diagnoses.every(({ causes }) => !causes.length)) return [];
  const { policy } = active;
  const asked = diagnoses.map(({ access }) => access);
  const relabel = betterLabel(active, diagnoses);
  const attempt = (start: Start): Fix[] => {
    const additions = repair(active, asked, start);
    if (!additions) return [];
    return [
      {
        booleans: start.flips.length ? nameFlips(active, start.flips) : undefined,
        effect: start.flips.length ? effectOf(active, start.flips, asked[0]) : undefined,
        relabel: start.relabel && formatContext(policy, start.relabel),
        rules: formatAdditions(policy, additions),
        interface: interfaceCall(policy, additions),
        neverallow: brokenNeverallow(policy, additions),
      },
    ];
  };
  // The narrowest switch is the one whose granting rules reach the fewest other types.
  const disabled = diagnoses.flatMap((diagnosis) => diagnosis.disabled);
  const breadth = (flips: Flips): number => {
    const { enabled } = flipped(active, flips).booleans;
    return Math.max(
      0,
      ...disabled.filter((row) => enabled[policy.avtab.branch[row]]).map((row) => breadthOf(policy, row)),
    );
  };
  const byBoolean = usefulFlips(active, diagnoses)
    .sort((a, b) => a.length - b.length || breadth(a) - breadth(b))
    .flatMap((flips) => attempt({ flips, relabel }));
  const byRules = [...(relabel ? attempt({ flips: [], relabel }) : []), ...attempt({ flips: [] })];
  // A boolean that still leaves statements to add opens much and saves nothing.
  const enough = byBoolean.filter(({ rules }) => !rules.some((rule) => rule.startsWith("allow ")));
  return [...enough.slice(0, MAX_BOOLEAN_FIXES), ...byRules];
}
