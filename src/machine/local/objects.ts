// semanage port, node, interface, ibpkey and ibendport.

import { SsimError } from "../../base/errors.ts";
import { memo } from "../../base/memo.ts";
import type { LoadedPolicy } from "../../loader/input/loaded.ts";
import { type LocalLabels, withLabels } from "../../loader/system/local-labels.ts";
import { storedSettings } from "../../loader/system/stored.ts";
import { formatAddress, PROTOCOLS, protocolName } from "../../policy/address.ts";
import { formatContext } from "../../policy/context.ts";
import type { Policy } from "../../policy/policy.ts";
import { parseContext } from "../../ss/context.ts";
import type { LabelledObject, ObjectChange } from "../admin/change.ts";
import { formatSpan } from "../admin/format.ts";
import { actionFor, blankContext, partsOf, rangeOf, typeWith, withParts } from "./records.ts";

type Kind = LabelledObject["kind"];
type Entry = LocalLabels[keyof LocalLabels][number];

const LISTS = {
  port: "ports",
  node: "nodes",
  interface: "netifs",
  ibpkey: "ibpkeys",
  ibendport: "ibendports",
} as const;
const KINDS = Object.keys(LISTS) as Kind[];

interface LocalRecord {
  readonly object: LabelledObject;
  readonly context: string;
  /** For an interface's packets, which `-m` leaves alone. */
  readonly second?: string;
}

function objectOf(entry: Entry): LabelledObject {
  if ("protocol" in entry) return { ...entry, kind: "port", protocol: protocolName(entry.protocol) };
  if ("mask" in entry) return { ...entry, kind: "node" };
  if ("prefix" in entry) return { ...entry, kind: "ibpkey" };
  return "device" in entry ? { ...entry, kind: "ibendport" } : { ...entry, kind: "interface" };
}

/** What messages call it. Records with one name are the same record. */
function nameOf(object: LabelledObject): string {
  switch (object.kind) {
    case "port":
      return `port ${object.protocol}/${formatSpan(object)}`;
    case "node":
      return `node ${formatAddress(object.address)}/${formatAddress(object.mask)}`;
    case "interface":
      return `interface ${object.name}`;
    case "ibpkey":
      return `ibpkey ${formatAddress(object.prefix)}/${formatSpan(object)}`;
    case "ibendport":
      return `ibendport ${object.device}/${object.port}`;
  }
}

function recordsOf(policy: Policy, labels: LocalLabels): [string, LocalRecord][] {
  return KINDS.flatMap((kind) =>
    labels[LISTS[kind]].map((entry): [string, LocalRecord] => {
      const second = "second" in entry ? formatContext(policy, entry.second) : undefined;
      const object = objectOf(entry);
      return [nameOf(object), { object, context: formatContext(policy, entry.context), second }];
    }),
  );
}

function entryOf(policy: Policy, { object, context, second = context }: LocalRecord): Entry {
  const label = { context: parseContext(policy, context) };
  switch (object.kind) {
    case "port":
      return { protocol: PROTOCOLS.get(object.protocol) as number, low: object.low, high: object.high, ...label };
    case "node":
      return { address: object.address, mask: object.mask, ...label };
    case "interface":
      return { name: object.name, ...label, second: parseContext(policy, second) };
    case "ibpkey":
      return { prefix: object.prefix, low: object.low, high: object.high, ...label };
    case "ibendport":
      return { device: object.device, port: object.port, ...label };
  }
}

const definedIn = memo((policy: Policy) => new Map(recordsOf(policy, policy.ocontexts).reverse()));

/** The machine's local records: those that its store has, as commands have changed them. */
export class LocalObjects {
  private constructor(
    private readonly base: LoadedPolicy,
    /** By name, in the order of their files. */
    private readonly records: Map<string, LocalRecord>,
    /** By protocol or subnet: 1 for each number that a local range holds. */
    private readonly taken = new Map<string, Uint8Array>(),
  ) {}

  static of(base: LoadedPolicy): LocalObjects {
    const objects = new LocalObjects(base, new Map(recordsOf(base.policy, storedSettings(base).labels())));
    for (const { object } of objects.records.values()) objects.numbersOf(object)?.fill(1);
    return objects;
  }

