// Compares access rules and their extended forms, attributes expanded. The expansion runs to millions of
// entries, so it is never stored: one class and one source at a time are spread into arrays by target.

import { Kind, type KindName, XPERM_KINDS } from "../../policy/avtab.ts";
import { bareType } from "../../policy/context.ts";
import { allPermissions, permissionNames } from "../../policy/permissions.ts";
import { concreteTypes, expandType } from "../../policy/policy.ts";
import type { SecurityClass } from "../../policy/symbols.ts";
import { computeAccess } from "../../ss/access.ts";
import type { ActivePolicy } from "../../ss/conditional.ts";
import { formatGuard, type Guard, guardOf } from "../setools.ts";
import { CommandSets, type GrantDifference, permissionDifferences } from "./grants.ts";
import type { Comparison, Difference, DifferenceList, Differences } from "./section.ts";

/** Beyond so many, changes are not kept but worked out again as they are printed. */
const MAX_KEPT = 300_000;

export class RuleDifference implements Difference {
  constructor(
    private readonly head: { readonly kind: string; readonly source: string; readonly class: string } & Guard,
    readonly target: string,
    readonly difference: GrantDifference,
  ) {}

  get text(): string {
    const { head, target, difference } = this;
    const guard = difference.list === "modified" && head.condition ? ` [ ${head.condition} ]` : formatGuard(head);
    return `${head.kind} ${head.source} ${target}:${head.class} ${difference.formatted};${guard}`;
  }

  toJSON(): Difference {
    return {
      text: this.text,
      ...this.head,
      target: this.target,
      added: this.difference.added,
      removed: this.difference.removed,
    };
  }
}

/** One policy's rules, with types and conditions in numbers that both policies share. */
class ExpandedRules {
  readonly plain: Int32Array;
  readonly guarded: Int32Array;
  tclass?: SecurityClass;
  private readonly byClass: number[][] = [];
  private readonly members: (Int32Array | undefined)[] = [];
  private readonly guardIds: number[];
  private readonly commandNumbers: number[];
  private bySource: (number[] | undefined)[] = [];

  constructor(
    private readonly active: ActivePolicy,
    private readonly kind: number,
    private readonly ids: ReadonlyMap<string, number>,
    guardId: (guard: Guard) => number,
    private readonly effective?: boolean,
    /** Only for extended permissions. */
    private readonly commandSets?: CommandSets,
  ) {
    const { avtab } = active.policy;
    const { enabled } = active.booleans;
    this.commandNumbers = commandSets ? avtab.xperms.map((set) => commandSets.of(set)) : [];
    [this.plain, this.guarded] = [new Int32Array(ids.size), new Int32Array(ids.size)];
    this.guardIds = Array.from(enabled, (_, branch) =>
      effective || branch < 2 ? 0 : guardId(guardOf(active.policy, branch)),
    );
    for (let row = 0; row < avtab.length; row++) {
      if (avtab.kind[row] !== kind || (effective && !enabled[avtab.branch[row]])) continue;
      this.byClass[avtab.tclass[row]] ??= [];
      this.byClass[avtab.tclass[row]].push(row);
    }
  }

  private expand(type: number): Int32Array {
    const { policy } = this.active;
    this.members[type] ??= Int32Array.from(
      expandType(policy, type).toArray(),
      (each) => this.ids.get(policy.types.nameOf(each)) as number,
    );
    return this.members[type];
  }

  turnTo(className: string): void {
    const { classes, avtab } = this.active.policy;
    this.tclass = classes.find(className);
    this.bySource = new Array(this.ids.size).fill(undefined);
    for (const row of this.byClass[this.tclass?.value ?? 0] ?? []) {
      const sources = this.expand(avtab.source[row]);
      for (let i = 0; i < sources.length; i++) {
        const rows = this.bySource[sources[i]];
        if (rows) rows.push(row);
        else this.bySource[sources[i]] = [row];
      }
    }
  }

  has(source: number): boolean {
    return this.bySource[source] !== undefined;
  }

  guardsOf(source: number, found: Set<number>): void {
    const { branch } = this.active.policy.avtab;
    for (const row of this.bySource[source] ?? []) if (branch[row]) found.add(this.guardIds[branch[row]]);
  }

  /** What holds without the condition is left out of what holds under it. */
  spread(source: number, guard: number, touched: number[]): void {
    const rows = this.bySource[source];
    if (!rows) return;
    const { branch, target, data } = this.active.policy.avtab;
    const { plain } = this;
    const vectors = guard ? this.guarded : plain;
    const defined = allPermissions(this.tclass as SecurityClass);
    for (const row of rows) {
      if (this.guardIds[branch[row]] !== guard) continue;
      const targets = this.expand(target[row]);
      if (this.commandSets) {
        this.spreadCommands(this.commandSets, this.commandNumbers[data[row]], targets, vectors, touched);
        continue;
      }
      const vector = data[row] & defined;
      for (let i = 0; i < targets.length; i++) {
        const each = targets[i];
        const fresh = vector & ~plain[each];
        if (fresh && !vectors[each]) touched.push(each);
        vectors[each] |= fresh;
      }
    }
  }

