// Lines for the first screen, taken from the open policy.

import { isAdministered } from "../../advice/fix.ts";
import { orNull } from "../../base/errors.ts";
import { type BooleanValues, formatChange } from "../../machine/change.ts";
import { canBeTe } from "../../machine/export-module.ts";
import { Kind } from "../../policy/avtab.ts";
import { booleansIn, conditionalOf } from "../../policy/conditional.ts";
import { bareType } from "../../policy/context.ts";
import { permissionNames } from "../../policy/permissions.ts";
import { expandType, isDomain, type Policy } from "../../policy/policy.ts";
import { isAllowed } from "../../query/operations/can.ts";
import { readSubject } from "../../query/operations/subject.ts";
import type { QueryScope } from "../../query/scope.ts";
import { computeAccess } from "../../ss/access.ts";
import type { ActivePolicy } from "../../ss/conditional.ts";
import type { Example } from "./intent.ts";

/** A newcomer has heard of these, so they go first where the policy has them. */
const FAMILIAR = ["httpd_t", "sshd_t", "untrusted_app", "user_t"];
const FAMILIAR_PROGRAMS = ["nginx", "httpd", "apache2", "chronyd", "sshd"];
/** An example should not teach anybody to open these. */
const SENSITIVE = /shadow|passwd|secur|key|cert|secret|policy|selinux|kernel|mem|unlabeled|disk|exec/;
const MAX_DOMAINS_TRIED = 8;
const MAX_PORTS_TRIED = 10;
const MAX_ROWS_TRIED = 300;

/** An access that the domain lacks. */
interface Lack {
  readonly source: string;
  readonly target: string;
  readonly class: string;
  readonly permission: string;
  /** The one boolean that switches on a rule for it. */
  readonly values?: BooleanValues;
}

/** The familiar ones, and then those with the most rules of their own. */
function domainsOf(policy: Policy): number[] {
  const { avtab, types } = policy;
  const counts = new Uint32Array(types.highestValue + 1);
  for (let row = 0; row < avtab.length; row++) counts[avtab.source[row]]++;
  // The kernel's own domain makes a poor example.
  counts[types.find("kernel_t")?.value ?? 0] = 0;
  const busiest = types.all.filter(({ isAttribute }) => !isAttribute).sort((a, b) => counts[b.value] - counts[a.value]);
  const all = [...FAMILIAR.flatMap((name) => types.find(name) ?? []), ...busiest];
  const domains = all.filter(({ value, isAttribute }) => !isAttribute && isDomain(policy, value));
  return [...new Set((domains.length ? domains : busiest).map(({ value }) => value))].slice(0, MAX_DOMAINS_TRIED);
}

/** From a rule of its own that is off, or else from another domain's rule. Reading a file is the plainest case. */
function lackOf(active: ActivePolicy, domain: number): Lack | undefined {
  const { policy, booleans } = active;
  const { avtab, types, classes } = policy;
  const file = classes.find("file")?.value;
  const allowing = (rows: number[]): number[] => rows.filter((row) => avtab.kind[row] === Kind.allow);
  const off = allowing(avtab.rowsWith(avtab.source, domain)).filter((row) => !booleans.enabled[avtab.branch[row]]);
  const lackIn = (row: number): Lack | undefined => {
    const tclass = classes.at(avtab.tclass[row]);
    const [target] = expandType(policy, avtab.target[row]);
    if (!target || (tclass.value === file && isDomain(policy, target) && policy.types.size > 8)) return undefined;
    const lacking = avtab.data[row] & ~computeAccess(active, bareType(domain), bareType(target), tclass).allowed;
    const names = permissionNames(tclass, lacking);
    const lack = { source: types.nameOf(domain), target: types.nameOf(target), class: tclass.name };
    if (!names.length || SENSITIVE.test(lack.target) || !canBeTe({ kind: "allow", ...lack, permissions: names }))
      return undefined;
    const switches = off.includes(row)
      ? booleansIn(policy.conditionals[conditionalOf(avtab.branch[row])].condition)
      : [];
    const values = Object.fromEntries(switches.map((each) => [policy.booleans.nameOf(each), !booleans.isOn(each)]));
    const permission = names.includes("read") ? "read" : names[0];
    return { ...lack, permission, values: switches.length === 1 ? values : undefined };
  };
  const first = (rows: readonly number[], test = (_: Lack): unknown => true): Lack | undefined => {
    for (const row of rows.slice(0, MAX_ROWS_TRIED)) {
      const lack = lackIn(row);
      if (lack && test(lack)) return lack;
    }
    return undefined;
  };
  const reads = (lack: Lack): boolean => lack.class === "file" && lack.permission === "read";
  const onFiles = (): number[] => (file ? allowing(avtab.rowsWith(avtab.tclass, file)) : []);
  const service = types.nameOf(domain).replace(/_t$/, "");
  const isOwnRead = (lack: Lack): boolean =>
    reads(lack) && Object.keys(lack.values ?? {}).some((name) => name.startsWith(service));
  const isAtHome = (row: number): boolean =>
    avtab.tclass[row] === file && /^user_home/.test(types.nameOf(avtab.target[row]));
  return (
    first(off.filter(isAtHome), isOwnRead) ??
    first(
      off.filter((row) => avtab.tclass[row] === file),
      isOwnRead,
    ) ??
    first(off, ({ values }) => values) ??
    first(onFiles(), reads) ??
    first(allowing(Array.from({ length: Math.min(avtab.length, MAX_ROWS_TRIED) }, (_, row) => row)))
  );
}

