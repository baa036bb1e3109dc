import { BitSet } from "../base/bitset.ts";

export type XpermPermission = "ioctl" | "nlmsg";

/** A command's high byte is its driver and its low byte its function. */
export interface XpermSet {
  readonly permission: XpermPermission;
  /** The driver whose functions `bits` lists; without one, `bits` lists whole drivers. */
  readonly driver?: number;
  readonly bits: BitSet;
}

export function listsCommand({ driver, bits }: XpermSet, command: number): boolean {
  const high = (command >>> 8) & 0xff;
  return driver === undefined ? bits.has(high) : driver === high && bits.has(command & 0xff);
}

/** The 16-bit commands in a set. */
export function commandsOf({ driver, bits }: XpermSet): BitSet {
  const commands = new BitSet();
  for (const [first, last] of bits.runs()) {
    if (driver === undefined) commands.addRange(first << 8, (last << 8) | 0xff);
    else commands.addRange((driver << 8) | first, (driver << 8) | last);
  }
  return commands;
}

export function formatCommand(command: number): string {
  return `0x${command.toString(16).padStart(4, "0")}`;
}

/** As `0x5401-0x5404`, a run at a time. */
export function formatCommands(commands: BitSet): string[] {
  return commands.runs().map(([first, last]) => formatCommand(first) + (last > first ? `-${formatCommand(last)}` : ""));
}
