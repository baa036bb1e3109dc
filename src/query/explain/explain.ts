import { groupBy } from "../../base/memo.ts";
import { Kind } from "../../policy/avtab.ts";
import { formatContext, isBare } from "../../policy/context.ts";
import { allPermissions, permissionNames } from "../../policy/permissions.ts";
import type { Policy } from "../../policy/policy.ts";
import type { SecurityClass } from "../../policy/symbols.ts";
import type { ActivePolicy } from "../../ss/conditional.ts";
import type { Label } from "../../ss/server.ts";
import { xpermRows } from "../../ss/xperms.ts";
import type { Goal } from "../goal.ts";
import type { AccessStep } from "../operations/step.ts";
import type { QueryScope } from "../scope.ts";
import type { XpermCommand } from "../xperms/command.ts";
import { type Diversion, type Diverted, diversionOf } from "../xperms/diversion.ts";
import type { Access } from "./access.ts";
import { nameFlips, smallestFlips } from "./booleans.ts";
import { citeRules } from "./cite.ts";
import { explainConstraint } from "./constraints.ts";
import { type Diagnosis, diagnose, offXperms } from "./diagnosis.ts";
import type { Explanation, PermissionExplanation, XpermDetail } from "./explanation.ts";
import { heldToKernel, kernelAlone, uncheckedPermission } from "./kernel.ts";
import { mislabelling } from "./mislabelled.ts";
import { spelledOutNotes } from "./spelled-out.ts";
import { requireClass, requirePermission } from "./unknown.ts";

export interface AccessQuestion {
  readonly source: Label;
  readonly target: Label;
  readonly tclass: SecurityClass;
  /** None asks about the whole vector. */
  readonly permissions: readonly string[];
  readonly command?: XpermCommand;
  /** Whether it comes from a log, so that the kernel is known to have made this very check. */
  readonly logged?: boolean;
  /** A log's trawcon. */
  readonly rawTarget?: string;
  /** Makes the goal of the fixes from the checks, where there is more to it than those. */
  readonly goal?: (steps: readonly AccessStep[]) => Goal;
}

function describeXperm(active: ActivePolicy, diagnosis: Diagnosis): XpermDetail | undefined {
  const { xperm, access } = diagnosis;
  if (!xperm || !access.command) return undefined;
  const { kind } = active.policy.avtab;
  const allowing = (rows: readonly number[]): number[] => rows.filter((row) => kind[row] === Kind.allowxperm);
  const listing = allowing(xperm.naming.filter((row) => xperm.enabled.includes(row)));
  const others = allowing(xperm.enabled).length ? allowing(xperm.enabled) : xperm.enabled;
  const rows = xperm.listed ? listing : [...offXperms(active, diagnosis), ...others];
  const { number, name } = access.command;
  return {
    command: number & 0xffff,
    name,
    filtered: xperm.filtered,
    listed: xperm.listed,
    rules: citeRules(active.policy, xperm.filtered ? rows : [], access),
  };
}

function describe(active: ActivePolicy, diagnosis: Diagnosis): PermissionExplanation {
  const { policy } = active;
  const { access, causes, parent, xperm } = diagnosis;
  const { source, target, tclass } = access;
  const allowed = causes.length === 0;
  const silent = policy.neveraudit.has(source.type);
  const auditKind = allowed ? Kind.auditallowxperm : Kind.dontauditxperm;
  const auditXperms =
    xperm?.naming.filter((row) => policy.avtab.kind[row] === auditKind && xperm.enabled.includes(row)) ?? [];
  const audited =
    !silent && (xperm?.audited ?? (allowed ? diagnosis.auditallow.length > 0 : diagnosis.dontaudit.length === 0));
  const auditRows = [...(allowed ? diagnosis.auditallow : diagnosis.dontaudit), ...auditXperms];
  const offRows =
    diagnosis.disabled.length || !causes.includes("xperm") ? diagnosis.disabled : offXperms(active, diagnosis);
  return {
    name: access.permission,
    allowed,
    audited,
    causes,
    booleans: smallestFlips(
      active,
      offRows.map((row) => policy.avtab.branch[row]),
    ).map((flips) => nameFlips(active, flips)),
    rules: citeRules(policy, diagnosis.granting, access),
    disabledRules: citeRules(policy, diagnosis.disabled, access),
    auditRules: citeRules(policy, audited === allowed ? auditRows : [], access),
    constraints: diagnosis.constraints.map((constraint) =>
      explainConstraint(policy, tclass, constraint, [source, target]),
    ),
    role: causes.includes("role")
      ? { from: policy.roles.nameOf(source.role), to: policy.roles.nameOf(target.role) }
      : undefined,
    bounds: parent && {
      source: formatContext(policy, parent.access.source),
      target: formatContext(policy, parent.access.target),
      denial: describe(active, parent),
    },
    xperm: describeXperm(active, diagnosis),
  };
}

