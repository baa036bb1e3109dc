import { namesIn } from "../../policy/format.ts";
import { formatLevel, formatRange } from "../../policy/level.ts";
import { concreteTypes, type Policy } from "../../policy/policy.ts";
import type { Named } from "../../policy/symtab.ts";
import { attributeNames, dotted } from "../setools.ts";
import { compareKeyed, type Difference, type Section, without } from "./section.ts";

/** One side of a symbol that can change: a set of names, a value, or a flag. */
export type Facet =
  | { readonly noun: string; readonly heading?: string; readonly names: readonly string[] }
  | { readonly noun: string; readonly heading?: string; readonly value: string }
  | { readonly noun: string; readonly flag: boolean };

/** `name (1 Added types, Modified range)`, with the particulars under it. */
export function describeFacets(before: readonly Facet[], after: readonly Facet[], name: string): Difference | false {
  const summary: string[] = [];
  const details: string[] = [];
  before.forEach((old, i) => {
    if ("flag" in old) {
      if (old.flag !== (after[i] as typeof old).flag) summary.push(`${old.flag ? "Removed" : "Added"} ${old.noun}`);
      return;
    }
    const [was, is] = [old, after[i] as typeof old].map((facet) => ("names" in facet ? facet.names : [facet.value]));
    const [added, removed] = [without(is, was), without(was, is)];
    if (!added.length && !removed.length) return;
    if ("value" in old) summary.push(`Modified ${old.noun}`);
    else
      summary.push(
        ...(added.length ? [`${added.length} Added ${old.noun}`] : []),
        ...(removed.length ? [`${removed.length} Removed ${old.noun}`] : []),
      );
    details.push(
      ...(old.heading ? [`${old.heading}:`] : []),
      ...added.map((each) => `+ ${each}`),
      ...removed.map((each) => `- ${each}`),
    );
  });
  return summary.length > 0 && { text: `${name} (${summary.join(", ")})`, details };
}

function symbols<T extends Named>(
  list: (policy: Policy) => readonly T[],
  facets: (symbol: T, policy: Policy) => Facet[],
  show?: (symbol: T, policy: Policy) => string,
): Section["compare"] {
  const table = (policy: Policy): Map<string, [T, Policy]> =>
    new Map(list(policy).map((symbol) => [symbol.name, [symbol, policy]]));
  return ({ left, right }) =>
    compareKeyed(
      [table(left.policy), table(right.policy)],
      (entry, name) => ({ text: show?.(...entry) ?? name }),
      (before, after, name) => describeFacets(facets(...before), facets(...after), name),
    );
}

const permissions = (symbol: Named & { permissions: readonly string[] }): Facet[] => [
  { noun: "permissions", names: symbol.permissions.filter(Boolean) },
];
const aliases = (symbol: Named): Facet[] => [{ noun: "Aliases", heading: "Aliases", names: symbol.aliases ?? [] }];

export const SYMBOL_SECTIONS: readonly Section[] = [
  {
    flag: "property",
    title: "Policy Properties",
    compare({ left, right }) {
      const [before, after] = [left, right].map(({ policy }) => ({
        MLS: policy.mls ? "True" : "False",
        handle_unknown: policy.handleUnknown,
        version: policy.version,
      }));
      // Source has no version to differ in.
      const names = (["MLS", "handle_unknown", "version"] as const).filter(
        (name) => before[name] && after[name] && before[name] !== after[name],
      );
      return { modified: names.map((name) => ({ text: `${name} +${after[name]} -${before[name]}` })) };
    },
  },
  { flag: "common", title: "Commons", compare: symbols(({ commons }) => commons.all, permissions) },
  { flag: "class", short: "c", title: "Classes", compare: symbols(({ classes }) => classes.all, permissions) },
  {
    flag: "boolean",
    short: "b",
    title: "Booleans",
    compare: symbols(
      ({ booleans }) => booleans.all,
      ({ state }) => [{ noun: "default state", value: state ? "True" : "False" }],
    ),
  },
  {
    flag: "role",
    short: "r",
    title: "Roles",
    compare: symbols(
      ({ roles }) => roles.all,
      (role, { types }) => [{ noun: "types", names: namesIn(types, role.types) }],
    ),
  },
  {
    flag: "type",
    short: "t",
    title: "Types",
    compare: symbols(concreteTypes, (type, policy) => [
      { noun: "attributes", heading: "Attributes", names: attributeNames(policy, type.value) },
      { noun: "aliases", heading: "Aliases", names: type.aliases },
      { noun: "permissive", flag: policy.permissive.has(type.value) },
      { noun: "neveraudit", flag: policy.neveraudit.has(type.value) },
    ]),
  },
  {
    flag: "attribute",
    short: "a",
    title: "Type Attributes",
    compare: symbols(
      ({ types }) => types.all.filter(({ isAttribute }) => isAttribute),
      ({ value }, { types, typeAttributes }) => [
        { noun: "types", names: namesIn(types, typeAttributes.membersOf(value)) },
      ],
    ),
  },
  {
    flag: "user",
    short: "u",
    title: "Users",
    compare: symbols(
      ({ users }) => users.all,
      (user, policy) => [
        { noun: "roles", heading: "Roles", names: without(namesIn(policy.roles, user.roles), ["object_r"]) },
        {
          noun: "default level",
          heading: "Default level",
          value: policy.mls ? dotted(policy, formatLevel(policy, user.defaultLevel)) : "None (MLS Disabled)",
        },
        {
          noun: "range",
          heading: "Range",
          value: policy.mls ? dotted(policy, formatRange(policy, user.range, " - ")) : "None (MLS Disabled)",
        },
      ],
    ),
  },
  { flag: "category", title: "Categories", compare: symbols(({ categories }) => categories.all, aliases) },
  { flag: "sensitivity", title: "Sensitivities", compare: symbols(({ sensitivities }) => sensitivities.all, aliases) },
  {
    flag: "level",
    title: "Levels",
    compare: symbols(
      ({ sensitivities }) => sensitivities.all,
      (level, { categories }) => [{ noun: "Categories", names: namesIn(categories, level.categories) }],
      ({ value, categories }, policy) => dotted(policy, formatLevel(policy, { sensitivity: value, categories })),
    ),
  },
];
