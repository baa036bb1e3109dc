// From a program to the domain that it runs in, by the policy's own transitions.

import { SsimError } from "../../base/errors.ts";
import { Kind } from "../../policy/avtab.ts";
import { bareType } from "../../policy/context.ts";
import { isAndroid, type Policy } from "../../policy/policy.ts";
import { contextFault } from "../../ss/context.ts";
import { computeLabel } from "../../ss/labeling.ts";
import { type Label, labelOf } from "../../ss/server.ts";
import type { QueryScope } from "../scope.ts";

const INIT_PATHS = ["/usr/sbin/init", "/usr/lib/systemd/systemd", "/sbin/init", "/system/bin/init", "/init"];
/** The usual folders, and those to look in if these have no such program. */
const PROGRAM_FOLDERS = [
  ["/usr/sbin", "/usr/bin"],
  [
    "/usr/libexec",
    "/usr/lib/systemd",
    "/sbin",
    "/bin",
    "/usr/local/sbin",
    "/usr/local/bin",
    ...["system", "system_ext", "product", "vendor", "odm"].map((partition) => `/${partition}/bin`),
    "/vendor/bin/hw",
    "/odm/bin/hw",
  ],
];
/** No file context is written for this name, so it shows what a folder gives to any file. */
export const ANY_NAME = "\x01";

/** A process, and how a person's word came to mean it. */
export interface Party {
  readonly label: Label;
  readonly reading?: string;
}

const typeAt = ({ machine }: QueryScope, path: string): number => machine.disk().labelOf(path, "file").context.type;

/** The new domain in which the caller would run the program, if it would be a new one. */
function startedBy(scope: QueryScope, caller: Label | undefined, path: string): Label | undefined {
  if (!caller) return undefined;
  const { policy } = scope.server;
  const target = scope.machine.disk().labelOf(path, "file").context;
  const question = {
    kind: "type_transition",
    source: caller.context,
    target,
    tclass: policy.classes.get("process"),
  } as const;
  const { context } = computeLabel(scope.server, question);
  if (context.type === caller.context.type) return undefined;
  return labelOf(policy, contextFault(policy, context) ? bareType(context.type) : context);
}

function serviceManager(scope: QueryScope): Label | undefined {
  const kernel = scope.server.initialLabel("kernel");
  for (const path of INIT_PATHS) {
    const init = startedBy(scope, kernel, path);
    if (init) return init;
  }
  return undefined;
}

/** The domains that anybody enters by running a file of this type. */
function domainsEntered(policy: Policy, type: number): number[] {
  const { kind, target, tclass, data } = policy.avtab;
  const process = policy.classes.get("process").value;
  const rows = policy.avtab
    .rowsWith(target, type)
    .filter((row) => kind[row] === Kind.type_transition && tclass[row] === process);
  return [...new Set(rows.map((row) => data[row]))];
}

/** The context of init scripts. Some policies have init ask for it, and no transition lead there from init. */
function initScripts(scope: QueryScope, init: Label): Label | undefined {
  const { policy } = scope.server;
  const script = `/etc/init.d/${ANY_NAME}`;
  const entered = startedBy(scope, init, script);
  const [type, other] = entered ? [] : domainsEntered(policy, typeAt(scope, script));
  return type && !other ? labelOf(policy, { ...init.context, type }) : entered;
}

/** The domains of the service manager and of init scripts, and those in which they run a program that has none of its own. */
export function commonDomains(scope: QueryScope): number[] {
  const init = serviceManager(scope);
  const starters = [init, init && initScripts(scope, init)];
  const labels = [...starters, ...starters.map((starter) => startedBy(scope, starter, `/usr/bin/${ANY_NAME}`))];
  return labels.flatMap((label) => label?.context.type ?? []);
}

export function ambiguity(question: string, candidates: readonly string[]): SsimError {
  const more = candidates.length > 12 ? `, and ${candidates.length - 12} more` : "";
  return new SsimError(`${question}; name one of ${candidates.slice(0, 12).join(", ")}${more}`);
}

/** Nothing if the program always keeps its caller's domain. `reading` goes on from the program's path. */
export function programDomain(scope: QueryScope, path: string): Party | undefined {
  const { policy } = scope.server;
  const init = serviceManager(scope);
  const direct = startedBy(scope, init, path);
  const isCommon = direct && direct.context.type === startedBy(scope, init, `/usr/bin/${ANY_NAME}`)?.context.type;
  if (direct && !isCommon)
    return {
      label: direct,
      reading: `runs as ${direct.text} when ${isAndroid(policy) ? "init" : "the service manager"} starts it`,
    };
  const scripted = startedBy(scope, init && initScripts(scope, init), path);
  if (scripted) return { label: scripted, reading: `runs as ${scripted.text} when an init script starts it` };
  if (direct)
    return {
      label: direct,
      reading: `has no domain of its own: it runs as ${direct.text} as a service, and otherwise as whoever starts it`,
    };
  const early = startedBy(scope, scope.server.initialLabel("kernel"), path);
  if (early) return { label: early, reading: `runs as ${early.text} when the kernel starts it` };
  const type = typeAt(scope, path);
  const domains = type === typeAt(scope, `/usr/bin/${ANY_NAME}`) ? [] : domainsEntered(policy, type);
  const names = domains.map((each) => policy.types.nameOf(each)).sort();
  if (names.length > 1) throw ambiguity(`${path} is no service, and its domain depends on who starts it`, names);
  return names.length
    ? { label: scope.server.label(names[0]), reading: `is no service, and runs as ${names[0]}` }
    : undefined;
}

/** Where the file contexts know a program of that name. */
export function programPaths(scope: QueryScope, name: string): string[] {
  const isKnown = (folder: string): boolean =>
    typeAt(scope, `${folder}/${name}`) !== typeAt(scope, `${folder}/${ANY_NAME}`);
  const folders = PROGRAM_FOLDERS.find((each) => each.some(isKnown)) ?? [];
  return folders.filter(isKnown).map((folder) => `${folder}/${name}`);
}

/** The programs that the file contexts spell out, for suggestions and completion. */
export function programNames({ machine }: QueryScope): string[] {
  const names = machine.fileContexts().entries.flatMap(({ pattern }) => {
    const [, name, choice] =
      /^\/[^.]*(?:bin\)?\??|libexec|systemd)\/((?:[\w-]|\\\.)+)(?:\((\w+)\)\?)?(?:\(.*\)\?|\.\*)?$/.exec(pattern) ?? [];
    return name ? [name, ...(choice ? [name + choice] : [])] : [];
  });
  return [...new Set(names.map((name) => name.replaceAll("\\", "")))].sort();
}
