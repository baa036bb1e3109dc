import { BitSet } from "../base/bitset.ts";
import { SsimError } from "../base/errors.ts";
import { BoundedCache, memo } from "../base/memo.ts";
import { parseConf } from "../loader/conf/parse.ts";
import type { NameSet, Statement } from "../loader/conf/syntax.ts";
import type { LoadedPolicy } from "../loader/input/loaded.ts";
import { Problems } from "../loader/link/problems.ts";
import { Source, SourceMap } from "../loader/link/source.ts";
import type { WrittenDefinition } from "../loader/m4/definitions.ts";
import { describeInterface, type InterfaceInfo, type InterfaceLibrary } from "../loader/refpolicy/library.ts";
import type { Change } from "../machine/change.ts";
import type { Machine } from "../machine/machine.ts";
import { Kind } from "../policy/avtab.ts";
import { allPermissions, findPermission, permissionVector } from "../policy/permissions.ts";
import { expandType, type Policy } from "../policy/policy.ts";
import type { SecurityClass } from "../policy/symbols.ts";
import { objectLabel } from "../query/explain/check.ts";
import { splitPermissions } from "../query/request.ts";
import type { QueryScope } from "../query/scope.ts";
import { matchingRows } from "../ss/access.ts";

export interface Grant {
  readonly name: string;
  /** How much it grants in all: for each rule, its target types times its permissions. */
  readonly breadth: number;
  /** Whether the access hangs on a boolean. */
  readonly conditional: boolean;
}

interface Wanted {
  readonly target: number;
  readonly tclass: SecurityClass;
  readonly permissions: number;
}

const CALLER = "ssim_caller_t";

function bitCount(vector: number): number {
  return new BitSet([vector]).size;
}

/** How much the rules on each type or attribute grant. */
const breadthBySource = memo((policy: Policy): Float64Array => {
  const { avtab, types, typeAttributes } = policy;
  const breadth = new Float64Array(types.highestValue + 1);
  for (let row = 0; row < avtab.length; row++) {
    if (avtab.kind[row] !== Kind.allow || !types.at(avtab.source[row]).isAttribute) continue;
    breadth[avtab.source[row]] +=
      bitCount(avtab.data[row]) *
      (types.at(avtab.target[row]).isAttribute ? typeAttributes.countOf(avtab.target[row]) : 1);
  }
  return breadth;
});

function typesIn(policy: Policy, { names, excluded }: NameSet): BitSet {
  const union = (list: readonly string[]): BitSet =>
    list
      .flatMap((name) => policy.types.find(name) ?? [])
      .reduce((all, { value }) => all.addAll(expandType(policy, value)), new BitSet());
  return union(names).deleteAll(union(excluded));
}

function vectorIn(tclass: SecurityClass, { names, all, complement }: NameSet): number {
  const listed = names.reduce((vector, name) => vector | findPermission(tclass, name), 0);
  return all || complement ? allPermissions(tclass) & ~listed : listed;
}

function statementsOfCall(library: InterfaceLibrary, name: string): Statement[] {
  try {
    const problems = new Problems(new SourceMap());
    const source = problems.sources.add(new Source(name, Buffer.from(library.expandCall(name, [CALLER]), "latin1")));
    const { blocks } = parseConf([source], problems);
    problems.stopOnErrors();
    return blocks.flatMap(({ statements }) => statements);
  } catch (error) {
    // It needs more than a domain to make sense.
    if (error instanceof SsimError) return [];
    throw error;
  }
}

