// A thing that has only a fallback label: the line that would label it, and what its type would be called.

import { posix } from "node:path";
import { formatShellCommand } from "../../base/shell.ts";
import { isVendorProperty } from "../../machine/android/contexts-checks.ts";
import { sideOfDomain, sideOfType } from "../../machine/android/edits.ts";
import { type Fallback, fallbackOf } from "../../machine/android/fallbacks.ts";
import { formatTypedLine } from "../../machine/android/files.ts";
import type { NameKind } from "../../machine/android/names.ts";
import { BEHIND_LINK } from "../../machine/disk.ts";
import { mountOf } from "../../machine/mounts.ts";
import type { AccessStep } from "../../query/operations/step.ts";
import type { Attempt } from "../attempt.ts";
import { patternFor } from "../cures/place.ts";
import type { NewKind } from "./new-types.ts";

export interface Unlabelled {
  readonly step: AccessStep;
  readonly fallback: Fallback;
  /** What to call it in a sentence. */
  readonly title: string;
  /** The words in its name that tell what it is. */
  readonly words: readonly string[];
  readonly typeName: string;
  /** From the narrowest. */
  readonly kinds: readonly NewKind[];
  line(context: string): string;
  /** Set where the line cannot be tried as it stands: what the person must do about that, if anything. */
  readonly byHand?: string;
  readonly looks?: readonly string[];
}

type Details = Omit<Unlabelled, "step" | "fallback">;

const COMMON_WORDS = new Set(
  `android block bus class com ctl data default dev device devices exec file hal hardware hwservice kernel module odm persist
  platform power proc prop service soc socket sys sysfs system vendor virtual vndservice bin`.split(/\s+/),
);

/** Nothing from a log gets into a line of policy unless it is as plain as this. */
const PLAIN = /^[\w./:@,+-]+$/;

export function wordsIn(text: string): string[] {
  return (text.toLowerCase().match(/[a-z]{3,}/g) ?? []).filter((word) => !COMMON_WORDS.has(word));
}

interface Situation {
  readonly attempt: Attempt;
  readonly step: AccessStep;
  /** Whether the new type must be the system side's. */
  readonly isSystems: boolean;
  readonly isCore: boolean;
  /** For a thing whose name tells nothing. */
  readonly domainWord: string;
}

const prefixed = (isSystems: boolean, name: string): string => (isSystems ? name : `vendor_${name}`);

function property({ attempt, step, isCore, domainWord }: Situation): Details {
  const given = step.named && PLAIN.test(step.named.name) ? step.named.name : undefined;
  const isVendors = given ? isVendorProperty(given) || !isCore : !isCore || step.target.text.includes("vendor");
  const name =
    given && isVendors && !isVendorProperty(given) ? given.replace(/^((?:ro|persist)\.)?/, "$1vendor.") : given;
  const [prefix = ""] = /^(?:(?:ro|persist|vendor|odm|boot|hardware)\.)*[^.]+\.?/.exec(name ?? "") ?? [];
  const contexts = attempt.machine.androidContexts();
  const isShared =
    contexts.has("property") && contexts.names("property").some((entry) => entry.name.startsWith(prefix));
  const isExact = name !== undefined && (isShared || !prefix.endsWith("."));
  const key = name === undefined ? `${isVendors ? "vendor." : ""}PREFIX.` : isExact ? name : prefix;
  const words = wordsIn(key === "PREFIX." || key === "vendor.PREFIX." ? "" : key);
  const byHand = !given
    ? "The log does not name it; libc's own line, 'Access denied finding property', does."
    : name !== given
      ? `A vendor may label only its own names, so rename it to ${name} in the program.`
      : contexts.has("property")
        ? undefined
        : "";
  return {
    title: given ?? "the property",
    words,
    typeName: prefixed(!isVendors, `${words.join("_") || domainWord}_prop`),
    kinds: isVendors
      ? ["vendor_internal_prop", "vendor_restricted_prop", "vendor_public_prop"]
      : ["system_internal_prop"],
    line: (context) => formatTypedLine("property", `${key} ${context}${isExact ? " exact" : ""}`),
    byHand,
  };
}

function service(
  { attempt, step, isSystems, isCore, domainWord }: Situation,
  kind: Exclude<NameKind, "property">,
): Details {
  const name = step.named && PLAIN.test(step.named.name) ? step.named.name : undefined;
  const isHal = /^(vendor|android\.hardware)\./.test(name ?? "");
  const isVendors = !isSystems && (isHal || !isCore);
  const words = wordsIn(name?.replace(/\/.*/, "").replace(/\bI(?=[A-Z])/, "") ?? "");
  return {
    title: name ?? "the service",
    words,
    typeName: prefixed(!isVendors, `${words.at(-1) ?? domainWord}_${kind}`),
    kinds: kind === "service" && isVendors ? ["vendor_service", kind] : [kind],
    line: (context) => formatTypedLine(kind, `${name ?? "NAME"} ${context}`),
    byHand: !name ? "The log does not name it." : attempt.machine.androidContexts().has(kind) ? undefined : "",
  };
}

