import { SsimError } from "../../base/errors.ts";
import { Kind } from "../../policy/avtab.ts";
import { hasCapability } from "../../policy/capabilities.ts";
import { formatContext, isBare } from "../../policy/context.ts";
import { allPermissions, findPermission, permissionNames, unknownPermission } from "../../policy/permissions.ts";
import type { Policy } from "../../policy/policy.ts";
import type { SecurityClass } from "../../policy/symbols.ts";
import type { ActivePolicy } from "../../ss/conditional.ts";
import type { Label } from "../../ss/server.ts";
import { xpermRows } from "../../ss/xperms.ts";
import type { QueryScope } from "../scope.ts";
import { type Diversion, describeCommand, diversionOf, type XpermCommand } from "../xperms/command.ts";
import type { Access } from "./access.ts";
import { nameFlips, smallestFlips } from "./booleans.ts";
import { citeRules } from "./cite.ts";
import { explainConstraint } from "./constraints.ts";
import { type Diagnosis, diagnose, offXperms } from "./diagnosis.ts";
import type { Explanation, PermissionExplanation, XpermDetail } from "./explanation.ts";
import { mislabelling } from "./mislabelled.ts";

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

const DIVERSION_NOTES: Readonly<Record<Diversion, string>> = {
  getattr: "checks getattr for it",
  setattr: "checks setattr for it",
  sys_tty_config: "checks the capability sys_tty_config for it",
  "fd use": "checks only 'fd use' for it, and that only if another domain opened the file",
  nothing: "checks nothing for it, since the policy has ioctl_skip_cloexec",
};

/** The access that the kernel checks in place of a diverted ioctl, if it checks any. */
function divert(policy: Policy, access: Access, to: Diversion): Access | undefined {
  const { source, target, tclass } = access;
  if (to === "sys_tty_config")
    return { source, target: source, tclass: policy.classes.get("capability"), permission: to };
  return to === "getattr" || to === "setattr" ? { source, target, tclass, permission: to } : undefined;
}

function unchecked(name: string): PermissionExplanation {
  const none = { causes: [], booleans: [], rules: [], disabledRules: [], auditRules: [], constraints: [] };
  return { name, allowed: true, audited: false, ...none };
}

function notesOn({ policy, booleans }: ActivePolicy, question: AccessQuestion, names: readonly string[]): string[] {
  const { source, target, tclass, command } = question;
  const notes: string[] = [];
  for (const { sid, invalidated } of [source, target]) {
    if (invalidated) notes.push(`SID ${sid} is not valid under this policy, so it counts as unlabeled.`);
  }
  if (policy.neveraudit.has(source.context.type)) {
    const skipped = policy.permissive.has(source.context.type)
      ? " As it is also permissive, the kernel grants it everything."
      : "";
    notes.push(`The source is neveraudit: nothing that it does is logged.${skipped}`);
  }
  const diverted =
    command && !question.logged ? (diversionOf(policy, command) ?? diversionOf(policy, command, 0xffff)) : undefined;
  if (diverted && command) {
    const subject = diversionOf(policy, command)
      ? describeCommand(command)
      : `If you mean ${diverted.name}, ask by that name: it`;
    notes.push(`${subject} never reaches the ioctl check; the kernel ${DIVERSION_NOTES[diverted.to]}.`);
  }
  if (command?.permission === "nlmsg" && !hasCapability(policy, "netlink_xperm")) {
    notes.push(
      "The policy lacks netlink_xperm, so no list applies, and the kernel checks nlmsg_read or nlmsg_write in place of nlmsg.",
    );
  }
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

function requirePermission(policy: Policy, tclass: SecurityClass, name: string): void {
  if (findPermission(tclass, name)) return;
  const error = unknownPermission(tclass, name);
  if (error.suggestion) throw error;
  const fallback = policy.handleUnknown === "allow" ? "allows" : "denies";
  throw new SsimError(
    `${error.reason} (a kernel that checks it ${fallback} it, by the policy's handle_unknown)`,
    error,
  );
}

/** Decides a question, and gives every reason and the narrowest fixes. */
export function explain({ server: active, adviser }: QueryScope, question: AccessQuestion): Explanation {
  const { policy } = active;
  const { tclass, command } = question;
  const [source, target] = [question.source.context, question.target.context];
  const asked = [...new Set([...question.permissions, ...(command ? [command.permission] : [])])];
  for (const name of asked) requirePermission(policy, tclass, name);
  const names = asked.length ? asked : permissionNames(tclass, allPermissions(tclass));

  const diversion = command && !question.logged ? diversionOf(policy, command)?.to : undefined;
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
    if (!access) return { ...unchecked(permission), instead };
    const diagnosis = diagnose(active, access);
    diagnoses.push(diagnosis);
    return instead ? { ...describe(active, diagnosis), name: permission, instead } : describe(active, diagnosis);
  });
  const allowed = permissions.every((permission) => permission.allowed);
  const oneObject = diagnoses.every(({ access }) => access.tclass === diagnoses[0].access.tclass);
  return {
    source: question.source.text,
    target: question.target.text,
    class: tclass.name,
    allowed,
    permissive: policy.permissive.has(source.type),
    typesOnly: isBare(source) || isBare(target),
    mislabelled: allowed && !question.rawTarget ? undefined : mislabelling(policy, target, tclass, question.rawTarget),
    permissions,
    fixes: adviser && !allowed && asked.length && oneObject && !question.rawTarget ? adviser.grant(diagnoses) : [],
    notes: notesOn(active, question, names),
  };
}

/** Whether the policy has the class, and the class the permission. */
export function defines(policy: Policy, className: string, permission: string): boolean {
  const tclass = policy.classes.find(className);
  return tclass !== undefined && findPermission(tclass, permission) !== 0;
}
