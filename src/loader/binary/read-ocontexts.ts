import type { Context, ContextSymbols } from "../../policy/context.ts";
import { INITIAL_SIDS, type InitialSid } from "../../policy/initial-sids.ts";
import { NO_RANGE, type Range } from "../../policy/level.ts";
import type { Genfscon, NamedPair, Nodecon, ObjectContexts } from "../../policy/ocontext.ts";
import { OBJECT_R } from "../../policy/symbols.ts";
import { MAX_SYMBOLS, type Named, type SymbolTable } from "../../policy/symtab.ts";
import { contextFault } from "../../ss/context.ts";
import type { Cursor } from "./cursor.ts";
import { type Dialect, FS_BEHAVIORS } from "./format.ts";
import { readRange } from "./read-symbols.ts";

export function readContext(
  cursor: Cursor,
  symbols: Record<"users" | "roles" | "types", SymbolTable<Named>>,
  range = (): Range => (cursor.has("mls") ? readRange(cursor) : NO_RANGE),
): Context {
  const user = cursor.symbol(symbols.users);
  const role = cursor.symbol(symbols.roles);
  const type = cursor.symbol(symbols.types);
  return { user, role, type, range: range() };
}

/** Reads contexts that the kernel would take. Nearly all are of objects, and have the same range. */
export function validContextReader(cursor: Cursor, symbols: ContextSymbols): () => Context {
  const range = cursor.repeating(() => {
    const stored = cursor.has("mls") ? readRange(cursor) : NO_RANGE;
    return symbols.mls ? stored : NO_RANGE;
  });
  let validRange: Range | undefined;
  return (): Context => {
    const context = readContext(cursor, symbols, range);
    const fault =
      context.role === OBJECT_R && context.range === validRange ? undefined : contextFault(symbols, context);
    validRange = context.range;
    return fault ? cursor.fail(`an invalid context: ${fault}`) : context;
  };
}

export function readOcontexts(
  cursor: Cursor,
  classes: SymbolTable<Named>,
  context: () => Context,
): { initialSids: InitialSid[]; ocontexts: ObjectContexts } {
  const upTo = (max: number): number => {
    const value = cursor.u32();
    return value <= max ? value : cursor.fail(`${value} where ${max} is the most`);
  };
  const list = <T>(section: string, read: () => T, feature?: keyof Dialect): T[] => {
    cursor.section = section;
    return !feature || cursor.has(feature) ? cursor.list(8, read) : [];
  };
  const pair = (): NamedPair => ({ name: cursor.string(cursor.u32()), context: context(), second: context() });
  const node = (length: number): Nodecon => ({
    address: cursor.raw(length),
    mask: cursor.raw(length),
    context: context(),
  });

  const initialSids = list("the initial SIDs", () => {
    const sid = upTo(MAX_SYMBOLS) || cursor.fail("SID 0 has a context");
    return { sid, name: INITIAL_SIDS[sid - 1] ?? `sid${sid}`, context: context() };
  }).sort((a, b) => a.sid - b.sid);
  const fs = list("the fscon statements", pair);
  const ports = list("the ports", () => ({
    protocol: upTo(0xff),
    low: upTo(0xffff),
    high: upTo(0xffff),
    context: context(),
  }));
  const netifs = list("the network interfaces", pair);
  const ipv4 = list("the IPv4 nodes", () => node(4));
  const fsUses = list("the fs_use statements", () => ({
    behavior: cursor.decode(FS_BEHAVIORS, cursor.u32(), "way of labelling a file system"),
    fstype: cursor.string(cursor.u32()),
    context: context(),
  }));
  const ipv6 = list("the IPv6 nodes", () => node(16), "ipv6");
  const ibpkeys = list(
    "the InfiniBand keys",
    () => ({
      prefix: [...cursor.raw(8), ...new Array<number>(8).fill(0)],
      low: upTo(0xffff),
      high: upTo(0xffff),
      context: context(),
    }),
    "infiniband",
  );
  const ibendports = list(
    "the InfiniBand ports",
    () => {
      const length = cursor.u32();
      return { port: upTo(0xff), device: cursor.string(length), context: context() };
    },
    "infiniband",
  );
  const genfs = list("the genfscon statements", (): Genfscon[] => {
    const fstype = cursor.string(cursor.u32());
    return cursor.list(21, () => {
      const path = cursor.string(cursor.u32());
      const tclass = cursor.u32();
      return { fstype, path, tclass: tclass && cursor.known(classes, tclass), context: context() };
    });
  }).flat();
  return {
    initialSids,
    ocontexts: { fs, ports, netifs, nodes: [...ipv4, ...ipv6], fsUses, genfs, ibpkeys, ibendports },
  };
}
