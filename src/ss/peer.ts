import type { Context } from "../policy/context.ts";
import { sameRange } from "../policy/level.ts";
import type { Policy } from "../policy/policy.ts";

/** What a packet arrives with. */
export interface PacketLabels<T> {
  readonly netlabel?: T;
  /** Whether NetLabel's label is the one configured for unlabeled traffic, and did not come with the packet. */
  readonly isFallback?: boolean;
  readonly ipsec?: T;
}

export type PeerLabel<T> =
  | { readonly kind: "netlabel-only" | "ipsec-only" | "fallback" | "same-range"; readonly label: T }
  | { readonly kind: "different-ranges"; readonly netlabel: T; readonly ipsec: T }
  | { readonly kind: "no-label" | "no-mls" };

/** net_peersid_resolve: the one label that stands for a packet's sender. */
export function resolvePeer<T extends { readonly context: Context }>(
  policy: Policy,
  { netlabel, isFallback, ipsec }: PacketLabels<T>,
): PeerLabel<T> {
  if (!ipsec) return netlabel ? { kind: "netlabel-only", label: netlabel } : { kind: "no-label" };
  if (!netlabel) return { kind: "ipsec-only", label: ipsec };
  if (isFallback) return { kind: "fallback", label: ipsec };
  if (!policy.mls) return { kind: "no-mls" };
  return sameRange(netlabel.context.range, ipsec.context.range)
    ? { kind: "same-range", label: ipsec }
    : { kind: "different-ranges", netlabel, ipsec };
}
