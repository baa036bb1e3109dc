import { BitSet } from "../../base/bitset.ts";
import { type Avtab, Kind, TYPE_KINDS, XPERM_KINDS } from "../../policy/avtab.ts";
import { booleansIn, conditionalOf } from "../../policy/conditional.ts";
import { braces, namesIn } from "../../policy/format.ts";
import { sameRange } from "../../policy/level.ts";
import { type Origin, originOf, type Sourced } from "../../policy/origin.ts";
import { findPermission, permissionNames } from "../../policy/permissions.ts";
import type { Policy } from "../../policy/policy.ts";
import { commandsOf } from "../../policy/xperms.ts";
import { parseRange } from "../../ss/mls.ts";
import {
  compiledRules,
  type ListedRule,
  listFilenameTransition,
  listRangeTransition,
  listRoleAllow,
  listRoleTransition,
  listRule,
} from "../rules.ts";
import { byText } from "../setools.ts";
import { selectCommands, selectNames, selectPermissions, selectTypes } from "./criteria.ts";

/** sesearch's criteria, under the names of its flags: d for direct, r for regular expression, e for exact. */
export interface Search {
  readonly kinds: readonly string[];
  readonly source?: string;
  readonly target?: string;
  readonly class?: string;
  readonly perms?: string;
  readonly xperms?: string;
  readonly default?: string;
  readonly boolean?: string;
  readonly ds?: boolean;
  readonly dt?: boolean;
  readonly rs?: boolean;
  readonly rt?: boolean;
  readonly rc?: boolean;
  readonly rd?: boolean;
  readonly rb?: boolean;
  readonly eb?: boolean;
  readonly ep?: boolean;
  readonly ex?: boolean;
  /** The rule must have all of the permissions, not just one. */
  readonly Sp?: boolean;
  readonly origins?: boolean;
}

/** A criterion that was not given selects everything. */
function admits(selected: BitSet | undefined, value: number): boolean {
  return !selected || selected.has(value);
}

function when<T>(text: string | undefined, select: (text: string) => T): T | undefined {
  return text ? select(text) : undefined;
}

class Searcher {
  private readonly classes?: BitSet;

  constructor(
    private readonly policy: Policy,
    private readonly query: Search,
  ) {
    this.classes = when(query.class, (text) => selectNames(policy.classes, text, query.rc));
  }

  private get sources(): BitSet | undefined {
    return when(this.query.source, (text) => selectTypes(this.policy, text, this.query.rs, this.query.ds));
  }

  private get targets(): BitSet | undefined {
    return when(this.query.target, (text) => selectTypes(this.policy, text, this.query.rt, this.query.dt));
  }

  private cited(rule: ListedRule, statements: () => readonly Sourced[]): ListedRule {
    if (!this.query.origins) return rule;
    const ids = new Set(statements().map(({ origin }) => origin));
    return {
      ...rule,
      origins: [...ids].flatMap((origin): Origin | never[] => originOf(this.policy, { origin }) ?? []),
    };
  }

  private permissionTest(): ((tclass: number, vector: number) => boolean) | undefined {
    const { policy, query } = this;
    const names = when(query.perms, (text) => selectPermissions(policy, text, query.rc ? undefined : this.classes));
    if (!names) return undefined;
    const wanted: number[] = [];
    const complete: boolean[] = [];
    for (const tclass of policy.classes) {
      wanted[tclass.value] = names.reduce((vector, name) => vector | findPermission(tclass, name), 0);
      complete[tclass.value] = names.every((name) => findPermission(tclass, name));
    }
    return (tclass, vector) => {
      const shared = vector & wanted[tclass];
      if (!query.ep && !query.Sp) return shared !== 0;
      return (
        complete[tclass] &&
        shared === wanted[tclass] &&
        (!query.ep || permissionNames(policy.classes.at(tclass), vector).length === names.length)
      );
    };
  }

  /** The statements that a merged rule came from. */
  private statementsOf(merged: Avtab, row: number, wanted?: (tclass: number, vector: number) => boolean): Sourced[] {
    const { avtab } = this.policy;
    const { kind, source, target, tclass, branch } = merged.rule(row);
    const rules = avtab
      .match([source], [target], tclass)
      .map((each) => avtab.rule(each))
      .filter((rule) => rule.kind === kind && rule.branch === branch);
    const granting = wanted && !(kind & XPERM_KINDS) ? rules.filter(({ data }) => wanted(tclass, data)) : [];
    return granting.length ? granting : rules;
  }

