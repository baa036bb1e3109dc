import { BitSet } from "../../base/bitset.ts";
import { checkpoint } from "../../base/progress.ts";
import { unknownName } from "../../base/suggest.ts";
import { Kind, TYPE_KINDS, XPERM_KINDS } from "../../policy/avtab.ts";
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
  statementsOf,
} from "../rules.ts";
import { byText } from "../setools.ts";
import { selectCommands, selectNames, selectPermissions, selectTypes } from "./criteria.ts";
import { RULE_KINDS, type SearchQuery } from "./query.ts";

/** A criterion that was not given selects everything. */
function admits(selected: BitSet | undefined, value: number): boolean {
  return !selected || selected.has(value);
}

function when<C, T>(criterion: C | undefined, select: (criterion: C) => T): T | undefined {
  return criterion ? select(criterion) : undefined;
}

class Searcher {
  private readonly classes?: BitSet;

  constructor(
    private readonly policy: Policy,
    private readonly query: SearchQuery,
  ) {
    this.classes = when(query.classes, (wanted) => selectNames(policy.classes, wanted));
  }

  private get sources(): BitSet | undefined {
    return when(this.query.source, (wanted) => selectTypes(this.policy, wanted, this.query.directSource));
  }

  private get targets(): BitSet | undefined {
    return when(this.query.target, (wanted) => selectTypes(this.policy, wanted, this.query.directTarget));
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
    const names = when(query.permissions, (wanted) =>
      selectPermissions(policy, wanted, query.classes instanceof RegExp ? undefined : this.classes),
    );
    if (!names) return undefined;
    const match = query.permissionMatch ?? "any";
    const wanted: number[] = [];
    const complete: boolean[] = [];
    for (const tclass of policy.classes) {
      wanted[tclass.value] = names.reduce((vector, name) => vector | findPermission(tclass, name), 0);
      complete[tclass.value] = names.every((name) => findPermission(tclass, name));
    }
    return (tclass, vector) => {
      const shared = vector & wanted[tclass];
      if (match === "any") return shared !== 0;
      return (
        complete[tclass] &&
        shared === wanted[tclass] &&
        (match === "all" || permissionNames(policy.classes.at(tclass), vector).length === names.length)
      );
    };
  }

  *typeEnforcement(): Generator<ListedRule> {
    const { policy, query, classes } = this;
    const kinds = query.kinds.reduce((mask, name) => mask | (Kind[name as keyof typeof Kind] ?? 0), 0);
    if (!kinds) return;
    const { sources, targets } = this;
    const hasPermissions = this.permissionTest();
    const commands = when(query.commands, selectCommands);
    const defaults = when(query.default, (wanted) => selectTypes(policy, wanted));
    const booleans = when(query.booleans, (wanted) => selectNames(policy.booleans, wanted));
    const conditions =
      booleans &&
      policy.conditionals
        .map(({ condition }) => BitSet.of(booleansIn(condition)))
        .map((own) =>
          query.exactBooleans && !(query.booleans instanceof RegExp) ? own.equals(booleans) : own.intersects(booleans),
        );
    const avtab = compiledRules(policy);
    const holds = (kind: number, tclass: number, data: number): boolean => {
      if (kind & TYPE_KINDS) return !hasPermissions && !commands && admits(defaults, data);
      if (defaults) return false;
      if (!(kind & XPERM_KINDS)) return !commands && (hasPermissions?.(tclass, data) ?? true);
      const set = avtab.xperms[data];
      const named = query.permissions ?? [set.permission];
      if (!named.includes(set.permission) || (query.permissionMatch === "exact" && named.length > 1)) return false;
      return (
        !commands || (query.exactCommands ? commands.equals(commandsOf(set)) : commands.intersects(commandsOf(set)))
      );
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
      checkpoint();
      yield this.cited(listRule(policy, avtab, row), () => statementsOf(policy, avtab, row, hasPermissions));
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
    if (!query.kinds.some((kind) => kind.startsWith("neverallow")) || query.default || query.booleans) return;
    const { sources, targets } = this;
    const hasPermissions = this.permissionTest();
    const commands = when(query.commands, selectCommands);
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
    const sources = when(query.source, (wanted) => selectNames(policy.roles, wanted));
    const defaults = when(query.default, (wanted) => selectNames(policy.roles, wanted));
    // The target of a role allow is a role, and that of a transition a type.
    const isRole =
      typeof query.target === "string" && !policy.types.find(query.target) && policy.roles.find(query.target);
    const types = isRole ? new BitSet() : this.targets;
    const roles = when(query.target, (wanted) =>
      isRole || wanted instanceof RegExp ? selectNames(policy.roles, wanted) : new BitSet(),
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
    const range = when(query.default, (wanted) =>
      parseRange(policy, (wanted instanceof RegExp ? wanted.source : wanted).replaceAll(" ", "")),
    );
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

export function search(policy: Policy, query: SearchQuery): ListedRule[] {
  const unknown = query.kinds.find((kind) => !RULE_KINDS.includes(kind));
  if (unknown !== undefined) throw unknownName(`unknown kind of rule '${unknown}'`, unknown, RULE_KINDS);
  const searcher = new Searcher(policy, query);
  return [
    [...searcher.typeEnforcement(), ...searcher.neverallows()],
    [...searcher.roles()],
    [...searcher.ranges()],
  ].flatMap((rules) => rules.sort(byText));
}