function weigh(policy: Policy, library: InterfaceLibrary, name: string, wanted: Wanted): Grant[] {
  let breadth = 0;
  /** The permissions that are granted always, and under some condition. */
  const granted = [0, 0];
  const visit = (statement: Statement, conditional: number): void => {
    if (statement.kind === "if") for (const inner of [...statement.whenTrue, ...statement.whenFalse]) visit(inner, 1);
    else if (statement.kind === "typeattribute" && statement.name === CALLER) {
      for (const { value } of statement.attributes.flatMap((each) => policy.types.find(each) ?? [])) {
        breadth += breadthBySource(policy)[value];
        const rows = matchingRows(policy, value, wanted.target, wanted.tclass).filter(
          (row) => policy.avtab.kind[row] === Kind.allow,
        );
        for (const row of rows) granted[Number(policy.avtab.branch[row] > 0)] |= policy.avtab.data[row];
      }
    } else if (
      statement.kind === "access" &&
      statement.keyword === "allow" &&
      statement.sources.names.includes(CALLER)
    ) {
      const targets = typesIn(policy, statement.targets);
      for (const tclass of statement.classes.names.flatMap((each) => policy.classes.find(each) ?? [])) {
        const vector = vectorIn(tclass, statement.permissions);
        breadth += bitCount(vector) * Math.max(1, targets.size);
        if (tclass.value === wanted.tclass.value && targets.has(wanted.target)) granted[conditional] |= vector;
      }
    }
  };
  for (const statement of statementsOfCall(library, name)) visit(statement, 0);
  if (wanted.permissions & ~(granted[0] | granted[1])) return [];
  return [{ name, breadth, conditional: (wanted.permissions & ~granted[0]) !== 0 }];
}

/** The interfaces that give a domain the access when called with it alone, narrowest first. `quick` tries only those that name the target. */
function interfacesGranting(policy: Policy, library: InterfaceLibrary, wanted: Wanted, quick = false): Grant[] {
  const names = policy.typeAttributes
    .of(wanted.target)
    .flatMap((value) => [policy.types.nameOf(value), ...policy.types.at(value).aliases]);
  const mayGrant = ({ keyword, body }: WrittenDefinition): boolean =>
    keyword === "interface" && !/\$[2-9]/.test(body) && (!quick || names.some((name) => body.includes(name)));
  return [...library.all.values()]
    .filter(mayGrant)
    .flatMap(({ name }) => weigh(policy, library, name, wanted))
    .sort(
      (a, b) => Number(a.conditional) - Number(b.conditional) || a.breadth - b.breadth || a.name.length - b.name.length,
    );
}

/** Every interface that grants the permissions on a target, which is named as in `check`. */
export function describeGrants(
  scope: QueryScope,
  targetName: string,
  className: string,
  words: readonly string[],
): (InterfaceInfo & Grant)[] {
  const { policy } = scope.server;
  const library = scope.machine.loaded.interfaces();
  const target = objectLabel(scope, targetName, className).context.type;
  const tclass = policy.classes.get(className);
  const grants = interfacesGranting(policy, library, {
    target,
    tclass,
    permissions: permissionVector(tclass, splitPermissions(words)),
  });
  return grants.map((grant) => ({ ...describeInterface(library.get(grant.name)), ...grant }));
}

const narrowestFor = memo((_: LoadedPolicy) => new BoundedCache<string, string>(4096));

/** The narrowest interface that stands for the rule whatever the booleans. Only the policy's own are looked at. */
export function narrowestInterface({ loaded }: Machine, rule: Extract<Change, { kind: "allow" }>): string | undefined {
  const { policy } = loaded;
  const target = policy.types.find(rule.target)?.value;
  if (!loaded.hasOwnInterfaces || !target) return undefined;
  const tclass = policy.classes.get(rule.class);
  const permissions = permissionVector(tclass, rule.permissions);
  const search = (): string => {
    const [narrowest] = interfacesGranting(policy, loaded.interfaces(), { target, tclass, permissions }, true);
    return narrowest && !narrowest.conditional ? narrowest.name : "";
  };
  const [known, key] = [narrowestFor(loaded), `${target} ${tclass.value} ${permissions}`];
  return (known.get(key) ?? known.put(key, search())) || undefined;
}
