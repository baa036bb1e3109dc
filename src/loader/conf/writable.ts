import { PROTOCOLS, protocolName } from "../../policy/address.ts";
import { hasCapability } from "../../policy/capabilities.ts";
import { FILE_CLASS_FLAGS } from "../../policy/format.ts";
import type { Policy } from "../../policy/policy.ts";
import type { Named } from "../../policy/symtab.ts";
import { nameFault } from "./keywords.ts";

const MAX_SHOWN = 10;

/** What the kernel policy language cannot say about a policy, or would read as something else. */
export function unwritable(policy: Policy): string[] {
  const { types, roles, users, classes, commons, booleans, sensitivities, categories, ocontexts } = policy;
  const found: string[] = [];
  const namesOf = (symbols: Iterable<Named>): string[] =>
    [...symbols].flatMap(({ name, aliases = [] }) => [name, ...aliases]);
  const permissions = classes.all.flatMap((tclass) => tclass.permissions.filter(Boolean));
  const undotted = namesOf([...booleans, ...sensitivities, ...categories]);
  for (const name of new Set([
    ...namesOf([...types, ...roles, ...users, ...classes, ...commons]),
    ...undotted,
    ...permissions,
  ])) {
    if (name === "self" || nameFault(name)) found.push(`the name '${name}'`);
  }
  for (const name of undotted) if (name.includes(".")) found.push(`the dotted name '${name}'`);
  for (const table of [types, roles, users]) {
    for (const symbol of table) {
      const implied =
        symbol.name.includes(".") && !("isAttribute" in symbol && symbol.isAttribute)
          ? symbol.name.replace(/\.[^.]*$/, "")
          : undefined;
      const parent = symbol.bounds ? table.nameOf(symbol.bounds) : undefined;
      if (implied && implied !== parent)
        found.push(`the ${table.noun} '${symbol.name}', which it would read as bounded by ${implied}`);
      else if (parent && !implied && table !== types) found.push(`the bounds of ${table.noun} '${symbol.name}'`);
    }
  }
  for (const name of new Set(policy.filenameTransitions.map((rule) => rule.name)))
    if (/["/\n]/.test(name)) found.push(`the file name '${name}' in a transition`);
  if (policy.avtab.xperms.some(({ bits }) => bits.isEmpty)) found.push("an extended permission rule with no commands");
  for (const { fstype, behavior } of ocontexts.fsUses)
    if (!["xattr", "task", "transition"].includes(behavior)) found.push(`the fs_use of '${fstype}'`);
  for (const { fstype, path, tclass } of ocontexts.genfs) {
    if (
      !/^\/[^"\n]*$/.test(path) ||
      !/^[\w.-]+$/.test(fstype) ||
      (hasCapability(policy, "genfs_seclabel_wildcard") && !path.endsWith("*")) ||
      (tclass && !FILE_CLASS_FLAGS.has(classes.nameOf(tclass)))
    )
      found.push(`the genfscon for ${fstype} '${path}'`);
  }
  for (const { name } of ocontexts.netifs) if (!/^[\w*?.-]+$/.test(name)) found.push(`the interface name '${name}'`);
  for (const { protocol } of ocontexts.ports)
    if (!PROTOCOLS.has(protocolName(protocol))) found.push(`a port of protocol ${protocol}`);
  return found.length > MAX_SHOWN ? [...found.slice(0, MAX_SHOWN), `and ${found.length - MAX_SHOWN} more`] : found;
}
