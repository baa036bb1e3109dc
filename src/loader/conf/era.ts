// Tells a policy from before 2011, when the compiler took things that it now refuses.
import type { Statement } from "./syntax.ts";

const NEWER_KINDS: ReadonlySet<Statement["kind"]> = new Set([
  "attribute_role",
  "roleattribute",
  "tunable",
  "default",
  "xperm",
  "expandattribute",
  "neveraudit",
  "ibpkeycon",
  "ibendportcon",
] as const);

function isNewer(statement: Statement): boolean {
  return statement.kind === "type_rule" ? statement.filename !== undefined : NEWER_KINDS.has(statement.kind);
}

/** The class went out of the kernel in 2012, and every real policy before then has it. */
function isOlder(statement: Statement): boolean {
  const { kind } = statement;
  return (
    kind === "role_dominance" || kind === "fscon" || (kind === "class" && statement.name === "netlink_firewall_socket")
  );
}

/** Whether the only way in which the policy declares a role is by giving it types. */
export function declaresNoRole(statements: readonly Statement[]): boolean {
  return !statements.some(({ kind }) => kind === "role");
}

export function isOldPolicy(statements: readonly Statement[]): boolean {
  return !statements.some(isNewer) && statements.some(isOlder);
}
