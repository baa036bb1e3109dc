// Files in a place that the policy does not know: semanage fcontext, and then restorecon.

import { posix } from "node:path";
import { groupBy } from "../../base/memo.ts";
import { isWithin } from "../../base/paths.ts";
import type { AdminChange, FcontextChange } from "../../machine/admin/change.ts";
import { asBytes } from "../../machine/file-contexts/pattern.ts";
import type { Attempt } from "../attempt.ts";
import { type Cure, Rank } from "../fix.ts";
import { mayNow } from "../risks/gain.ts";
import { isHomeFolder } from "../types/generic.ts";
import type { Knowledge } from "../types/knowledge.ts";
import { isPublic } from "../types/own.ts";
import { isStandardFolder } from "../types/places.ts";
import { purposeOfPath } from "../types/purpose.ts";
import { fittingTypes, type Use, writesTo } from "./file-types.ts";
import { type FileStep, isFileStep, restoring } from "./restore.ts";
import { risksAt, SHARED_NAME, type Spot, spotFor } from "./spot.ts";

/** A pattern that matches this path alone. file_contexts takes neither a blank nor anything but ASCII. */
export function patternFor(path: string): string {
  return asBytes(path)
    .replace(/[.^$?*+|[\](){}\\]/g, "\\$&")
    .replace(/[^!-~]|['"]/g, (byte) => `\\x${byte.charCodeAt(0).toString(16).padStart(2, "0")}`);
}

/** The commands that give the spot the type, for good. */
export function labelling(
  knowledge: Knowledge,
  { path, isFolder }: Spot,
  type: number,
  className?: string,
): AdminChange[] {
  const { machine } = knowledge;
  const known = machine.hasFileContexts() ? machine.defaultLabel(path, className) : undefined;
  const pattern = patternFor(known?.substituted ?? path) + (isFolder ? "(/.*)?" : "");
  const isDefined = known?.matches.some((match) => match.pattern === pattern && match.class === className);
  const action = isDefined ? "modify" : "add";
  const fcontext: FcontextChange = { kind: "fcontext", action, pattern, class: className, type: knowledge.name(type) };
  const restore = restoring(knowledge, path, false);
  return restore ? [fcontext, isFolder ? { ...restore, recursive: true } : restore] : [];
}

/** Whether no other service has a claim on what is labelled so. */
function isFree(knowledge: Knowledge, domain: number, type: number): boolean {
  const generic = knowledge.generic(type);
  if (generic) return generic !== "mount";
  return isHomeFolder(knowledge.policy, type) || (knowledge.owns(domain, type) && !knowledge.isSecret(type));
}

/** Lets the domain pass through the folders above the spot, and gives their files no other type. */
function passage({ knowledge, refused, machine }: Attempt, below: string, fallback: number): AdminChange[] {
  const blocked = refused.filter(isFileStep).filter(({ path }) => path !== below && isWithin(below, path));
  const changes = [...groupBy(blocked, ({ path }) => path).values()].flatMap(([{ path, source, target }]) => {
    if (isStandardFolder(path) || knowledge.generic(target.context.type) !== "unlabeled") return [];
    const usual = ["/srv", "/var", "/"].map((folder) => knowledge.places.defaultType(folder, "dir"));
    const type = [...usual, fallback].find(
      (each) => each && mayNow(machine.server, source.context.type, each, "dir", "search"),
    );
    return type ? labelling(knowledge, { path, isFolder: false }, type, "dir") : [];
  });
  const paths = changes.flatMap((change) => (change.kind === "restorecon" ? change.paths : []));
  const restore = { kind: "restorecon", paths, verbose: true } as const;
  return paths.length ? [...changes.filter(({ kind }) => kind === "fcontext"), restore] : [];
}

/** The cures for the first refused file, the likeliest first. They have not been tried. */
export function* placeCures(attempt: Attempt): Generator<Cure> {
  const { knowledge, steps, refused } = attempt;
  const first = refused.find(isFileStep);
  if (!first) return;
  const domain = first.source.context.type;
  const files = steps.filter(isFileStep).filter(({ source }) => source.context.type === domain);
  const leaf = files.reduce(
    (deepest, each) => (each.path !== deepest.path && isWithin(each.path, deepest.path) ? each : deepest),
    first,
  );
  const isUsed = (step: FileStep): boolean =>
    step.path === leaf.path ||
    (step.path === posix.dirname(leaf.path) && step.permissions.some((name) => name !== "search"));
  const used = files.filter(isUsed);
  if (purposeOfPath(leaf.path) === "temporary" || isWithin(leaf.path, "/dev")) return;
  const onlyPasses = used.every(({ permissions }) => permissions.every((name) => name === "search"));
  // To pass through a folder that may be shared, it needs no type for what is in it.
  if (onlyPasses && SHARED_NAME.test(leaf.path.slice(1))) {
    const changes = passage(attempt, `${leaf.path}/a`, leaf.target.context.type);
    const reason = `Let ${knowledge.name(domain)} pass through ${leaf.path}. For what it needs in there, ask 'ssim can' about a file.`;
    if (changes.length) yield { kind: "label", rank: Rank.label, reason, changes };
  }
  if (!used.some((step) => refused.includes(step))) {
    const changes = passage(attempt, leaf.path, leaf.target.context.type);
    const reason = `Let ${knowledge.name(domain)} pass through ${first.path}, which has no proper label.`;
    if (changes.length) yield { kind: "label", rank: Rank.label, reason, changes };
    return;
  }

  const has = (leaf.isNew ? used[0] : leaf).target.context.type;
  const usual = knowledge.places.defaultType(leaf.path, leaf.class) || has;
  // Whoever reads public content reads its writable twin too.
  const isTwinned = has === usual && isPublic(knowledge.policy, has);
  if (!isTwinned && !(isFree(knowledge, domain, has) && isFree(knowledge, domain, usual))) return;
  const use: Use = { path: leaf.path, present: usual, steps: used };
  // A log that the domain only reads is written by another, which needs its type.
  if (!writesTo(use) && isWithin(leaf.path, "/var/log")) return;
  const caveat = knowledge.machine.hasFileContexts()
    ? ""
    : " Try restorecon alone first: without the file contexts, its default is not known.";
  for (const fitting of fittingTypes(attempt, use)) {
    const { type, why } = fitting;
    const spot = spotFor(knowledge, use, leaf, fitting);
    const changes = spot && labelling(knowledge, spot, type);
    if (!spot || !changes?.length || (isTwinned && !isPublic(knowledge.policy, type))) continue;
    const risks = risksAt(knowledge, use, spot, fitting);
    yield {
      kind: "label",
      rank: risks.length ? Rank.lastLabel : Rank.label,
      reason: `Give ${spot.path} the type ${knowledge.name(type)}, ${why}.${caveat}`,
      changes: [...passage(attempt, spot.path, type), ...changes],
      risks,
    };
  }
}
