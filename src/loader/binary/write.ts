import { BitSet } from "../../base/bitset.ts";
import { groupBy } from "../../base/memo.ts";
import type { Context } from "../../policy/context.ts";
import type { NamedPair, Nodecon } from "../../policy/ocontext.ts";
import type { Policy } from "../../policy/policy.ts";
import {
  Config,
  FS_BEHAVIORS,
  ocontextListCount,
  PLATFORM,
  POLICY_MAGIC,
  symbolTableCount,
  Version,
} from "./format.ts";
import { Sink } from "./sink.ts";
import { writeFilenameTransitions, writeRules } from "./write-rules.ts";
import { writeRange, writeSymbols } from "./write-symbols.ts";

function writeHeader(sink: Sink, policy: Policy): void {
  const { version } = sink;
  const unknown = { deny: 0, reject: Config.rejectUnknown, allow: Config.allowUnknown }[policy.handleUnknown];
  sink.u32(POLICY_MAGIC);
  sink.named(PLATFORM);
  sink.u32(
    version,
    (policy.mls ? Config.mls : 0) | unknown | policy.androidConfig,
    symbolTableCount(version),
    ocontextListCount(version),
  );
  if (version >= Version.capabilities) sink.bitmap(policy.capabilities, 0);
  if (version >= Version.permissive) sink.bitmap(policy.permissive, 0);
  if (version >= Version.neveraudit) sink.bitmap(policy.neveraudit, 0);
}

function writeOcontexts(sink: Sink, { initialSids, ocontexts }: Policy): void {
  const context = ({ user, role, type, range }: Context): void => {
    sink.u32(user, role, type);
    if (sink.version >= Version.mls) writeRange(sink, range);
  };
  const list = <T extends { readonly context: Context }>(entries: readonly T[], head: (entry: T) => void): void =>
    sink.list(entries, (entry) => {
      head(entry);
      context(entry.context);
      if ("second" in entry) context(entry.second as Context);
    });
  const pair = ({ name }: NamedPair): void => sink.named(name);
  const nodes = (length: number): void =>
    list(
      ocontexts.nodes.filter(({ address }) => address.length === length),
      ({ address, mask }: Nodecon) => sink.raw([...address, ...mask]),
    );

  list(
    initialSids.flatMap((entry) => (entry.context ? [{ sid: entry.sid, context: entry.context }] : [])),
    ({ sid }) => sink.u32(sid),
  );
  list(ocontexts.fs, pair);
  list(ocontexts.ports, ({ protocol, low, high }) => sink.u32(protocol, low, high));
  list(ocontexts.netifs, pair);
  nodes(4);
  list(ocontexts.fsUses, ({ behavior, fstype }) => {
    sink.u32(FS_BEHAVIORS.indexOf(behavior));
    sink.named(fstype);
  });
  if (sink.version >= Version.ipv6) nodes(16);
  if (sink.version >= Version.infiniband) {
    list(ocontexts.ibpkeys, ({ prefix, low, high }) => {
      sink.raw(prefix.slice(0, 8));
      sink.u32(low, high);
    });
    list(ocontexts.ibendports, ({ device, port }) => sink.named(device, port));
  }
  // libsepol takes the entries in the order that it finds them, so they are written as they are looked up.
  sink.list(
    [...groupBy(ocontexts.genfs, ({ fstype }) => fstype)].sort(([a], [b]) => (a < b ? -1 : 1)),
    ([fstype, entries]) => {
      sink.named(fstype);
      list(
        entries.toSorted((a, b) => b.path.length - a.path.length),
        ({ path, tclass }) => {
          sink.named(path);
          sink.u32(tclass);
        },
      );
    },
  );
}

/** A compiled policy of the given version, which `fitToVersion` has made it fit. */
export function writeBinary(policy: Policy, version: number): Buffer {
  const sink = new Sink(version);
  writeHeader(sink, policy);
  writeSymbols(sink, policy);
  writeRules(sink, policy);
  sink.list(policy.roleTransitions, ({ role, target, newRole, tclass }) => {
    sink.u32(role, target, newRole, ...(version >= Version.roleTransitionClasses ? [tclass] : []));
  });
  sink.list(policy.roleAllows, ({ role, newRole }) => sink.u32(role, newRole));
  writeFilenameTransitions(sink, policy);
  writeOcontexts(sink, policy);
  if (version >= Version.mls) {
    sink.list(policy.rangeTransitions, ({ source, target, tclass, range }) => {
      sink.u32(source, target, ...(version >= Version.rangeTransitionClasses ? [tclass] : []));
      writeRange(sink, range);
    });
  }
  for (let type = 1; version >= Version.attributes && type <= policy.types.highestValue; type++)
    sink.bitmap(BitSet.of(policy.typeAttributes.of(type)));
  return sink.bytes();
}