  private spreadCommands(
    sets: CommandSets,
    commands: number,
    targets: Int32Array,
    into: Int32Array,
    touched: number[],
  ): void {
    for (let i = 0; commands && i < targets.length; i++) {
      if (!into[targets[i]]) touched.push(targets[i]);
      into[targets[i]] = sets.union(into[targets[i]], commands);
    }
  }

  /** A bounded type has no more than its parent, whatever its rules say. */
  applyBounds(source: string, touched: readonly number[], names: readonly string[]): void {
    const { types } = this.active.policy;
    const type = types.find(source);
    if (!this.effective || this.kind !== Kind.allow || !type?.bounds) return;
    for (const each of touched) {
      if (this.plain[each])
        this.plain[each] &= computeAccess(
          this.active,
          bareType(type.value),
          bareType(types.get(names[each]).value),
          this.tclass as SecurityClass,
        ).allowed;
    }
  }

  names(vector: number): readonly string[] {
    return this.tclass ? permissionNames(this.tclass, vector) : [];
  }
}

/** The changes, those of one class and source at a time. */
function* changesOf({ left, right, effective }: Comparison, kind: KindName): Generator<RuleDifference[]> {
  const policies = [left.policy, right.policy];
  const names = [...new Set(policies.flatMap(concreteTypes).map(({ name }) => name))].sort();
  const ids = new Map(names.map((name, id) => [name, id]));
  const guards: Guard[] = [{}];
  const guardId = (guard: Guard): number => {
    const known = guards.findIndex(({ condition, when }) => condition === guard.condition && when === guard.when);
    return known < 0 ? guards.push(guard) - 1 : known;
  };
  const commandSets = Kind[kind] & XPERM_KINDS ? new CommandSets() : undefined;
  const [before, after] = [left, right].map(
    (active) => new ExpandedRules(active, Kind[kind], ids, guardId, effective, commandSets),
  );
  const changes: RuleDifference[] = [];
  const seen = new Uint32Array(names.length);
  let round = 0;

  for (const className of new Set(policies.flatMap(({ classes }) => classes.all.map(({ name }) => name)))) {
    before.turnTo(className);
    after.turnTo(className);
    const sameBits =
      commandSets !== undefined || before.tclass?.permissions.join() === after.tclass?.permissions.join();
    const known = new Map<number, Map<number, GrantDifference[]>>();
    const report = (
      source: number,
      guard: number,
      touched: readonly number[],
      old: Int32Array,
      now: Int32Array,
    ): void => {
      let head: ConstructorParameters<typeof RuleDifference>[0] | undefined;
      round++;
      for (const target of touched) {
        const [was, is] = [old[target], now[target]];
        if ((sameBits && was === is) || seen[target] === round) continue;
        seen[target] = round;
        if (!known.has(was)) known.set(was, new Map());
        const byNew = known.get(was) as Map<number, GrantDifference[]>;
        if (!byNew.has(is))
          byNew.set(
            is,
            commandSets?.differences(was, is, effective) ??
              permissionDifferences(before.names(was), after.names(is), effective),
          );
        for (const difference of byNew.get(is) as GrantDifference[]) {
          head ??= { kind, source: names[source], class: className, ...guards[guard] };
          changes.push(new RuleDifference(head, names[target], difference));
        }
      }
    };
    const clear = (touched: readonly number[], old: Int32Array, now: Int32Array): void => {
      for (const target of touched) old[target] = now[target] = 0;
    };
    for (let source = 0; source < names.length; source++) {
      if (!before.has(source) && !after.has(source)) continue;
      const touched: number[] = [];
      const conditions = new Set<number>();
      for (const side of [before, after]) {
        side.spread(source, 0, touched);
        side.applyBounds(names[source], touched, names);
        side.guardsOf(source, conditions);
      }
      report(source, 0, touched, before.plain, after.plain);
      conditions.delete(0);
      for (const guard of conditions) {
        const guarded: number[] = [];
        before.spread(source, guard, guarded);
        after.spread(source, guard, guarded);
        report(source, guard, guarded, before.guarded, after.guarded);
        clear(guarded, before.guarded, after.guarded);
      }
      clear(touched, before.plain, after.plain);
      if (changes.length) yield changes.splice(0);
    }
  }
}

export function compareAccessRules(comparison: Comparison, kind: KindName): Differences {
  const counts = { added: 0, removed: 0, modified: 0 };
  const kept: RuleDifference[] = [];
  for (const changes of changesOf(comparison, kind)) {
    for (const change of changes) {
      counts[change.difference.list]++;
      if (kept.length <= MAX_KEPT) kept.push(change);
    }
  }
  const listOf = (list: GrantDifference["list"]): DifferenceList => {
    if (kept.length <= MAX_KEPT) return kept.filter(({ difference }) => difference.list === list);
    function* again(): Generator<Difference> {
      for (const changes of counts[list] ? changesOf(comparison, kind) : [])
        yield* changes.filter(({ difference }) => difference.list === list);
    }
    return { length: counts[list], [Symbol.iterator]: again };
  };
  return {
    added: listOf("added"),
    removed: listOf("removed"),
    modified: comparison.effective ? undefined : listOf("modified"),
  };
}
