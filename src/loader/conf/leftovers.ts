// What a dropped optional block leaves behind, because the compilers note it on the type as they read.
import type { Linker } from "../link/linker.ts";
import type { Namespace } from "../link/namespace.ts";
import type { Block, ConfFile, NameSet, Statement } from "./syntax.ts";
import { declarationsOf, type Mention, spaceOf } from "./uses.ts";

function typeNames(mentions: readonly Mention[]): string[] {
  return mentions.filter((mention) => spaceOf(mention) === "type").map(({ name }) => name);
}

function isRequiredAround(block: Block | undefined, name: string): boolean {
  return block !== undefined && (typeNames(block.requirements).includes(name) || isRequiredAround(block.parent, name));
}

/** In a module the mark goes with each block that declares or requires the type. */
function reachInModule({ blocks }: ConfFile, enabled: ReadonlySet<Block>): (name: string) => boolean {
  const mentions = blocks
    .filter((block) => enabled.has(block))
    .flatMap(({ requirements, others }) => [...requirements, ...others.flatMap(declarationsOf)]);
  const names = new Set(typeNames(mentions));
  return (name: string): boolean => names.has(name);
}

/** A tree shows neither where its modules end nor what their top levels require, so a module is taken to be a source. */
function reachesInTree({ types, problems }: Linker, block: Block, name: string): boolean {
  const origin = types.find(name)?.origin;
  const { sources } = problems;
  return !isRequiredAround(block, name) || (!!origin && sources.find(origin).source === sources.find(block.at).source);
}

/** The permissive, neveraudit and expandattribute statements of a file's dropped blocks that count all the same. */
export function leftoverMarks(
  linker: Linker,
  file: ConfFile,
  enabled: ReadonlySet<Block>,
  modular: boolean,
): Statement[] {
  const inModule = file.isModule ? reachInModule(file, enabled) : undefined;
  const marks: Statement[] = [];
  for (const block of file.blocks.filter((each) => !enabled.has(each))) {
    const counts = (name: string, isAttribute: boolean): boolean =>
      linker.types.find(name)?.isAttribute === isAttribute &&
      (inModule ? inModule(name) : !modular || reachesInTree(linker, block, name));
    for (const statement of block.others) {
      if (statement.kind === "expandattribute") {
        const names = statement.attributes.names.filter((name) => counts(name, true));
        marks.push({ ...statement, attributes: { ...statement.attributes, names } });
      } else if ((statement.kind === "permissive" || statement.kind === "neveraudit") && counts(statement.name, false))
        marks.push(statement);
    }
  }
  return marks;
}

/** checkpolicy takes an else even inside a dropped block, and passes over the names that went with that block. */
export function isOrphan(block: Block, enabled: ReadonlySet<Block>): boolean {
  const { insteadOf, parent } = block;
  return insteadOf !== undefined && parent !== undefined && (!enabled.has(parent) || isOrphan(parent, enabled));
}

/** What is left of a statement in such an else. */
export function withoutUnknown({ types, roles }: Linker, statement: Statement): Statement | [] {
  const among = (namespace: Namespace, names: readonly string[]): string[] =>
    names.filter((name) => name === "self" || namespace.find(name));
  const known = (namespace: Namespace, set: NameSet): NameSet => ({
    ...set,
    names: among(namespace, set.names),
    excluded: among(namespace, set.excluded),
  });
  switch (statement.kind) {
    case "role_types":
      return roles.find(statement.name) ? { ...statement, types: known(types, statement.types) } : [];
    case "typeattribute":
    case "roleattribute": {
      const namespace = statement.kind === "typeattribute" ? types : roles;
      return namespace.find(statement.name) ? { ...statement, attributes: among(namespace, statement.attributes) } : [];
    }
    case "typebounds":
      return types.find(statement.name) ? { ...statement, children: among(types, statement.children) } : [];
    case "expandattribute":
      return { ...statement, attributes: known(types, statement.attributes) };
    case "permissive":
    case "neveraudit":
      return types.find(statement.name) ? statement : [];
    case "role_allow":
      return { ...statement, sources: known(roles, statement.sources), targets: known(roles, statement.targets) };
    default: {
      if (!("sources" in statement)) return statement;
      const sources = known(statement.kind === "role_transition" ? roles : types, statement.sources);
      return { ...statement, sources, targets: known(types, statement.targets) };
    }
  }
}

/** In a policy.conf an alias lasts as long as its type does. */
export function keepAliases({ types }: Linker, { blocks }: ConfFile, enabled: ReadonlySet<Block>): void {
  for (const statement of blocks.flatMap((block) => (enabled.has(block) ? [] : block.others))) {
    if (statement.kind !== "typealias") continue;
    const type = types.find(statement.name);
    if (type && !type.isAttribute)
      for (const alias of statement.aliases) if (!types.find(alias)) types.alias(alias, type);
  }
}
