import { SsimError } from "../base/errors.ts";
import { groupBy, memo } from "../base/memo.ts";
import { bareType, isBare } from "../policy/context.ts";
import { formatRange, type Range, singleLevel } from "../policy/level.ts";
import type { Policy } from "../policy/policy.ts";
import type { FilenameTransition, RangeTransition, RoleTransition } from "../policy/rules.ts";
import { type DefaultRange, OBJECT_R } from "../policy/symbols.ts";
import type { ActivePolicy } from "./conditional.ts";
import { computeFlaskLabel } from "./flask.ts";
import { overlap } from "./mls.ts";
import { type LabelQuestion, type NewLabel, typeRules } from "./new-label.ts";
import { SOCKET_CLASSES } from "./socket-classes.ts";

const byName = memo((rules: readonly FilenameTransition[]) => groupBy(rules, ({ name }) => name));
const rolesByTarget = memo((rules: readonly RoleTransition[]) => groupBy(rules, ({ target }) => target));
const rangesByTarget = memo((rules: readonly RangeTransition[]) => groupBy(rules, ({ target }) => target));

function pickRange(policy: Policy, from: DefaultRange, source: Range, target: Range): Range {
  if (from === "glblub") {
    const shared = overlap(source, target);
    if (shared) return shared;
    const [a, b] = [source, target].map((range) => formatRange(policy, range));
    throw new SsimError(`the class's default_range is glblub, but ${a} and ${b} share no sensitivity`);
  }
  const range = from.startsWith("source") ? source : target;
  if (from.endsWith("low-high")) return range;
  return singleLevel(from.endsWith("low") ? range.low : range.high);
}

/** transition_sid, member_sid and change_sid. If either context is a bare type, so is the result. */
export function computeLabel({ policy, booleans }: ActivePolicy, question: LabelQuestion): NewLabel {
  if (policy.flask) return computeFlaskLabel({ policy, booleans }, question);
  const { kind, source, target, tclass, name } = question;
  const { defaults } = tclass;
  const creates = kind === "type_transition";
  const likeProcess = tclass.name === "process" || SOCKET_CLASSES.has(tclass.name);

  const userFrom = kind === "type_member" ? "target" : (defaults.user ?? "source");
  const roleFrom = defaults.role ?? (likeProcess ? "source" : "object_r");
  const typeFrom = defaults.type ?? (likeProcess ? "source" : "target");
  const inherited = likeProcess && kind !== "type_member" ? "source low-high" : "source low";
  const rangeFrom = (creates && defaults.range) || inherited;

  const typeRule = typeRules(policy, question).find(({ branch }) => booleans.enabled[branch]);
  const filenameRule = (name === undefined ? undefined : byName(policy.filenameTransitions).get(name))?.find(
    (rule) => rule.source === source.type && rule.target === target.type && rule.tclass === tclass.value,
  );
  const type = filenameRule?.newType ?? typeRule?.data ?? question[typeFrom].type;
  const origins = { userFrom, roleFrom, typeFrom, rangeFrom, typeRule, filenameRule } as const;
  if (isBare(source) || isBare(target)) return { context: bareType(type), ...origins };

  const roleRule = (creates ? rolesByTarget(policy.roleTransitions).get(target.type) : undefined)?.find(
    (rule) => rule.role === source.role && rule.tclass === tclass.value,
  );
  const rangeRule = (
    creates && policy.mls ? rangesByTarget(policy.rangeTransitions).get(target.type) : undefined
  )?.find((rule) => rule.source === source.type && rule.tclass === tclass.value);
  const context = {
    user: question[userFrom].user,
    role: roleRule?.newRole ?? (roleFrom === "object_r" ? OBJECT_R : question[roleFrom].role),
    type,
    range: policy.mls ? (rangeRule?.range ?? pickRange(policy, rangeFrom, source.range, target.range)) : source.range,
  };
  return { context, ...origins, roleRule, rangeRule };
}
