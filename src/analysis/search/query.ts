export const RULE_KINDS = [
  "allow",
  "allowxperm",
  "auditallow",
  "auditallowxperm",
  "dontaudit",
  "dontauditxperm",
  "neverallow",
  "neverallowxperm",
  "type_transition",
  "type_change",
  "type_member",
  "role_allow",
  "role_transition",
  "range_transition",
] as const;

export type RuleKind = (typeof RULE_KINDS)[number];

/** A name, or a pattern for names. */
export type NameMatch = string | RegExp;

/** Which rules to find. A criterion that is left out selects everything. */
export interface SearchQuery {
  readonly kinds: readonly RuleKind[];
  /** A type, an attribute or a role. */
  readonly source?: NameMatch;
  readonly target?: NameMatch;
  /** Whether the rule must name the source itself, and not reach it through an attribute. */
  readonly directSource?: boolean;
  readonly directTarget?: boolean;
  /** Any of these. */
  readonly classes?: readonly string[] | RegExp;
  readonly permissions?: readonly string[];
  /** Whether a rule needs any of the permissions (the default), all of them, or exactly those. */
  readonly permissionMatch?: "any" | "all" | "exact";
  /** Commands and runs of them in hexadecimal, such as `0x8910-0x8914`. */
  readonly commands?: readonly string[];
  readonly exactCommands?: boolean;
  /** The new type, role or range. */
  readonly default?: NameMatch;
  /** Any of these in the rule's condition. */
  readonly booleans?: readonly string[] | RegExp;
  readonly exactBooleans?: boolean;
  /** Adds the source lines that each rule comes from. */
  readonly origins?: boolean;
}
