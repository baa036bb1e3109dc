import { SsimError } from "../../base/errors.ts";
import { PROTOCOLS, parseSubnetPrefix } from "../../policy/address.ts";
import { type Context, formatContext } from "../../policy/context.ts";
import type { ObjectContexts } from "../../policy/ocontext.ts";
import { type Handler, type Handlers, handler, type Reading } from "./handlers.ts";
import { FILE_KINDS, itemsOf, number, oneOf, word } from "./nodes.ts";
import { List, type Node } from "./parse.ts";
import { cannotCopy } from "./placement.ts";
import { type Later, readAddress, readContext, readString } from "./values.ts";

/** In the order in which secilc writes them. */
const FS_USES = ["xattr", "trans", "task"] as const;

function fileClass(node: Node): string | undefined {
  return FILE_KINDS.get(oneOf(node, ...FILE_KINDS.keys()));
}

function readLabel({ names, verifier, scope }: Reading, node: Node): Later<Context> {
  const written = readContext(names, node, scope);
  return () => verifier.label(written());
}

function ends(node: Node): readonly Node[] {
  return node instanceof List ? itemsOf(node, "a low and a high end", 2, 2) : [node, node];
}

function span(node: Node, octal: boolean): { low: number; high: number } {
  const [low, high] = ends(node).map((each) => number(each, 0xffff, octal));
  if (low > high) throw new SsimError("the range runs backwards");
  return { low, high };
}

/** A statement that ends in the context of one entry of a list. `read` gives its other fields, or none to leave it out. */
function ocontext<L extends keyof ObjectContexts>(
  usage: string,
  list: L,
  read: (reading: Reading) => (context: Context) => object | undefined,
): Handler {
  return handler(usage, "rules", (reading) => {
    const { linker, verifier, items, origin } = reading;
    const [fieldsFor, label] = [read(reading), readLabel(reading, items[items.length - 1])];
    return () => {
      const context = label();
      const fields = fieldsFor(context);
      linker.ocontexts.narrowestFirst = true;
      if (fields)
        linker.ocontexts.add(list, { origin, context, ...fields } as ObjectContexts[L][number], verifier.repeats);
    };
  });
}

/** Xen's statements are checked, and left out of a Linux policy. */
function xen(usage: string): Handler {
  return handler(`${usage} CONTEXT`, "rules", (reading) => {
    const { linker, verifier, items } = reading;
    const label = readLabel(reading, items[2]);
    return () => {
      const [low, high] =
        usage === "PATH" ? [word(items[1])] : ends(items[1]).map((end) => number(end, 2 ** 64, usage !== "IRQ"));
      const what = `the ${items[0]} for ${low}${high === undefined || high === low ? "" : ` to ${high}`}`;
      verifier.isRepeat(what, formatContext(linker.symbols, label()));
    };
  });
}

export const LABELING_HANDLERS: Handlers = {
  portcon: ocontext("tcp|udp|dccp|sctp PORTS CONTEXT", "ports", ({ items }) => () => ({
    protocol: PROTOCOLS.get(oneOf(items[1], ...PROTOCOLS.keys())),
    ...span(items[2], false),
  })),
  ibpkeycon: ocontext("PREFIX KEYS CONTEXT", "ibpkeys", ({ items }) => () => ({
    prefix: parseSubnetPrefix(word(items[1])),
    ...span(items[2], true),
  })),
  ibendportcon: ocontext("DEVICE PORT CONTEXT", "ibendports", ({ items }) => () => ({
    device: word(items[1]),
    port: number(items[2], 0xff),
  })),
  fsuse: ocontext("xattr|task|trans FSTYPE CONTEXT", "fsUses", ({ linker, verifier, items, statement }) => {
    const [behavior, fstype] = [oneOf(items[1], ...FS_USES), word(items[2])];
    const rank = FS_USES.indexOf(behavior);
    const rivals = verifier.fsUses.get(fstype) ?? [];
    verifier.fsUses.set(fstype, rivals);
    rivals[rank] ??= [];
    rivals[rank].push(statement);
    return (context) => {
      // One file system may have one of each kind, and the kernel takes the first.
      if (!rivals.slice(0, rank).some((each) => each.some(({ optional }) => optional?.isLive ?? true)))
        return { behavior: behavior.replace("trans", "transition"), fstype };
      return void verifier.isRepeat(`the fsuse ${behavior} for ${fstype}`, formatContext(linker.symbols, context));
    };
  }),
  netifcon: ocontext("INTERFACE CONTEXT CONTEXT", "netifs", (reading) => {
    const { names, items } = reading;
    const first = readLabel(reading, items[2]);
    return (second) => {
      if (items[1] === "*" || items[1] === "?")
        names.objections.add(`an interface cannot be called just '${items[1]}'`);
      return { name: word(items[1]), context: first(), second };
    };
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
  genfscon: ocontext("FSTYPE PATH [KIND] CONTEXT", "genfs", ({ names, linker, verifier, items, statement }) => {
    const written = items.length === 5 ? fileClass(items[3]) : undefined;
    const className = statement.isCopy ? undefined : written;
    const [fstype, path] = [word(items[1]), word(items[2])];
    return (context) => {
      if (className !== written)
        names.objections.add(
          "secilc loses the kind of file of a genfscon that comes through a call, a blockinherit, an 'in' or a tunableif, and so does ssim",
        );
      if (className && statement.optional && !linker.classes.find(className))
        return void names.objections.add(`unknown class '${className}'`);
      // secilc compares these without their kinds of file. A module may replace the entry of a whole policy.
      const what = `the genfscon for ${fstype} ${path}${linker.problems.sources.isAddOn(statement.origin) ? " in a module" : ""}`;
      if (verifier.isRepeat(what, formatContext(linker.symbols, context))) return undefined;
      return { fstype, path, tclass: className ? linker.classes.get(className).value : 0 };
    };
  }),
  sidcontext: handler("SID CONTEXT", "rules", ({ names, linker, verifier, items, scope, statement }) => {
    if (statement.isCopy) names.objections.add(cannotCopy("sidcontext"));
    const [sid, written] = [names.get("sid", items[1], scope), readContext(names, items[2], scope)];
    return () => linker.setSidContext(sid.name, verifier.context(written()));
  }),
  filecon: handler("PATH KIND CONTEXT|()", "rules", (reading) => {
    const { linker, verifier, items, statement, origin } = reading;
    const [pattern, className] = [readString(items[1], statement), fileClass(items[2])];
    // secilc takes a list of one for no context, as it does an empty one.
    const label = items[3] instanceof List && items[3].items.length < 2 ? undefined : readLabel(reading, items[3]);
    return () => {
      const context = label && formatContext(linker.symbols, label());
      if (!verifier.isRepeat(`the filecon for "${pattern}" ${items[2]}`, context ?? ""))
        linker.filecons.push({ pattern, className, context, origin });
    };
  }),
  pirqcon: xen("IRQ"),
  iomemcon: xen("PAGES"),
  ioportcon: xen("IOPORTS"),
  pcidevicecon: xen("ID"),
  devicetreecon: xen("PATH"),
};
