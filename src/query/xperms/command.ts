// ioctl commands and netlink message types, by name or number.

import { parseNumber } from "../../base/parse.ts";
import { unknownName } from "../../base/suggest.ts";
import { hasCapability } from "../../policy/capabilities.ts";
import type { Policy } from "../../policy/policy.ts";
import { formatCommand, type XpermPermission } from "../../policy/xperms.ts";
import { IOCTL_NUMBERS, NLMSG_NUMBERS } from "./numbers.ts";

export interface XpermCommand {
  readonly permission: XpermPermission;
  /** All 32 bits, where they are known. */
  readonly number: number;
  readonly name?: string;
}

const tables: Partial<Record<XpermPermission, Map<string, number>>> = {};

export function commandNames(permission: XpermPermission): ReadonlyMap<string, number> {
  const pairs = (): RegExpExecArray[] => [
    ...(permission === "ioctl" ? IOCTL_NUMBERS : NLMSG_NUMBERS).matchAll(/(\w+)=(\w+)/g),
  ];
  tables[permission] ??= new Map(pairs().map(([, name, hex]) => [name, Number.parseInt(hex, 16)]));
  return tables[permission];
}

export function parseCommand(permission: XpermPermission, text: string): XpermCommand {
  const what = permission === "ioctl" ? "ioctl command" : "netlink message type";
  const names = commandNames(permission);
  if (/^\d/.test(text)) {
    const number = parseNumber(text, `the ${what}`, permission === "ioctl" ? 0xffffffff : 0xffff);
    // Netlink families number their messages independently, so there a number has no one name.
    const name = permission === "ioctl" ? [...names].find(([, known]) => known === number)?.[0] : undefined;
    return { permission, number, name };
  }
  const name = text.toUpperCase();
  const number = names.get(name);
  if (number !== undefined) return { permission, number, name };
  throw unknownName(`unknown ${what} '${text}'`, name, names.keys(), "give its number");
}

/** `TCGETS (0x5401)` */
export function describeCommand({ name, number }: XpermCommand): string {
  return name ? `${name} (${formatCommand(number & 0xffff)})` : formatCommand(number & 0xffff);
}

/** What the kernel checks for a command that never reaches the ioctl permission. */
export type Diversion = "getattr" | "setattr" | "sys_tty_config" | "fd use" | "nothing";

const DIVERSIONS: readonly (readonly [Diversion, string])[] = [
  ["getattr", "FIONREAD FIBMAP FIGETBSZ FS_IOC_GETFLAGS FS_IOC_GETVERSION FS_IOC32_GETFLAGS FS_IOC32_GETVERSION"],
  ["setattr", "FS_IOC_SETFLAGS FS_IOC_SETVERSION FS_IOC32_SETFLAGS FS_IOC32_SETVERSION"],
  ["fd use", "FIONBIO FIOASYNC"],
  ["sys_tty_config", "KDSKBENT KDSKBSENT"],
  ["nothing", "FIOCLEX FIONCLEX"],
];

/** The kernel picks these out by all 32 bits; with `mask` 0xffff, finds one that the command could be short for. */
export function diversionOf(
  policy: Policy,
  command: XpermCommand,
  mask = -1,
): { name: string; to: Diversion } | undefined {
  if (command.permission !== "ioctl") return undefined;
  const numbers = commandNames("ioctl");
  for (const [to, names] of DIVERSIONS) {
    if (to === "nothing" && !hasCapability(policy, "ioctl_skip_cloexec")) continue;
    const name = names.split(" ").find((each) => ((numbers.get(each) as number) & mask) === (command.number | 0));
    if (name) return { name, to };
  }
  return undefined;
}
