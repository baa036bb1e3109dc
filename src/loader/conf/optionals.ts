import type { SsimError } from "../../base/errors.ts";
import { unknownName } from "../../base/suggest.ts";
import type { Linker } from "../link/linker.ts";
import type { Block, Requirement, Statement } from "./syntax.ts";

type Space = "type" | "role" | "user" | "bool" | "sensitivity" | "category";

const SPACES: Readonly<Record<string, Space>> = {
  type: "type",
  typealias: "type",
  attribute: "type",
  role: "role",
  attribute_role: "role",
  user: "user",
  bool: "bool",
  tunable: "bool",
  sensitivity: "sensitivity",
  category: "category",
};

function namesDeclaredBy(statement: Statement): readonly string[] {
  if (statement.kind === "typealias") return statement.aliases;
  return "aliases" in statement ? [statement.name, ...statement.aliases] : "name" in statement ? [statement.name] : [];
}

/** Which blocks declare each name. */
class Declarers {
  private readonly spaces = new Map(Object.values(SPACES).map((space) => [space, new Map<string, Block[]>()]));

  constructor(blocks: readonly Block[]) {
    for (const block of blocks) {
      for (const statement of block.statements) {
        const space = statement.kind === "access" ? undefined : this.spaces.get(SPACES[statement.kind]);
        if (space) for (const name of namesDeclaredBy(statement)) space.set(name, [...(space.get(name) ?? []), block]);
      }
    }
  }

  of({ keyword, name }: Requirement): readonly Block[] {
    return this.spaces.get(SPACES[keyword])?.get(name) ?? [];
  }

  namesLike({ keyword }: Requirement): Iterable<string> {
    return this.spaces.get(SPACES[keyword])?.keys() ?? [];
  }
}

/** What the linker has already, from a loaded policy, another unit, or this one's classes. */
function isLinked(linker: Linker, { keyword, name, permissions }: Requirement): boolean {
  if (permissions) {
    const tclass = linker.classes.find(name);
    return tclass !== undefined && permissions.every((permission) => tclass.permissions.includes(permission));
  }
  const {
    types: type,
    roles: role,
    users: user,
    booleans: bool,
    sensitivities: sensitivity,
    categories: category,
  } = linker;
  return { type, role, user, bool, sensitivity, category }[SPACES[keyword]].find(name) !== undefined;
}

function mayBeLost({ base }: Linker, { keyword }: Requirement): boolean {
  return base !== undefined && !base.origins && keyword.startsWith("attribute");
}

function missingError(linker: Linker, requirement: Requirement, declarers: Declarers): SsimError {
  const { keyword, name, permissions } = requirement;
  const tclass = permissions && linker.classes.find(name);
  const permission = tclass && permissions.find((each) => !tclass.permissions.includes(each));
  if (permission) return unknownName(`class ${name} has no permission '${permission}'`, permission, tclass.permissions);
  const missing = `${keyword} '${name}' is required, but not declared`;
  if (declarers.of(requirement).length)
    return unknownName(`${missing}: the optional block that declares it is dropped`, name, []);
  if (mayBeLost(linker, requirement)) {
    const lost = "a compiled policy loses role attributes, and type attributes that no rule uses";
    return unknownName(`${missing}: ${lost}; load the policy's source or module store`, name, []);
  }
  return unknownName(missing, name, [...declarers.namesLike(requirement), ...(linker.base?.types.names() ?? [])]);
}

/**
 * The blocks whose statements count. An optional block holds until one of its own or its parents' requirements is
 * found unmet, which may take declarations away from others. Its else holds exactly if it does not.
 */
export function enabledBlocks(linker: Linker, blocks: readonly Block[], modular: boolean): Block[] {
  const declarers = new Declarers(blocks);
  const dropped = new Map<Block, Requirement>();
  const open = new Map(blocks.map((block) => [block, block.requirements.filter((each) => !isLinked(linker, each))]));
  const isMet = (requirement: Requirement): boolean =>
    declarers.of(requirement).some((block) => !block.insteadOf && !dropped.has(block));
  const inherited = ({ parent }: Block): Requirement | undefined =>
    parent && (parent.insteadOf ? inherited(parent) : dropped.get(parent));
  for (let changed = true; changed; ) {
    changed = false;
    for (const [block, requirements] of open) {
      if (!block.parent || block.insteadOf) continue;
      const unmet = inherited(block) ?? requirements.find((each) => !isMet(each));
      if (!unmet) continue;
      dropped.set(block, unmet);
      open.delete(block);
      changed = true;
    }
  }
  for (const [block, unmet] of dropped) {
    if (inherited(block)) continue;
    linker.dropped.push({ origin: block.at, missing: `${unmet.keyword} ${unmet.name}` });
    if (mayBeLost(linker, unmet))
      linker.problems.warn(
        block.at,
        `an optional block is dropped for lack of ${unmet.keyword} ${unmet.name}, which the compiled policy may have lost`,
      );
  }
  for (const [block, requirements] of open) {
    const unmet = block.parent ? [] : requirements.filter((each) => !isMet(each));
    for (const each of new Map(unmet.map((requirement) => [requirement.name, requirement])).values()) {
      linker.problems.caught(each.at, missingError(linker, each, declarers));
    }
  }
  // What follows from a missing name would only bury it.
  linker.problems.stopOnErrors();
  return blocks.filter((block) =>
    block.insteadOf ? dropped.has(block.insteadOf) && !(modular && inherited(block)) : !dropped.has(block),
  );
}
