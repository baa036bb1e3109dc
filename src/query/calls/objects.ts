import type { Context } from "../../policy/context.ts";
import {
  formatFscon,
  formatFsUse,
  formatGenfscon,
  formatIbendportcon,
  formatIbpkeycon,
  formatNetifcon,
  formatNodecon,
  formatPortcon,
} from "../../policy/format.ts";
import type { NamedPair } from "../../policy/ocontext.ts";
import { type Sourced, withOrigin } from "../../policy/origin.ts";
import type { Policy } from "../../policy/policy.ts";
import {
  findFs,
  findGenfs,
  findIbendport,
  findIbpkey,
  findNetif,
  findNode,
  findPort,
  fsLabeling,
} from "../../ss/ocontext.ts";
import type { QueryScope } from "../scope.ts";
import { defineCall, reasonsFor, sidContext } from "./call.ts";
import * as param from "./params.ts";
import type { LabelResult } from "./results.ts";

/** The entry's label or, with no entry, the initial SID that stands in. */
function labelled<T extends Sourced & { readonly context: Context }>(
  scope: QueryScope,
  entry: T | undefined,
  format: (policy: Policy, entry: T) => string,
  initial: string,
): LabelResult {
  const { server } = scope;
  const label = entry ? server.intern(entry.context) : server.initialLabel(initial);
  const reasons = reasonsFor(scope, () => [
    entry
      ? withOrigin(server.policy, entry, format(server.policy, entry))
      : `No statement matches, so the initial SID '${initial}' stands in.`,
  ]);
  return { kind: "label", ...sidContext(label), reasons };
}

function second(
  { server }: QueryScope,
  entry: NamedPair | undefined,
  of: "packets" | "files",
  initial: string,
): LabelResult["second"] {
  return { of, ...sidContext(entry ? server.intern(entry.second) : server.initialLabel(initial)) };
}

const fstype = param.text("fstype", "a kind of file system, such as proc", "fstype");

export const fs_sid = defineCall({
  key: "8",
  group: "Objects",
  verb: "fs",
  summary: "The labels of the file system on a device, and of its files (fscon; Linux no longer asks).",
  params: [param.text("device", "major:minor in hex, such as 03:02")],
  run(scope, [device]): LabelResult {
    const entry = findFs(scope.server.policy, device);
    return { ...labelled(scope, entry, formatFscon, "fs"), second: second(scope, entry, "files", "file") };
  },
});

export const port_sid = defineCall({
  key: "9",
  group: "Objects",
  verb: "port",
  summary: "The label of a network port, against which name_bind and name_connect are checked.",
  params: [param.protocol, param.number("port", 0xffff)],
  run: (scope, [protocol, port]): LabelResult =>
    labelled(scope, findPort(scope.server.policy, protocol, port), formatPortcon, "port"),
});

export const netif_sid = defineCall({
  key: "a",
  group: "Objects",
  verb: "netif",
  summary: "The labels of a network interface and of its packets.",
  params: [param.text("name", "an interface, such as eth0", "netif")],
  run(scope, [name]): LabelResult {
    const entry = findNetif(scope.server.policy, name);
    return { ...labelled(scope, entry, formatNetifcon, "netif"), second: second(scope, entry, "packets", "netmsg") };
  },
});

export const node_sid = defineCall({
  key: "b",
  group: "Objects",
  verb: "node",
  summary: "The label of a network address.",
  params: [param.address],
  run: (scope, [address]): LabelResult =>
    labelled(scope, findNode(scope.server.policy, address), formatNodecon, "node"),
});

export const fs_use = defineCall({
  key: "c",
  group: "Objects",
  verb: "fs_use",
  summary: "How the files on a kind of file system get their labels, and its own label.",
  params: [fstype],
  run(scope, [name]): LabelResult {
    const { behavior, fsUse, genfs } = fsLabeling(scope.server.policy, name);
    const label = fsUse
      ? labelled(scope, fsUse, formatFsUse, "unlabeled")
      : labelled(scope, genfs, formatGenfscon, "unlabeled");
    return { ...label, behavior };
  },
});

export const genfs_sid = defineCall({
  key: "d",
  group: "Objects",
  verb: "genfs",
  summary: "The label of a path on a file system that stores no labels, such as proc.",
  params: [fstype, param.text("path", "from the file system's root, such as /net"), param.tclass],
  run: (scope, [name, path, tclass]): LabelResult =>
    labelled(scope, findGenfs(scope.server.policy, name, path, tclass.value), formatGenfscon, "unlabeled"),
});

export const ibpkey_sid = defineCall({
  key: "k",
  group: "Objects",
  verb: "ibpkey",
  summary: "The label of an InfiniBand partition key.",
  params: [param.subnetPrefix, param.number("key", 0xffff)],
  run: (scope, [prefix, key]): LabelResult =>
    labelled(scope, findIbpkey(scope.server.policy, prefix, key), formatIbpkeycon, "unlabeled"),
});

export const ibendport_sid = defineCall({
  key: "l",
  group: "Objects",
  verb: "ibendport",
  summary: "The label of an InfiniBand end port.",
  params: [param.text("device", "such as mlx4_0"), param.number("port", 0xff)],
  run: (scope, [device, port]): LabelResult =>
    labelled(scope, findIbendport(scope.server.policy, device, port), formatIbendportcon, "unlabeled"),
});
