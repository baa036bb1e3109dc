import { memo } from "../../base/memo.ts";
import { type Check, onNames, type Result } from "../check.ts";
import type { Config } from "../config.ts";
import type { Knowledge } from "../knowledge.ts";
import {
  type Block,
  type Declaration,
  enclosing,
  type Flavor,
  findUse,
  isDefinition,
  isRequire,
  type Node,
  type PolicyFile,
  precedes,
} from "../syntax.ts";

const isRequirement = (node: Node): node is Declaration => node.kind === "declaration" && node.required;
const requirementsOfFile = memo(({ nodes }: PolicyFile) => nodes.filter(isRequirement));

function within({ children }: Block, wanted: (node: Node) => boolean): boolean {
  return children.some((node) => (node.kind === "block" ? within(node, wanted) : wanted(node)));
}

/** What a name is, if it is something that has to be required. */
function flavorOf(name: string, flavors: readonly Flavor[], node: Node, known: Knowledge): Flavor | undefined {
  if (name[0] === "$") return undefined;
  for (const flavor of flavors) {
    if (!known.declared[flavor].has(name)) continue;
    if (flavor !== "class" || known.isUserspaceClass(name, node.kind === "rule" ? node.permissions : [])) return flavor;
  }
  return undefined;
}

/** A require block counts for what follows it, in its own block and in those within. */
function reaches(file: PolicyFile, requirement: Declaration, node: Node): boolean {
  const scope = enclosing(requirement, isRequire)?.parent;
  return precedes(file, requirement, node) && (!scope || enclosing(node, (block) => block === scope) !== undefined);
}

function outOfOrder({ children }: Block, config: Config): Result {
  const declarations = children.filter(isRequirement);
  const rank = ({ flavor }: Declaration): number => config.ordering_requires.indexOf(flavor);
  // A type sorts before those whose names it begins.
  const key = ({ name }: Declaration): string => name.replace(/_t$/, "_");
  for (const [i, next] of declarations.slice(1).entries()) {
    const last = declarations[i];
    const byName = last.flavor === next.flavor && config.ordering_requires_same_flavor;
    if (byName && last.name === next.name) return `${next.flavor} ${next.name} is required twice; remove one`;
    if (byName ? key(last) > key(next) : rank(last) > rank(next))
      return `move ${next.flavor} ${next.name} before ${last.flavor} ${last.name}`;
  }
  return undefined;
}

export const REQUIRE_CHECKS: readonly Check[] = [
  {
    id: "C-006",
    title: "A require block is out of order",
    why: "A fixed order, set by ordering_requires, makes a name easy to find.",
    on: { block: (block, _, { config }) => isRequire(block) && outOfOrder(block, config) },
  },
  {
    id: "S-001",
    title: "A .te file has a require block",
    why: "Reaching into another module ties this one to its private names. Interfaces are its public face.",
    on: {
      block: (block, file) =>
        file.extension === "te" &&
        isRequire(block) &&
        block.children.some((node) => isRequirement(node) && node.flavor !== "class") &&
        "this reaches into another module; call one of its interfaces",
    },
  },
  {
    id: "S-008",
    title: "The body of gen_require is not quoted",
    why: "Without quotes, m4 takes a comma in it for the end of the argument.",
    on: { block: ({ unquoted }) => unquoted && "put the body of gen_require between ` and '" },
  },
  {
    id: "W-001",
    title: "A .te file uses another module's name without requiring it",
    why: "It builds as one monolithic policy, but not as a module.",
    on: onNames(
      (node, file, known) =>
        file.extension === "te" &&
        findUse(node, (name, flavors) => {
          const flavor = flavorOf(name, flavors, node, known);
          const home = flavor && known.declared[flavor].get(name);
          if (!flavor || flavor === "role" || home === file.module) return undefined;
          const required = requirementsOfFile(file).some(
            (each) => each.name === name && each.flavor === flavor && reaches(file, each, node),
          );
          return (
            !required &&
            `${name} ${flavor === "class" ? "is a userspace class" : `belongs to the module ${home}`}; call an interface, or require it`
          );
        }),
    ),
  },
  {
    id: "W-002",
    title: "An interface uses a name that it does not require",
    why: "A module that calls the interface may then fail to build.",
    on: onNames((node, file, known) => {
      const definition = file.extension === "if" && enclosing(node, isDefinition);
      return (
        definition &&
        findUse(node, (name, flavors) => {
          const flavor = name !== "system_r" && flavorOf(name, flavors, node, known);
          const missing =
            flavor &&
            !within(
              definition,
              (each) =>
                isRequirement(each) &&
                each.name === name &&
                flavors.includes(each.flavor) &&
                precedes(file, each, node),
            );
          return missing && `${flavor} ${name} is not required; add it to the interface's gen_require`;
        })
      );
    }),
  },
  {
    id: "W-003",
    title: "An interface requires a name that it does not use",
    why: "Its callers then depend on a module for nothing, and an optional block may be dropped.",
    on: {
      declaration(node, file, known) {
        const { flavor, name } = node;
        const definition = file.extension === "if" && node.required && enclosing(node, isDefinition);
        if (!definition || flavor === "bool" || flavor === "user" || (flavor === "class" && !known.userspace))
          return undefined;
        if (flavor === "class" && !known.isUserspaceClass(name, node.permissions))
          return `${name} is a kernel class, which every module has; remove it from gen_require`;
        if (definition.keyword === "interface" && definition.names[0].endsWith("_stub")) return undefined;
        const block = enclosing(node, isRequire) as Block;
        const isIt = (used: string, flavors: readonly Flavor[]): boolean => used === name && flavors.includes(flavor);
        const mentions = (other: Node): boolean =>
          findUse(other, isIt) ||
          (other.kind === "declaration" && other.name === name && enclosing(other, isRequire) !== block);
        return (
          !within(block.parent as Block, (other) => mentions(other) && precedes(file, node, other)) &&
          `${flavor} ${name} is not used; remove it from gen_require`
        );
      },
    },
  },
  {
    id: "W-011",
    title: "An interface requires a name that its module does not declare",
    why: "An interface should give access only to what its own module owns.",
    on: {
      declaration({ flavor, name, required }, file, { declared }) {
        if (file.extension !== "if" || !required || name[0] === "$" || flavor === "class" || flavor === "user")
          return undefined;
        const home = declared[flavor].get(name);
        if (!home) return `no module declares ${flavor} ${name}; declare it, or mend the name`;
        return (
          home !== file.module &&
          !(flavor === "role" && home === "kernel") &&
          `${flavor} ${name} belongs to the module ${home}; call an interface of that module`
        );
      },
    },
  },
];
