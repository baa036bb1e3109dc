// What the pictures show. report/pictures.ts draws them.

import { BitSet } from "../base/bitset.ts";
import { SsimError } from "../base/errors.ts";
import { bareType } from "../policy/context.ts";
import { namesIn } from "../policy/format.ts";
import { formatLevel, type Level } from "../policy/level.ts";
import { permissionNames } from "../policy/permissions.ts";
import { concreteTypes, expandType, type Policy } from "../policy/policy.ts";
import { OBJECT_R } from "../policy/symbols.ts";
import { range } from "../query/calls/params.ts";
import type { QueryScope } from "../query/scope.ts";
import { computeAccess } from "../ss/access.ts";
import { compareLevels, type Dominance, levelFault } from "../ss/mls.ts";

export interface Lattice {
  readonly kind: "lattice";
  readonly first: string;
  readonly second: string;
  readonly relation: Dominance;
  /** The lowest level that dominates both, and the highest that both dominate. */
  readonly join: string;
  readonly meet: string;
  /** A row for each sensitivity, highest first, and a column for each set of categories; "" where they do not go together. */
  readonly grid: readonly (readonly string[])[];
}

export interface Matrix {
  readonly kind: "matrix";
  readonly class: string;
  readonly targets: readonly string[];
  readonly rows: readonly { readonly source: string; readonly allowed: readonly (readonly string[])[] }[];
}

export interface Chain {
  readonly kind: "chain";
  readonly users: readonly {
    readonly name: string;
    readonly roles: readonly { readonly name: string; readonly types: readonly string[] }[];
  }[];
}

export type Picture = Lattice | Matrix | Chain;

const MAX_SOURCES = 200;
const MAX_TARGETS = 40;

function lattice(scope: QueryScope, words: readonly string[]): Lattice {
  if (words.length !== 2) throw new SsimError("a lattice takes two levels or contexts");
  const { policy } = scope.server;
  const [a, b] = words.map((word) => range("level").parse(word, scope).low);
  const [low, high] = [Math.min(a.sensitivity, b.sensitivity), Math.max(a.sensitivity, b.sensitivity)];
  const [shared, all] = [a.categories.intersection(b.categories), a.categories.union(b.categories)];
  const sets = [new BitSet(), shared, a.categories, b.categories, all]
    .filter((set, i, each) => each.findIndex((other) => other.equals(set)) === i)
    .sort((x, y) => x.size - y.size || x.highest - y.highest);
  const format = (level: Level): string => (levelFault(policy, level) ? "" : formatLevel(policy, level));
  const shown = policy.sensitivities.all.filter(
    ({ value }) => policy.sensitivities.size <= 5 || (value >= low - 1 && value <= high + 1),
  );
  return {
    kind: "lattice",
    first: format(a),
    second: format(b),
    relation: compareLevels(a, b),
    join: formatLevel(policy, { sensitivity: high, categories: all }),
    meet: formatLevel(policy, { sensitivity: low, categories: shared }),
    grid: shown.toReversed().map(({ value }) => sets.map((categories) => format({ sensitivity: value, categories }))),
  };
}

/** Types and attributes parted by commas, where `*` stands for any text. */
function typesNamed(policy: Policy, list: string, max: number): number[] {
  const found = list.split(",").flatMap((name) => {
    if (!name.includes("*")) return expandType(policy, policy.types.get(name).value).toArray();
    const [head, ...parts] = name.split("*");
    const fits = (text: string): boolean =>
      text.startsWith(head) &&
      text.endsWith(parts.at(-1) as string) &&
      parts.every((part) => text.includes(part, head.length));
    return concreteTypes(policy)
      .filter((type) => fits(type.name))
      .map(({ value }) => value);
  });
  const types = [...new Set(found)];
  if (!types.length || types.length > max)
    throw new SsimError(`'${list}' stands for ${types.length} types, and a matrix has room for 1 to ${max} there`);
  return types;
}

function matrix({ server }: QueryScope, words: readonly string[]): Matrix {
  if (words.length < 2 || words.length > 3) throw new SsimError("a matrix takes domains, types and perhaps a class");
  const { policy } = server;
  const tclass = policy.classes.get(words[2] ?? "file");
  const targets = typesNamed(policy, words[1], MAX_TARGETS);
  const rows = typesNamed(policy, words[0], MAX_SOURCES).map((source) => ({
    source: policy.types.nameOf(source),
    allowed: targets.map((target) =>
      permissionNames(tclass, computeAccess(server, bareType(source), bareType(target), tclass).allowed),
    ),
  }));
  return { kind: "matrix", class: tclass.name, targets: targets.map((type) => policy.types.nameOf(type)), rows };
}

function chain({ server }: QueryScope, names: readonly string[]): Chain {
  const { users, roles, types } = server.policy;
  const rolesOf = (set: BitSet): Chain["users"][number]["roles"] =>
    roles.all
      .filter(({ value }) => value !== OBJECT_R && set.has(value))
      .map((role) => ({ name: role.name, types: namesIn(types, role.types).sort() }));
  const shown = names.length ? names.map((name) => users.get(name)) : users.all;
  return { kind: "chain", users: shown.map((user) => ({ name: user.name, roles: rolesOf(user.roles) })) };
}

export function picture(scope: QueryScope, [kind, ...words]: readonly string[]): Picture {
  const draw = kind === "lattice" ? lattice : kind === "matrix" ? matrix : kind === "chain" ? chain : undefined;
  if (!draw) throw new SsimError(`a picture is a lattice, a matrix or a chain, not '${kind}'`);
  return draw(scope, words);
}
