// What a compiler knows while it is still reading: only what the top level says, and no attribute within another.
import { groupBy } from "../../base/memo.ts";
import { pooled } from "./role-types.ts";
import type { Objector } from "./scope.ts";
import type { ConfFile, ContextSyntax, NameSet, Statement } from "./syntax.ts";
import { aliasesOf, contextsOf } from "./uses.ts";

export class TopLevelTypes {
  private readonly primaries = new Map<string, string>();
  private readonly attributes = new Map<string, string[]>();

  /** `all` is the statements of every block; the access rules may be left out. */
  constructor({ blocks }: ConfFile, all: readonly Statement[]) {
    for (const each of all) {
      if (each.kind === "attribute") this.attributes.set(each.name, []);
      else if ("name" in each)
        for (const alias of aliasesOf(each)) this.primaries.set(alias, this.primaryOf(each.name));
    }
    for (const { requirements } of blocks)
      for (const each of requirements) if (each.keyword === "attribute") this.attributes.set(each.name, []);
    for (const each of blocks[0].others)
      if (each.kind === "type" || each.kind === "typeattribute")
        for (const attribute of each.attributes) this.attributes.get(attribute)?.push(this.primaryOf(each.name));
  }

  of({ names, excluded }: NameSet): string[] {
    const [included, without] = [names, excluded].map(
      (list) => new Set(list.flatMap((name) => this.attributes.get(name) ?? this.primaryOf(name))),
    );
    return [...included].filter((name) => !without.has(name));
  }

  primaryOf(name: string): string {
    return this.primaries.get(name) ?? name;
  }
}

/** checkpolicy checks a context as it reads it, before role attributes and optional blocks count. */
export function checkContexts(file: ConfFile, all: readonly Statement[], types: TopLevelTypes, object: Objector): void {
  const top = file.blocks[0].others;
  const roles = groupBy(pooled(top.filter((each) => each.kind === "role_types")), ({ name }) => name);
  const users = groupBy(
    top.filter((each) => each.kind === "user"),
    ({ name }) => name,
  );
  const typesOf = new Map<string, ReadonlySet<string>>();
  const faultOf = ({ user, role, type }: ContextSyntax): string | undefined => {
    if (!users.get(user)?.some((each) => each.roles.names.includes(role)))
      return `user '${user}' must be given the role '${role}' by name`;
    if (!typesOf.has(role)) typesOf.set(role, new Set(roles.get(role)?.flatMap((each) => types.of(each.types))));
    return typesOf.get(role)?.has(types.primaryOf(type))
      ? undefined
      : `role '${role}' must be given the type '${type}' directly, outside any optional block`;
  };
  for (const statement of all) {
    for (const context of contextsOf(statement)) {
      const fault = context.role === "object_r" ? undefined : faultOf(context);
      if (fault) object(statement.at, `for this context, ${fault}`);
    }
  }
}
