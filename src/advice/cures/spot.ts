// Where a new type goes: on one file or on which folder, and what else that would reach.

import { posix } from "node:path";
import { foldersAbove } from "../../base/paths.ts";
import { isAnyOf, isDomain } from "../../policy/policy.ts";
import type { Risk } from "../risks/gain.ts";
import type { Knowledge } from "../types/knowledge.ts";
import { isNamedAfter, isSameService, wordsOfType } from "../types/names.ts";
import { homeOf, ownNames } from "../types/places.ts";
import { purposeOfPath } from "../types/purpose.ts";
import { type FittingType, purposeOf, type Use, writesTo } from "./file-types.ts";
import { type FileStep, isSystemFolder } from "./restore.ts";

export interface Spot {
  readonly path: string;
  readonly isFolder: boolean;
}

/** Files of any service may be put here, so one by itself can be labelled. */
const DATA_AREA = /^\/(srv|opt|mnt|media|var|usr\/local(\/.*)?)?$/;
/** Everybody reads what is in these, and root trusts it. */
const SYSTEM_AREA = /^\/(etc|usr(?!\/local\/)|lib|lib64|s?bin|boot)\//;
/** Where an application that is installed there keeps what it writes. */
const WRITTEN_NAME = /^(storage|cache|te?mp|uploads?|data|logs?|var|files|sessions?)$/;
/** A folder that is one of many parts of the folder above: a year, a shard, or a site's styles. */
const NUMBERED = /^([\d.-]+|[\dA-F]{2}|base|new|cur)$/;
const OF_A_SITE = /^(css|js|img|images|fonts|assets|static)$/;
/** Folders that people fill with the files of several services, or with all of their own. */
export const SHARED_NAME =
  /^(data\d*|storage|backups?|exports?|shared|files|disk\d*|vol(ume)?\d*|apps?|Documents|Desktop|Downloads|Pictures)$/;

/** Whether the path has a name that a service of one of the types has too. */
function mentions({ policy }: Knowledge, path: string, types: readonly number[]): boolean {
  return ownNames(path).some((name) => isNamedAfter(policy, name, types));
}

/** Places that no type of a service belongs on, however narrowly. */
function isOutOfBounds(knowledge: Knowledge, use: Use, leaf: FileStep, { type, landmark }: FittingType): boolean {
  const { path } = leaf;
  // A home's hidden files are its owner's settings and credentials.
  if (homeOf(path) && path.includes("/.") && landmark?.[0] !== ".") return true;
  if (!writesTo(use)) return false;
  if (!knowledge.generic(use.present)) return !/^(data|cache|log|runtime)$/.test(knowledge.purpose(use.present));
  const isForWriting =
    !path.startsWith("/etc/") && ownNames(posix.dirname(path)).some((name) => WRITTEN_NAME.test(name));
  return SYSTEM_AREA.test(path) && !isForWriting && !mentions(knowledge, path, [leaf.source.context.type, type]);
}

/** The folder that holds all of what the file is a part of. */
function topOf(knowledge: Knowledge, use: Use, folder: string, { type, landmark }: FittingType): string {
  const words = wordsOfType(knowledge.policy, type).slice(1);
  const above = [...foldersAbove(folder), folder].filter((each) => !isSystemFolder(knowledge, each));
  const isMarked = (each: string): boolean =>
    posix.basename(each) === landmark || (posix.dirname(each) !== "/" && words.includes(posix.basename(each)));
  let top = (knowledge.generic(use.present) && above.findLast(isMarked)) || folder;
  const isPart = (name: string): boolean => NUMBERED.test(name) || (!writesTo(use) && OF_A_SITE.test(name));
  const mayClimb = (parent: string): boolean => above.includes(parent) && !SHARED_NAME.test(parent.slice(1));
  while (isPart(posix.basename(top)) && mayClimb(posix.dirname(top))) top = posix.dirname(top);
  return top;
}

/** Whether only the file's own name, and not its folder's, says that it is more than data. */
const standsOut = (use: Use, folder: string): boolean =>
  purposeOf(use) !== "data" && purposeOf(use) !== purposeOfPath(`${folder}/`);

