// A decision with all of its reasons, as plain data: `--json` prints it, the library returns it, and reports draw it.

import type { Edit } from "../../machine/android/edits.ts";
import type { BooleanValues, Change } from "../../machine/change.ts";
import type { Origin } from "../../policy/origin.ts";

import type { LiveVerdict } from "../live.ts";

export const CAUSES = ["te", "boolean", "mls", "constraint", "role", "bounds", "xperm"] as const;
export type Cause = (typeof CAUSES)[number];

export interface CitedRule {
  /** The whole statement. */
  readonly rule: string;
  readonly kind: string;
  readonly source: string;
  readonly target: string;
  readonly class: string;
  readonly permissions: readonly string[];
  /** For an extended permission rule: its commands, a run at a time. */
  readonly commands?: readonly string[];
  /** The attributes through which it reaches the source and the target. */
  readonly via: readonly { readonly type: string; readonly attribute: string }[];
  /** What must be true for it to apply. */
  readonly condition?: string;
  readonly origin?: Origin;
}

export type EvaluatedExpression =
  | {
      readonly holds: boolean;
      readonly term: string;
      readonly values: string;
      /** Whether the term is open only to the types that it lists. */
      readonly listsTypes: boolean;
    }
  | {
      readonly holds: boolean;
      readonly operator: "and" | "or" | "not";
      readonly operands: readonly EvaluatedExpression[];
    };

export interface FailedConstraint {
  readonly cause: "mls" | "constraint";
  readonly statement: string;
  readonly keyword: string;
  readonly class: string;
  /** None for a validatetrans statement. */
  readonly permissions: readonly string[];
  readonly origin?: Origin;
  readonly expression: EvaluatedExpression;
  /** Why it fails and what would exempt the access, in plain words. */
  readonly reasons: readonly string[];
  /** The one among the reasons that names exempting attributes. */
  readonly exemption?: string;
}

export interface XpermDetail {
  /** The 16 bits that count. */
  readonly command: number;
  readonly name?: string;
  /** Whether extended permission rules apply at all. */
  readonly filtered: boolean;
  readonly listed: boolean;
  /** The rules that list the command or, if none that is on does, those that make the permission a list. */
  readonly rules: readonly CitedRule[];
}

export interface PermissionExplanation {
  readonly name: string;
  readonly allowed: boolean;
  /** Whether the kernel would log this outcome. */
  readonly audited: boolean;
  /** Every layer that refuses. */
  readonly causes: readonly Cause[];
  /** The smallest sets of changes that each turn a granting rule on. */
  readonly booleans: readonly BooleanValues[];
  /** The allow rules that are on. */
  readonly rules: readonly CitedRule[];
  /** The allow rules that are off, where none is on. */
  readonly disabledRules: readonly CitedRule[];
  /** For a denial, the dontaudit rules that hide it; for a grant, the auditallow rules that log it. */
  readonly auditRules: readonly CitedRule[];
  readonly constraints: readonly FailedConstraint[];
  readonly role?: { readonly from: string; readonly to: string };
  /** The question put for the source's parent, and the parent's own denial. */
  readonly bounds?: { readonly source: string; readonly target: string; readonly denial: PermissionExplanation };
  readonly xperm?: XpermDetail;
  /** What the kernel checks in place of this permission. The other fields then speak of that check. */
  readonly instead?: string;
}

/** What else a change of booleans does. */
export interface BooleanEffect {
  readonly opens: number;
  readonly closes: number;
  /** A few of the allow rules that it switches on, as `source target:class`. */
  readonly examples: readonly string[];
}

/** `other` is a cure that is not in the policy, such as a file's modes or a container's option. */
export type FixKind = "label" | "port" | "boolean" | "module" | "other";

/** Changes that together grant the denied permissions. Each fix has been applied, and the question asked again. */
export interface Fix {
  readonly kind: FixKind;
  /** What it does and why, in a sentence or two. */
  readonly reason: string;
  /** The shell lines that apply it on a real machine. */
  readonly commands: readonly string[];
  /** How many triples of a source, a target and a class gain a permission, with attributes expanded to types. */
  readonly opens: number;
  /** A sentence for each danger. */
  readonly risks: readonly string[];
  /** Set where a risk is that of the access itself, however narrowly it is granted. */
  readonly dangerous?: true;
  readonly changes: readonly Change[];
  /** A context for the target, or for a process in the wrong domain, that no change of the simulated machine gives it. */
  readonly relabel?: string;
  /** The booleans among the changes. */
  readonly booleans?: BooleanValues;
  readonly effect?: BooleanEffect;
  /** The other changes, printed as statements. */
  readonly rules: readonly string[];
  /** On Android, which has no commands for it: the lines to add to the policy's source, by file. */
  readonly edits?: readonly Edit[];
  /** On Android: the neverallow that leaves no rule to offer. Such a fix has no changes. */
  readonly forbiddenBy?: { readonly rule: string; readonly origin?: Origin };
  /** Where interfaces are at hand: a call that grants those statements, and little else. */
  readonly interface?: string;
  /** Set where the policy was too large to link again, so that only its rules and constraints were tried. */
  readonly partlyTried?: true;
  /** A neverallow that those statements would break, so that they would not compile. */
  readonly neverallow?: { readonly rule: string; readonly origin?: Origin };
}

export interface Explanation {
  readonly source: string;
  readonly target: string;
  readonly class: string;
  readonly allowed: boolean;
  readonly permissive: boolean;
  /** Whether a bare type was given, so that constraints and roles are left out. */
  readonly typesOnly: boolean;
  /** Why the target's label, rather than the policy, may be at fault. */
  readonly mislabelled?: string;
  /** For a path: which folders above it may not be searched. The verdict is on the one access all the same. */
  readonly blocked?: string;
  readonly permissions: readonly PermissionExplanation[];
  readonly fixes: readonly Fix[];
  readonly notes: readonly string[];
  /** Only with `@live`. */
  readonly live?: LiveVerdict;
}
