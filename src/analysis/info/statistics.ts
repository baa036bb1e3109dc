import { Kind } from "../../policy/avtab.ts";
import { constraintKeyword } from "../../policy/format.ts";
import { concreteTypes, type Policy } from "../../policy/policy.ts";
import { compiledRules } from "../rules.ts";
import { defaultRules } from "../setools.ts";
import { ownPermissions } from "./listings.ts";

/** seinfo's counts, under its labels and in its order. */
export function statistics(policy: Policy): Record<string, number> {
  const { classes, commons, types, ocontexts, neverallows = [] } = policy;
  const avtab = compiledRules(policy);
  const kinds = new Uint32Array(Kind.dontauditxperm + 1);
  for (let row = 0; row < avtab.length; row++) kinds[avtab.kind[row]]++;
  const keywords = classes.all.flatMap((tclass) =>
    [...tclass.constraints, ...tclass.validatetrans].map((each) => constraintKeyword(tclass, each)),
  );
  const constraints = (wanted: string): number => keywords.filter((keyword) => keyword === wanted).length;
  const concrete = concreteTypes(policy).length;
  return {
    Classes: classes.size,
    Permissions:
      classes.all.flatMap(ownPermissions).length + commons.all.flatMap(({ permissions }) => permissions).length,
    Sensitivities: policy.sensitivities.size,
    Categories: policy.categories.size,
    Types: concrete,
    Attributes: types.size - concrete,
    Users: policy.users.size,
    Roles: policy.roles.size,
    Booleans: policy.booleans.size,
    "Cond. Expr.": policy.conditionals.length,
    Allow: kinds[Kind.allow],
    Neverallow: neverallows.filter(({ xperms }) => !xperms).length,
    Auditallow: kinds[Kind.auditallow],
    Dontaudit: kinds[Kind.dontaudit],
    Type_trans: kinds[Kind.type_transition] + policy.filenameTransitions.length,
    Type_change: kinds[Kind.type_change],
    Type_member: kinds[Kind.type_member],
    Range_trans: policy.rangeTransitions.length,
    "Role allow": policy.roleAllows.length,
    Role_trans: policy.roleTransitions.length,
    Constraints: constraints("constrain"),
    Validatetrans: constraints("validatetrans"),
    "MLS Constrain": constraints("mlsconstrain"),
    "MLS Val. Tran": constraints("mlsvalidatetrans"),
    Permissives: policy.permissive.size,
    Polcap: policy.capabilities.size,
    Defaults: classes.all.flatMap(defaultRules).length,
    Typebounds: types.all.filter(({ bounds }) => bounds).length,
    Allowxperm: kinds[Kind.allowxperm],
    Neverallowxperm: neverallows.filter(({ xperms }) => xperms).length,
    Auditallowxperm: kinds[Kind.auditallowxperm],
    Dontauditxperm: kinds[Kind.dontauditxperm],
    Ibendportcon: ocontexts.ibendports.length,
    Ibpkeycon: ocontexts.ibpkeys.length,
    "Initial SIDs": policy.initialSids.filter(({ context }) => context).length,
    Fs_use: ocontexts.fsUses.length,
    Genfscon: ocontexts.genfs.length,
    Portcon: ocontexts.ports.length,
    Netifcon: ocontexts.netifs.length,
    Nodecon: ocontexts.nodes.length,
  };
}
