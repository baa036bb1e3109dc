// Fixes for a whole operation, whose refusals may lie on several objects.

import { SsimError } from "../base/errors.ts";
import { groupBy } from "../base/memo.ts";
import { type Change, formatChange } from "../machine/change.ts";
import type { Machine } from "../machine/machine.ts";
import { formatContext } from "../policy/context.ts";
import { nameFlips } from "../query/explain/booleans.ts";
import { type Diagnosis, diagnose, flipsToGrant } from "../query/explain/diagnosis.ts";
import type { Fix } from "../query/explain/explanation.ts";
import { accessesOf } from "../query/operations/judge.ts";
import type { Step } from "../query/operations/step.ts";
import { effectOf } from "./effect.ts";
import { fixOf, MAX_BOOLEAN_FIXES, validatingFix } from "./fix.ts";
import { tryStatements } from "./trial.ts";

type Works = (machine: Machine) => boolean;

function cures(machine: Machine, changes: readonly Change[], works: Works): boolean {
  const trial = machine.fork();
  try {
    trial.apply(...changes);
    return works(trial);
  } catch (error) {
    if (error instanceof SsimError) return false;
    throw error;
  }
}

function byBooleans(machine: Machine, diagnoses: readonly Diagnosis[], works: Works): Fix[] {
  const { server } = machine;
  return flipsToGrant(server, diagnoses)
    .slice(0, 2 * MAX_BOOLEAN_FIXES)
    .map((flips) =>
      fixOf([{ kind: "booleans", values: nameFlips(server, flips) }], {
        effect: effectOf(server, flips, diagnoses[0].access),
      }),
    )
    .filter(({ changes }) => cures(machine, changes, works))
    .sort(
      (a, b) =>
        Object.keys(a.booleans ?? {}).length - Object.keys(b.booleans ?? {}).length ||
        (a.effect?.opens ?? 0) - (b.effect?.opens ?? 0),
    )
    .slice(0, MAX_BOOLEAN_FIXES);
}

function byStatements(
  machine: Machine,
  refused: readonly Step[],
  diagnoses: readonly Diagnosis[],
  works: Works,
): Fix[] {
  const { policy } = machine.server;
  const groups = groupBy(
    diagnoses.filter(({ causes }) => causes.length).map(({ access }) => access),
    ({ source, target, tclass }) => `${formatContext(policy, source)} ${formatContext(policy, target)} ${tclass.name}`,
  );
  const trials = [...groups.values()].map((accesses) => tryStatements(machine, accesses, { flips: [] }));
  const validating = refused.flatMap((step) =>
    step.kind === "label" ? validatingFix(policy, step.label.context) : [],
  );
  const all = [...validating, ...trials].flatMap((each) => each?.changes ?? []);
  const changes = [...new Map(all.map((change) => [formatChange(change), change])).values()];
  const isByRule = (step: Step): boolean =>
    step.kind === "access" && accessesOf(policy, step).length === step.permissions.length;
  // Allow rules change no label, so their trials on each object settle it. Linking them would double the time of an answer.
  const isSettled = refused.every(isByRule) && trials.every(Boolean) && changes.every(({ kind }) => kind === "allow");
  if (!changes.length || !(isSettled || cures(machine, changes, works))) return [];
  return [
    fixOf(changes, {
      neverallow: trials.find((each) => each?.broken)?.broken,
      partlyTried: trials.find((each) => each?.partlyTried)?.partlyTried,
    }),
  ];
}

/** The policy's own switches first. `works` asks the whole question again. */
export function cureOperation(machine: Machine, refused: readonly Step[], works: Works): Fix[] {
  const { server } = machine;
  const diagnoses = refused
    .flatMap((step) => (step.kind === "access" ? accessesOf(server.policy, step) : []))
    .map((access) => diagnose(server, access));
  return [...byBooleans(machine, diagnoses, works), ...byStatements(machine, refused, diagnoses, works)];
}