const ROOTS = {
  sysfs: "/sys",
  proc: "/proc",
  debugfs: "/sys/kernel/debug",
  device: "/dev",
  socket: "/dev/socket",
  data: "/data/vendor",
} as const;

function file({ attempt, step, isSystems, domainWord }: Situation, kind: keyof typeof ROOTS): Details | undefined {
  const { clues } = attempt.goal;
  const root = ROOTS[kind];
  const whole = step.path?.startsWith(`${root}/`) && PLAIN.test(step.path) ? step.path : undefined;
  if (step.path && !whole) return undefined;
  // A service's data is labelled a folder at a time.
  const path = kind === "data" ? whole?.split("/").slice(0, 4).join("/") : whole;
  const last = path ? posix.basename(path) : clues?.name && PLAIN.test(clues.name) ? clues.name : undefined;
  const isGenfs = mountOf(root).labels !== "stored";
  const shown =
    path ??
    (kind === "data" ? `${root}/FOLDER` : isGenfs ? `${root}/PATH/${last ?? "NAME"}` : `${root}/${last ?? "NAME"}`);
  const words = wordsIn(path ?? (kind === "data" ? "" : (last ?? "")));
  // The files of one driver share a type, which is named for their folder.
  const word =
    (isGenfs && step.class !== "dir" ? wordsIn(posix.dirname(path ?? "")).at(-1) : undefined) ??
    words.at(-1) ??
    domainWord;
  const ending = kind === "data" ? "data_file" : step.class === "blk_file" ? "block_device" : kind;
  const find = [
    "adb",
    "shell",
    "find",
    root,
    ...(last ? ["-name", last] : []),
    ...(clues?.inode ? ["-inum", clues.inode] : []),
  ];
  const byHand = !path
    ? `The log does not give its path; put that in the line${last || clues?.inode ? ", as find tells it" : ""}.`
    : BEHIND_LINK.test(path)
      ? "This path goes through a symbolic link; put the real one in the line, as readlink -f tells it."
      : isGenfs || attempt.machine.hasFileContexts()
        ? undefined
        : "";
  return {
    title: path ?? last ?? "the file",
    words,
    typeName: prefixed(isSystems, isGenfs ? `${kind}_${word}` : `${word}_${ending}`),
    kinds: [kind],
    line: (context) =>
      isGenfs
        ? `genfscon ${kind} ${shown.slice(root.length)} ${context}`
        : `${patternFor(shown)}${kind === "data" ? "(/.*)?" : ""} ${context}`,
    byHand,
    looks: !byHand
      ? []
      : path
        ? byHand && BEHIND_LINK.test(path)
          ? [formatShellCommand("adb", "shell", "readlink", "-f", path)]
          : []
        : find.length > 4
          ? [formatShellCommand(...find)]
          : [],
  };
}

/** A vendor's program that init is to start. */
function program({ goal, denied, knowledge }: Attempt): Unlabelled | undefined {
  const step = denied.find(({ permissions }) => permissions.some((name) => name.startsWith("execute")));
  const path = step?.path ?? "";
  const [source, target] = [step?.source, step?.target].map((label) => label && knowledge.name(label.context.type));
  if (!step || !goal.operation || source !== "init" || target !== "vendor_file" || !PLAIN.test(path)) return undefined;
  const words = wordsIn(posix.basename(path));
  return {
    step,
    fallback: { kind: "program", file: "file_contexts" },
    title: path,
    words,
    typeName: `vendor_${words.join("_") || "daemon"}`,
    kinds: ["program"],
    line: (context) => `${patternFor(path).replace(/^\/vendor\//, "/(vendor|system/vendor)/")} ${context}`,
  };
}

/** The last such thing that the goal is refused on: a folder that it passes through comes before the file. */
export function unlabelledIn(attempt: Attempt): Unlabelled | undefined {
  const { machine, policy, denied, knowledge } = attempt;
  const fallbackAt = ({ target, class: name }: AccessStep): Fallback | undefined =>
    fallbackOf(knowledge.name(target.context.type), name);
  const step = denied.findLast(fallbackAt);
  const fallback = step && fallbackAt(step);
  if (!step || !fallback) return program(attempt);
  const domain = policy.types.at(step.source.context.type);
  const situation = {
    attempt,
    step,
    isSystems: sideOfType(machine, domain) === "private",
    isCore: sideOfDomain(machine, domain) === "private",
    domainWord: wordsIn(domain.name).join("_") || "local",
  };
  const { kind } = fallback;
  const details =
    kind === "property"
      ? property(situation)
      : kind === "service" || kind === "hwservice" || kind === "vndservice"
        ? service(situation, kind)
        : file(situation, kind as keyof typeof ROOTS);
  return details && { step, fallback, ...details };
}
