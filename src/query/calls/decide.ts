import { isBare } from "../../policy/context.ts";
import { formatBranch, formatConstraint, formatRule } from "../../policy/format.ts";
import { formatLevel, formatRange, type Level, sameLevel } from "../../policy/level.ts";
import { withOrigin } from "../../policy/origin.ts";
import { permissionNames } from "../../policy/permissions.ts";
import type { Policy } from "../../policy/policy.ts";
import type { SecurityClass } from "../../policy/symbols.ts";
import { formatCommand } from "../../policy/xperms.ts";
import { boundsChain, type Decision, failedValidatetrans, isBoundedBy } from "../../ss/access.ts";
import { compareLevels, rangeContains, shortfall } from "../../ss/mls.ts";
import type { Label } from "../../ss/server.ts";
import { computeXperm, xpermRows } from "../../ss/xperms.ts";
import type { QueryScope } from "../scope.ts";
import { defineCall, reasonsFor, sidContext } from "./call.ts";
import * as param from "./params.ts";
import type { DecisionResult, DominanceResult, VerdictResult } from "./results.ts";

/** What a reader must know about the labels of a question before trusting the answer. */
export function caveats(...labels: Label[]): string[] {
  const notes = labels
    .filter(({ invalidated }) => invalidated)
    .map(({ sid }) => `SID ${sid} is not valid under this policy, so it counts as unlabeled.`);
  notes.unshift(...new Set(labels.flatMap(({ reading }) => reading ?? [])));
  if (labels.some(({ context }) => isBare(context)))
    notes.push("Types only: constraints, roles and levels are left out.");
  return notes;
}

export function decisionResult(
  scope: QueryScope,
  [source, target, tclass]: readonly [Label, Label, SecurityClass],
  decision: Readonly<Decision>,
): DecisionResult {
  return {
    kind: "decision",
    source: sidContext(source),
    target: sidContext(target),
    class: tclass.name,
    allowed: permissionNames(tclass, decision.allowed),
    denied: permissionNames(tclass, ~decision.allowed),
    auditallow: permissionNames(tclass, decision.auditallow),
    dontaudit: permissionNames(tclass, decision.dontaudit),
    notify: scope.server.policy.flask ? permissionNames(tclass, decision.notify) : undefined,
    permissive: decision.permissive,
    seqno: scope.server.avc.seqno,
    reasons: reasonsFor(scope, () => [
      ...(decision.permissive ? ["The source is permissive: denials are not enforced."] : []),
      ...(decision.neveraudit ? ["The source is neveraudit: nothing it does is logged."] : []),
      ...caveats(source, target),
    ]),
  };
}

export const compute_av = defineCall({
  key: "0",
  group: "Decide",
  verb: "access",
  summary: "What may the source do to the target, and what would be logged?",
  params: [param.label("source"), param.label("target"), param.tclass],
  run: (scope, args): DecisionResult => decisionResult(scope, args, scope.server.computeAv(args[0], args[1], args[2])),
});

export const compute_xperms = defineCall({
  key: "x",
  group: "Decide",
  summary: "May the source use this ioctl command, or this netlink message type, on the target?",
  params: [
    param.label("source"),
    param.label("target"),
    param.tclass,
    param.choice("permission", "xperm", ["ioctl", "nlmsg"]),
    param.number("command", 0xffffffff, "a number, such as 0x5401"),
  ],
  run(scope, [source, target, tclass, permission, number]): VerdictResult {
    const { policy, booleans } = scope.server;
    const question = { source: source.context, target: target.context, tclass, permission, command: number & 0xffff };
    const { allowed, audited, plain, filtered, listed } = computeXperm(scope.server, question);
    const command = formatCommand(question.command);
    const reasons = reasonsFor(scope, () => [
      `The plain ${permission} permission is ${plain ? "granted" : "denied"}.`,
      filtered
        ? `Extended permission rules apply, and ${listed ? "an" : "no"} allowxperm rule lists ${command}.`
        : "No extended permission rule applies, so the plain permission decides for every command.",
      ...xpermRows(policy, question).map((row) => {
        const rule = policy.avtab.rule(row);
        const off = booleans.enabled[rule.branch] ? "" : ` (off: needs ${formatBranch(policy, rule.branch)})`;
        return withOrigin(policy, rule, formatRule(policy, rule) + off);
      }),
      ...caveats(source, target),
    ]);
    return { kind: "verdict", allowed, audited, reasons };
  },
});

