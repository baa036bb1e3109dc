import { XPERM_KINDS } from "../../policy/avtab.ts";
import { capabilityName } from "../../policy/capabilities.ts";
import {
  formatFilenameTransition,
  formatIbendportcon,
  formatIbpkeycon,
  formatNodecon,
  formatRangeTransition,
  formatRoleTransition,
  formatRule,
  namesIn,
} from "../../policy/format.ts";
import type { Policy } from "../../policy/policy.ts";
import { Version } from "./format.ts";

/** What a format version cannot hold of the policy: for each feature, the version that it needs and an example. */
export function misfits(policy: Policy, version: number): string[] {
  const { avtab, classes, ocontexts, types } = policy;
  const first = <T>(
    items: Iterable<T>,
    wanted: (item: T) => unknown,
    format: (policy: Policy, item: T) => string,
  ): string | undefined => {
    for (const item of items) if (wanted(item)) return format(policy, item);
    return undefined;
  };
  const any = (): boolean => true;
  const name = (_: Policy, item: { name: string }): string => item.name;
  const notProcess = ({ tclass }: { tclass: number }): boolean => classes.nameOf(tclass) !== "process";
  const xperm = (conditional: boolean): string | undefined =>
    first(
      Array(avtab.length).keys(),
      (row) => avtab.kind[row] & XPERM_KINDS && (!conditional || avtab.branch[row]),
      (_, row) => formatRule(policy, avtab.rule(row)),
    );

  const features: [since: number, feature: string, example: () => string | undefined][] = [
    [Version.booleans, "booleans", () => policy.booleans.all[0]?.name],
    [Version.ipv6, "IPv6 nodes", () => first(ocontexts.nodes, ({ address }) => address.length > 4, formatNodecon)],
    [Version.mls, "MLS", () => policy.sensitivities.all[0]?.name],
    [Version.mls, "validatetrans", () => first(classes, ({ validatetrans }) => validatetrans.length, name)],
    [
      Version.rangeTransitionClasses,
      "range transitions for objects",
      () => first(policy.rangeTransitions, notProcess, formatRangeTransition),
    ],
    [Version.capabilities, "policy capabilities", () => policy.capabilities.toArray().map(capabilityName)[0]],
    [Version.permissive, "permissive types", () => namesIn(types, policy.permissive)[0]],
    [Version.bounds, "bounds", () => first([...types, ...policy.roles, ...policy.users], ({ bounds }) => bounds, name)],
    [
      Version.filenameTransitions,
      "file-name transitions",
      () => first(policy.filenameTransitions, any, formatFilenameTransition),
    ],
    [
      Version.roleTransitionClasses,
      "role transitions for objects",
      () => first(policy.roleTransitions, notProcess, formatRoleTransition),
    ],
    [
      Version.defaults,
      "default_user, default_role and default_range",
      () => first(classes, ({ defaults }) => defaults.user ?? defaults.role ?? defaults.range, name),
    ],
    [Version.defaultType, "default_type", () => first(classes, ({ defaults }) => defaults.type, name)],
    [Version.xperms, "extended permissions", () => xperm(false)],
    [
      Version.infiniband,
      "InfiniBand labels",
      () => first(ocontexts.ibpkeys, any, formatIbpkeycon) ?? first(ocontexts.ibendports, any, formatIbendportcon),
    ],
    [Version.glblub, "default_range glblub", () => first(classes, ({ defaults }) => defaults.range === "glblub", name)],
    [Version.conditionalXperms, "conditional extended permissions", () => xperm(true)],
    [Version.neveraudit, "neveraudit types", () => namesIn(types, policy.neveraudit)[0]],
  ];
  return features.flatMap(([since, feature, find]) => {
    const example = version < since ? find() : undefined;
    return example ? [`${feature} (version ${since}), such as: ${example}`] : [];
  });
}
