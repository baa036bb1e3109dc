import { Kind, type Rule } from "../policy/avtab.ts";
import type { Context } from "../policy/context.ts";
import type { Policy } from "../policy/policy.ts";
import type { FilenameTransition, RangeTransition, RoleTransition } from "../policy/rules.ts";
import type { DefaultRange, SecurityClass, Side } from "../policy/symbols.ts";

/** A new object or process, a member of a polyinstantiated object, or a relabelled object. */
export type LabelKind = "type_transition" | "type_member" | "type_change";

export interface LabelQuestion {
  readonly kind: LabelKind;
  readonly source: Context;
  readonly target: Context;
  readonly tclass: SecurityClass;
  /** The new object's last path component. */
  readonly name?: string;
}

/** A computed context, which may be invalid, and where each part came from. A rule, where there is one, overrides its side. */
export interface NewLabel {
  readonly context: Context;
  readonly userFrom: Side;
  readonly roleFrom: Side | "object_r";
  readonly typeFrom: Side;
  readonly rangeFrom: DefaultRange;
  readonly typeRule?: Rule;
  readonly filenameRule?: FilenameTransition;
  readonly roleRule?: RoleTransition;
  readonly rangeRule?: RangeTransition;
  /** In Flask: why the computed context was given up for the source's or the target's own. */
  readonly fallback?: string;
}

/** The rules of that kind for exactly these types, on or off: type rules do not go through attributes. */
export function typeRules(policy: Policy, { kind, source, target, tclass }: LabelQuestion): Rule[] {
  const { avtab } = policy;
  const rows = avtab.match([source.type], [target.type], tclass.value);
  return rows.filter((row) => avtab.kind[row] === Kind[kind]).map((row) => avtab.rule(row));
}
