import { SsimError } from "../../base/errors.ts";
import { PROTOCOLS, parseSubnetPrefix } from "../../policy/address.ts";
import { formatContext } from "../../policy/context.ts";
import type { ObjectContexts } from "../../policy/ocontext.ts";
import { type Handler, type Handlers, handler, type Reading } from "./handlers.ts";
import { itemsOf, number, oneOf, word } from "./nodes.ts";
import { List, type Node } from "./parse.ts";
import { type Later, readAddress, readContext, readString } from "./values.ts";

const FILE_KINDS = {
  any: undefined,
  file: "file",
  dir: "dir",
  char: "chr_file",
  block: "blk_file",
  socket: "sock_file",
  pipe: "fifo_file",
  symlink: "lnk_file",
} as const;

function fileClass(node: Node): string | undefined {
  return FILE_KINDS[oneOf(node, ...(Object.keys(FILE_KINDS) as (keyof typeof FILE_KINDS)[]))];
}

function span(node: Node, octal: boolean): { low: number; high: number } {
  const [low, high = low] = (node instanceof List ? itemsOf(node, "a low and a high end", 2, 2) : [node]).map((each) =>
    number(each, 0xffff, octal),
  );
  if (low > high) throw new SsimError("the range runs backwards");
  return { low, high };
}

/** A statement that ends in the context of one entry of a list; `read` gives the entry's other fields. */
function ocontext<L extends keyof ObjectContexts>(
  usage: string,
  list: L,
  read: (reading: Reading) => Later<object>,
): Handler {
  return handler(usage, "rules", (reading) => {
    const { names, linker, items, scope, origin, repeats } = reading;
    const [fields, context] = [read(reading), readContext(names, items[items.length - 1], scope)];
    return () => {
      linker.ocontexts.narrowestFirst = true;
      linker.ocontexts.add(list, { origin, context: context(), ...fields() } as ObjectContexts[L][number], repeats);
    };
  });
}

function fixed(fields: object): Later<object> {
  return () => fields;
}

const xen = handler("[A] [B]", "define", () => {
  throw new SsimError("this statement is for the Xen hypervisor; ssim reads Linux policies");
});

export const LABELING_HANDLERS: Handlers = {
  portcon: ocontext("PROTOCOL PORTS CONTEXT", "ports", ({ items }) =>
    fixed({ protocol: PROTOCOLS.get(oneOf(items[1], ...PROTOCOLS.keys())), ...span(items[2], false) }),
  ),
  ibpkeycon: ocontext("PREFIX KEYS CONTEXT", "ibpkeys", ({ items }) =>
    fixed({ prefix: parseSubnetPrefix(word(items[1])), ...span(items[2], true) }),
  ),
  ibendportcon: ocontext("DEVICE PORT CONTEXT", "ibendports", ({ items }) =>
    fixed({ device: word(items[1]), port: number(items[2], 0xff) }),
  ),
  fsuse: ocontext("xattr|task|trans FSTYPE CONTEXT", "fsUses", ({ items }) =>
    fixed({
      behavior: oneOf(items[1], "xattr", "task", "trans").replace("trans", "transition"),
      fstype: word(items[2]),
    }),
  ),
  netifcon: ocontext("NAME CONTEXT CONTEXT", "netifs", ({ names, items, scope }) => {
    const [context, second] = [items[2], items[3]].map((node) => readContext(names, node, scope));
    return () => ({ name: word(items[1]), context: context(), second: second() });
  }),
  nodecon: ocontext("ADDRESS MASK CONTEXT", "nodes", ({ names, items, scope }) => {
    const both = [items[1], items[2]].map((node) => readAddress(names, node, scope));
    return () => {
      const [address, mask] = both.map((later) => later());
      if (address.length !== mask.length)
        throw new SsimError("the address and the mask must both be IPv4 or both IPv6");
      return { address, mask };
    };
  }),
  genfscon: ocontext("FSTYPE PATH [KIND] CONTEXT", "genfs", ({ names, linker, items }) => {
    const className = items.length === 5 ? fileClass(items[3]) : undefined;
    if (className) names.global("class", className);
    return () => ({
      fstype: word(items[1]),
      path: word(items[2]),
      tclass: className ? linker.classes.get(className).value : 0,
    });
  }),
  sidcontext: handler("SID CONTEXT", "rules", ({ names, linker, items, scope }) => {
    const [sid, context] = [names.get("sid", items[1], scope), readContext(names, items[2], scope)];
    return () => linker.setSidContext(sid.name, context());
  }),
  filecon: handler("PATH KIND CONTEXT", "rules", ({ names, linker, items, scope, origin }) => {
    const [pattern, className] = [readString(names, items[1], scope), fileClass(items[2])];
    const context =
      items[3] instanceof List && !items[3].items.length ? undefined : readContext(names, items[3], scope);
    return () =>
      void linker.filecons.push({
        pattern,
        className,
        context: context && formatContext(linker.symbols, context()),
        origin,
      });
  }),
  pirqcon: xen,
  iomemcon: xen,
  ioportcon: xen,
  pcidevicecon: xen,
  devicetreecon: xen,
};
