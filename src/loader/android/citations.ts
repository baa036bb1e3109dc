// Lends a compiled policy the lines and the neverallows of its source, without changing what it decides.
import { BitSet } from "../../base/bitset.ts";
import { once } from "../../base/memo.ts";
import { type Avtab, AvtabBuilder, type Rule, TYPE_KINDS, XPERM_KINDS } from "../../policy/avtab.ts";
import {
  formatBranch,
  formatConstraint,
  formatFilenameTransition,
  formatFsUse,
  formatGenfscon,
  formatNetifcon,
  formatNodecon,
  formatPortcon,
  formatRangeTransition,
  formatRoleAllow,
  formatRoleTransition,
} from "../../policy/format.ts";
import type { Sourced } from "../../policy/origin.ts";
import { findPermission, permissionNames } from "../../policy/permissions.ts";
import type { Policy } from "../../policy/policy.ts";
import type { Neverallow } from "../../policy/rules.ts";
import { type Named, SymbolTable } from "../../policy/symtab.ts";
import type { XpermSet } from "../../policy/xperms.ts";

/** The compiled policy's values for the source's; 0 for what it lacks. */
class Values {
  readonly types: number[];
  readonly classes: number[];
  private readonly vectors = new Map<number, number>();

  constructor(
    private readonly compiled: Policy,
    private readonly source: Policy,
  ) {
    const byName = (from: SymbolTable<Named>, to: SymbolTable<Named>): number[] =>
      Array.from({ length: from.highestValue + 1 }, (_, value) => to.find(from.nameOf(value))?.value ?? 0);
    this.types = byName(source.types, compiled.types);
    this.classes = byName(source.classes, compiled.classes);
  }

  typeSet(types: BitSet): BitSet {
    return BitSet.of(types.toArray().map((type) => this.types[type])).delete(0);
  }

  permissions(tclass: number, vector: number): number {
    const key = tclass * 2 ** 32 + (vector >>> 0);
    let own = this.vectors.get(key);
    if (own === undefined) {
      const to = this.compiled.classes.at(this.classes[tclass]);
      const names = to ? permissionNames(this.source.classes.at(tclass), vector) : [];
      own = names.reduce((bits, name) => bits | findPermission(to, name), 0);
      this.vectors.set(key, own);
    }
    return own;
  }
}

const BUCKETS = 1 << 18;

function bucketOf(source: number, target: number, tclass: number): number {
  return (Math.imul(source, 40503) ^ Math.imul(target, 2719) ^ Math.imul(tclass, 104729)) & (BUCKETS - 1);
}

/** Finds the source's rows for a compiled rule's key. Chains in typed arrays, since a Map takes a tenth of the whole load. */
function rowsByKey(written: Avtab, { types, classes }: Values): (rule: Rule) => number[] {
  const { kind, source, target, tclass, length } = written;
  const first = new Int32Array(BUCKETS).fill(-1);
  const next = new Int32Array(length);
  for (let row = length - 1; row >= 0; row--) {
    const bucket = bucketOf(types[source[row]], types[target[row]], classes[tclass[row]]);
    next[row] = first[bucket];
    first[bucket] = row;
  }
  return (rule) => {
    const rows: number[] = [];
    for (let row = first[bucketOf(rule.source, rule.target, rule.tclass)]; row >= 0; row = next[row]) {
      const sameTypes = types[source[row]] === rule.source && types[target[row]] === rule.target;
      if (sameTypes && classes[tclass[row]] === rule.tclass && kind[row] === rule.kind) rows.push(row);
    }
    return rows;
  };
}

function sameDriver(a: XpermSet, b: XpermSet): boolean {
  return a.permission === b.permission && a.driver === b.driver;
}

