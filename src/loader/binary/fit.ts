import { BitSet } from "../../base/bitset.ts";
import { SsimError } from "../../base/errors.ts";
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
import { SymbolTable } from "../../policy/symtab.ts";
import { Version } from "./format.ts";

/** A feature of the policy that a format version cannot hold. */
interface Misfit {
  /** The feature, the version that it needs, and an example. */
  readonly text: string;
  /** For what libsepol leaves out, and goes on. */
  readonly leaveOut?: (policy: Policy) => Partial<Policy>;
}

/** The writer has no place for it in that version. */
const unwritten = (): Partial<Policy> => ({});

function withoutGlblub({ classes }: Policy): Partial<Policy> {
  const all = classes.all.map((each) =>
    each.defaults.range === "glblub" ? { ...each, defaults: { ...each.defaults, range: undefined } } : each,
  );
  return { classes: new SymbolTable(classes.noun, all) };
}

function misfits(policy: Policy, version: number): Misfit[] {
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

  const features: [since: number, feature: string, example: () => string | undefined, leaveOut?: Misfit["leaveOut"]][] =
    [
      [Version.booleans, "booleans", () => policy.booleans.all[0]?.name],
      [Version.ipv6, "IPv6 nodes", () => first(ocontexts.nodes, ({ address }) => address.length > 4, formatNodecon)],
      [Version.mls, "MLS", () => policy.sensitivities.all[0]?.name],
      [Version.mls, "validatetrans", () => first(classes, ({ validatetrans }) => validatetrans.length, name)],
      [
        Version.rangeTransitionClasses,
        "range transitions for objects",
        () => first(policy.rangeTransitions, notProcess, formatRangeTransition),
        () => ({ rangeTransitions: policy.rangeTransitions.filter((rule) => !notProcess(rule)) }),
      ],
      [Version.capabilities, "policy capabilities", () => policy.capabilities.toArray().map(capabilityName)[0]],
      [
        Version.permissive,
        "permissive types",
        () => namesIn(types, policy.permissive)[0],
        () => ({ permissive: new BitSet() }),
      ],
      [
        Version.bounds,
        "bounds",
        () => first([...types, ...policy.roles, ...policy.users], ({ bounds }) => bounds, name),
      ],
      [
        Version.filenameTransitions,
        "file-name transitions",
        () => first(policy.filenameTransitions, any, formatFilenameTransition),
        () => ({ filenameTransitions: [] }),
      ],
      [
        Version.roleTransitionClasses,
        "role transitions for objects",
        () => first(policy.roleTransitions, notProcess, formatRoleTransition),
        () => ({ roleTransitions: policy.roleTransitions.filter((rule) => !notProcess(rule)) }),
      ],
      [
        Version.defaults,
        "default_user, default_role and default_range",
        () =>
          first(
            classes,
            ({ defaults }) => defaults.user ?? defaults.role ?? (defaults.range && defaults.range !== "glblub"),
            name,
          ),
        unwritten,
      ],
      [Version.defaultType, "default_type", () => first(classes, ({ defaults }) => defaults.type, name), unwritten],
      [Version.xperms, "extended permissions", () => xperm(false)],
      [
        Version.infiniband,
        "InfiniBand labels",
        () => first(ocontexts.ibpkeys, any, formatIbpkeycon) ?? first(ocontexts.ibendports, any, formatIbendportcon),
        unwritten,
      ],
      [
        Version.glblub,
        "default_range glblub",
        () => first(classes, ({ defaults }) => defaults.range === "glblub", name),
        withoutGlblub,
      ],
      [Version.conditionalXperms, "conditional extended permissions", () => xperm(true)],
      [
        Version.neveraudit,
        "neveraudit types",
        () => namesIn(types, policy.neveraudit)[0],
        () => ({ neveraudit: new BitSet() }),
      ],
    ];
  return features.flatMap(([since, feature, find, leaveOut]) => {
    const example = version < since ? find() : undefined;
    return example ? [{ text: `${feature} (version ${since}), such as: ${example}`, leaveOut }] : [];
  });
}

/** The policy as a format version holds it. What libsepol leaves out is left out with a warning; the rest is refused. */
export function fitToVersion(policy: Policy, version: number, warn: (message: string) => void): Policy {
  const found = misfits(policy, version);
  const refused = found.filter(({ leaveOut }) => !leaveOut).map(({ text }) => text);
  if (refused.length) throw new SsimError([`policy version ${version} cannot hold:`, ...refused].join("\n  "));
  const fitted = { ...policy };
  for (const { text, leaveOut } of found) {
    warn(`policy version ${version} cannot hold, and so leaves out, ${text}`);
    Object.assign(fitted, leaveOut?.(policy));
  }
  return fitted;
}
