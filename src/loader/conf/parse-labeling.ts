// The statements that label things: the kernel language's, and Flask's, which have no keywords.

import { SsimError } from "../../base/errors.ts";
import { type Address, PROTOCOLS, parseAddress, parseSubnetPrefix, prefixMask } from "../../policy/address.ts";
import { FILE_CLASS_FLAGS } from "../../policy/format.ts";
import type { FsBehavior } from "../../policy/ocontext.ts";
import { parseContext, parseSpan } from "./parse-names.ts";
import type { Scanner } from "./scanner.ts";
import type { Statement } from "./syntax.ts";

export type StatementParser = (scanner: Scanner, at: number) => Statement;

const FSTYPE = /[\w.-]+/y;
const ADDRESS = /[\da-f:.]+/iy;

function fsUse(behavior: FsBehavior): StatementParser {
  return (scanner: Scanner, at: number): Statement => {
    const statement = {
      kind: "fs_use",
      at,
      behavior,
      fstype: scanner.match(FSTYPE, "a file system"),
      context: parseContext(scanner),
    } as const;
    scanner.expect(";");
    return statement;
  };
}

function genfscon(scanner: Scanner, at: number): Statement {
  const fstype = scanner.match(FSTYPE, "a file system");
  const path = scanner.match(/"\/[^"]*"|\/\S*/y, "a path").replace(/^"(.*)"$/, "$1");
  const flag = scanner.sees("-")
    ? scanner.match(/-\s*[-dcbpls]/y, "a file type such as -d").replace(/\s/g, "")
    : undefined;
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
  const name = scanner.match(/[\w*?.-]+/y, "an interface");
  return { kind: "netifcon", at, name, context: parseContext(scanner), second: parseContext(scanner) };
}

function nodecon(scanner: Scanner, at: number): Statement {
  const address = parseAddress(scanner.match(ADDRESS, "an address"));
  const mask: Address = scanner.accept("/")
    ? prefixMask(address.length, scanner.number("a prefix length", 8 * address.length))
    : parseAddress(scanner.match(ADDRESS, "a mask"));
  if (mask.length !== address.length) throw new SsimError("the address and the mask must both be IPv4 or both IPv6");
  return { kind: "nodecon", at, address, mask, context: parseContext(scanner) };
}

function ibpkeycon(scanner: Scanner, at: number): Statement {
  const prefix = parseSubnetPrefix(scanner.match(ADDRESS, "a subnet prefix"));
  return { kind: "ibpkeycon", at, prefix, ...parseSpan(scanner, "a key", 0xffff), context: parseContext(scanner) };
}

function ibendportcon(scanner: Scanner, at: number): Statement {
  const [device, port] = [scanner.name("a device"), scanner.number("a port", 0xff)];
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
