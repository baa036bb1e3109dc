import { Kind } from "../../policy/avtab.ts";
import { type Constraint, isMlsConstraint } from "../../policy/constraint.ts";
import { isBare } from "../../policy/context.ts";
import { permissionBit } from "../../policy/permissions.ts";
import { listsCommand } from "../../policy/xperms.ts";
import { matchingRows, parentsOf, roleRefusals } from "../../ss/access.ts";
import type { ActivePolicy } from "../../ss/conditional.ts";
import { holds } from "../../ss/constraint.ts";
import { computeXperm, type XpermDecision, xpermRows } from "../../ss/xperms.ts";
import type { XpermCommand } from "../xperms/command.ts";
import type { Access } from "./access.ts";
import { canBeOn, type Flips, smallestFlips } from "./booleans.ts";
import type { Cause } from "./explanation.ts";

/** What each layer says about an access, by value. Explanations put it in words, and fixes work from it. */
export interface Diagnosis {
  readonly access: Access;
  readonly causes: readonly Cause[];
  /** Rows of the avtab: every allow rule; those that are on; and if none is, those that could be. */
  readonly allowing: readonly number[];
  readonly granting: readonly number[];
  readonly disabled: readonly number[];
  readonly dontaudit: readonly number[];
  readonly auditallow: readonly number[];
  readonly constraints: readonly Constraint[];
  /** The parent's diagnosis, if the parent is denied. */
  readonly parent?: Diagnosis;
  readonly xperm?: XpermDecision & {
    readonly enabled: readonly number[];
    /** The rules that name the command, on or off. */
    readonly naming: readonly number[];
  };
}

function diagnoseCommand(
  active: ActivePolicy,
  { source, target, tclass }: Access,
  { permission, number }: XpermCommand,
): Diagnosis["xperm"] {
  const { avtab } = active.policy;
  const question = { source, target, tclass, permission, command: number & 0xffff };
  const rows = xpermRows(active.policy, question);
  const names = (row: number): boolean => {
    const set = avtab.xperms[avtab.data[row]];
    return set.permission === permission && listsCommand(set, question.command);
  };
  const enabled = rows.filter((row) => active.booleans.enabled[avtab.branch[row]]);
  return { ...computeXperm(active, question), enabled, naming: rows.filter(names) };
}

/** Asks every layer, where compute_av stops at the first that refuses. */
export function diagnose(active: ActivePolicy, access: Access, asParent = false): Diagnosis {
  const { policy, booleans } = active;
  const { kind, data, branch } = policy.avtab;
  const { source, target, tclass, command } = access;
  const bit = permissionBit(tclass, access.permission);
  const rows = matchingRows(policy, source.type, target.type, tclass).filter((row) => data[row] & bit);
  const pick = (wanted: number, on: number): number[] =>
    rows.filter((row) => kind[row] === wanted && booleans.enabled[branch[row]] === on);

  const granting = pick(Kind.allow, 1);
  const disabled = granting.length ? [] : pick(Kind.allow, 0).filter((row) => canBeOn(active, branch[row]));
  const whole = !isBare(source) && !isBare(target);
  const constraints = whole
    ? tclass.constraints.filter(
        ({ permissions, expression }) => permissions & bit && !holds(policy, expression, source, target),
      )
    : [];
  const parents = parentsOf(policy, source, target);
  const parent =
    parents && diagnose(active, { ...access, source: parents[0], target: parents[1], command: undefined }, true);
  const xperm = command && diagnoseCommand(active, access, command);

  const layers: Record<Cause, unknown> = {
    te: !granting.length && !disabled.length,
    boolean: disabled.length,
    mls: constraints.some(isMlsConstraint),
    constraint: constraints.some((constraint) => !isMlsConstraint(constraint)),
    role: whole && roleRefusals(policy, source, target, tclass) & bit,
    bounds: parent?.causes.length,
    xperm: xperm?.filtered && !xperm.listed,
  };
  const unchecked = !asParent && policy.permissive.has(source.type) && policy.neveraudit.has(source.type);
  return {
    access,
    causes: unchecked ? [] : (Object.keys(layers) as Cause[]).filter((cause) => layers[cause]),
    allowing: unchecked ? [] : rows.filter((row) => kind[row] === Kind.allow),
    granting,
    disabled: unchecked ? [] : disabled,
    dontaudit: pick(Kind.dontaudit, 1),
    auditallow: pick(Kind.auditallow, 1),
    constraints: unchecked ? [] : constraints,
    parent: parent?.causes.length && !unchecked ? parent : undefined,
    xperm,
  };
}

/** The allowxperm rules that name the command but are switched off. */
export function offXperms({ policy: { avtab }, booleans }: ActivePolicy, { xperm }: Diagnosis): number[] {
  return (
    xperm?.naming.filter((row) => avtab.kind[row] === Kind.allowxperm && !booleans.enabled[avtab.branch[row]]) ?? []
  );
}

/** The diagnoses, each followed by those of the parents that are denied. */
export function withParents(diagnoses: readonly Diagnosis[]): Diagnosis[] {
  return diagnoses.flatMap((diagnosis) => [diagnosis, ...(diagnosis.parent ? withParents([diagnosis.parent]) : [])]);
}

/** The smallest sets of flips after which every access that has a rule has one that is on. None if that is so already. */
export function flipsToGrant(active: ActivePolicy, diagnoses: readonly Diagnosis[]): Flips[] {
  const { kind, branch } = active.policy.avtab;
  const needs = withParents(diagnoses).flatMap(({ causes, allowing, xperm }) => [
    causes.includes("te") ? [] : allowing,
    xperm?.filtered ? xperm.naming.filter((row) => kind[row] === Kind.allowxperm) : [],
  ]);
  return smallestFlips(active, ...needs.filter(({ length }) => length).map((rows) => rows.map((row) => branch[row])));
}
