import type { Context } from "./context.ts";

/** The kernel knows initial SIDs by number alone, from 1, whatever a policy calls them. */
export const INITIAL_SIDS: readonly string[] = `kernel security unlabeled fs file file_labels init any_socket port netif
  netmsg node igmp_packet icmp_socket tcp_socket sysctl_modprobe sysctl sysctl_fs sysctl_kernel sysctl_net
  sysctl_net_unix sysctl_vm sysctl_dev kmod policy scmp_packet devnull`.split(/\s+/);

export interface InitialSid {
  readonly sid: number;
  readonly name: string;
  readonly context?: Context;
}
