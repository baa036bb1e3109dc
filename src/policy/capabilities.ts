import type { BitSet } from "../base/bitset.ts";

/** Policy capabilities, in the kernel's order. */
export const CAPABILITIES = [
  "network_peer_controls",
  "open_perms",
  "extended_socket_class",
  "always_check_network",
  "cgroup_seclabel",
  "nnp_nosuid_transition",
  "genfs_seclabel_symlinks",
  "ioctl_skip_cloexec",
  "userspace_initial_context",
  "netlink_xperm",
  "netif_wildcard",
  "genfs_seclabel_wildcard",
  "functionfs_seclabel",
  "memfd_class",
  "bpf_token_perms",
] as const;

export type Capability = (typeof CAPABILITIES)[number];

export function hasCapability(policy: { readonly capabilities: BitSet }, name: Capability): boolean {
  return policy.capabilities.has(CAPABILITIES.indexOf(name));
}

export function capabilityName(number: number): string {
  return CAPABILITIES[number] ?? `unknown_capability_${number}`;
}
