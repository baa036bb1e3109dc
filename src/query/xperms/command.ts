// ioctl commands and netlink message types, by name or number.

import { once } from "../../base/memo.ts";
import { parseNumber } from "../../base/parse.ts";
import { unknownName } from "../../base/suggest.ts";
import { formatCommand, type XpermPermission } from "../../policy/xperms.ts";
import { IOCTL_NUMBERS, NLMSG_NUMBERS } from "./numbers.ts";
import { RARE_IOCTL_NUMBERS } from "./rare-numbers.ts";

export interface XpermCommand {
  readonly permission: XpermPermission;
  /** All 32 bits, where they are known. */
  readonly number: number;
  readonly name?: string;
}

function table(numbers: string): () => ReadonlyMap<string, number> {
  return once(
    () => new Map([...numbers.matchAll(/(\w+)=(\w+)/g)].map(([, name, hex]) => [name, Number.parseInt(hex, 16)])),
  );
}

const [ioctls, rareIoctls, nlmsgs] = [IOCTL_NUMBERS, RARE_IOCTL_NUMBERS, NLMSG_NUMBERS].map(table);

export function commandNames(permission: XpermPermission): ReadonlyMap<string, number> {
  return permission === "ioctl" ? ioctls() : nlmsgs();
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
  const known = names.has(name) || permission !== "ioctl" ? names : new Map([...names, ...rareIoctls()]);
  const number = known.get(name);
  if (number !== undefined) return { permission, number, name };
  throw unknownName(`unknown ${what} '${text}'`, name, known.keys(), "give its number");
}

/** `TCGETS (0x5401)` */
export function describeCommand({ name, number }: XpermCommand): string {
  return name ? `${name} (${formatCommand(number & 0xffff)})` : formatCommand(number & 0xffff);
}
