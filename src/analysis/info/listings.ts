// seinfo's listings.

import { SsimError } from "../../base/errors.ts";
import { type Address, parseAddress, prefixMask } from "../../policy/address.ts";
import { capabilityName } from "../../policy/capabilities.ts";
import {
  braces,
  formatFsUse,
  formatIbendportcon,
  formatNetifcon,
  formatNodecon,
  formatPortcon,
  ibpkeyconHead,
  namesIn,
} from "../../policy/format.ts";
import { formatLevel, formatRange } from "../../policy/level.ts";
import type { Nodecon } from "../../policy/ocontext.ts";
import { concreteTypes, type Policy } from "../../policy/policy.ts";
import type { Role, SecurityClass, Type } from "../../policy/symbols.ts";
import type { Named } from "../../policy/symtab.ts";
import {
  attributeNames,
  defaultRules,
  dotted,
  formatSetoolsConstraint,
  formatSetoolsContext,
  genfsconHead,
} from "../setools.ts";

export interface Component {
  /** Its name or, where it has none, its statement. */
  readonly text: string;
  /** What `-x` shows; it may run over several lines. */
  readonly statement: string;
  readonly [field: string]: unknown;
}

/** seinfo's flags. */
export type ListingFlag =
  | "boolean"
  | "category"
  | "class"
  | "common"
  | "constrain"
  | "default"
  | "fs_use"
  | "genfscon"
  | "ibendportcon"
  | "ibpkeycon"
  | "initialsid"
  | "netifcon"
  | "nodecon"
  | "permissive"
  | "polcap"
  | "portcon"
  | "role"
  | "role_types"
  | "sensitivity"
  | "typebounds"
  | "type"
  | "attribute"
  | "user"
  | "validatetrans";

export interface Listing {
  readonly flag: ListingFlag;
  readonly short?: string;
  readonly title: string;
  /** What the flag may be given. */
  readonly argument: string;
  /** Whether it must be given that, and so is no part of `all`. */
  readonly needsArgument?: boolean;
  list(policy: Policy, wanted?: string): Component[];
}

function statement(text: string): Component {
  return { text, statement: text };
}

function named<T extends Pick<Named, "name" | "aliases">>(symbols: readonly T[], wanted?: string): readonly T[] {
  return wanted === undefined
    ? symbols
    : symbols.filter(({ name, aliases }) => name === wanted || aliases?.includes(wanted));
}

function classesNamed({ classes }: Policy, wanted?: string): readonly SecurityClass[] {
  return wanted === undefined ? classes.all : [classes.get(wanted)];
}

function aliased(keyword: string, { name, aliases = [] }: Named, tail = ""): Component {
  return {
    text: name,
    statement: `${keyword} ${name}${aliases.length ? ` alias ${braces(aliases)}` : ""}${tail};`,
    aliases,
  };
}

function typeComponent(policy: Policy, type: Type): Component {
  const attributes = attributeNames(policy, type.value);
  return { ...aliased("type", type, attributes.map((name) => `, ${name}`).join("")), attributes };
}

function roleComponent(policy: Policy, role: Role): Component {
  const types = namesIn(policy.types, role.types).sort();
  return {
    text: role.name,
    statement: `role ${role.name} types ${types.length === 1 ? types[0] : `{ ${types.join(" ")} }`};`,
    types,
  };
}

function permissionBlock(permissions: readonly string[]): string {
  return permissions.length ? `{\n${permissions.map((name) => `\t${name}\n`).join("")}}` : "";
}

export function ownPermissions({ permissions, common }: SecurityClass): string[] {
  return permissions.slice(common?.permissions.length).filter(Boolean).sort();
}

/** `22`, or `6000-6020`. */
function span(text: string, radix: 10 | 16): [low: number, high: number] {
  const ends = text
    .split("-")
    .map((end) => ((radix === 10 ? /^\d+$/ : /^(0x)?[\da-f]+$/i).test(end) ? Number.parseInt(end, radix) : Number.NaN));
  const [low, high = low] = ends;
  if (ends.length > 2 || !(low <= high && high <= 0xffff))
    throw new SsimError(`'${text}' is not a number up to 65535, or a range of them`);
  return [low, high];
}

