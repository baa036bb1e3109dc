// Cures that are not in the policy: a container's options, a mount's options, and file modes.

import { formatShellCommand } from "../../base/shell.ts";
import { formatContext, isBare } from "../../policy/context.ts";
import { singleLevel, systemLow } from "../../policy/level.ts";
import { isAnyOf } from "../../policy/policy.ts";
import type { Attempt } from "../attempt.ts";
import { type Cure, Rank } from "../fix.ts";
import { gainsOf } from "../risks/all.ts";
import { mayBeVolume, reachesEngine, volumeType } from "../risks/containers.ts";
import type { Gain, Risk } from "../risks/gain.ts";
import { OVERRIDING_MODES } from "../risks/processes.ts";
import { isContainer } from "../types/containers.ts";

import { fittingTypes } from "./file-types.ts";
import { isOnFile } from "./unplaced.ts";

/** For a container and a volume. It has not been tried. */
export function* volumeCures(attempt: Attempt): Generator<Cure> {
  const { knowledge, policy, machine } = attempt;
  const step = attempt.denied.findLast((each) => isOnFile(each) && isContainer(policy, each.source.context.type));
  const type = step && volumeType(machine, step.source.context.type);
  if (!step || !type || gainsOf(attempt).some((gain) => reachesEngine(knowledge, gain))) return;
  const [source, from] = [step.source.context, step.target.context];
  const generic = knowledge.generic(from.type);
  const isShared = from.type === type;
  const gain = gainsOf(attempt).find(({ target, class: name }) => target === from.type && name === step.class);
  if (!gain || (!isShared && !mayBeVolume(knowledge, gain))) return;
  const range = singleLevel(isShared || isBare(source) ? systemLow(policy) : source.range.low);
  const to = { ...from, type, range: policy.mls && !isBare(from) ? range : from.range };
  const reason = isShared
    ? "The volume is labelled for another container, as :Z does. Mount it with :z in each of them, as in -v /srv/data:/data:z."
    : `Mount the volume with :Z, as in -v /srv/data:/data:Z, or with :z if containers share it. The engine then labels it ${knowledge.name(type)}. Never do so to a system folder or a whole home.`;
  const isAnothers = !isShared && (!generic || isAnyOf(policy, from.type, ["etc_t", "bin_t", "lib_t", "var_log_t"]));
  const text = `The host's own services could then no longer use these ${knowledge.name(from.type)} files. If they need them, give the container a copy.`;
  const risks: Risk[] = isAnothers ? [{ danger: "breadth", text }] : [];
  yield { kind: "other", rank: Rank.outside, reason, changes: [], swap: { from, to }, risks };
}

/** For a file system that keeps no labels. They have not been tried. */
export function* mountCures(attempt: Attempt): Generator<Cure> {
  const { knowledge, policy, machine, goal } = attempt;
  const step = attempt.denied.find((each) => isOnFile(each) && knowledge.generic(each.target.context.type) === "mount");
  if (!step) return;
  const from = step.target.context;
  const steps = attempt.denied.filter(({ target }) => target.context.type === from.type);
  const use = { path: steps.at(-1)?.path ?? goal.clues?.name ?? "", present: from.type, steps };
  const types = isContainer(policy, step.source.context.type)
    ? [volumeType(machine, step.source.context.type) ?? []].flat()
    : fittingTypes(attempt, use).map(({ type }) => type);
  for (const type of types) {
    const to = { ...from, type };
    const option = isBare(from)
      ? `a context= option of the type ${knowledge.name(type)}`
      : `the option context="${formatContext(policy, to)}"`;
    const reason = `Mount the file system with ${option}, which labels all of it.`;
    yield { kind: "other", rank: Rank.lastLabel, reason, changes: [], swap: { from, to } };
  }
}

/** With the right modes the kernel does not ask for the capability, so there is nothing to try. */
export function modesCure(attempt: Attempt): Cure | undefined {
  const gains = gainsOf(attempt);
  const isOfModes = (gain: Gain): boolean =>
    gain.class.startsWith("cap") && gain.permissions.every((name) => OVERRIDING_MODES.includes(name));
  if (!gains.length || !gains.every(isOfModes) || attempt.refused.length > attempt.denied.length) return undefined;
  const path = attempt.goal.clues?.modesOf;
  const cause = `${attempt.knowledge.name(gains[0].source)} runs as root, but the owner and modes of ${path ?? "some file"} do not let root in. Mend those file modes (chown, chmod), or run it as the file's owner.`;
  const finding =
    " To have the log name the file, add any audit rule for a while, such as 'auditctl -w /etc/shadow -p w'.";
  const looks = path && !/\p{C}/u.test(path) ? [formatShellCommand("namei", "-l", path)] : [];
  return { kind: "other", rank: Rank.outside, reason: path ? cause : cause + finding, changes: [], looks };
}
