// One rule, as the records that call for it add to it. Nothing in it grows with their number.

import { BitSet } from "../../base/bitset.ts";
import { type Edit, mergedEdits } from "../../machine/android/edits.ts";
import type { StatementChange } from "../../machine/change.ts";
import type { XpermPermission } from "../../policy/xperms.ts";
import { type RecordFields, readFields } from "../../query/audit/record.ts";
import type { RawRecord } from "../../query/audit/split.ts";
import type { Cause, Fix } from "../../query/explain/explanation.ts";
import type { AccessNeed, Need } from "./needs.ts";
import type { Verdict } from "./verdict.ts";

export type Cure = Pick<Fix, "kind" | "reason" | "commands" | "risks" | "edits" | "forbiddenBy">;

export interface Sample {
  /** Named only if there are several logs. */
  readonly file?: string;
  readonly line: number;
  readonly text: string;
  readonly fields: RecordFields;
}

/** What is known of a statement beside its names. */
export interface Remarks {
  /** How many records call for it, and the first few. */
  readonly count: number;
  readonly samples: readonly Sample[];
  /** What the policy lacks, such as `type shop_t`. */
  readonly lacking: readonly string[];
  /** The first few distinct fixes that an expert would try before a rule. */
  readonly cures: readonly Cure[];
  readonly hasMoreCures: boolean;
  readonly risks: readonly string[];
  /** The further statements without which the access still fails. */
  readonly alsoNeeds: readonly StatementChange[];
  /** The neverallow that it breaks. */
  readonly neverallow?: Fix["neverallow"];
  /** On Android: the lines that an expert writes in its place, and whether one of them calls a macro. */
  readonly written?: { readonly edits: readonly Edit[]; readonly hasCall: boolean };
}

export interface AllowRule extends Remarks {
  readonly source: string;
  readonly target: string;
  readonly class: string;
  readonly permissions: readonly string[];
  readonly verdict: Verdict;
  /** Every layer that refuses one of its records. */
  readonly causes: readonly Cause[];
  /** The booleans that each allow all of its records. If there is none, `someBooleans` has those that allow some. */
  readonly booleans: readonly string[];
  readonly someBooleans: readonly string[];
  readonly constraints: readonly string[];
  /** The commands that its records name. `narrows` says that listing them takes the others away. */
  readonly xperms: readonly {
    readonly permission: XpermPermission;
    readonly commands: readonly number[];
    readonly narrows: boolean;
  }[];
  /** Why the target's label may be at fault. */
  readonly mislabelled?: string;
  /** Whether a context was not valid, so that only its type was judged. */
  readonly typesOnly: boolean;
  /** On Android: the file of the policy's source that it belongs in. */
  readonly file?: string;
  /** The interface that is called in its place. */
  readonly interface?: string;
}

export interface RoleType extends Remarks {
  readonly role: string;
  readonly type: string;
  /** Whether the role has the type already. */
  readonly present: boolean;
}

const MAX_SAMPLES = 3;
const MAX_SAMPLE_LENGTH = 1000;
const MAX_CURES = 3;
const MAX_REMARKS = 12;

/** The first few values that differ. */
class Distinct<T> {
  private readonly seen = new Map<string, T>();
  hasMore = false;

  constructor(private readonly max = MAX_REMARKS) {}

  add(values: readonly T[], keyOf: (value: T) => unknown = (value) => value): void {
    for (const value of values) {
      const key = JSON.stringify(keyOf(value));
      if (this.seen.has(key)) continue;
      if (this.seen.size < this.max) this.seen.set(key, value);
      else this.hasMore = true;
    }
  }

  get values(): T[] {
    return [...this.seen.values()];
  }
}

/** The statements of a module fix, other than those that are written for the need itself. */
function furtherStatements({ changes, edits }: Fix, need: Need): StatementChange[] {
  return changes.flatMap((change): StatementChange[] => {
    if (change.kind === "typeattribute" || change.kind === "role-allow") return [change];
    // Android's fixes have whole sets of permissions, which go beyond what is needed.
    if (change.kind !== "allow" || need.kind !== "access" || edits) return [];
    const [source, target] = [need.explanation?.source, need.explanation?.target].map(
      (label = "") => label.split(":")[2] ?? label,
    );
    const isSame = change.source === source && change.target === target && change.class === need.class;
    const permissions = change.permissions.filter((name) => !isSame || !need.permissions.includes(name));
    return permissions.length ? [{ ...change, permissions }] : [];
  });
}

