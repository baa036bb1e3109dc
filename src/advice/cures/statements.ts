// The narrowest module that grants what is refused.

import { countOpened, rulesBroughtBy } from "../../analysis/opened.ts";
import { groupBy } from "../../base/memo.ts";
import { formatChange, type StatementChange } from "../../machine/change.ts";
import { type Context, formatContext } from "../../policy/context.ts";
import { formatOrigin } from "../../policy/origin.ts";
import type { Policy } from "../../policy/policy.ts";
import { OBJECT_R } from "../../policy/symbols.ts";
import type { Access } from "../../query/explain/access.ts";
import { accessesOf } from "../../query/operations/judge.ts";
import type { Step } from "../../query/operations/step.ts";
import type { ActivePolicy } from "../../ss/conditional.ts";
import { contextFault } from "../../ss/context.ts";
import type { Attempt } from "../attempt.ts";
import { type Cure, Rank } from "../fix.ts";
import { narrowestInterfaceForAll } from "../interfaces.ts";
import { risksOfGranting } from "../risks/all.ts";
import type { Risk } from "../risks/gain.ts";
import { type Trial, tryStatements } from "./trial.ts";

/** The statement that makes the context valid, where one will do. */
function validating(policy: Policy, context: Context): StatementChange[] {
  const role = policy.roles.at(context.role);
  if (context.role === OBJECT_R || role.types.has(context.type)) return [];
  const roles = policy.roles.with({ ...role, types: role.types.clone().add(context.type) });
  if (contextFault({ ...policy, roles }, context)) return [];
  return [{ kind: "role-type", role: role.name, type: policy.types.nameOf(context.type) }];
}

function interfaceCall({ machine }: Attempt, changes: readonly StatementChange[]): string | undefined {
  const rules = changes.filter((change) => change.kind === "allow");
  const found = rules.length === changes.length ? narrowestInterfaceForAll(machine, rules) : undefined;
  return found && `${found.name}(${rules[0].source})`;
}

export function opensOf(active: ActivePolicy, changes: readonly StatementChange[]): number {
  const { types } = active.policy;
  const triples = changes.flatMap((each) => ("source" in each ? `${each.source} ${each.target} ${each.class}` : []));
  const brought = changes.flatMap((each) =>
    each.kind === "typeattribute"
      ? rulesBroughtBy(active, types.get(each.type).value, types.get(each.attribute).value)
      : [],
  );
  return new Set(triples).size + countOpened(active, brought);
}

function statementRisks(changes: readonly StatementChange[], broken: Trial["broken"]): Risk[] {
  const texts = changes.flatMap((each) =>
    each.kind === "typeattribute"
      ? `${each.attribute} frees ${each.type} from the constraint everywhere, not only here. See first whether the users and levels in the labels are right.`
      : [],
  );
  const where = broken?.origin ? ` at ${formatOrigin(broken.origin)}` : "";
  if (broken) texts.unshift(`That would not compile: it breaks the neverallow${where}.`);
  return texts.map((text) => ({ danger: "power", text }));
}

export function statementCure(attempt: Attempt): Cure | undefined {
  const { machine, policy, steps, refused } = attempt;
  const keyOf = ({ source, target, tclass }: Access): string =>
    `${formatContext(policy, source)} ${formatContext(policy, target)} ${tclass.name}`;
  const wanted = new Set(attempt.diagnoses().map(({ access }) => keyOf(access)));
  const all = groupBy(
    steps.flatMap((step) => (step.kind === "access" ? accessesOf(policy, step) : [])),
    keyOf,
  );
  const trials = [...all].flatMap(([key, accesses]) => (wanted.has(key) ? [tryStatements(machine, accesses)] : []));
  const found = [
    ...refused.flatMap((step) => (step.kind === "label" ? validating(policy, step.label.context) : [])),
    ...trials.flatMap((each) => each?.changes ?? []),
  ];
  const changes = [...new Map(found.map((change) => [formatChange(change), change])).values()];
  const isByRule = (step: Step): boolean =>
    step.kind === "access" && accessesOf(policy, step).length === step.permissions.length;
  // Allow rules change no label, so their trials on each object settle it. Linking them would double the time of an answer.
  const isSettled =
    refused.every(isByRule) &&
    trials.every(Boolean) &&
    (all.size === 1 || changes.every(({ kind }) => kind === "allow"));
  if (!changes.length || !(isSettled || attempt.after(changes)?.refused.length === 0)) return undefined;
  const broken = trials.find((each) => each?.broken)?.broken;
  const hasRules = changes.some((change) => "source" in change);
  const noun = hasRules ? "rule" : "statement";
  const risks = [...statementRisks(changes, broken), ...(hasRules ? risksOfGranting(attempt) : [])];
  return {
    kind: "module",
    rank: broken ? Rank.uncompilable : Rank.module,
    reason: `Add ${changes.length > 1 ? `${changes.length} ${noun}s` : `a ${noun}`} for just what is refused.`,
    changes,
    opens: opensOf(machine.server, changes),
    risks,
    interface: interfaceCall(attempt, changes),
    neverallow: broken,
    partlyTried: trials.find((each) => each?.partlyTried)?.partlyTried,
  };
}
