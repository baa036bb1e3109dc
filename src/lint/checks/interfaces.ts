import { memo } from "../../base/memo.ts";
import { didYouMean } from "../../base/suggest.ts";
import type { Check } from "../check.ts";
import type { Knowledge } from "../knowledge.ts";
import { enclosing, isBlock, isDefinition } from "../syntax.ts";

/** The Reference Policy's short prefixes for modules with long names. */
const MODULE_BY_PREFIX = new Map(
  Object.entries({
    auth: "authlogin",
    corecmd: "corecommands",
    corenet: "corenetwork",
    dev: "devices",
    fs: "filesystem",
    libs: "libraries",
    seutil: "selinuxutil",
    sysnet: "sysnetwork",
    term: "terminal",
    userdom: "userdomain",
  }),
);

function looksLikeInterface(name: string, { states }: Knowledge): boolean {
  const parts = name.split("_");
  const prefixes = parts.slice(1).map((_, i) => parts.slice(0, i + 1).join("_"));
  return (
    !/^domain_(auto_)?transition_pattern$/.test(name) &&
    prefixes.some((prefix) => states.has(prefix) || states.has(MODULE_BY_PREFIX.get(prefix) ?? ""))
  );
}

const interfaceLike = memo((known: Knowledge) => {
  const verdicts = new Map<string, boolean>();
  return (name: string): boolean =>
    verdicts.get(name) ?? Boolean(verdicts.set(name, looksLikeInterface(name, known)).get(name));
});

export const INTERFACE_CHECKS: readonly Check[] = [
  {
    id: "X-001",
    title: "An interface is never called",
    why: "Unless modules outside the tree call it, it is dead weight.",
    on: {
      block: (block, _, { called }) =>
        isDefinition(block) &&
        !called.has(block.names[0]) &&
        `nothing here calls ${block.names[0]}; remove it if nothing else does`,
    },
  },
  {
    id: "C-004",
    title: "An interface has no documentation",
    why: "The comment above an interface is what its callers and the generated manual go by.",
    on: {
      block: (block) =>
        isDefinition(block) && !block.commented && `${block.names[0]} has no comment above it; add a ## <summary>`,
    },
  },
  {
    id: "S-004",
    title: "An interface calls a template",
    why: "A template declares things, so whatever calls it cannot be called twice, or under a condition.",
    on: {
      call: (call, _, known) =>
        known.isTemplate(call.name) &&
        enclosing(call, isDefinition)?.keyword === "interface" &&
        `${call.name} is a template; make its caller a template too`,
    },
  },
  {
    id: "S-005",
    title: "An interface declares something",
    why: "A second call would declare it again. Declarations belong in templates and .te files.",
    on: {
      declaration: (node) =>
        !node.required &&
        enclosing(node, isDefinition)?.keyword === "interface" &&
        `${node.name} is declared in an interface; move it to the .te file, or make this a template`,
    },
  },
  {
    id: "W-005",
    title: "A call to a loadable module is not optional",
    why: "This module will not load without the other one.",
    on: {
      call(call, file, { interfaces, states }) {
        const home = interfaces.get(call.name)?.module ?? file.module;
        const needed = home !== file.module && (states.get(home) ?? "base") !== "base";
        return (
          needed &&
          !enclosing(call, (block) => isBlock(block, "optional_policy")) &&
          `${call.name} needs the module ${home}, which may be absent; wrap the call in optional_policy`
        );
      },
    },
  },
  {
    id: "W-006",
    title: "A call has no argument",
    why: "The macro's $1 becomes nothing, which usually leaves broken rules.",
    on: { call: ({ name, args }) => !args.length && `${name} is called with nothing; pass the domain` },
  },
  {
    id: "W-007",
    title: "An argument has a space outside quotes",
    why: "It is nearly always a missing comma, and m4 takes both words for one argument.",
    on: {
      call({ name, args }, _, { declared }) {
        // A range of levels has a dash between spaces.
        const at = args.findIndex(
          ({ loose }) =>
            loose.length > 1 &&
            (Object.values(declared).some((table) => table.has(loose[0])) || !loose.some((word) => word[0] === "-")),
        );
        return (
          at >= 0 &&
          `argument ${at + 1} of ${name} has a space after ${args[at].loose[0]}; add a comma, braces or quotes`
        );
      },
    },
  },
  {
    id: "W-010",
    title: "A call is to an interface that does not exist",
    why: "m4 leaves the call as it is, and the compiler stops at it.",
    on: {
      call: ({ name }, _, known) =>
        !known.interfaces.has(name) &&
        interfaceLike(known)(name) &&
        `there is no interface ${name}${
          didYouMean(
            name,
            [...known.interfaces.keys()].filter((each) => each.startsWith(name.split("_")[0])),
          ) || "; 'ssim interfaces' searches them"
        }`,
    },
  },
  {
    id: "E-006",
    title: "A declaration has the name of an interface",
    why: "m4 expands the name wherever it is used.",
    on: {
      declaration: ({ name }, _, { interfaces }) =>
        interfaces.has(name) && `${name} is also an interface; rename one of them`,
    },
  },
];
