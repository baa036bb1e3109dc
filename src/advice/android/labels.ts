// Label first: a type that the policy has for such things, or else a new one with its rules.

import { posix } from "node:path";
import { editsOf, sideOfType } from "../../machine/android/edits.ts";
import { fallbackOf } from "../../machine/android/fallbacks.ts";
import type { Change } from "../../machine/change.ts";
import { partsOf, withParts } from "../../machine/local/records.ts";
import type { Machine } from "../../machine/machine.ts";
import { concreteTypes, isAnyOf } from "../../policy/policy.ts";
import { passes } from "../../query/operations/judge.ts";
import { resolveContextOrType } from "../../ss/context.ts";
import { labelOf } from "../../ss/server.ts";
import type { Attempt } from "../attempt.ts";
import { type Cure, Rank } from "../fix.ts";
import { attributeOf, declarations, type NewKind, spareName, withSpareTypes } from "./new-types.ts";
import { ruleCure, type WrittenCure } from "./rules.ts";
import { type Unlabelled, unlabelledIn, wordsIn } from "./unlabelled.ts";

const MAX_TRIED_TYPES = 3;

const contextFor = (type: string): string => `u:object_r:${type}:s0`;
const add = (statement: string): Change => ({ kind: "add", statement });

/** The goal once the thing has the type. Where its line cannot be tried, the label is swapped in the checks. */
function relabelled(attempt: Attempt, machine: Machine, thing: Unlabelled, type: string): Attempt | undefined {
  const start = attempt.anew(machine);
  const old = thing.step.target.text;
  if (thing.byHand === undefined) return start?.after([add(thing.line(contextFor(type)))])?.anew();
  const next = partsOf(old).type === undefined ? type : withParts(old, { type });
  const isThing = ({ path, target }: Unlabelled["step"]): boolean => target.text === old && path === thing.step.path;
  return start?.mapped((step, policy) =>
    step.kind === "access" && isThing(step)
      ? { ...step, target: labelOf(policy, resolveContextOrType(policy, next)) }
      : step,
  );
}

/** Types of the thing's kind that have a word of its name in theirs, and that the domain may use as it wants to. */
function fittingTypes({ policy, machine }: Attempt, { step, words, kinds, typeName }: Unlabelled): string[] {
  const shared = (name: string): number => wordsIn(name).filter((word) => words.includes(word)).length;
  const mayUse = (type: number): boolean =>
    kinds[0] === "program" ||
    passes(machine.server, { ...step, target: labelOf(policy, { ...step.target.context, type }) });
  // A property's type must be of the same side as its name.
  const isOwners = (name: string): boolean =>
    !typeName.endsWith("_prop") || /^(vendor|odm)_/.test(name) === typeName.startsWith("vendor_");
  return concreteTypes(policy)
    .filter(
      ({ name, value }) =>
        shared(name) && isAnyOf(policy, value, [attributeOf(kinds[0])]) && !fallbackOf(name, step.class),
    )
    .filter(({ name, value }) => isOwners(name) && mayUse(value))
    .map(({ name }) => name)
    .sort((a, b) => shared(b) - shared(a) || a.length - b.length)
    .slice(0, MAX_TRIED_TYPES);
}

function cureOf(
  machine: Machine,
  thing: Unlabelled,
  type: string,
  reason: string,
  declared: readonly string[],
  rules?: WrittenCure,
): Cure {
  const line = thing.line(contextFor(type));
  const isTried = thing.byHand === undefined;
  return {
    kind: "label",
    rank: Rank.label,
    reason: [reason, thing.byHand].filter(Boolean).join(" "),
    changes: [...declared.map(add), ...(isTried ? [add(line)] : []), ...(rules?.changes ?? [])],
    edits: editsOf(machine, [...declared, line, ...(rules?.statements ?? [])]),
    relabel: isTried ? undefined : contextFor(type),
    looks: thing.looks,
    opens: rules?.opens,
    risks: rules?.risks,
    interface: rules?.interface,
  };
}

