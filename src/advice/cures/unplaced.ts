// A file whose path is not known: which label would work, and how to find the file.

import { formatShellCommand } from "../../base/shell.ts";
import { FILE_CLASS_FLAGS } from "../../policy/format.ts";
import { isAnyOf } from "../../policy/policy.ts";
import type { Clues } from "../../query/goal.ts";
import type { AccessStep } from "../../query/operations/step.ts";
import type { Attempt } from "../attempt.ts";
import { type Cure, Rank } from "../fix.ts";
import type { Knowledge } from "../types/knowledge.ts";
import { isNamedAfter } from "../types/names.ts";
import { isStandardFolder } from "../types/places.ts";
import { fittingTypes, purposeOf, type Use, writesTo } from "./file-types.ts";

/** Files of these types are the system's own far more often than a service's. */
const SYSTEMS_OWN = "etc_t bin_t lib_t root_t home_root_t tmp_t tmpfs_t device_t proc_t sysfs_t var_lock_t".split(" ");
const IN_SSH_FOLDER = /^(authorized_keys2?|known_hosts)$/;
/** A name that more types have, such as `cache`, tells nothing. */
const MAX_TYPES_OF_NAME = 2;

/** What a process keeps in /proc has the label of the process, and is no file of this sort. */
export const isOnFile = ({ class: name, source, target }: AccessStep): boolean =>
  FILE_CLASS_FLAGS.has(name) && source.context.type !== target.context.type;

/** The command that lists the files that it may be. */
function finding({ name, inode }: Clues, type: string): string[] {
  const isTypable = name !== undefined && !/[/\p{C}]/u.test(name);
  const byName = isTypable ? ["-name", name.replace(/[*?[\\]/g, "\\$&")] : [];
  const tests = inode ? ["-inum", inode, ...byName] : isTypable ? [...byName, "-context", `*:${type}:*`] : [];
  return tests.length ? [formatShellCommand("find", "/", ...tests)] : [];
}

const isSystemName = (name: string): boolean => /^\w/.test(name) && isStandardFolder(`/${name}`);

/** Whether a file with that label may well be the domain's, and in the wrong place or wrongly labelled. */
function mayBeStray(knowledge: Knowledge, use: Use, { device }: Clues): boolean {
  const { policy } = knowledge;
  const { path, present } = use;
  const [generic, domain] = [knowledge.generic(present), use.steps[0].source.context.type];
  if (generic === "unlabeled") return true;
  if (!path || isSystemName(path)) return false;
  // What is in /tmp is made anew, with the label that its maker gives it.
  if (device === "tmpfs" && knowledge.purpose(present) === "temporary") return false;
  if (generic === "home") return true;
  if (generic === "system" && isAnyOf(policy, present, SYSTEMS_OWN))
    return writesTo(use) && isNamedAfter(policy, path, [domain]);
  if (generic === "system") return writesTo(use) || knowledge.purpose(present) !== "log";
  if (knowledge.purpose(present) === "program") return false;
  const isContent = knowledge.owns(domain, present) && knowledge.purpose(present) === "data";
  return purposeOf(use) === "program"
    ? isContent || isAnyOf(policy, present, ["user_home_type"])
    : isContent && writesTo(use);
}

/** The likeliest first. They have not been tried. */
export function* unplacedCures(attempt: Attempt): Generator<Cure> {
  const { knowledge, goal } = attempt;
  const first = attempt.denied.find((step) => !step.path && isOnFile(step));
  if (!first) return;
  const [from, clues] = [first.target.context, goal.clues ?? {}];
  const [name, present] = [clues.entry ?? clues.name ?? "", knowledge.name(from.type)];
  const generic = knowledge.generic(from.type);
  if ((!generic && !name) || generic === "mount" || knowledge.isSecret(from.type)) return;
  const cure = (type: number, rank: number, reason: string): Cure => {
    const swap = { from, to: { ...from, type } };
    return { kind: "label", rank, reason, changes: [], swap, looks: clues.entry ? [] : finding(clues, present) };
  };

  const known = generic && name && !clues.entry && !isSystemName(name) ? knowledge.places.named(name, first.class) : [];
  const types = new Set(known.map(({ type }) => type));
  if (!types.has(from.type) && types.size <= MAX_TYPES_OF_NAME)
    for (const { path, type } of known.filter((each) => !knowledge.generic(each.type))) {
      const how =
        "Find it, and run restorecon on it; if it is elsewhere, semanage fcontext must give it that type first.";
      yield cure(
        type,
        Rank.restore,
        `${name} is ${present}, but the policy has ${knowledge.name(type)} for ${path}. ${how}`,
      );
    }

  const steps = attempt.steps.flatMap((step) =>
    step.kind === "access" && step.target.context.type === from.type ? step : [],
  );
  const use: Use = { path: IN_SSH_FOLDER.test(name) ? `.ssh/${name}` : name, present: from.type, steps };
  if (/^(chr|blk)_file$/.test(first.class) || !mayBeStray(knowledge, use, clues)) return;
  const file = `the ${first.class === "dir" ? "folder" : "file"}${name && ` ${name}`}`;
  const what = clues.entry
    ? `the folder of ${name}`
    : name === "/"
      ? `the file system on ${clues.device ?? "that device"}`
      : file;
  const how = (type: number): string =>
    `${name ? "Find it, and run" : "Run"} restorecon -Rv on its folder; unless that is its default, first run semanage fcontext -a -t ${knowledge.name(type)} 'FOLDER(/.*)?'.`;
  for (const { type, why } of fittingTypes(attempt, use))
    yield cure(type, Rank.label, `Give ${what} the type ${knowledge.name(type)}, ${why}. ${how(type)}`);
}
