import type { Context } from "../../policy/context.ts";
import { permissionBit } from "../../policy/permissions.ts";
import type { SecurityClass } from "../../policy/symbols.ts";
import { computeAccess } from "../../ss/access.ts";
import type { ActivePolicy } from "../../ss/conditional.ts";
import { computeXperm } from "../../ss/xperms.ts";
import type { XpermCommand } from "../xperms/command.ts";

/** One permission, asked about one source and target. */
export interface Access {
  readonly source: Context;
  readonly target: Context;
  readonly tclass: SecurityClass;
  readonly permission: string;
  readonly command?: XpermCommand;
}

/** The security server's own verdict, which a fix must satisfy. */
export function isGranted(active: ActivePolicy, { source, target, tclass, permission, command }: Access): boolean {
  if (!command)
    return (computeAccess(active, source, target, tclass).allowed & permissionBit(tclass, permission)) !== 0;
  return computeXperm(active, {
    source,
    target,
    tclass,
    permission: command.permission,
    command: command.number & 0xffff,
  }).allowed;
}
