import ipaddr from "ipaddr.js";
import { SsimError } from "../base/errors.ts";

/** 4 or 16 bytes, in network order. */
export type Address = readonly number[];

export function parseAddress(text: string): Address {
  if (ipaddr.IPv4.isValidFourPartDecimal(text)) return ipaddr.IPv4.parse(text).toByteArray();
  // The library would read `::1.2.3.4` as `::ffff:1.2.3.4`, so the dotted part is turned into hex first.
  const hex = text.replace(/(?<=:)\d+\.\d+\.\d+\.\d+$/, (dotted) => {
    if (!ipaddr.IPv4.isValidFourPartDecimal(dotted)) return "?";
    const [a, b, c, d] = ipaddr.IPv4.parse(dotted).octets;
    return `${(a * 256 + b).toString(16)}:${(c * 256 + d).toString(16)}`;
  });
  if (!hex.includes("%") && ipaddr.IPv6.isValid(hex)) return ipaddr.IPv6.parse(hex).toByteArray();
  throw new SsimError(`'${text}' is not an IPv4 or IPv6 address`, { subject: text });
}

export function formatAddress(address: Address): string {
  const parsed = ipaddr.fromByteArray([...address]);
  return parsed instanceof ipaddr.IPv6 ? parsed.toRFC5952String() : parsed.toString();
}

/** An InfiniBand subnet prefix: an IPv6 address of which the first 8 bytes count. */
export function parseSubnetPrefix(text: string): Address {
  const address = parseAddress(text);
  if (address.length !== 16) throw new SsimError(`a subnet prefix is written as an IPv6 address, such as fe80::`);
  return address.map((byte, i) => (i < 8 ? byte : 0));
}

export const PROTOCOLS: ReadonlyMap<string, number> = new Map([
  ["tcp", 6],
  ["udp", 17],
  ["dccp", 33],
  ["sctp", 132],
]);

export function protocolName(protocol: number): string {
  return [...PROTOCOLS].find(([, number]) => number === protocol)?.[0] ?? String(protocol);
}

/** The mask for a prefix of so many bits. */
export function prefixMask(bytes: number, bits: number): Address {
  return Array.from({ length: bytes }, (_, i) => (0xff00 >> Math.max(0, Math.min(8, bits - 8 * i))) & 0xff);
}