  *typeEnforcement(): Generator<ListedRule> {
    const { policy, query, classes } = this;
    const kinds = query.kinds.reduce((mask, name) => mask | (Kind[name as keyof typeof Kind] ?? 0), 0);
    if (!kinds) return;
    const { sources, targets } = this;
    const hasPermissions = this.permissionTest();
    const commands = when(query.xperms, selectCommands);
    const defaults = when(query.default, (text) => selectTypes(policy, text, query.rd));
    const booleans = when(query.boolean, (text) => selectNames(policy.booleans, text, query.rb));
    const conditions =
      booleans &&
      policy.conditionals
        .map(({ condition }) => BitSet.of(booleansIn(condition)))
        .map((own) => (query.eb && !query.rb ? own.equals(booleans) : own.intersects(booleans)));
    const avtab = compiledRules(policy);
    const holds = (kind: number, tclass: number, data: number): boolean => {
      if (kind & TYPE_KINDS) return !hasPermissions && !commands && admits(defaults, data);
      if (defaults) return false;
      if (!(kind & XPERM_KINDS)) return !commands && (hasPermissions?.(tclass, data) ?? true);
      const set = avtab.xperms[data];
      const named = query.perms?.split(",") ?? [set.permission];
      if (!named.includes(set.permission) || (query.ep && named.length > 1)) return false;
      return !commands || (query.ex ? commands.equals(commandsOf(set)) : commands.intersects(commandsOf(set)));
    };
    const { kind, source, target, tclass, data, branch, length } = avtab;
    for (let row = 0; row < length; row++) {
      if (
        !(kind[row] & kinds) ||
        !admits(sources, source[row]) ||
        !admits(targets, target[row]) ||
        !admits(classes, tclass[row])
      )
        continue;
      if ((conditions && !conditions[conditionalOf(branch[row])]) || !holds(kind[row], tclass[row], data[row]))
        continue;
      yield this.cited(listRule(policy, avtab, row), () => this.statementsOf(avtab, row, hasPermissions));
    }
    if (!(kinds & Kind.type_transition) || booleans) return;
    for (const rule of policy.filenameTransitions) {
      if (
        admits(sources, rule.source) &&
        admits(targets, rule.target) &&
        admits(classes, rule.tclass) &&
        holds(Kind.type_transition, rule.tclass, rule.newType)
      )
        yield this.cited(listFilenameTransition(policy, rule), () => [rule]);
    }
  }

  /** Only source has them. They are matched by the types that they cover. */
  *neverallows(): Generator<ListedRule> {
    const { policy, query, classes } = this;
    if (!query.kinds.some((kind) => kind.startsWith("neverallow")) || query.default || query.boolean) return;
    const { sources, targets } = this;
    const hasPermissions = this.permissionTest();
    const commands = when(query.xperms, selectCommands);
    for (const rule of policy.neverallows ?? []) {
      const kind = rule.xperms ? "neverallowxperm" : "neverallow";
      const covered = rule.self === "included" ? rule.targets.union(rule.sources) : rule.targets;
      if (
        !query.kinds.includes(kind) ||
        sources?.intersects(rule.sources) === false ||
        targets?.intersects(covered) === false
      )
        continue;
      if (commands && !rule.xperms?.commands.intersects(commands)) continue;
      if (
        !rule.access.some(
          ({ tclass, permissions }) => admits(classes, tclass) && (hasPermissions?.(tclass, permissions) ?? true),
        )
      )
        continue;
      const [source, target] = [rule.sources, covered].map((set) => braces(namesIn(policy.types, set)));
      yield this.cited({ text: rule.text, kind, source, target }, () => [rule]);
    }
  }

  *roles(): Generator<ListedRule> {
    const { policy, query, classes } = this;
    if (!query.kinds.some((kind) => kind.startsWith("role_"))) return;
    const sources = when(query.source, (text) => selectNames(policy.roles, text, query.rs));
    const defaults = when(query.default, (text) => selectNames(policy.roles, text, query.rd));
    // The target of a role allow is a role, and that of a transition a type.
    const isRole = !query.rt && !policy.types.find(query.target ?? "") && policy.roles.find(query.target ?? "");
    const types = isRole ? new BitSet() : this.targets;
    const roles = when(query.target, (text) =>
      isRole || query.rt ? selectNames(policy.roles, text, query.rt) : new BitSet(),
    );
    for (const rule of query.kinds.includes("role_allow") && !classes && !defaults ? policy.roleAllows : []) {
      if (admits(sources, rule.role) && admits(roles, rule.newRole))
        yield this.cited(listRoleAllow(policy, rule), () => [rule]);
    }
    for (const rule of query.kinds.includes("role_transition") ? policy.roleTransitions : []) {
      if (
        admits(sources, rule.role) &&
        admits(types, rule.target) &&
        admits(classes, rule.tclass) &&
        admits(defaults, rule.newRole)
      )
        yield this.cited(listRoleTransition(policy, rule), () => [rule]);
    }
  }

  *ranges(): Generator<ListedRule> {
    const { policy, query, classes } = this;
    if (!query.kinds.includes("range_transition")) return;
    const { sources, targets } = this;
    const range = when(query.default, (text) => parseRange(policy, text.replaceAll(" ", "")));
    for (const rule of policy.rangeTransitions) {
      if (
        admits(sources, rule.source) &&
        admits(targets, rule.target) &&
        admits(classes, rule.tclass) &&
        (!range || sameRange(range, rule.range))
      )
        yield this.cited(listRangeTransition(policy, rule), () => [rule]);
    }
  }
}

export function search(policy: Policy, query: Search): ListedRule[] {
  const searcher = new Searcher(policy, query);
  return [
    [...searcher.typeEnforcement(), ...searcher.neverallows()],
    [...searcher.roles()],
    [...searcher.ranges()],
  ].flatMap((rules) => rules.sort(byText));
}
