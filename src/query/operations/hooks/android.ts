// What init and the service managers check for properties and services, and what the kernel checks on the way to them.

import { SsimError } from "../../../base/errors.ts";
import { entriesFor, lookupName, type Named, type NameKind, valueFault } from "../../../machine/android/names.ts";
import { bareType } from "../../../policy/context.ts";
import { formatOrigin } from "../../../policy/origin.ts";
import { concreteTypes, isDomain } from "../../../policy/policy.ts";
import { OBJECT_R } from "../../../policy/symbols.ts";
import { type Label, labelOf } from "../../../ss/server.ts";
import { defines } from "../../explain/unknown.ts";
import { passes } from "../judge.ts";
import type { AccessStep } from "../step.ts";
import { Trace } from "../trace.ts";

interface Binder {
  readonly kind: NameKind;
  readonly manager: string;
  readonly class: string;
}

export const BINDERS: Readonly<Record<string, Binder>> = {
  binder: { kind: "service", manager: "servicemanager", class: "service_manager" },
  hwbinder: { kind: "hwservice", manager: "hwservicemanager", class: "hwservice_manager" },
  vndbinder: { kind: "vndservice", manager: "vndservicemanager", class: "service_manager" },
};

const HIDL_BASE = "android.hidl.base::IBase";
/** With more, the type is one that whole groups of domains serve. */
const MAX_SERVERS = 3;

/** A daemon or a device of the platform's. They all have the kernel's user and level. */
function platformLabel({ policy, scope }: Trace, type: string, isObject: boolean): Label {
  const { context } = scope.server.initialLabel("kernel");
  return labelOf(policy, { ...context, type: policy.types.get(type).value, ...(isObject && { role: OBJECT_R }) });
}

/** The older kernels that go with a policy without `map` do not check it. */
function withMap({ policy }: Trace, className: string, permissions: readonly string[]): string[] {
  return [...permissions, ...(defines(policy, className, "map") ? ["map"] : [])];
}

function needOnName(trace: Trace, title: string, named: Named, className: string, permissions: string[]): AccessStep {
  const { context, matches } = trace.scope.machine.androidContexts().labelOf(named);
  if (context === null) throw new SsimError(`${named.kind}_contexts has no entry for ${named.name}, and none for *`);
  const [entry] = matches;
  const how = entry ? `by the entry for ${entry.pattern} (${formatOrigin(entry)})` : "since no entry matches it";
  trace.need(title, trace.scope.server.label(context), className, permissions, {
    named: { ...named, name: lookupName(named) },
    labelled: () => `${named.name} is ${context}, ${how}.`,
  });
  return trace.steps.at(-1) as AccessStep;
}

function property(name: string): Named {
  if (!/^[\w@:-]+(\.[\w@:-]+)*$/.test(name))
    throw new SsimError(`'${name}' is no property's name, which has letters, digits and - _ @ : between single dots`);
  return { kind: "property", name };
}

export function getprop(trace: Trace, name: string): void {
  const permissions = withMap(trace, "file", ["open", "read", "getattr"]);
  needOnName(trace, `map the file that holds ${name}`, property(name), "file", permissions);
}

/** A command for init is checked under a name that has the service in it. For three of them, an older name will do too. */
function control(trace: Trace, name: string, service: string | undefined): void {
  if (!service) throw new SsimError(`${name} is checked together with its value; name the service after it`);
  const need = (to: Trace, key: string): AccessStep =>
    needOnName(to, `set ${key}`, { kind: "property", name: key }, "property_service", ["set"]);
  const isByOldName =
    /^ctl\.(start|stop|restart)$/.test(name) &&
    passes(trace.scope.server, need(new Trace(trace.scope, trace.subject), `ctl.${service}`));
  need(trace, isByOldName ? `ctl.${service}` : `${name}$${service}`);
}

