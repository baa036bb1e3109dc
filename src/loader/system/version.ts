// What a store's policy loses when semanage.conf asks for an older format.
import { BitSet } from "../../base/bitset.ts";
import type { Policy } from "../../policy/policy.ts";
import type { ClassDefaults } from "../../policy/symbols.ts";
import { SymbolTable } from "../../policy/symtab.ts";
import { Version } from "../binary/format.ts";

function defaultsIn(version: number, { user, role, type, range }: ClassDefaults): ClassDefaults {
  if (version < Version.defaults) return {};
  return {
    user,
    role,
    type: version < Version.defaultType ? undefined : type,
    range: version < Version.glblub && range === "glblub" ? undefined : range,
  };
}

/** libsepol leaves these out, at most with a warning. */
export function inVersion(policy: Policy, version: number): Policy {
  const { classes, types, ocontexts, roleTransitions } = policy;
  const process = classes.find("process")?.value;
  return {
    ...policy,
    version,
    capabilities: version < Version.capabilities ? new BitSet() : policy.capabilities,
    permissive: version < Version.permissive ? new BitSet() : policy.permissive,
    neveraudit: version < Version.neveraudit ? new BitSet() : policy.neveraudit,
    types:
      version < Version.bounds
        ? new SymbolTable(
            "type",
            types.all.map((type) => ({ ...type, bounds: 0 })),
          )
        : types,
    filenameTransitions: version < Version.filenameTransitions ? [] : policy.filenameTransitions,
    roleTransitions: roleTransitions.filter(
      ({ tclass }) => version >= Version.roleTransitionClasses || tclass === process,
    ),
    classes: new SymbolTable(
      "class",
      classes.all.map((each) => ({ ...each, defaults: defaultsIn(version, each.defaults) })),
    ),
    ocontexts: version < Version.infiniband ? { ...ocontexts, ibpkeys: [], ibendports: [] } : ocontexts,
  };
}
