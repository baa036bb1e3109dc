// Who can pass information to whom, by the allow rules. Rules stay on their attributes, and a type's neighbours are
// worked out when they are asked for, so the millions of pairs are never stored.

import { BitSet } from "../../base/bitset.ts";
import { BoundedCache, once } from "../../base/memo.ts";
import { type Avtab, Kind } from "../../policy/avtab.ts";
import { permissionNames } from "../../policy/permissions.ts";
import type { Policy } from "../../policy/policy.ts";
import type { BooleanState } from "../../ss/conditional.ts";
import { compiledRules } from "../rules.ts";
import type { PermissionMap } from "./map.ts";

/** The cached sets may have so many words in all. */
const MAX_CACHED_WORDS = 2_000_000;

export interface GraphSettings {
  readonly map: PermissionMap;
  readonly minWeight: number;
  /** Without them, every rule counts. */
  readonly booleans?: BooleanState;
  /** seinfoflow lets a rule that is off lend its weight to a lighter one that is on. */
  readonly lendsWeight?: boolean;
}

/** A rule, and which of its permissions carry information one way. */
export interface Carrier {
  /** In `FlowGraph.rules`. */
  readonly row: number;
  readonly permissions: number;
  readonly weight: number;
}

/** For each class: the permissions that carry information one way, with at least each weight. */
type Masks = readonly Int32Array[];

function masksOf({ classes }: Policy, map: PermissionMap, way: "r" | "w"): Masks {
  const masks: Int32Array[] = [];
  for (const { name, value, permissions } of classes) {
    masks[value] = new Int32Array(11);
    permissions.forEach((permission, bit) => {
      const { direction, weight = 0 } = (permission && map(name, permission)) || {};
      for (let each = 1; each <= weight && (direction === way || direction === "b"); each++)
        masks[value][each] |= 1 << bit;
    });
  }
  return masks;
}

/** Arcs between the names in rules, by the name that each starts from. An arc is twice its row, plus one if it is a read. */
class Arcs {
  private readonly byName = new Map<number, number[]>();
  private readonly ofAttributes = new Map<number, BitSet>();

  constructor(
    private readonly policy: Policy,
    private readonly endOf: (arc: number) => number,
  ) {}

  add(name: number, arc: number): void {
    this.byName.get(name)?.push(arc) ?? this.byName.set(name, [arc]);
  }

  from(type: number): number[] {
    return this.policy.typeAttributes.of(type).flatMap((name) => this.byName.get(name) ?? []);
  }

  neighbours(type: number): BitSet {
    const found = this.reachedBy(type);
    for (const name of this.policy.typeAttributes.of(type)) {
      if (name === type || !this.byName.has(name)) continue;
      if (!this.ofAttributes.has(name)) this.ofAttributes.set(name, this.reachedBy(name));
      found.addAll(this.ofAttributes.get(name) as BitSet);
    }
    return found.delete(type);
  }

  private reachedBy(name: number): BitSet {
    const { types, typeAttributes } = this.policy;
    const [found, attributes] = [new BitSet(), new BitSet()];
    for (const arc of this.byName.get(name) ?? []) {
      const end = this.endOf(arc);
      (types.at(end).isAttribute ? attributes : found).add(end);
    }
    for (const attribute of attributes) found.addAll(typeAttributes.membersOf(attribute));
    return found;
  }
}

export class FlowGraph {
  readonly rules: Avtab;
  private readonly masks: readonly [write: Masks, read: Masks];
  private readonly known: BoundedCache<number, BitSet>;

  constructor(
    readonly policy: Policy,
    private readonly settings: GraphSettings,
  ) {
    this.rules = compiledRules(policy);
    this.masks = [masksOf(policy, settings.map, "w"), masksOf(policy, settings.map, "r")];
    this.known = new BoundedCache(MAX_CACHED_WORDS / (1 + policy.types.highestValue / 32));
  }

  /** The types that information can flow to from this one. The set is shared. */
  successors(type: number): BitSet {
    return this.known.get(type) ?? this.known.put(type, common(this.forward(), type));
  }

  predecessors(type: number): BitSet {
    return this.known.get(-type) ?? this.known.put(-type, common(this.backward(), type));
  }

  /** The rules behind one step, of any weight. A rule that makes the step in both of its directions comes twice. */
  carriers(from: number, to: number): Carrier[] {
    const names = this.policy.typeAttributes.of(to);
    return this.lightest()
      .from(from)
      .filter((arc) => names.includes(this.endOf(arc)))
      .map((arc) => {
        const row = arc >> 1;
        const masks = this.masks[arc & 1][this.rules.tclass[row]];
        const data = this.rules.data[row];
        const permissions = data & masks[this.settings.minWeight] || data & masks[1];
        return { row, permissions, weight: masks.findLastIndex((mask) => mask & data) };
      });
  }

  /** By class: the permissions that rules grant, and that the map lacks. */
  unmapped(): Map<string, string[]> {
    const { kind, tclass, data, length } = this.rules;
    const granted = new Int32Array(this.policy.classes.highestValue + 1);
    for (let row = 0; row < length; row++) if (kind[row] === Kind.allow) granted[tclass[row]] |= data[row];
    const lacking = this.policy.classes.all.map((each): [string, string[]] => [
      each.name,
      permissionNames(each, granted[each.value]).filter((name) => !this.settings.map(each.name, name)),
    ]);
    return new Map(lacking.filter(([, names]) => names.length));
  }

  private readonly startOf = (arc: number): number => (arc & 1 ? this.rules.target : this.rules.source)[arc >> 1];
  private readonly endOf = (arc: number): number => this.startOf(arc ^ 1);

  private readonly forward = once(() => this.counting(false));
  private readonly backward = once(() => this.counting(true));
  private readonly lightest = once(() => this.arcs(1, this.settings.booleans, false));

  /** A step must have an arc in each of these. */
  private counting(isBackward: boolean): Arcs[] {
    const { minWeight, booleans, lendsWeight } = this.settings;
    return booleans && lendsWeight
      ? [this.arcs(minWeight, undefined, isBackward), this.arcs(1, booleans, isBackward)]
      : [this.arcs(minWeight, booleans, isBackward)];
  }

  private arcs(weight: number, booleans: BooleanState | undefined, isBackward: boolean): Arcs {
    const { kind, tclass, data, branch, length } = this.rules;
    const [startOf, endOf] = isBackward ? [this.endOf, this.startOf] : [this.startOf, this.endOf];
    const arcs = new Arcs(this.policy, endOf);
    for (let arc = 0; arc < 2 * length; arc++) {
      const row = arc >> 1;
      if (kind[row] !== Kind.allow || booleans?.enabled[branch[row]] === 0) continue;
      if (data[row] & this.masks[arc & 1][tclass[row]][weight]) arcs.add(startOf(arc), arc);
    }
    return arcs;
  }
}

function common(lists: readonly Arcs[], type: number): BitSet {
  return lists.map((arcs) => arcs.neighbours(type)).reduce((all, each) => all.intersection(each));
}
