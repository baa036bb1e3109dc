// What calls answer. These are plain data: `--json` prints them and the library returns them as they are.

import type { LiveVerdict } from "../live.ts";

export interface SidContext {
  /** null for a bare type. */
  readonly sid: number | null;
  readonly context: string;
}

interface Explained {
  /** How the answer came about, a sentence or a policy statement each. */
  readonly reasons: readonly string[];
  /** Only with `@live`. */
  readonly live?: LiveVerdict;
}

export interface DecisionResult extends Explained {
  readonly kind: "decision";
  readonly source: SidContext;
  readonly target: SidContext;
  readonly class: string;
  readonly allowed: readonly string[];
  readonly denied: readonly string[];
  readonly auditallow: readonly string[];
  readonly dontaudit: readonly string[];
  /** Only for a Flask policy. */
  readonly notify?: readonly string[];
  readonly permissive: boolean;
  readonly seqno: number;
}

export interface LabelResult extends SidContext, Explained {
  readonly kind: "label";
  /** For an interface, its packets' label; for a file system, its files'. */
  readonly second?: SidContext & { readonly of: "packets" | "files" };
  /** For fs_use: how the file system's files get their labels. */
  readonly behavior?: string;
}

/** A context, given or computed, that the policy does not permit. */
export interface InvalidResult extends Explained {
  readonly kind: "invalid";
  readonly context: string;
}

export interface LabelsResult extends Explained {
  readonly kind: "labels";
  readonly labels: readonly SidContext[];
}

export interface VerdictResult extends Explained {
  readonly kind: "verdict";
  readonly allowed: boolean;
  /** Only where the kernel may log the outcome. */
  readonly audited?: boolean;
}

export interface DominanceResult extends Explained {
  readonly kind: "dominance";
  readonly first: string;
  readonly second: string;
  /** The first low level against the second. */
  readonly low: "eq" | "dom" | "domby" | "incomp";
  readonly high: "eq" | "dom" | "domby" | "incomp";
  readonly firstContainsSecond: boolean;
  readonly secondContainsFirst: boolean;
}

export type Cell = string | number | boolean;

export interface TableResult extends Explained {
  readonly kind: "table";
  readonly columns: readonly string[];
  readonly rows: readonly Readonly<Record<string, Cell>>[];
}

export interface BooleanResult extends Explained {
  readonly kind: "boolean";
  readonly name: string;
  readonly value: boolean;
  readonly previous: boolean;
  readonly seqno: number;
}

export interface LoadResult extends Explained {
  readonly kind: "load";
  readonly policy: string;
  readonly seqno: number;
  readonly invalidated: readonly (SidContext & { readonly reason: string })[];
  readonly restored: readonly SidContext[];
}

/** What each call answers. */
export interface CallResults {
  compute_av: DecisionResult;
  compute_xperms: VerdictResult;
  validate_transition: VerdictResult;
  bounded_transition: VerdictResult;
  mls_dominance: DominanceResult;
  transition_sid: LabelResult | InvalidResult;
  member_sid: LabelResult | InvalidResult;
  change_sid: LabelResult | InvalidResult;
  get_user_sids: LabelsResult;
  sid_mls_copy: LabelResult | InvalidResult;
  net_peersid_resolve: LabelResult | LabelsResult | VerdictResult;
  sid_to_context: LabelResult | InvalidResult;
  context_to_sid: LabelResult | InvalidResult;
  list_sids: TableResult;
  port_sid: LabelResult;
  netif_sid: LabelResult;
  node_sid: LabelResult;
  fs_sid: LabelResult;
  fs_use: LabelResult;
  genfs_sid: LabelResult;
  ibpkey_sid: LabelResult;
  ibendport_sid: LabelResult;
  list_booleans: TableResult;
  set_boolean: BooleanResult;
  list_conditionals: TableResult;
  list_constraints: TableResult;
  list_validatetrans: TableResult;
  list_capabilities: TableResult;
  equivalent_types: TableResult;
  avc_stats: TableResult;
  load_policy: LoadResult;
}

export type CallName = keyof CallResults;
export type CallResult = CallResults[CallName];
