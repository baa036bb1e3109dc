// A cure as it is put together, and the fix that people and programs get of it.

import { shortDigest } from "../io/digest.ts";
import { isAdminChange } from "../machine/admin/change.ts";
import {
  type BooleanValues,
  type Change,
  formatChange,
  isStatementChange,
  type StatementChange,
} from "../machine/change.ts";
import { canBeCil, formatCil } from "../machine/module-cil.ts";
import { formatContext } from "../policy/context.ts";
import { isAndroid, type Policy } from "../policy/policy.ts";
import type { Fix, FixKind } from "../query/explain/explanation.ts";
import type { Swap } from "./attempt.ts";
import type { Risk } from "./risks/gain.ts";

/** The order in which an expert would try cures. */
export const Rank = {
  outside: 0,
  restore: 1,
  label: 2,
  port: 3,
  boolean: 4,
  /** One that opens much, but is what the policy has for the case. */
  wideBoolean: 5,
  /** A label or an option that is right only if no boolean was made for the case. */
  lastLabel: 6,
  module: 7,
  sweeping: 8,
  uncompilable: 9,
} as const;

export interface Cure
  extends Pick<Fix, "effect" | "interface" | "neverallow" | "partlyTried" | "edits" | "forbiddenBy" | "relabel"> {
  readonly kind: FixKind;
  readonly rank: number;
  readonly reason: string;
  readonly changes: readonly Change[];
  readonly opens?: number;
  readonly risks?: readonly Risk[];
  readonly swap?: Swap;
  /** Commands that change nothing, such as one that finds the file. */
  readonly looks?: readonly string[];
}

/** `first`, completed by `then`. */
export function joined(first: Cure, then: Cure): Cure {
  return {
    ...then,
    ...first,
    // A boolean or a rule that only completes a label does not hold it back, unless it is one to be wary of.
    rank: then.rank > Rank.module ? then.rank : first.rank,
    reason: `${first.reason} ${then.reason}`,
    changes: [...first.changes, ...then.changes],
    opens: (first.opens ?? 0) + (then.opens ?? 0),
    risks: [...(first.risks ?? []), ...(then.risks ?? [])],
  };
}

/** All of the booleans that the changes set. */
export function switchesOf(changes: readonly Change[]): BooleanValues {
  return Object.fromEntries(
    changes.flatMap((change) => (change.kind === "booleans" ? Object.entries(change.values) : [])),
  );
}

/** Android and Flask have neither semanage nor semodule. */
export function isAdministered(policy: Policy): boolean {
  return !policy.flask && !isAndroid(policy);
}

/** A module replaces any other of its name, so the name follows from what is in it. */
export function moduleName(statements: readonly StatementChange[]): string {
  const [first] = statements;
  const subject = "source" in first ? first.source : "type" in first ? first.type : first.from;
  const isOne = statements.every((each) => !("source" in each) || each.source === subject);
  const digest = shortDigest(6, statements.map(formatChange).join());
  return ["local", ...(isOne ? [subject.replace(/_t$/, "").replace(/\W/g, "_")] : []), digest].join("_");
}

/** The commands that write the statements as a module, and install it. */
export function installing(statements: readonly StatementChange[]): Change[] {
  const file = `${moduleName(statements)}.cil`;
  return [
    ...statements.map((each, i): Change => ({ kind: "module-file", file, text: formatCil(each), appends: i > 0 })),
    { kind: "modules", steps: [{ action: "install", file }] },
  ];
}

export function commandsOf(policy: Policy, { changes, looks = [] }: Pick<Cure, "changes" | "looks">): string[] {
  const statements = changes.filter(isStatementChange);
  if (isAndroid(policy)) return [...looks];
  if (statements.length && !(isAdministered(policy) && statements.every(canBeCil))) return [];
  const commands = changes.filter((change) => change.kind === "booleans" || isAdminChange(change));
  return [...looks, ...[...commands, ...(statements.length ? installing(statements) : [])].map(formatChange)];
}

export function fixOf(policy: Policy, cure: Cure): Fix {
  const { kind, reason, changes, swap, effect, neverallow, partlyTried, edits, forbiddenBy } = cure;
  const switches = switchesOf(changes);
  return {
    kind,
    reason,
    commands: commandsOf(policy, cure),
    opens: cure.opens ?? 0,
    risks: [...new Set(cure.risks?.map(({ text }) => text))],
    dangerous: cure.risks?.some(({ danger }) => danger === "power") || undefined,
    changes,
    relabel: swap ? formatContext(policy, swap.to) : cure.relabel,
    booleans: Object.keys(switches).length ? switches : undefined,
    effect,
    rules: changes.filter(isStatementChange).map(formatChange),
    edits,
    forbiddenBy,
    interface: cure.interface,
    neverallow,
    partlyTried,
  };
}