/** Splits each compiled rule into the source's rules that went into it, and whatever none of them accounts for. */
function citedRules(compiled: Policy, source: Policy, values: Values): Avtab {
  const [own, written] = [compiled.avtab, source.avtab];
  const { types } = values;
  const rowsFor = rowsByKey(written, values);
  const condition = (policy: Policy, branch: number): string => (branch ? formatBranch(policy, branch) : "");
  const result = new AvtabBuilder();
  result.reserve(written.length);
  const add = ({ kind, source, target, tclass, branch }: Rule, data: number, origin = 0): void =>
    result.add(kind, source, target, tclass, data, branch, origin);
  for (let row = 0; row < own.length; row++) {
    const rule = own.rule(row);
    const parts = rowsFor(rule).filter(
      (each) => condition(source, written.branch[each]) === condition(compiled, rule.branch),
    );
    if (rule.kind & TYPE_KINDS) {
      const same = parts.find((each) => types[written.data[each]] === rule.data);
      add(rule, rule.data, same === undefined ? 0 : written.origin[same]);
    } else if (rule.kind & XPERM_KINDS) {
      const set = own.xperms[rule.data];
      const rest = set.bits.clone();
      for (const each of parts) {
        const part = written.xperms[written.data[each]];
        if (!sameDriver(part, set) || !part.bits.intersects(set.bits)) continue;
        add(rule, result.addXperms({ ...set, bits: part.bits.intersection(set.bits) }), written.origin[each]);
        rest.deleteAll(part.bits);
      }
      if (!rest.isEmpty || set.bits.isEmpty) add(rule, result.addXperms({ ...set, bits: rest }));
    } else {
      let rest = rule.data;
      for (const each of parts) {
        const shared = values.permissions(written.tclass[each], written.data[each]) & rule.data;
        if (shared) add(rule, shared, written.origin[each]);
        rest &= ~shared;
      }
      if (rest) add(rule, rest);
    }
  }
  return result.build();
}

/** Few commands look at them, so each is put into the compiled policy's values when it is first needed. */
function neverallowsOf(source: Policy, values: Values): Neverallow[] {
  return (source.neverallows ?? []).map((rule) => {
    const sources = once(() => values.typeSet(rule.sources));
    const targets = once(() => values.typeSet(rule.targets));
    const access = once(() =>
      rule.access
        .map(({ tclass, permissions }) => ({
          tclass: values.classes[tclass],
          permissions: values.permissions(tclass, permissions),
        }))
        .filter(({ permissions }) => permissions),
    );
    return {
      ...rule,
      get sources(): BitSet {
        return sources();
      },
      get targets(): BitSet {
        return targets();
      },
      get access(): Neverallow["access"] {
        return access();
      },
    };
  });
}

export function withCitations(compiled: Policy, source: Policy): Policy {
  /** Statements that read the same are the same. */
  const cited = <T extends Sourced>(
    list: (policy: Policy) => readonly T[],
    format: (policy: Policy, statement: T) => string,
  ): T[] => {
    const origins = new Map(list(source).map((each) => [format(source, each), each.origin]));
    return list(compiled).map((each) => ({ ...each, origin: origins.get(format(compiled, each)) }));
  };
  const declared = <T extends Named & Sourced>(table: (policy: Policy) => SymbolTable<T>): SymbolTable<T> =>
    new SymbolTable(
      table(compiled).noun,
      table(compiled).all.map((each) => ({ ...each, origin: table(source).find(each.name)?.origin })),
    );
  const classes = compiled.classes.all.map((tclass) => {
    const own = (policy: Policy): typeof tclass => policy.classes.find(tclass.name) ?? tclass;
    const [constraints, validatetrans] = (["constraints", "validatetrans"] as const).map((list) =>
      cited(
        (policy) => policy.classes.find(tclass.name)?.[list] ?? [],
        (policy, each) => formatConstraint(policy, own(policy), each),
      ),
    );
    return { ...tclass, constraints, validatetrans };
  });
  const values = new Values(compiled, source);
  return {
    ...compiled,
    types: declared(({ types }) => types),
    roles: declared(({ roles }) => roles),
    users: declared(({ users }) => users),
    booleans: declared(({ booleans }) => booleans),
    classes: new SymbolTable("class", classes),
    avtab: citedRules(compiled, source, values),
    roleAllows: cited(({ roleAllows }) => roleAllows, formatRoleAllow),
    roleTransitions: cited(({ roleTransitions }) => roleTransitions, formatRoleTransition),
    rangeTransitions: cited(({ rangeTransitions }) => rangeTransitions, formatRangeTransition),
    filenameTransitions: cited(({ filenameTransitions }) => filenameTransitions, formatFilenameTransition),
    ocontexts: {
      ...compiled.ocontexts,
      ports: cited(({ ocontexts }) => ocontexts.ports, formatPortcon),
      netifs: cited(({ ocontexts }) => ocontexts.netifs, formatNetifcon),
      nodes: cited(({ ocontexts }) => ocontexts.nodes, formatNodecon),
      fsUses: cited(({ ocontexts }) => ocontexts.fsUses, formatFsUse),
      genfs: cited(({ ocontexts }) => ocontexts.genfs, formatGenfscon),
    },
    neverallows: neverallowsOf(source, values),
    origins: source.origins,
  };
}
