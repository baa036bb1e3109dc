// The statements that label things: the kernel language's, and Flask's, which have no keywords.

import { SsimError } from "../../base/errors.ts";
import { PROTOCOLS, parseAddress, parseSubnetPrefix, prefixMask } from "../../policy/address.ts";
import { FILE_CLASS_FLAGS } from "../../policy/format.ts";
import type { FsBehavior } from "../../policy/ocontext.ts";
import { nameFault } from "./keywords.ts";
import { parseContext, parseSpan } from "./parse-names.ts";
import type { Scanner } from "./scanner.ts";
import type { Statement } from "./syntax.ts";

export type StatementParser = (scanner: Scanner, at: number) => Statement;

const FSTYPE = /[\w.-]+/y;
const ADDRESS = /[\da-f:.]+/iy;

/** Beside names, some statements take words such as `9p`. */
const ALPHANUMERIC = /^(?!0x[\da-fA-F]+$)\d+[A-Za-z][A-Za-z\d]*$/;
const INTERFACE = /^(?!\d+$|0x[\da-fA-F]+$)([\d*?][\w*?]{1,15}|(?=.*[*?])[A-Za-z][\w*?]{1,15})$/;

/** A word that should be a name, or else of one of the `others` shapes. */
function word(scanner: Scanner, pattern: RegExp, what: string, ...others: RegExp[]): string {
  const text = scanner.match(pattern, what);
  const fault = others.some((shape) => shape.test(text)) ? undefined : nameFault(text);
  if (fault) scanner.object(fault);
  return text;
}

function fsUse(behavior: FsBehavior): StatementParser {
  return (scanner: Scanner, at: number): Statement => {
    const statement = {
      kind: "fs_use",
      at,
      behavior,
      fstype: word(scanner, FSTYPE, "a file system", ...(behavior === "xattr" ? [ALPHANUMERIC] : [])),
      context: parseContext(scanner),
    } as const;
    scanner.expect(";");
    return statement;
  };
}

function genfscon(scanner: Scanner, at: number): Statement {
  const fstype = word(scanner, FSTYPE, "a file system", ALPHANUMERIC);
  const path = scanner.match(/"\/[^"]*"|\/[^ \t\r\f]*/y, "a path").replace(/^"(.*)"$/, "$1");
  const flag = scanner.sees("-")
    ? scanner.match(/-\s*[-dcbpls]/y, "a file type such as -d").replace(/\s/g, "")
    : undefined;
  if (flag && flag !== "--") scanner.endWord(flag);
  const className = [...FILE_CLASS_FLAGS].find(([, each]) => each === flag)?.[0];
  return { kind: "genfscon", at, fstype, path, className, context: parseContext(scanner) };
}

function fscon(scanner: Scanner, at: number): Statement {
  const numbers = [scanner.number("a major number", 0xfff), scanner.number("a minor number", 0xfffff)];
  const name = numbers.map((number) => number.toString(16).padStart(2, "0")).join(":");
  return { kind: "fscon", at, name, context: parseContext(scanner), second: parseContext(scanner) };
}

function portcon(scanner: Scanner, at: number): Statement {
  const protocol = PROTOCOLS.get(scanner.expectKeyword(...PROTOCOLS.keys())) as number;
  return { kind: "portcon", at, protocol, ...parseSpan(scanner, "a port", 0xffff), context: parseContext(scanner) };
}

function netifcon(scanner: Scanner, at: number): Statement {
  const name = word(scanner, /[\w*?.-]+/y, "an interface", ALPHANUMERIC, INTERFACE);
  return { kind: "netifcon", at, name, context: parseContext(scanner), second: parseContext(scanner) };
}

function nodecon(scanner: Scanner, at: number): Statement {
  const address = parseAddress(scanner.match(ADDRESS, "an address"));
  const end = scanner.offset;
  if (scanner.accept("/")) {
    const digits = scanner.match(/\d+/y, "a prefix length");
    const most = 8 * address.length;
    if (Number(digits) > most)
      throw new SsimError(`${digits} is too large for a prefix length: the most is ${most}`, { subject: digits });
    if (scanner.offset - end > 1 + digits.length || digits.length > String(most).length)
      scanner.object("a network is written as in 10.0.0.0/8, without spaces or padding");
    const mask = prefixMask(address.length, Number(digits));
    // Only this form loses its host bits.
    const network = address.map((byte, i) => byte & mask[i]);
    return { kind: "nodecon", at, address: network, mask, context: parseContext(scanner) };
  }
  const mask = parseAddress(scanner.match(ADDRESS, "a mask"));
  if (mask.length !== address.length) throw new SsimError("the address and the mask must both be IPv4 or both IPv6");
  return { kind: "nodecon", at, address, mask, context: parseContext(scanner) };
}

function ibpkeycon(scanner: Scanner, at: number): Statement {
  const text = scanner.match(ADDRESS, "a subnet prefix");
  const prefix = parseSubnetPrefix(text);
  if (parseAddress(text).some((byte, i) => byte !== prefix[i]))
    scanner.object(`the low 64 bits of a subnet prefix must be 0, unlike those of ${text}`);
  return { kind: "ibpkeycon", at, prefix, ...parseSpan(scanner, "a key", 0xffff), context: parseContext(scanner) };
}

function ibendportcon(scanner: Scanner, at: number): Statement {
  const [device, port] = [word(scanner, /[A-Za-z][\w.-]*/y, "a device"), scanner.number("a port", 0xff)];
  if (port === 0 || device.length > 63)
    throw new SsimError("a port is 1 to 255, and a device's name has at most 63 characters");
  return { kind: "ibendportcon", at, device, port, context: parseContext(scanner) };
}

function xen(): never {
  throw new SsimError("this statement is for the Xen hypervisor; ssim reads Linux policies");
}

export const LABELING_PARSERS: Readonly<Record<string, StatementParser>> = {
  fs_use_xattr: fsUse("xattr"),
  fs_use_task: fsUse("task"),
  fs_use_trans: fsUse("transition"),
  genfscon,
  fscon,
  portcon,
  netifcon,
  nodecon,
  ibpkeycon,
  ibendportcon,
  pirqcon: xen,
  iomemcon: xen,
  ioportcon: xen,
  pcidevicecon: xen,
  devicetreecon: xen,
};

/** The parser for the Flask statement that the text starts with, going by its shape. */
export function flaskLabelingParser(text: string): StatementParser | undefined {
  if (/^\d+\.\d+\.\d+\.\d+\s/.test(text)) return nodecon;
  if (/^\d+\s+\d+\s/.test(text)) return fscon;
  if (/^(tcp|udp)\s+\d/i.test(text)) return portcon;
  return /^\w+\s+\w+:\w+:\w+\S*\s+\w+:\w+:/.test(text) ? netifcon : undefined;
}