export function setprop(trace: Trace, given: string, givenValue?: string): void {
  const [, command, service] = /^(ctl\.\w+)\$(.+)$/.exec(given) ?? [];
  const [named, value] = [property(command ?? given), service ?? givenValue];
  const entries = trace.scope.machine.androidContexts().names("property");
  const init = platformLabel(trace, "init", false);
  if (trace.subject.context.type !== init.context.type) {
    trace.need("write to init's property socket", platformLabel(trace, "property_socket", true), "sock_file", [
      "write",
    ]);
    trace.need("connect to init", init, "unix_stream_socket", ["connectto"]);
  }
  if (named.name.startsWith("ctl.")) return control(trace, named.name, value);
  const { target } = needOnName(trace, `set ${named.name}`, named, "property_service", ["set"]);
  const fault = value === undefined ? undefined : valueFault(entries, named.name, value);
  if (fault) trace.steps.push({ kind: "label", title: `give it the value ${value}`, label: target, fault });
  if (named.name.startsWith("ro.")) trace.notes.add("A property that starts with ro. can be set only once.");
}

/** By its form, or else by the file that has an entry for it. */
function binderFor(trace: Trace, name: string, given?: string): string {
  if (given !== undefined && !Object.hasOwn(BINDERS, given))
    throw new SsimError(`expected binder, hwbinder or vndbinder after the service's name, not '${given}'`);
  if (given || name.includes("::")) return given ?? "hwbinder";
  const contexts = trace.scope.machine.androidContexts();
  const isListed = (kind: NameKind): boolean =>
    contexts.has(kind) && entriesFor(contexts.names(kind), name).some((entry) => entry.name !== "*");
  if (isListed("service") || !isListed("vndservice")) return "binder";
  trace.readings.push(`${name} is taken to be on vndbinder, since vndservice_contexts has it.`);
  return "vndbinder";
}

function askManager(trace: Trace, name: string, given?: string): Binder & { readonly label: Label } {
  const device = binderFor(trace, name, given);
  const binder = BINDERS[device];
  // This refuses a policy that is not Android's, before its lack of the types would.
  trace.scope.machine.androidContexts().names(binder.kind);
  const permissions = withMap(trace, "chr_file", ["open", "read", "write", "ioctl"]);
  trace.need(`use /dev/${device}`, platformLabel(trace, `${device}_device`, true), "chr_file", permissions);
  const label = platformLabel(trace, binder.manager, false);
  trace.need(`call ${binder.manager}`, label, "binder", ["call"]);
  return { ...binder, label };
}

/** The calls that follow are checked on the server's domain, which only the policy can hint at. */
function noteOnCalling({ policy, scope, subject }: Trace, found: AccessStep): string {
  const { server } = scope;
  const servers = concreteTypes(policy)
    .filter(({ value }) => isDomain(policy, value))
    .map(({ value }) => labelOf(policy, bareType(value)))
    .filter((source) => passes(server, { ...found, source, permissions: ["add"] }));
  const barred = servers.filter(
    (target) =>
      target.context.type !== subject.context.type &&
      !passes(server, { ...found, target, class: "binder", permissions: ["call"] }),
  );
  return barred.length && servers.length <= MAX_SERVERS
    ? `Finding is not calling: it lacks binder call on ${barred.map(({ text }) => text).join(" and ")}, which may serve it.`
    : "Finding is not calling, which takes binder call on the server's domain.";
}

export function findService(trace: Trace, name: string, given?: string): void {
  const { kind, manager, class: className, label } = askManager(trace, name, given);
  const found = needOnName(trace, `find ${name}`, { kind, name }, className, ["find"]);
  trace.need(`${manager} hands it the service`, trace.subject, "binder", ["transfer"], { source: label });
  trace.notes.add(noteOnCalling(trace, found));
}

export function addService(trace: Trace, name: string, given?: string): void {
  const { kind, manager, class: className, label } = askManager(trace, name, given);
  trace.need(`hand the service to ${manager}`, label, "binder", ["transfer"]);
  needOnName(trace, `add ${name}`, { kind, name }, className, ["add"]);
  if (kind !== "hwservice") return;
  needOnName(trace, "add it as an IBase", { kind, name: HIDL_BASE }, className, ["add"]);
  trace.notes.add("Any other interface that it extends must be allowed too.");
}