/** The access that the kernel checks in place of a diverted command, if it checks any. */
function divert(policy: Policy, access: Access, to: Diversion): Access | undefined {
  if (to === "fd use" || to === "nothing" || to === "handle_unknown") return undefined;
  const { source } = access;
  const [target, tclass] =
    to === "sys_tty_config" ? [source, requireClass(policy, "capability")] : [access.target, access.tclass];
  requirePermission(policy, tclass, to);
  return { source, target, tclass, permission: to };
}

function notesOn(
  active: ActivePolicy,
  question: AccessQuestion,
  names: readonly string[],
  diverted?: Diverted,
): string[] {
  const { policy, booleans } = active;
  const { source, target, tclass, command } = question;
  const notes = spelledOutNotes(active, { source: source.context.type, target: target.context.type, tclass }, names);
  for (const { sid, invalidated } of [source, target]) {
    if (invalidated) notes.push(`SID ${sid} is not valid under this policy, so it counts as unlabeled.`);
  }
  if (policy.neveraudit.has(source.context.type)) {
    const skipped = policy.permissive.has(source.context.type)
      ? " As it is also permissive, the kernel grants it everything."
      : "";
    notes.push(`The source is neveraudit: nothing that it does is logged.${skipped}`);
  }
  if (diverted) notes.push(diverted.note);
  for (const permission of ["ioctl", "nlmsg"] as const) {
    if (command || !names.includes(permission)) continue;
    const rows = xpermRows(policy, { source: source.context, target: target.context, tclass, permission, command: 0 });
    if (!rows.some((row) => booleans.enabled[policy.avtab.branch[row]])) continue;
    notes.push(
      `Extended permission rules limit ${permission} to a list of commands; ask about one with --${permission}.`,
    );
  }
  return notes;
}

/** The checks behind a question. Permissions that are checked alike share one. */
function stepsOf(question: AccessQuestion, diagnoses: readonly Diagnosis[]): AccessStep[] {
  const { source, target } = question;
  const groups = groupBy(
    diagnoses.map(({ access }) => access),
    ({ tclass, command }) => command ?? tclass,
  );
  return Array.from(groups.values(), (accesses) => ({
    kind: "access",
    title: "",
    source,
    target: accesses[0].target === target.context ? target : source,
    class: accesses[0].tclass.name,
    permissions: accesses.map(({ permission }) => permission),
    command: accesses[0].command,
  }));
}

/** Decides a question, and gives every reason and the fixes. */
export function explain(scope: QueryScope, question: AccessQuestion): Explanation {
  const { server: active, adviser } = scope;
  const { policy } = active;
  const { tclass, command } = question;
  const [source, target] = [question.source.context, question.target.context];
  const asked = [...new Set([...question.permissions, ...(command ? [command.permission] : [])])];
  const diverted = command && !question.logged ? diversionOf(policy, tclass, command) : undefined;
  const diversion = diverted?.to;
  // A class from before netlink_xperm has no nlmsg.
  for (const name of asked) if (!diversion || name !== "nlmsg") requirePermission(policy, tclass, name);
  const names = asked.length ? asked : permissionNames(tclass, allPermissions(tclass));
  if (policy.withheld) return kernelAlone(scope, question, names);

  const diagnoses: Diagnosis[] = [];
  const permissions = names.map((permission): PermissionExplanation => {
    const given = {
      source,
      target,
      tclass,
      permission,
      command: permission === command?.permission ? command : undefined,
    };
    const instead = given.command && diversion;
    const access = instead ? divert(policy, given, instead) : given;
    if (!access)
      return {
        ...uncheckedPermission(permission, instead !== "handle_unknown" || policy.handleUnknown === "allow"),
        instead,
      };
    const diagnosis = diagnose(active, access);
    diagnoses.push(diagnosis);
    return instead ? { ...describe(active, diagnosis), name: permission, instead } : describe(active, diagnosis);
  });
  const allowed = permissions.every((permission) => permission.allowed);
  const byRules = permissions.every((each) => each.allowed || each.causes.length);
  const { goal = (steps): Goal => ({ steps: () => steps }) } = question;
  const explanation = heldToKernel(scope, question, {
    source: question.source.text,
    target: question.target.text,
    class: tclass.name,
    allowed,
    permissive: byRules && policy.permissive.has(source.type),
    typesOnly: isBare(source) || isBare(target),
    mislabelled:
      allowed && !question.rawTarget ? undefined : mislabelling(policy, question.target, tclass, question.rawTarget),
    permissions,
    fixes: [],
    notes: notesOn(active, question, names, diverted),
  });
  // A fix is tried on the simulation, which counts for nothing where the kernel does not bear it out.
  const isAdvised = asked.length && byRules && (!allowed || question.logged) && !explanation.live?.disagreement;
  return adviser && isAdvised ? { ...explanation, fixes: adviser(goal(stepsOf(question, diagnoses))) } : explanation;
}
