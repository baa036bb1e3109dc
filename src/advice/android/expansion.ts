// What a call of one of Android's macros stands for, and whether the build would take it.

import { BitSet } from "../../base/bitset.ts";
import { orNull, SsimError, typedFile } from "../../base/errors.ts";
import { BoundedCache, memo } from "../../base/memo.ts";
import { parseConf } from "../../loader/conf/parse.ts";
import type { NameSet, Statement, StatementOf } from "../../loader/conf/syntax.ts";
import { Problems } from "../../loader/link/problems.ts";
import { Source, SourceMap } from "../../loader/link/source.ts";
import type { InterfaceLibrary } from "../../loader/refpolicy/library.ts";
import type { StatementChange } from "../../machine/change.ts";
import { violations } from "../../policy/neverallow.ts";
import { permissionVector } from "../../policy/permissions.ts";
import { expandType, type Policy } from "../../policy/policy.ts";
import { brokenByAllows } from "../cures/trial.ts";

const parsedBy = memo((_: InterfaceLibrary) => new BoundedCache<string, readonly Statement[] | null>(4096));

function statementsOf(library: InterfaceLibrary, text: string): readonly Statement[] | null {
  const parse = (): readonly Statement[] => {
    const problems = new Problems(new SourceMap());
    const expanded = library.m4.quietFork().expandText(typedFile(0), `${text}\n`);
    const file = parseConf([problems.sources.add(new Source(typedFile(0), Buffer.from(expanded, "latin1")))], problems);
    problems.stopOnErrors();
    return file.blocks[0].statements;
  };
  const known = parsedBy(library).get(text);
  return known === undefined ? parsedBy(library).put(text, orNull(parse)) : known;
}

function namesOf({ names, excluded, all, complement }: NameSet): readonly string[] {
  if (excluded.length || all || complement) throw new SsimError("not a plain list");
  return names;
}

function changesOf(policy: Policy, statement: Statement): StatementChange[] {
  const known = (name: string): string => policy.types.get(name).name;
  if (statement.kind === "typeattribute")
    return statement.attributes.map((name) => ({
      kind: "typeattribute",
      type: statement.name,
      attribute: known(name),
    }));
  if (statement.kind !== "access" || statement.keyword !== "allow")
    throw new SsimError("not a rule that advice offers");
  const permissions = [...new Set(namesOf(statement.permissions))];
  return namesOf(statement.sources).flatMap((source) =>
    namesOf(statement.targets).flatMap((target) =>
      namesOf(statement.classes).map((name): StatementChange => {
        permissionVector(policy.classes.get(name), permissions);
        return {
          kind: "allow",
          source: known(source),
          target: known(target === "self" ? source : target),
          class: name,
          permissions,
        };
      }),
    ),
  );
}

/** add_service brings a neverallow against every other domain, which the policy may break already. */
function holds(policy: Policy, { sources, targets, classes, permissions }: StatementOf<"access">): boolean {
  const typesOf = (names: readonly string[]): BitSet =>
    names.reduce((all, name) => all.addAll(expandType(policy, policy.types.get(name).value)), new BitSet());
  const [from, to] = [sources, targets].map(({ names, excluded }) => typesOf(names).deleteAll(typesOf(excluded)));
  const access = namesOf(classes).map((name) => {
    const tclass = policy.classes.get(name);
    return { tclass: tclass.value, permissions: permissionVector(tclass, namesOf(permissions)) };
  });
  return violations(policy, [{ text: "", sources: from, targets: to, access }]).next().done === true;
}

const isNeverallow = (each: Statement): each is StatementOf<"access"> =>
  each.kind === "access" && each.keyword === "neverallow";

/** The text's rules and attributes. There are none if it has anything else, or if its rules would break a neverallow. */
export function expansionOf(policy: Policy, library: InterfaceLibrary, text: string): StatementChange[] | undefined {
  const statements = statementsOf(library, text);
  const read = (): StatementChange[] | undefined => {
    const changes = statements?.flatMap((each) => (isNeverallow(each) ? [] : changesOf(policy, each)));
    const fits = changes && statements?.filter(isNeverallow).every((each) => holds(policy, each));
    return fits && !brokenByAllows(policy, changes) ? changes : undefined;
  };
  return orNull(read) ?? undefined;
}