/** Whole operations that are refused, for want of a label. */
function operationsOf(scope: QueryScope, domain: string): { onFile?: Example; onPort?: Example } {
  const { machine, server } = scope;
  if (!isAdministered(server.policy)) return {};
  // A tree's file contexts would have to be expanded first.
  const hasPaths = !machine.loaded.tree && orNull(() => machine.hasFileContexts());
  const runsAs = (name: string): boolean =>
    orNull(() => server.policy.types.nameOf(readSubject(scope, name).label.context.type)) === domain;
  const subject = (hasPaths && ["nginx", domain.replace(/_t$/, "")].find(runsAs)) || domain;
  const refused = (operation: string, candidates: readonly string[], note: string): Example | undefined => {
    const arg = candidates.find(
      (each) => orNull(() => isAllowed(scope, { subject, operation, args: [each] })) === false,
    );
    return arg ? { text: `${subject} ${operation} ${arg}`, note } : undefined;
  };
  const paths = hasPaths ? ["/srv/shop/index.html", "/data/shop/index.html"] : [];
  // Only a domain that listens somewhere is a port's label away from it.
  const labelled = server.policy.ocontexts.ports.slice(0, MAX_PORTS_TRIED).map(({ low }) => String(low));
  const listens = ["80", "22", ...labelled].some((port) =>
    orNull(() => isAllowed(scope, { subject, operation: "listen", args: [port] })),
  );
  const ports = listens ? ["8090", "8585"] : [];
  const lookUp = labelled.length ? { text: "port tcp 80", note: "a port's label" } : undefined;
  return {
    onFile: refused("read", paths, "why it is refused, and the fix"),
    onPort: refused("listen", ports, "may it use that port?") ?? lookUp,
  };
}

/** On the running machine, what only that can answer comes first. */
export function examples(scope: QueryScope): Example[] {
  const { machine, server } = scope;
  if (!machine.live) return examplesFromPolicy(scope);
  const subject = FAMILIAR_PROGRAMS.find((name) => orNull(() => machine.processLabel(name))) ?? "pid:1";
  return [
    { text: "V", note: "this machine's recent denials" },
    { text: `${subject} read /etc/passwd`, note: "a running process, and real labels" },
    { text: "avc_stats", note: "the kernel's own cache" },
    ...(server.policy.withheld ? [] : examplesFromPolicy(scope).slice(-4)),
  ];
}

/** At most six, each of which `interpret` takes and the policy can answer. */
function examplesFromPolicy(scope: QueryScope): Example[] {
  const { server } = scope;
  const { policy } = server;
  const domains = domainsOf(policy);
  let lack: Lack | undefined;
  for (const domain of domains) lack ??= lackOf(server, domain);
  const domain = lack?.source ?? (domains.length ? policy.types.nameOf(domains[0]) : undefined);
  if (!domain) return [];
  const { onFile, onPort } = operationsOf(scope, domain);
  const lookUp = { text: `type ${domain}`, note: "look up a name" };
  if (!lack)
    return [onFile, onPort, lookUp, { text: `sesearch -A -s ${domain}`, note: "find rules" }].flatMap(
      (each) => each ?? [],
    );
  const { target, class: className, permission, values } = lack;
  const setsebool = values && formatChange({ kind: "booleans", values });
  const command = setsebool ?? (isAdministered(policy) ? `semanage permissive -a ${domain}` : undefined);
  const who =
    className === "file" && permission === "read" ? `can read ${target}` : `${target} ${className} ${permission}`;
  return [
    onFile ?? { text: `${domain} ${target} ${className} ${permission}`, note: "why it is refused, and the fix" },
    onPort,
    { text: `who ${who}`, note: "every domain that may" },
    lookUp,
    command ? { text: command, note: "try a command; no file is touched" } : undefined,
    { text: `allow ${domain} ${target}:${className} ${permission};`, note: "try a rule" },
  ].flatMap((each) => each ?? []);
}
