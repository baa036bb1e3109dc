import type { Change, StatementChange } from "../machine/change.ts";
import type { Machine } from "../machine/machine.ts";
import { type Context, formatContext } from "../policy/context.ts";
import { singleLevel } from "../policy/level.ts";
import { OBJECT_R } from "../policy/symbols.ts";
import { type Flips, flipped, nameFlips } from "../query/explain/booleans.ts";
import { type Diagnosis, diagnose, flipsToGrant, withParents } from "../query/explain/diagnosis.ts";
import type { Fix } from "../query/explain/explanation.ts";
import { type Adviser, type QueryScope, scopeOf } from "../query/scope.ts";
import type { ActivePolicy } from "../ss/conditional.ts";
import { contextFault } from "../ss/context.ts";
import { cureOperation } from "./cure.ts";
import { breadthOf, effectOf } from "./effect.ts";
import { fixOf, MAX_BOOLEAN_FIXES, validatingFix } from "./fix.ts";
import { narrowestInterface } from "./interfaces.ts";
import type { Start } from "./repair.ts";
import { tryStatements } from "./trial.ts";

/** The least change to an object's user and level with which it passes the constraints. */
function betterLabel(active: ActivePolicy, diagnoses: readonly Diagnosis[]): Context | undefined {
  const { source, target } = diagnoses[0].access;
  if (target.role !== OBJECT_R || !withParents(diagnoses).some(({ constraints }) => constraints.length))
    return undefined;
  const ranges = [target.range, singleLevel(source.range.low)];
  const candidates = ranges.flatMap((range) => [target.user, source.user].map((user) => ({ ...target, user, range })));
  const passes = (label: Context): boolean =>
    withParents(diagnoses.map(({ access }) => diagnose(active, { ...access, target: label }))).every(
      ({ constraints }) => !constraints.length,
    );
  return candidates.slice(1).find((label) => !contextFault(active.policy, label) && passes(label));
}

function interfaceCall(machine: Machine, changes: readonly StatementChange[]): string | undefined {
  const [rule, ...more] = changes.filter((change) => change.kind === "allow");
  // What a domain does to itself belongs in its own module, as a plain rule.
  const name = rule && !more.length && rule.source !== rule.target && narrowestInterface(machine, rule);
  return name ? `${name}(${rule.source})` : undefined;
}

/** Ways to grant all of the accesses, which share a source, target and class: the policy's own switches first. */
function findFixes(machine: Machine, diagnoses: readonly Diagnosis[]): Fix[] {
  const { server } = machine;
  const { policy } = server;
  const asked = diagnoses.map(({ access }) => access);
  const relabel = betterLabel(server, diagnoses);
  const attempt = (start: Start): Fix[] => {
    const trial = tryStatements(machine, asked, start);
    if (!trial) return [];
    const { flips } = start;
    const booleans: Change[] = flips.length ? [{ kind: "booleans", values: nameFlips(server, flips) }] : [];
    return [
      fixOf([...booleans, ...trial.changes], {
        effect: flips.length ? effectOf(server, flips, asked[0]) : undefined,
        relabel: start.relabel && formatContext(policy, start.relabel),
        interface: interfaceCall(machine, trial.changes),
        neverallow: trial.broken,
        partlyTried: trial.partlyTried,
      }),
    ];
  };
  // The narrowest switch is the one whose granting rules reach the fewest other types.
  const disabled = diagnoses.flatMap((diagnosis) => diagnosis.disabled);
  const breadth = (flips: Flips): number => {
    const { enabled } = flipped(server, flips).booleans;
    return Math.max(
      0,
      ...disabled.filter((row) => enabled[policy.avtab.branch[row]]).map((row) => breadthOf(policy, row)),
    );
  };
  const byBoolean = flipsToGrant(server, diagnoses)
    .slice(0, 2 * MAX_BOOLEAN_FIXES)
    .sort((a, b) => a.length - b.length || breadth(a) - breadth(b))
    .flatMap((flips) => attempt({ flips, relabel }))
    // A boolean that still leaves an allow rule to add opens much and saves nothing.
    .filter(({ changes }) => !changes.some(({ kind }) => kind === "allow"));
  return [
    ...byBoolean.slice(0, MAX_BOOLEAN_FIXES),
    ...(relabel ? attempt({ flips: [], relabel }) : []),
    ...attempt({ flips: [] }),
  ];
}

/** The scope in which people's questions are answered: every refusal comes with its fixes. */
export function advisedScope(machine: Machine, open?: QueryScope["open"]): QueryScope {
  const adviser: Adviser = {
    grant: (diagnoses) => findFixes(machine, diagnoses),
    cure: (refused, works) => cureOperation(machine, refused, works),
    validate: (context) => validatingFix(machine.server.policy, context),
  };
  return scopeOf(machine, { adviser, open });
}
