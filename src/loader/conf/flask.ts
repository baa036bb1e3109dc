// Lowers what only Flask has to the common model: default vectors become rules, and MLS base permissions constraints.

import { SsimError } from "../../base/errors.ts";
import { Kind } from "../../policy/avtab.ts";
import type { Expression, LevelOperand, Relation } from "../../policy/constraint.ts";
import { allPermissions, permissionBit } from "../../policy/permissions.ts";
import type { Linker } from "../link/linker.ts";
import { classesOf, expand } from "./resolve.ts";
import type { Statement, StatementOf } from "./syntax.ts";

function levels(left: LevelOperand, relation: Relation, right: LevelOperand): Expression {
  return { kind: "levels", left, relation, right };
}

function writing(low: Expression, single: Expression, high: Expression): Expression {
  return { kind: "and", first: low, second: { kind: "or", first: single, second: high } };
}

const BASE_PERMISSIONS: ReadonlyMap<string, Expression> = new Map([
  ["read", levels("h1", "dom", "h2")],
  ["write", writing(levels("l1", "domby", "l2"), levels("l2", "==", "h2"), levels("h1", "dom", "h2"))],
  ["readby", levels("h1", "domby", "h2")],
  ["writeby", writing(levels("l1", "dom", "l2"), levels("l1", "==", "h1"), levels("h1", "domby", "h2"))],
]);

const SELINUX_ONLY = new Set([
  "attribute",
  "attribute_role",
  "bool",
  "tunable",
  "if",
  "role_allow",
  "role_transition",
  "range_transition",
  "xperm",
]);

type BaseMap = StatementOf<"base_permissions">["map"];

function emitBasePermissions(
  linker: Linker,
  name: string,
  own: BaseMap,
  commons: ReadonlyMap<string, BaseMap>,
  origin: number,
): void {
  const tclass = linker.classes.get(name);
  const inherited = new Map(commons.get(tclass.common?.name ?? ""));
  const everyBase = [...BASE_PERMISSIONS.keys()];
  const map = [
    ...(tclass.common?.permissions ?? []).map(
      (permission) => [permission, inherited.get(permission) ?? everyBase] as const,
    ),
    ...own,
  ];
  for (const [base, expression] of BASE_PERMISSIONS) {
    const permissions = map.reduce(
      (vector, [permission, bases]) => vector | (permissionBit(tclass, permission) & -Number(bases.includes(base))),
      0,
    );
    if (permissions) tclass.constraints.push({ permissions, expression, origin });
  }
}

function checkBaseNames({ map }: StatementOf<"base_permissions">): void {
  const unknown = map.flatMap(([, bases]) => bases).find((base) => base !== "none" && !BASE_PERMISSIONS.has(base));
  if (unknown)
    throw new SsimError(`'${unknown}' is no base permission: they are read, write, readby, writeby and none`, {
      subject: unknown,
    });
}

/** A rule replaces the default for its source, target and class; `ruled` has those, as `keyword source target class`. */
function emitDefault(
  linker: Linker,
  { keyword, scope, excluded, at }: Omit<StatementOf<"te_default">, "kind">,
  ruled: ReadonlySet<string>,
): void {
  const types = linker.types.all.toArray();
  const skipped = excluded.map((name) => linker.classes.get(name));
  for (const tclass of linker.classes.all) {
    const access = [{ tclass: tclass.value, permissions: allPermissions(tclass) }];
    for (const source of types) {
      const targets = types.filter((target) => {
        const full =
          !skipped.includes(tclass) &&
          (scope === "self" ? (source === target) === (keyword === "allow") : scope === "all");
        // The model has dontaudit, the complement of auditdeny.
        return full === (keyword !== "auditdeny") && !ruled.has(`${keyword} ${source} ${target} ${tclass.value}`);
      });
      const kind = keyword === "auditdeny" || keyword === "neverallow" ? Kind.dontaudit : Kind[keyword];
      linker.rules.addAccess(kind, [source], targets, access, { branch: 0, origin: at });
    }
  }
}

function noteRule(linker: Linker, rule: StatementOf<"access">, ruled: Set<string>): void {
  for (const source of expand(linker.types, rule.sources)) {
    for (const target of expand(linker.types, rule.targets)) {
      for (const { name, value } of classesOf(linker, rule.classes)) {
        const key = `${rule.keyword} ${source} ${target} ${value}`;
        if (ruled.has(key))
          throw new SsimError(`Flask takes only one ${rule.keyword} rule for these types and class '${name}'`, {
            subject: name,
          });
        ruled.add(key);
      }
    }
  }
}

export function emitFlask(linker: Linker, statements: readonly Statement[]): void {
  const commons = new Map<string, BaseMap>();
  const defaults = new Map<string, Omit<StatementOf<"te_default">, "kind">>();
  const ruled = new Set<string>();
  const declared = new Set<string>();
  for (const statement of statements) {
    linker.problems.attempt(statement.at, () => {
      if (SELINUX_ONLY.has(statement.kind))
        throw new SsimError("this policy is in the Flask dialect, which has no such statement");
      if (statement.kind === "access") noteRule(linker, statement, ruled);
      else if (statement.kind === "te_default") defaults.set(statement.keyword, statement);
      else if (statement.kind === "class") {
        if (declared.has(statement.name)) emitBasePermissions(linker, statement.name, [], commons, statement.at);
        declared.add(statement.name);
      } else if (statement.kind === "base_permissions") {
        checkBaseNames(statement);
        if (statement.of === "common") commons.set(linker.commons.get(statement.name).name, statement.map);
        else emitBasePermissions(linker, statement.name, statement.map, commons, statement.at);
      }
    });
  }
  // With no statement, a vector starts empty; for auditdeny that means that nothing is logged.
  if (!defaults.has("auditdeny"))
    defaults.set("auditdeny", { keyword: "auditdeny", scope: "none", excluded: [], at: 0 });
  for (const each of defaults.values()) linker.problems.attempt(each.at, () => emitDefault(linker, each, ruled));
}
