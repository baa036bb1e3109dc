// Constraints, labelling statements and the rest.
import { capabilityName } from "../../policy/capabilities.ts";
import type { Context } from "../../policy/context.ts";
import { formatFsUse, formatIbendportcon, formatNodecon, formatPortcon } from "../../policy/format.ts";
import type { Policy } from "../../policy/policy.ts";
import {
  constraintKeyword,
  defaultRules,
  dotted,
  formatSetoolsConstraint,
  formatSetoolsContext,
  genfsconHead,
  ibpkeyconHead,
} from "../setools.ts";
import { compareKeyed, type Difference, type Section } from "./section.ts";
import { describeFacets, type Facet } from "./symbols.ts";

/** Where a key comes twice, the kernel goes by the first. */
function keyed<T>(
  list: (policy: Policy) => (readonly [string, T])[],
  show: (value: T, key: string) => string,
  modify?: (before: T, after: T, key: string) => Difference | false,
): Section["compare"] {
  return ({ left, right }) =>
    compareKeyed(
      [left, right].map(({ policy }) => new Map(list(policy).reverse())),
      (value, key) => ({ text: show(value, key) }),
      modify,
    );
}

function texts(list: (policy: Policy) => string[]): Section["compare"] {
  return keyed((policy) => list(policy).map((text) => [text, text]), String);
}

function constraints(flag: string, title: string): Section {
  const list = (policy: Policy): string[] =>
    policy.classes.all.flatMap((tclass) =>
      [...tclass.constraints, ...tclass.validatetrans]
        .filter((each) => constraintKeyword(tclass, each) === flag)
        .map((each) => formatSetoolsConstraint(policy, tclass, each)),
    );
  return { flag, title, compare: texts(list) };
}

/** For statements that end in their context. */
function labelling<T extends { readonly context: Context }>(
  list: (policy: Policy) => readonly T[],
  format: (policy: Policy, entry: T) => string,
  end = ";",
): Section["compare"] {
  const entries = (policy: Policy): [string, { text: string; context: string }][] =>
    list(policy).map((entry) => {
      const [text, context] = [dotted(policy, format(policy, entry)), formatSetoolsContext(policy, entry.context)];
      return [text.slice(0, text.lastIndexOf(context)), { text, context }];
    });
  return keyed(
    entries,
    ({ text }) => text,
    (before, after, head) =>
      before.context !== after.context && {
        text: `${head.replace(/^sid /, "")}+[${after.context}] -[${before.context}]${end}`,
      },
  );
}

function changedDefault(before: string, after: string, head: string): Difference | false {
  const [old, now] = [before.split(" "), after.split(" ")];
  const words = [0, 1].flatMap((i) =>
    old[i] === now[i] ? (old[i] ?? []) : [now[i] ? `+${now[i]}` : [], old[i] ? `-${old[i]}` : []].flat(),
  );
  return before !== after && { text: `${head} ${words.join(" ")};` };
}

export const STATEMENT_SECTIONS: readonly Section[] = [
  constraints("constrain", "Constraints"),
  constraints("mlsconstrain", "MLS Constraints"),
  constraints("validatetrans", "Validatetrans"),
  constraints("mlsvalidatetrans", "MLS Validatetrans"),
  {
    flag: "initialsid",
    title: "Initial SIDs",
    compare: labelling(
      ({ initialSids }) => initialSids.flatMap(({ name, context }) => (context ? [{ name, context }] : [])),
      (policy, { name, context }) => `sid ${name} ${formatSetoolsContext(policy, context)}`,
    ),
  },
  {
    flag: "ibendportcon",
    title: "Ibendportcons",
    compare: labelling(({ ocontexts }) => ocontexts.ibendports, formatIbendportcon, ""),
  },
  {
    flag: "ibpkeycon",
    title: "Ibpkeycons",
    compare: labelling(
      ({ ocontexts }) => ocontexts.ibpkeys,
      (policy, entry) => `${ibpkeyconHead(entry)} ${formatSetoolsContext(policy, entry.context)}`,
      "",
    ),
  },
  { flag: "fs_use", title: "Fs_use", compare: labelling(({ ocontexts }) => ocontexts.fsUses, formatFsUse) },
  {
    flag: "genfscon",
    title: "Genfscons",
    compare: labelling(
      ({ ocontexts }) => ocontexts.genfs,
      (policy, entry) => `${genfsconHead(policy, entry)} ${formatSetoolsContext(policy, entry.context)}`,
    ),
  },
  {
    flag: "netifcon",
    title: "Netifcons",
    compare: keyed(
      (policy) =>
        policy.ocontexts.netifs.map(({ name, context, second }) => [
          name,
          [formatSetoolsContext(policy, context), formatSetoolsContext(policy, second)],
        ]),
      (contexts: string[], name) => `netifcon ${name} ${contexts.join(" ")}`,
      (before, after, name) => {
        const facets = (contexts: string[]): Facet[] =>
          ["Context", "Packet Context"].map((noun, i) => ({ noun, heading: noun, value: contexts[i] }));
        return describeFacets(facets(before), facets(after), name);
      },
    ),
  },
  { flag: "nodecon", title: "Nodecons", compare: labelling(({ ocontexts }) => ocontexts.nodes, formatNodecon) },
  { flag: "portcon", title: "Portcons", compare: labelling(({ ocontexts }) => ocontexts.ports, formatPortcon) },
  {
    flag: "polcap",
    title: "Policy Capabilities",
    compare: texts(({ capabilities }) => capabilities.toArray().map(capabilityName)),
  },
  {
    flag: "default",
    title: "Defaults",
    compare: keyed(
      ({ classes }) => classes.all.flatMap(defaultRules),
      (value, head) => `${head} ${value};`,
      changedDefault,
    ),
  },
  {
    flag: "typebounds",
    title: "Typebounds",
    compare: keyed(
      ({ types }) => types.all.filter(({ bounds }) => bounds).map(({ name, bounds }) => [name, types.nameOf(bounds)]),
      (parent: string, child) => `typebounds ${parent} ${child};`,
      (before, after, child) => before !== after && { text: `typebounds +${after} -${before} ${child};` },
    ),
  },
];