function isNetwork(text: string): (node: Nodecon) => boolean {
  const [address, length] = text.split("/");
  const bytes = parseAddress(address);
  const bits = length === undefined ? bytes.length * 8 : Number(length);
  const mask: Address = length?.includes(".") ? parseAddress(length) : prefixMask(bytes.length, bits);
  return (node) => node.mask.join() === mask.join() && node.address.every((byte, i) => (byte & mask[i]) === bytes[i]);
}

function constraints(part: "constraints" | "validatetrans"): Listing["list"] {
  return (policy, wanted) =>
    classesNamed(policy, wanted).flatMap((tclass) =>
      tclass[part].map((each) => statement(formatSetoolsConstraint(policy, tclass, each))),
    );
}

/** In seinfo's order. */
export const LISTINGS: readonly Listing[] = [
  {
    flag: "boolean",
    short: "b",
    title: "Booleans",
    argument: "name",
    list: ({ booleans }, wanted) =>
      named(booleans.all, wanted).map(({ name, state }) => ({
        text: name,
        statement: `bool ${name} ${state};`,
        state,
      })),
  },
  {
    flag: "category",
    title: "Categories",
    argument: "name",
    list: ({ categories }, wanted) => named(categories.all, wanted).map((each) => aliased("category", each)),
  },
  {
    flag: "class",
    short: "c",
    title: "Classes",
    argument: "name",
    list: ({ classes }, wanted) =>
      named(classes.all, wanted).map((tclass) => {
        const { name, common } = tclass;
        const permissions = ownPermissions(tclass);
        return {
          text: name,
          statement: `class ${name}\n${common ? `inherits ${common.name}\n` : ""}${permissionBlock(permissions)}`,
          common: common?.name,
          permissions,
        };
      }),
  },
  {
    flag: "common",
    title: "Commons",
    argument: "name",
    list: ({ commons }, wanted) =>
      named(commons.all, wanted).map(({ name, permissions }) => ({
        text: name,
        statement: `common ${name}\n${permissionBlock(permissions.toSorted())}`,
        permissions,
      })),
  },
  { flag: "constrain", title: "Constraints", argument: "class", list: constraints("constraints") },
  {
    flag: "default",
    title: "Default rules",
    argument: "class",
    list: (policy, wanted) =>
      classesNamed(policy, wanted)
        .flatMap(defaultRules)
        .map((rule) => statement(`${rule.join(" ")};`)),
  },
  {
    flag: "fs_use",
    title: "Fs_use",
    argument: "fstype",
    list: (policy, wanted) =>
      policy.ocontexts.fsUses
        .filter(({ fstype }) => fstype === (wanted ?? fstype))
        .map((each) => statement(dotted(policy, formatFsUse(policy, each)))),
  },
  {
    flag: "genfscon",
    title: "Genfscon",
    argument: "fstype",
    list: (policy, wanted) =>
      policy.ocontexts.genfs
        .filter(({ fstype }) => fstype === (wanted ?? fstype))
        .map((each) => statement(`${genfsconHead(policy, each)} ${formatSetoolsContext(policy, each.context)}`)),
  },
  {
    flag: "ibendportcon",
    title: "Ibendportcon",
    argument: "device",
    list: (policy, wanted) =>
      policy.ocontexts.ibendports
        .filter(({ device }) => device === (wanted ?? device))
        .map((each) => statement(dotted(policy, formatIbendportcon(policy, each)))),
  },
  {
    flag: "ibpkeycon",
    title: "Ibpkeycon",
    argument: "keys",
    list(policy: Policy, wanted?: string): Component[] {
      const keys = wanted && span(wanted, 16);
      return policy.ocontexts.ibpkeys
        .filter(({ low, high }) => !keys || (low === keys[0] && high === keys[1]))
        .map((each) => statement(`${ibpkeyconHead(each)} ${formatSetoolsContext(policy, each.context)}`));
    },
  },
  {
    flag: "initialsid",
    title: "Initial SIDs",
    argument: "name",
    list: (policy, wanted) =>
      named(policy.initialSids, wanted).flatMap(({ name, context }) =>
        context ? [{ text: name, statement: `sid ${name} ${formatSetoolsContext(policy, context)}` }] : [],
      ),
  },
  {
    flag: "netifcon",
    title: "Netifcon",
    argument: "device",
    list: (policy, wanted) =>
      named(policy.ocontexts.netifs, wanted).map((each) => statement(dotted(policy, formatNetifcon(policy, each)))),
  },
  {
    flag: "nodecon",
    title: "Nodecon",
    argument: "network",
    list: (policy, wanted) =>
      policy.ocontexts.nodes
        .filter(wanted ? isNetwork(wanted) : Boolean)
        .map((each) => statement(dotted(policy, formatNodecon(policy, each)))),
  },
  {
    flag: "permissive",
    title: "Permissive Types",
    argument: "type",
    list: (policy, wanted) =>
      named(concreteTypes(policy), wanted)
        .filter(({ value }) => policy.permissive.has(value))
        .map((type) => typeComponent(policy, type)),
  },
  {
    flag: "polcap",
    title: "Polcap",
    argument: "name",
    list: ({ capabilities }, wanted) =>
      capabilities
        .toArray()
        .map(capabilityName)
        .filter((name) => name === (wanted ?? name))
        .map((name) => ({ text: name, statement: `policycap ${name};` })),
  },
  {
    flag: "portcon",
    title: "Portcon",
    argument: "ports",
    list(policy: Policy, wanted?: string): Component[] {
      const ports = wanted && span(wanted, 10);
      return policy.ocontexts.ports
        .filter(({ low, high }) => !ports || (low <= ports[0] && ports[1] <= high))
        .map((each) => statement(dotted(policy, formatPortcon(policy, each))));
    },
  },
  {
    flag: "role",
    short: "r",
    title: "Roles",
    argument: "name",
    list: (policy, wanted) => named(policy.roles.all, wanted).map((role) => roleComponent(policy, role)),
  },
  {
    flag: "role_types",
    title: "Roles",
    argument: "type",
    needsArgument: true,
    list(policy: Policy, wanted = ""): Component[] {
      const [type] = named(concreteTypes(policy), wanted);
      return policy.roles.all
        .filter(({ types }) => type && types.has(type.value))
        .map((role) => roleComponent(policy, role));
    },
  },
  {
    flag: "sensitivity",
    title: "Sensitivities",
    argument: "name",
    list: ({ sensitivities }, wanted) => named(sensitivities.all, wanted).map((each) => aliased("sensitivity", each)),
  },
  {
    flag: "typebounds",
    title: "Typebounds",
    argument: "type",
    list: ({ types }, wanted) =>
      (wanted ? [types.get(wanted)] : types.all)
        .filter(({ bounds }) => bounds)
        .map(({ name, bounds }) => statement(`typebounds ${types.nameOf(bounds)} ${name};`)),
  },
  {
    flag: "type",
    short: "t",
    title: "Types",
    argument: "name",
    list: (policy, wanted) => named(concreteTypes(policy), wanted).map((type) => typeComponent(policy, type)),
  },
  {
    flag: "attribute",
    short: "a",
    title: "Type Attributes",
    argument: "name",
    list: (policy, wanted) =>
      named(policy.types.all, wanted)
        .filter(({ isAttribute }) => isAttribute)
        .map(({ name, value }) => {
          const types = namesIn(policy.types, policy.typeAttributes.membersOf(value)).sort();
          return { text: name, statement: `attribute ${name};\n\t${types.join("\n\t") || "<empty attribute>"}`, types };
        }),
  },
  {
    flag: "user",
    short: "u",
    title: "Users",
    argument: "name",
    list: (policy, wanted) =>
      named(policy.users.all, wanted).map((user) => {
        const roles = namesIn(policy.roles, user.roles)
          .filter((name) => name !== "object_r")
          .sort();
        const levels = policy.mls
          ? ` level ${formatLevel(policy, user.defaultLevel)} range ${formatRange(policy, user.range, " - ")}`
          : "";
        return {
          text: user.name,
          statement: `user ${user.name} roles ${roles.length === 1 ? roles[0] : `{ ${roles.join(" ")} }`}${dotted(policy, levels)};`,
          roles,
        };
      }),
  },
  { flag: "validatetrans", title: "Validatetrans", argument: "class", list: constraints("validatetrans") },
];
