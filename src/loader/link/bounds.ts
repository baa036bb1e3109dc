import { Kind } from "../../policy/avtab.ts";
import { braces, namesIn } from "../../policy/format.ts";
import { permissionNames } from "../../policy/permissions.ts";
import { expandType, type Policy } from "../../policy/policy.ts";
import type { Type } from "../../policy/symbols.ts";

export interface Excess {
  readonly origin: number;
  readonly message: string;
}

/** What the parent has for a target where a rule in `branch` applies: always, on that side, or on both sides of any condition. */
function parentAccess(policy: Policy, parent: number, target: number, tclass: number, branch: number): number {
  const { avtab, typeAttributes } = policy;
  const byBranch = new Map<number, number>();
  for (const row of avtab.match(typeAttributes.of(parent), typeAttributes.of(target), tclass)) {
    if (avtab.kind[row] === Kind.allow)
      byBranch.set(avtab.branch[row], (byBranch.get(avtab.branch[row]) ?? 0) | avtab.data[row]);
  }
  let granted = 0;
  for (const [each, permissions] of byBranch)
    granted |= each === 0 || each === branch ? permissions : permissions & (byBranch.get(each ^ 1) ?? 0);
  return granted;
}

function* typeExcesses(policy: Policy, child: Type): Generator<Excess> {
  const { avtab, types } = policy;
  const everyName = types.all.map(({ value }) => value);
  for (const tclass of policy.classes) {
    for (const row of avtab.match(policy.typeAttributes.of(child.value), everyName, tclass.value)) {
      if (avtab.kind[row] !== Kind.allow) continue;
      for (const target of expandType(policy, avtab.target[row])) {
        const extra =
          avtab.data[row] &
          ~parentAccess(policy, child.bounds, types.at(target).bounds || target, tclass.value, avtab.branch[row]);
        if (!extra) continue;
        const access = `${types.nameOf(target)}:${tclass.name} ${braces(permissionNames(tclass, extra))}`;
        yield {
          origin: avtab.origin[row],
          message: `${child.name} exceeds its bounds: it gets ${access}, which its parent ${types.nameOf(child.bounds)} lacks`,
        };
        break;
      }
    }
  }
}

/** Wherever a type, role or user has more than its parent. */
export function* boundsExcesses(policy: Policy): Generator<Excess> {
  const { types, roles, users } = policy;
  for (const child of types) if (child.bounds) yield* typeExcesses(policy, child);
  for (const { name, bounds, origin = 0, types: own } of roles) {
    const extra = bounds ? namesIn(types, own.difference(roles.at(bounds).types)) : [];
    if (extra.length)
      yield {
        origin,
        message: `role '${name}' exceeds its bounds: ${roles.nameOf(bounds)} lacks the type ${extra[0]}`,
      };
  }
  for (const { name, bounds, origin = 0, roles: own } of users) {
    const extra = bounds ? namesIn(roles, own.difference(users.at(bounds).roles)) : [];
    if (extra.length)
      yield {
        origin,
        message: `user '${name}' exceeds its bounds: ${users.nameOf(bounds)} lacks the role ${extra[0]}`,
      };
  }
}