function byExistingType(attempt: Attempt, thing: Unlabelled): Cure | undefined {
  const { machine, knowledge } = attempt;
  const type = fittingTypes(attempt, thing).find(
    (each) => relabelled(attempt, machine, thing, each)?.refused.length === 0,
  );
  if (!type) return undefined;
  const domain = knowledge.name(thing.step.source.context.type);
  const reason = `Label ${thing.title} as ${type} in ${thing.fallback.file}, if it is one of that kind. ${domain} may use those already.`;
  return cureOf(machine, thing, type, reason, []);
}

/** For a file that a log only names: the device's own entry for a file of that name, as after an earlier fix. */
function byNamesake(attempt: Attempt, thing: Unlabelled): Cure | undefined {
  const { machine, policy, goal } = attempt;
  const name = thing.step.path ? undefined : goal.clues?.name;
  if (!name || thing.fallback.kind === "property") return undefined;
  const entries =
    thing.fallback.file === "genfs_contexts"
      ? policy.ocontexts.genfs.flatMap(({ fstype, path, context }) =>
          fstype === thing.fallback.kind ? { path, type: policy.types.nameOf(context.type) } : [],
        )
      : (machine.hasFileContexts() ? machine.fileContexts().entries : []).map(({ pattern, context = "" }) => ({
          path: pattern.replaceAll("\\", ""),
          type: partsOf(context).type ?? "",
        }));
  const isVendors = (type: string): boolean =>
    type.startsWith("vendor_") || sideOfType(machine, policy.types.get(type)) === "vendor";
  const found = entries
    .filter(({ path, type }) => posix.basename(path) === name && policy.types.find(type) && isVendors(type))
    .slice(0, MAX_TRIED_TYPES)
    .find(({ type }) => relabelled(attempt, machine, thing, type)?.refused.length === 0);
  if (!found) return undefined;
  const reason = `${thing.fallback.file} labels ${found.path} as ${found.type}, with which this is allowed. If that is the file, the device only needs this policy.`;
  return {
    kind: "label",
    rank: Rank.restore,
    reason,
    changes: [],
    relabel: contextFor(found.type),
    looks: thing.looks,
  };
}

function freeName({ policy }: Attempt, wanted: string): string {
  let name = wanted;
  for (let number = 2; policy.types.find(name) || policy.types.find(`${name}_exec`); number++)
    name = wanted.replace(/(_(prop|service|hwservice|vndservice|device|socket|data_file))?$/, `${number}$1`);
  return name;
}

/** It is tried under the name of the spare type of its kind, and then given its own. */
function byNewType(attempt: Attempt, thing: Unlabelled, kind: NewKind): Cure | undefined {
  const [machine, spare] = [withSpareTypes(attempt.machine), spareName(kind, thing.typeName.startsWith("vendor_"))];
  const type = kind === "program" ? `${spare}_exec` : spare;
  const after = machine && relabelled(attempt, machine, thing, type);
  if (
    !machine ||
    !after?.steps.some((step) => step.kind === "access" && after.knowledge.name(step.target.context.type) === type)
  )
    return undefined;
  const rules = after.refused.length ? ruleCure(after) : undefined;
  if (after.refused.length && (!rules || rules.forbiddenBy)) return undefined;
  const what = kind === "program" ? "a domain" : "a type";
  const reason = `Give ${thing.title} ${what} of its own in ${thing.fallback.file}${rules ? ", and allow that" : ""}.`;
  const name = freeName(attempt, thing.typeName);

  const cure = cureOf(
    machine,
    thing,
    type,
    [reason, ...(rules?.remarks ?? [])].join(" "),
    declarations(machine, kind, spare),
    rules,
  );
  return JSON.parse(JSON.stringify(cure).replaceAll(spare, name));
}

export function labelCures(attempt: Attempt): Cure[] {
  const thing = unlabelledIn(attempt);
  if (!thing) return [];
  const existing = byNamesake(attempt, thing) ?? byExistingType(attempt, thing);
  for (const kind of thing.kinds) {
    const cure = byNewType(attempt, thing, kind);
    if (cure) return existing ? [existing, cure] : [cure];
  }
  return existing ? [existing] : [];
}