export class Draft {
  private count = 0;
  private readonly samples: Sample[] = [];
  private readonly lacking = new Distinct<string>();
  private readonly cures = new Distinct<Cure>(MAX_CURES);
  private readonly risks = new Distinct<string>();
  private readonly alsoNeeds = new Distinct<StatementChange>();
  private neverallow?: Fix["neverallow"];
  private readonly edits = new Distinct<Edit>();
  private hasCall = false;

  /** Takes in what a record calls for. Its repeats need only be counted. */
  learn(need: Need): void {
    const fixes = need.kind === "access" ? (need.explanation?.fixes ?? []) : need.fixes;
    const [first] = fixes;
    if (first && first.kind !== "module") {
      const { kind, reason, commands, risks, edits, forbiddenBy } = first;
      this.cures.add([{ kind, reason, commands, risks, edits, forbiddenBy }], () =>
        commands.length ? commands : reason,
      );
    }
    const byRule = fixes.find(({ kind, relabel }) => kind === "module" && !relabel);
    this.lacking.add(need.lacking);
    this.risks.add(byRule?.risks ?? []);
    this.edits.add(byRule?.edits ?? []);
    this.hasCall ||= byRule?.edits !== undefined && byRule.interface !== undefined;
    this.alsoNeeds.add(byRule ? furtherStatements(byRule, need) : []);
    this.neverallow ??= byRule?.neverallow ?? fixes.find(({ forbiddenBy }) => forbiddenBy)?.forbiddenBy;
  }

  countRecord({ line, text }: RawRecord, file?: string): void {
    if (this.count++ >= MAX_SAMPLES) return;
    const shown = text.slice(0, MAX_SAMPLE_LENGTH).replaceAll("\n", " ").trimEnd();
    // A copy, so that the rule does not keep the chunk that the record came in.
    this.samples.push(structuredClone({ file, line, text: shown, fields: readFields(shown) }));
  }

  remarks(): Remarks {
    return {
      count: this.count,
      samples: this.samples,
      lacking: this.lacking.values,
      cures: this.cures.values,
      hasMoreCures: this.cures.hasMore,
      risks: this.risks.values,
      alsoNeeds: this.alsoNeeds.values,
      neverallow: this.neverallow,
      written: this.edits.values.length ? { edits: mergedEdits(this.edits.values), hasCall: this.hasCall } : undefined,
    };
  }
}

export class RuleDraft extends Draft {
  private readonly key: Pick<AllowRule, "source" | "target" | "class" | "verdict">;
  private readonly permissions = new Set<string>();
  private readonly causes = new Set<Cause>();
  private booleans: readonly string[];
  private readonly someBooleans = new Set<string>();
  private readonly constraints = new Distinct<string>();
  private readonly xperms = new Map<XpermPermission, { commands: BitSet; narrows: boolean }>();
  private mislabelled?: string;
  private typesOnly = false;

  constructor({ source, target, class: tclass, verdict, booleans }: AccessNeed) {
    super();
    this.key = { source, target, class: tclass, verdict };
    this.booleans = booleans;
  }

  override learn(need: AccessNeed): void {
    super.learn(need);
    const { command, explanation } = need;
    for (const name of need.permissions) this.permissions.add(name);
    for (const name of need.booleans) this.someBooleans.add(name);
    this.booleans = this.booleans.filter((name) => need.booleans.includes(name));
    this.mislabelled ??= explanation?.mislabelled;
    this.typesOnly ||= explanation?.typesOnly ?? false;
    for (const { causes, constraints } of explanation?.permissions ?? []) {
      for (const cause of causes) this.causes.add(cause);
      this.constraints.add(constraints.map(({ statement }) => statement));
    }
    const judged = explanation?.permissions.find(({ name }) => name === command?.permission);
    // Older compilers know no lists of netlink messages, so one is written only where the policy has one.
    if (!command || (command.permission === "nlmsg" && !judged?.xperm?.filtered)) return;
    const list = this.xperms.get(command.permission) ?? { commands: new BitSet(), narrows: false };
    list.commands.add(command.number);
    list.narrows ||= Boolean(judged?.rules.length && judged.xperm?.filtered === false);
    this.xperms.set(command.permission, list);
  }

  rule(): AllowRule {
    return {
      ...this.key,
      permissions: [...this.permissions].sort(),
      causes: [...this.causes],
      booleans: this.booleans,
      someBooleans: this.booleans.length ? [] : [...this.someBooleans].sort(),
      constraints: this.constraints.values,
      xperms: Array.from(this.xperms, ([permission, { commands, narrows }]) => ({
        permission,
        commands: commands.toArray(),
        narrows,
      })),
      mislabelled: this.mislabelled,
      typesOnly: this.typesOnly,
      ...this.remarks(),
    };
  }
}
