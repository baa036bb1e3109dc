// `role … types`, which means more than the one statement says.
import { BitSet } from "../../base/bitset.ts";
import { groupBy } from "../../base/memo.ts";
import { CAPABILITIES } from "../../policy/capabilities.ts";
import type { Linker } from "../link/linker.ts";
import type { Member } from "../link/namespace.ts";
import { isOrphan, withoutUnknown } from "./leftovers.ts";
import { checkSets, expand } from "./resolve.ts";
import type { Block, StatementOf } from "./syntax.ts";

type RoleTypes = StatementOf<"role_types">;

/** The compilers gather a block's statements for one role into one set, so what one takes away is gone from all. */
export function pooled(statements: readonly RoleTypes[], keyOf = ({ name }: RoleTypes): string => name): RoleTypes[] {
  const taking = groupBy(
    statements.filter(({ types }) => types.excluded.length),
    keyOf,
  );
  const pools = new Map(
    [...taking].map(([key, all]) => [key, [...new Set(all.flatMap(({ types }) => types.excluded))]]),
  );
  return statements.map((statement) => {
    const excluded = pools.size ? pools.get(keyOf(statement)) : undefined;
    return excluded ? { ...statement, types: { ...statement.types, excluded } } : statement;
  });
}

/** 3.11 is taken to be the compiler of a policy with capabilities that 3.4 does not know. */
export function needsRecentCompiler({ capabilities }: Linker): boolean {
  return capabilities.highest > CAPABILITIES.indexOf("ioctl_skip_cloexec");
}

function forEachJoining({ types }: Linker, block: Block, action: (attribute: Member, type: number) => void): void {
  for (const statement of block.others) {
    if (statement.kind !== "type" && statement.kind !== "typeattribute") continue;
    const type = types.find(statement.name)?.value ?? 0;
    for (const name of statement.attributes) {
      const attribute = types.find(name);
      if (attribute) action(attribute, type);
    }
  }
}

/** In the `inOrder` blocks an attribute is expanded before the later blocks have added to it, as by checkpolicy 3.4. */
export function assignRoleTypes(
  linker: Linker,
  blocks: ReadonlySet<Block>,
  inCil: ReadonlySet<Block>,
  inOrder: ReadonlySet<Block>,
): void {
  const { problems } = linker;
  const toCome = new Map<Member, BitSet>();
  for (const block of [...blocks].filter((each) => inOrder.has(each)))
    forEachJoining(linker, block, (attribute, type) =>
      toCome.set(attribute, (toCome.get(attribute) ?? new BitSet()).add(type)),
    );
  // The top level of a tree is that of many modules.
  const inModule = ({ name, at }: RoleTypes): string => `${name} ${problems.sources.find(at).source.base}`;
  for (const block of blocks) {
    const unseen = inOrder.has(block) ? toCome : undefined;
    if (unseen) forEachJoining(linker, block, (attribute, type) => unseen.get(attribute)?.delete(type));
    const statements = isOrphan(block, blocks)
      ? block.others.flatMap((each) => withoutUnknown(linker, each))
      : block.others;
    const own = statements.filter((statement) => statement.kind === "role_types");
    for (const statement of own.length ? pooled(own, inCil.has(block) ? inModule : undefined) : own) {
      const { name, types, at } = statement;
      problems.attempt(at, () => {
        checkSets(statement);
        const [role, given] = [linker.roles.get(name), expand(linker.types, types, unseen)];
        if (!types.excluded.length || !inCil.has(block)) linker.addRoleTypes(role, given);
        else
          problems.warn(
            at,
            `semodule loses these types, as this block gives '${name}' a set with -, and ssim does too`,
          );
      });
    }
  }
}