/** The narrowest sensible spot to give the type; nothing if each would reach what is not the domain's. */
export function spotFor(knowledge: Knowledge, use: Use, leaf: FileStep, fitting: FittingType): Spot | undefined {
  if (isOutOfBounds(knowledge, use, leaf, fitting)) return undefined;
  const { places } = knowledge;
  const changesFolder = use.steps.some(({ path }) => path !== leaf.path);
  const folder = leaf.class === "dir" && !changesFolder ? leaf.path : posix.dirname(leaf.path);
  const isNamed = (path: string): boolean =>
    isNamedAfter(knowledge.policy, path, [leaf.source.context.type, fitting.type]);
  // /home/mysql is nobody's home.
  const isServiceHome = homeOf(folder) === folder && isNamed(folder);
  const isSystem = isSystemFolder(knowledge, folder) && !isServiceHome;
  // One file that is written does not make a whole site writable.
  const isInSite = !knowledge.generic(use.present) && places.typesInside(folder).length > 0;
  const isAlone = isSystem || isInSite || SYSTEM_AREA.test(leaf.path) || (standsOut(use, folder) && !fitting.landmark);
  if (isAlone && !changesFolder && leaf.class === "file") {
    const isOpen = !isSystem || isNamed(leaf.path) || DATA_AREA.test(folder) || homeOf(folder) !== undefined;
    return isOpen && !places.hasEntry(leaf.path, leaf.class) ? { path: leaf.path, isFolder: false } : undefined;
  }
  return isSystem ? undefined : { path: topOf(knowledge, use, folder, fitting), isFolder: true };
}

/** Another service that a name on the path speaks of. */
function otherService({ policy }: Knowledge, path: string, types: readonly number[]): string | undefined {
  const isAnothers = (name: string): boolean =>
    [`${name}_t`, `${name}d_t`].some((each) => isDomain(policy, policy.types.find(each)?.value ?? 0)) &&
    !types.some((type) => wordsOfType(policy, type).some((word) => isSameService(word, name)));
  return ownNames(path).slice(-1).find(isAnothers);
}

function takesTooMuch(knowledge: Knowledge, use: Use, path: string, type: number): boolean {
  const { places } = knowledge;
  if (!knowledge.generic(use.present))
    return (
      places.typesInside(path).some((each) => each !== use.present && each !== type) || places.hasEntry(path, "dir")
    );
  const [parent, name] = [posix.dirname(path), posix.basename(path)];
  const isShared = SHARED_NAME.test(name) && (parent === "/" || homeOf(parent) === parent);
  const isApplication = parent === "/opt" && writesTo(use) && !mentions(knowledge, path, [type]);
  return (
    isShared ||
    isApplication ||
    (standsOut(use, path) && knowledge.purpose(type) !== "data" && !mentions(knowledge, path, [type]))
  );
}

export function risksAt(
  knowledge: Knowledge,
  use: Use,
  { path, isFolder }: Spot,
  { type, landmark }: FittingType,
): Risk[] {
  const domain = use.steps[0].source.context.type;
  const [present, name, source] = [use.present, type, domain].map((each) => knowledge.name(each));
  const other = isFolder && !landmark ? otherService(knowledge, path, [domain, type]) : undefined;
  const texts = [
    isFolder &&
      !landmark &&
      takesTooMuch(knowledge, use, path, type) &&
      `Everything in ${path} becomes ${name}. If it holds anything else, use a folder inside it.`,
    other && `If ${path} belongs to ${other}, that loses it, and ${source} gets all of it.`,
    homeOf(path) === "/root" &&
      landmark?.[0] !== "." &&
      "What a service uses does not belong in /root. Move it to /srv or /opt.",
    SYSTEM_AREA.test(path) &&
      knowledge.generic(use.present) &&
      `Other confined programs may read ${path} only as long as it is ${present}.`,
    isAnyOf(knowledge.policy, domain, ["mcs_constrained_type"]) &&
      `At this level, every ${source} process may use it. Their manager should label it for one of them.`,
  ];
  return texts.flatMap((text) => (text ? { danger: "breadth", text } : []));
}
