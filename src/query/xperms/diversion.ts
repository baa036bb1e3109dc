// The ioctl commands and netlink messages for which the kernel checks something other than a list of commands.

import { hasCapability } from "../../policy/capabilities.ts";
import { findPermission } from "../../policy/permissions.ts";
import type { Policy } from "../../policy/policy.ts";
import type { SecurityClass } from "../../policy/symbols.ts";
import { unknownOutcome } from "../explain/unknown.ts";
import { commandNames, describeCommand, type XpermCommand } from "./command.ts";

/** What the kernel checks in place of the ioctl or nlmsg permission. */
export type Diversion =
  | "getattr"
  | "setattr"
  | "sys_tty_config"
  | "fd use"
  | "nothing"
  /** For a netlink message that the kernel has no permission for. */
  | "handle_unknown"
  | NetlinkPermission;

type NetlinkPermission = `nlmsg_${"read" | "write" | "readpriv" | "relay" | "tty_audit" | "getneigh"}`;

const IOCTL_DIVERSIONS: readonly (readonly [Diversion, names: string, whatIsChecked: string])[] = [
  [
    "getattr",
    "FIONREAD FIBMAP FIGETBSZ FS_IOC_GETFLAGS FS_IOC_GETVERSION FS_IOC32_GETFLAGS FS_IOC32_GETVERSION",
    "getattr for it",
  ],
  ["setattr", "FS_IOC_SETFLAGS FS_IOC_SETVERSION FS_IOC32_SETFLAGS FS_IOC32_SETVERSION", "setattr for it"],
  ["fd use", "FIONBIO FIOASYNC", "only 'fd use' for it, and that only if another domain opened the file"],
  ["sys_tty_config", "KDSKBENT KDSKBSENT", "the capability sys_tty_config for it"],
  ["nothing", "FIOCLEX FIONCLEX", "nothing for it, since the policy has ioctl_skip_cloexec"],
];

/** For each class whose messages are checked: patterns of names, of which the first that fits counts. */
const NETLINK_DIVERSIONS: Readonly<Record<string, readonly (readonly [Diversion, RegExp])[]>> = {
  netlink_route_socket: [
    ["handle_unknown", /^RTM_(NEWNEIGHTBL|NEWNDUSEROPT|GETLINKPROP)$/],
    ["nlmsg_read", /^RTM_(GET|DELNSID|NEWSTATS|NEWCACHEREPORT)/],
    ["nlmsg_write", /^RTM_/],
  ],
  netlink_tcpdiag_socket: [
    ["nlmsg_read", /DIAG_/],
    ["nlmsg_write", /^SOCK_DESTROY$/],
  ],
  netlink_xfrm_socket: [
    ["nlmsg_read", /^XFRM_MSG_(GET|REPORT|NEWSADINFO|MAPPING)/],
    ["nlmsg_write", /^XFRM_/],
  ],
  netlink_audit_socket: [
    ["nlmsg_read", /^AUDIT_(GET|SIGNAL_INFO|TTY_GET)/],
    ["nlmsg_readpriv", /^AUDIT_LIST/],
    ["nlmsg_relay", /^AUDIT_USER$/],
    ["nlmsg_tty_audit", /^AUDIT_TTY_SET$/],
    ["nlmsg_write", /^AUDIT_/],
  ],
};

/** Android's kernel keeps hardware addresses from apps behind these. */
const ANDROID_ROUTE_PERMISSIONS: Readonly<Record<string, NetlinkPermission>> = {
  RTM_GETLINK: "nlmsg_readpriv",
  RTM_GETNEIGH: "nlmsg_getneigh",
  RTM_GETNEIGHTBL: "nlmsg_getneigh",
};

/** `to` is missing if the command is checked as itself, but may be a slip for one that is not. */
export interface Diverted {
  readonly to?: Diversion;
  readonly note: string;
}

export function ioctlDiversion(policy: Policy, command: XpermCommand): Diverted | undefined {
  const numbers = commandNames("ioctl");
  // The kernel picks these out by all 32 bits, and people often give only the low 16.
  for (const mask of [-1, 0xffff]) {
    for (const [to, names, checked] of IOCTL_DIVERSIONS) {
      if (to === "nothing" && !hasCapability(policy, "ioctl_skip_cloexec")) continue;
      const name = names.split(" ").find((each) => ((numbers.get(each) as number) & mask) === (command.number | 0));
      const rest = `never reaches the ioctl check; the kernel checks ${checked}.`;
      if (name && mask === -1) return { to, note: `${describeCommand(command)} ${rest}` };
      if (name) return { note: `If you mean ${name}, ask by that name: it ${rest}` };
    }
  }
  return undefined;
}

function netlinkPermission(policy: Policy, tclass: SecurityClass, type: number): Diversion {
  const isUserRecord = (type >= 1100 && type <= 1199) || (type >= 2100 && type <= 2999);
  if (tclass.name === "netlink_audit_socket" && isUserRecord) return "nlmsg_relay";
  const names = [...commandNames("nlmsg")].flatMap(([name, number]) => (number === type ? [name] : []));
  // Android's compiler sets the configuration bits, so a source is known by the permissions alone.
  const onAndroid = tclass.name === "netlink_route_socket" && (policy.androidConfig || policy.origins);
  const special = onAndroid && names.map((name) => ANDROID_ROUTE_PERMISSIONS[name]).find(Boolean);
  if (special && findPermission(tclass, special)) return special;
  const [to] = NETLINK_DIVERSIONS[tclass.name].find(([, pattern]) => names.some((name) => pattern.test(name))) ?? [];
  return to ?? "handle_unknown";
}

function netlinkDiversion(policy: Policy, tclass: SecurityClass, command: XpermCommand): Diverted | undefined {
  if (!Object.hasOwn(NETLINK_DIVERSIONS, tclass.name)) {
    const note = `The kernel does not check the types of the messages on a ${tclass.name}; sending one needs write.`;
    return /^netlink_(\w+_)?socket$/.test(tclass.name) ? { to: "nothing", note } : undefined;
  }
  if (hasCapability(policy, "netlink_xperm")) return undefined;
  const to = netlinkPermission(policy, tclass, command.number);
  const outcome =
    to === "handle_unknown"
      ? `Linux 6.12 has no permission for ${describeCommand(command)}: it ${unknownOutcome(policy)} it, by the policy's handle_unknown`
      : `the kernel checks ${to} for ${describeCommand(command)}`;
  return { to, note: `The policy lacks netlink_xperm, so no list applies, and ${outcome}.` };
}

export function diversionOf(policy: Policy, tclass: SecurityClass, command: XpermCommand): Diverted | undefined {
  return command.permission === "ioctl" ? ioctlDiversion(policy, command) : netlinkDiversion(policy, tclass, command);
}
