// The checks on contexts files: every line can be read, and names a type of the right kind.
import { SsimError } from "../../base/errors.ts";
import type { ContextsKind } from "../../loader/android/folders.ts";
import { locateError } from "../../loader/link/problems.ts";
import { isAnyOf, type Policy } from "../../policy/policy.ts";
import { parseUserContext } from "../../ss/context.ts";
import { PatternError } from "../file-contexts/pcre/syntax.ts";
import { parseFileContextAt } from "../file-contexts/read.ts";
import { keyOf } from "../file-contexts/sort.ts";
import { compiledOf } from "../file-contexts/table.ts";
import { partsOf } from "../local/records.ts";
import type { Machine } from "../machine.ts";
import { brokenAppNeverallow } from "./app-neverallows.ts";
import { type AppEntry, parseAppEntry, selectorsOf } from "./apps.ts";
import { addedContextsFiles, type ContextsLine, lineError, linesOf, ownContextsFiles } from "./files.ts";
import { formatPlaceOfLine, NAME_KINDS, type NameKind, parseNameEntry } from "./names.ts";

/** A label's type must have one of these. */
const ATTRIBUTES: Readonly<Record<Exclude<ContextsKind, "seapp">, readonly string[]>> = {
  file: ["file_type", "dev_type", "fs_type"],
  property: ["property_type"],
  service: ["service_manager_type"],
  hwservice: ["hwservice_manager_type"],
  vndservice: ["vndservice_manager_type"],
};

const VENDOR_PROPERTY = /^((ro|persist|ctl|init\.svc)\.|ctl\.(start|stop)\$)?(vendor|odm)\.|^ro\.(boot|hardware)\./;

/** Whether the name is one that a vendor may label. */
export function isVendorProperty(name: string): boolean {
  return VENDOR_PROPERTY.test(name);
}

/** True too where the policy has no such attribute, as in a release that does not ask for it. */
export function meets(policy: Policy, type: number, attributes: readonly string[]): boolean {
  return isAnyOf(policy, type, attributes) || !attributes.some((name) => policy.types.find(name));
}

function requireType(policy: Policy, line: ContextsLine, name: string, attributes: readonly string[]): void {
  const type = policy.types.get(name);
  if (type.isAttribute) throw lineError(line, `'${name}' is an attribute, and a label needs a type`, name);
  if (!meets(policy, type.value, attributes))
    throw lineError(line, `'${name}' needs the attribute ${attributes.join(" or ")} to stand in this file`, name);
}

function requireLabel(policy: Policy, line: ContextsLine, kind: keyof typeof ATTRIBUTES, context: string): void {
  requireType(policy, line, partsOf(context).type ?? context, ATTRIBUTES[kind]);
  parseUserContext(policy, context);
}

/** Each line's first fault. */
function* faultsOfEach(lines: readonly ContextsLine[], check: (line: ContextsLine) => void): Generator<string> {
  for (const line of lines) {
    try {
      check(line);
    } catch (error) {
      if (!(error instanceof SsimError)) throw error;
      yield (error.kind === "source" ? error : locateError(line.source, line.offset, error)).message;
    }
  }
}

/** Refuses a line whose key an earlier one has, unless the two may both stand. */
function repeatCheck(): (line: ContextsLine, key: string, value?: string) => void {
  const seen = new Map<string, { line: ContextsLine; value?: string }>();
  return (line, key, value): void => {
    const first = seen.get(key);
    if (!first) seen.set(key, { line, value });
    else if (value === undefined || first.value !== value)
      throw lineError(line, `this has an entry already, at ${formatPlaceOfLine(first.line)}`);
  };
}

function nameFaults(machine: Machine, kind: NameKind): Generator<string> {
  const once = repeatCheck();
  return faultsOfEach(machine.androidContexts().lines(kind), (line) => {
    const { name, context, isPrefix } = parseNameEntry(kind, line);
    requireLabel(machine.server.policy, line, kind, context);
    once(line, `${isPrefix} ${name}`, kind === "property" ? undefined : context);
  });
}

function* fileFaults({ installed, server }: Machine): Generator<string> {
  const once = repeatCheck();
  for (const file of [...ownContextsFiles(installed)("file"), ...addedContextsFiles(installed, "file")]) {
    yield* faultsOfEach(linesOf(file), (line) => {
      const entry = parseFileContextAt(file.source, line.offset);
      if (!entry) return;
      const { test } = compiledOf(entry);
      if (test instanceof PatternError && test.isInvalid) throw lineError(line, `the pattern ${test.reason}`);
      if (entry.context) requireLabel(server.policy, line, "file", entry.context);
      // A vendor's entry may take the place of the platform's.
      once(line, `${file.folder?.partition} ${keyOf(entry)}`, entry.context ?? "");
    });
  }
}

function* appFaults(machine: Machine): Generator<string> {
  const { policy } = machine.server;
  const entries = new Map<ContextsLine, AppEntry>();
  yield* faultsOfEach(machine.androidContexts().lines("seapp"), (line) => entries.set(line, parseAppEntry(line)));
  const neverallows = [...entries.values()].filter(({ isNeverallow }) => isNeverallow);
  const once = repeatCheck();
  yield* faultsOfEach([...entries.keys()], (line) => {
    const entry = entries.get(line) as AppEntry;
    if (entry.isNeverallow) return;
    const [domain, type] = [entry.values.get("domain"), entry.values.get("type")];
    if (domain) requireType(policy, line, domain, ["domain"]);
    if (type) requireType(policy, line, type, ["app_data_file_type"]);
    once(line, `${line.folder?.partition} ${selectorsOf(entry)}`);
    const broken = brokenAppNeverallow(entry, neverallows);
    if (broken)
      throw lineError(line, `this breaks '${broken.line.words.join(" ")}' at ${formatPlaceOfLine(broken.line)}`);
  });
}

export function* contextsFaults(machine: Machine): Generator<string> {
  yield* fileFaults(machine);
  for (const kind of NAME_KINDS) yield* nameFaults(machine, kind);
  yield* appFaults(machine);
}

/** A board can waive these, and a device that was launched long ago is excused. */
export function propertyWarnings(machine: Machine): string[] {
  const strays = machine
    .androidContexts()
    .lines("property")
    .filter(({ folder }) => folder?.partition === "vendor")
    .filter(
      ({ words: [name, context = ""] }) => !isVendorProperty(name) || !/^[^:]*:[^:]*:(vendor|odm)_/.test(context),
    );
  const [first] = strays;
  if (!first) return [];
  const more = strays.length > 1 ? `, nor are ${strays.length - 1} more` : "";
  return [
    `${formatPlaceOfLine(first)}: ${first.words.slice(0, 2).join(" ")} is not in the vendor's namespace${more}. Names start with vendor. and types with vendor_, unless the board sets BUILD_BROKEN_VENDOR_PROPERTY_NAMESPACE`,
  ];
}