  clone(): LocalObjects {
    const taken = new Map(Array.from(this.taken, ([key, numbers]) => [key, numbers.slice()]));
    return new LocalObjects(this.base, new Map(this.records), taken);
  }

  edit(loaded: LoadedPolicy, change: ObjectChange): ObjectChange["action"] {
    const { policy } = loaded;
    const name = nameOf(change);
    const attribute = change.kind === "interface" ? [] : [`${change.kind}_type`];
    const type = change.type && typeWith(policy, change.type, `a type for ${change.kind}s`, ...attribute);
    const [local, own] = [this.records.get(name), definedIn(this.modulesPolicy(loaded)).get(name)];
    const old = local ?? own;
    const action = actionFor(
      change,
      local ? "locally" : own && "in the policy",
      name,
      old && partsOf(old.context).type,
    );
    if (action === "delete") this.delete(name);
    else {
      if (!type && !change.range)
        throw new SsimError(`there is nothing to change; give -t${policy.mls ? " or -r" : ""}`);
      const context = withParts(old?.context ?? blankContext(policy), { type, range: rangeOf(policy, change.range) });
      if (!local) this.take(change);
      this.records.set(name, { object: change, context, second: old?.second ?? context });
    }
    return action;
  }

  deleteAll(kind: Kind): void {
    for (const [name, { object }] of this.records) if (object.kind === kind) this.delete(name);
  }

  /** `policy` is that of `loaded`, perhaps with other users. */
  applyTo(loaded: LoadedPolicy, policy: Policy): Policy {
    const records = [...this.records.values()];
    const entries = (kind: Kind): Entry[] =>
      records.filter(({ object }) => object.kind === kind).map((record) => entryOf(policy, record));
    const local = Object.fromEntries(KINDS.map((kind) => [LISTS[kind], entries(kind)])) as unknown as LocalLabels;
    return withLabels({ ...policy, ocontexts: this.modulesPolicy(loaded).ocontexts }, local);
  }

  private modulesPolicy(loaded: LoadedPolicy): Policy {
    return loaded.edits && loaded.local.linked ? loaded.policy : withoutStored(this.base)(loaded.policy);
  }

  private delete(name: string): void {
    this.numbersOf((this.records.get(name) as LocalRecord).object)?.fill(0);
    this.records.delete(name);
  }

  private numbersOf(object: LabelledObject): Uint8Array | undefined {
    if (object.kind !== "port" && object.kind !== "ibpkey") return undefined;
    const key = object.kind === "port" ? object.protocol : formatAddress(object.prefix);
    if (!this.taken.has(key)) this.taken.set(key, new Uint8Array(0x10000));
    return this.taken.get(key)?.subarray(object.low, object.high + 1);
  }

  private take(object: LabelledObject): void {
    const numbers = this.numbersOf(object);
    if (numbers?.includes(1)) {
      const shares = (other?: Uint8Array): boolean =>
        other?.buffer === numbers.buffer &&
        other.byteOffset < numbers.byteOffset + numbers.length &&
        numbers.byteOffset < other.byteOffset + other.length;
      const [other] = [...this.records].find(([, record]) => shares(this.numbersOf(record.object))) ?? [];
      throw new SsimError(`${nameOf(object)} overlaps the local ${other}`);
    }
    numbers?.fill(1);
  }
}

/** A policy without the local records of the store of `base`. Each stands before the modules' entry, or for an interface in its place. */
const withoutStored = memo((base: LoadedPolicy) =>
  memo((policy: Policy): Policy => {
    const stored = storedSettings(base);
    const names = new Set(recordsOf(base.policy, stored.labels()).map(([name]) => name));
    if (!names.size) return policy;
    const replaced = (name: string): Entry[] => {
      const record = name.startsWith("interface") ? definedIn(stored.linked()).get(name) : undefined;
      return record ? [entryOf(policy, record)] : [];
    };
    const lists = Object.values(LISTS).map((list) => [
      list,
      policy.ocontexts[list].flatMap((entry): Entry[] => {
        const name = nameOf(objectOf(entry));
        return names.delete(name) ? replaced(name) : [entry];
      }),
    ]);
    return { ...policy, ocontexts: { ...policy.ocontexts, ...Object.fromEntries(lists) } };
  }),
);
