// The rules that Android's build would take for a goal, or the neverallow that stands against them.

import { editsOf, sideOfType } from "../../machine/android/edits.ts";
import { fallbackOf } from "../../machine/android/fallbacks.ts";
import { formatChange, isStatementChange, type StatementChange } from "../../machine/change.ts";
import { formatOrigin } from "../../policy/origin.ts";
import { isAnyOf } from "../../policy/policy.ts";
import type { Attempt } from "../attempt.ts";
import { opensOf, statementCure } from "../cures/statements.ts";
import { isGrantedNow } from "../cures/trial.ts";
import { type Cure, Rank } from "../fix.ts";
import type { Risk } from "../risks/gain.ts";
import { type Joined, type Joining, joiningsFor, tryJoinings } from "./joining.ts";
import { inExpertWords, macrosOf, usualCalls } from "./macros.ts";

/** A cure, with its statements as they are to be written. */
export interface WrittenCure extends Cure {
  readonly statements: readonly string[];
  /** The sentences of its reason that say how far it could be tried. */
  readonly remarks?: readonly string[];
}

function sideRisks({ machine, policy }: Attempt, changes: readonly StatementChange[]): Risk[] {
  return changes.flatMap((change) => {
    const types = "source" in change ? [change.source, change.target].map((name) => policy.types.get(name)) : [];
    const [hidden, vendors] = (["private", "vendor"] as const).map((side) =>
      types.find((type) => sideOfType(machine, type) === side),
    );
    if (!hidden || !vendors) return [];
    const text = `${hidden.name} is private to the system side and ${vendors.name} is the vendor's, so no file may name both. Make the first public, or go through a HAL.`;
    return { danger: "power", text };
  });
}

function appRisks({ denied, knowledge }: Attempt): Risk[] {
  const domains = new Set(denied.map(({ source }) => knowledge.name(source.context.type)));
  return [...domains]
    .filter((name) => /^((untrusted|isolated|ephemeral)_app|sdk_sandbox)/.test(name))
    .map((name) => ({
      danger: "power",
      text: `Anybody's app runs as ${name}, so this opens it to them all. Offer it through a service instead.`,
    }));
}

function fallbackRisks({ denied, knowledge }: Attempt): Risk[] {
  return denied.flatMap(({ target, class: className }) => {
    const name = knowledge.name(target.context.type);
    const text = `${name} is the type of everything that has no label of its own there, and this opens all of that.`;
    return fallbackOf(name, className) ? { danger: "generic", text } : [];
  });
}

function written(attempt: Attempt, base: Cure, given: readonly StatementChange[], reason: string): WrittenCure {
  const { machine, policy } = attempt;
  // The kernel logs a whole path for a read or a write only if it is through a descriptor that came from elsewhere.
  const isHandedOver =
    attempt.goal.clues !== undefined &&
    attempt.goal.clues.name === undefined &&
    attempt.denied.every(({ path }) => path);
  const lines = inExpertWords(
    machine,
    given,
    ({ permissions }) => !isHandedOver || permissions.some((name) => /^(open|execute)/.test(name)),
  );
  const statements = lines.map(({ text }) => text);
  const all = new Map(lines.flatMap((line) => line.changes).map((change) => [formatChange(change), change]));
  const changes = [...all.values()].filter((change) => !isGrantedNow(machine.server, change));
  const usual = macrosOf(machine) ? [] : usualCalls(policy, given);
  const onFallback = fallbackRisks(attempt);
  const remarks = [
    usual.length > 0 && `The custom is ${usual.join(" and ")}, which ssim can try with --headers.`,
    !policy.neverallows?.length && "A compiled policy keeps no neverallows, so the build may still refuse it.",
  ].filter((text) => text !== false);
  return {
    ...base,
    rank: Rank.module,
    reason: [reason, ...remarks].join(" "),
    remarks,
    changes,
    statements,
    edits: editsOf(machine, statements),
    opens: opensOf(machine.server, changes),
    risks: [
      ...sideRisks(attempt, given),
      ...appRisks(attempt),
      ...onFallback,
      ...(base.risks ?? []).filter(({ danger }) => !onFallback.length || danger !== "generic"),
    ],
    interface: lines.find(({ isCall }) => isCall)?.text,
    neverallow: undefined,
  };
}

/** What an expert does in place of a rule that is forbidden. */
function wayOut(attempt: Attempt): string {
  const { policy, denied, machine, knowledge } = attempt;
  const [{ source, target, permissions }] = denied;

  if (permissions.some((name) => name.startsWith("dac_")))
    return "Give the files an owner or a group that the service has, in its init.rc or in ueventd.rc.";

  const isCore = isAnyOf(policy, source.context.type, ["coredomain"]);
  if (!isCore && isAnyOf(policy, target.context.type, ["core_data_file_type"]))
    return "A vendor's program keeps its files under /data/vendor.";
  const isVendors =
    sideOfType(machine, policy.types.at(target.context.type)) === "vendor" ||
    /^vendor_/.test(knowledge.name(target.context.type));
  if (isCore && isVendors) return "The system side reaches the vendor's through a HAL.";
  return "The program must do without; if it works all the same, a dontaudit rule quiets the log.";
}

/** It has no changes, so nothing can apply it by mistake. */
function forbidden(neverallow: NonNullable<Cure["neverallow"]>, instead: string | undefined): WrittenCure {
  const cause = `the neverallow${neverallow.origin ? ` at ${formatOrigin(neverallow.origin)}` : ""} forbids it.`;
  const reason = instead
    ? `No rule may allow this: ${cause} ${instead}`
    : `No rule on the present label will do: ${cause}`;
  return { kind: "other", rank: Rank.sweeping, reason, changes: [], statements: [], forbiddenBy: neverallow };
}

function byJoining(attempt: Attempt, base: Cure, joinings: readonly Joining[], { rest, own }: Joined): WrittenCure {
  const { machine, policy } = attempt;
  const reason = `The platform has the rules for this, and gives them to each domain that joins ${joinings.at(-1)?.attribute}.`;
  const cure = written(attempt, { ...base, risks: [] }, [...joinings, ...rest], reason);
  const isKnown = (change: StatementChange): boolean =>
    "source" in change && [change.source, change.target].every((name) => policy.types.find(name));
  const gained = own.filter((change) => isKnown(change) && !isGrantedNow(machine.server, change));
  return { ...cure, opens: (cure.opens ?? 0) + opensOf(machine.server, gained) };
}

/** `isAlone` unless a label has been found that cures it. */
export function ruleCure(attempt: Attempt, isAlone = true): WrittenCure | undefined {
  const narrowest = statementCure(attempt);
  if (!narrowest) return undefined;
  const rules = narrowest.changes.filter(isStatementChange);
  let custom: string | undefined;
  for (const joinings of joiningsFor(attempt)) {
    const joined = tryJoinings(attempt, joinings, rules);
    if (joined === "untried")
      custom ??= `The custom is ${usualCalls(attempt.policy, joinings)[0]}, which was not tried.`;
    else if (joined) return byJoining(attempt, narrowest, joinings, joined);
  }
  if (narrowest.neverallow) return forbidden(narrowest.neverallow, isAlone ? (custom ?? wayOut(attempt)) : undefined);
  return written(attempt, narrowest, rules, ["Add this to the policy.", custom ?? []].flat().join(" "));
}