export const validate_transition = defineCall({
  key: "j",
  group: "Decide",
  verb: "validatetrans",
  summary: "Do the validatetrans statements let the task relabel an object from the old context to the new?",
  params: [param.wholeLabel("old"), param.wholeLabel("new"), param.tclass, param.wholeLabel("task")],
  run(scope, [old, next, tclass, task]): VerdictResult {
    const { policy } = scope.server;
    const failed = failedValidatetrans(policy, old.context, next.context, task.context, tclass);
    const reasons = reasonsFor(scope, () => [
      ...(tclass.validatetrans.length ? [] : [`No validatetrans statement guards class ${tclass.name}.`]),
      ...(failed.length ? failed : tclass.validatetrans).map(
        (constraint) =>
          `${failed.length ? "fails" : "holds"}: ${withOrigin(policy, constraint, formatConstraint(policy, tclass, constraint))}`,
      ),
      ...caveats(old, next, task),
    ]);
    return { kind: "verdict", allowed: failed.length === 0, reasons };
  },
});

export const bounded_transition = defineCall({
  key: "t",
  group: "Decide",
  summary: "Is the new domain bounded by the old, so that a thread or a no_new_privs process may enter it?",
  params: [param.label("old"), param.label("new")],
  run({ server: { policy } }, [old, next]): VerdictResult {
    const allowed = isBoundedBy(policy, next.context.type, old.context.type);
    const chain = boundsChain(policy, next.context.type).map((type) => policy.types.nameOf(type));
    const oldName = policy.types.nameOf(old.context.type);
    const links = chain.slice(1, allowed ? chain.indexOf(oldName) + 1 : undefined);
    const reasons = links.map((parent, i) => `typebounds ${parent} ${chain[i]};`);
    if (!allowed) reasons.unshift(`No chain of typebounds leads from ${chain[0]} to ${oldName}.`);
    return { kind: "verdict", allowed, reasons: reasons.length ? reasons : ["The type does not change."] };
  },
});

function describeOrder(policy: Policy, a: Level, b: Level): string {
  const [first, second] = [formatLevel(policy, a), formatLevel(policy, b)];
  const relation = compareLevels(a, b);
  if (relation === "eq") return `${first} equals ${second}`;
  const phrase = { dom: "dominates", domby: "is dominated by", incomp: "is incomparable with" }[relation];
  return `${first} ${phrase} ${second}: ${[...shortfall(policy, a, b), ...shortfall(policy, b, a)].join(", and ")}`;
}

export const mls_dominance = defineCall({
  key: "o",
  group: "Decide",
  summary: "How are two levels or ranges ordered: equal, dominating, dominated or incomparable?",
  params: [param.range("first"), param.range("second")],
  run({ server: { policy } }, [a, b]): DominanceResult {
    const [first, second] = [formatRange(policy, a), formatRange(policy, b)];
    const [firstContainsSecond, secondContainsFirst] = [rangeContains(a, b), rangeContains(b, a)];
    const reasons =
      sameLevel(a.low, a.high) && sameLevel(b.low, b.high)
        ? [describeOrder(policy, a.low, b.low)]
        : [
            `low: ${describeOrder(policy, a.low, b.low)}`,
            `high: ${describeOrder(policy, a.high, b.high)}`,
            `${first} ${firstContainsSecond ? "contains" : "does not contain"} ${second}`,
            `${second} ${secondContainsFirst ? "contains" : "does not contain"} ${first}`,
          ];
    const [low, high] = [compareLevels(a.low, b.low), compareLevels(a.high, b.high)];
    return { kind: "dominance", first, second, low, high, firstContainsSecond, secondContainsFirst, reasons };
  },
});
