import type { Check } from "../check.ts";
import { GLOBAL } from "../knowledge.ts";
import { type Block, enclosing, flatten, isBlock, isDefinition } from "../syntax.ts";

const identifiers = (block: Block): readonly string[] =>
  block.keyword === "if" || block.keyword === "tunable_policy" ? block.names : [];

export const STRUCTURE_CHECKS: readonly Check[] = [
  {
    id: "C-008",
    title: "A condition uses another module's boolean",
    why: "It ties the two modules together behind the back of their interfaces.",
    on: {
      block(block, { module }, { declared }) {
        const foreign = identifiers(block).find(
          (name) => ![undefined, module, GLOBAL].includes(declared.bool.get(name)),
        );
        return (
          foreign &&
          `${foreign} belongs to the module ${declared.bool.get(foreign)}; make it global, or move the rules into an interface there`
        );
      },
    },
  },
  {
    id: "S-003",
    title: "A semicolon is left over",
    why: "Macro calls take none, and some compilers refuse it.",
    on: { semicolon: () => "this semicolon ends nothing; remove it" },
  },
  {
    id: "S-006",
    title: "A module starts with a bare module statement",
    why: "policy_module also requires the kernel's classes, and works in monolithic builds.",
    on: { module: ({ name }) => `write policy_module(${name}) in place of the module statement` },
  },
  {
    id: "W-009",
    title: "A module's name is not its file's",
    why: "The build and semodule take them to be the same.",
    on: Object.fromEntries(
      ["module", "policy_module"].map((kind) => [
        kind,
        ({ name }: { name: string }, { module }: { module: string }) =>
          name !== module && `the module is called ${name}; call it ${module}, or rename the file`,
      ]),
    ),
  },
  {
    id: "W-012",
    title: "A condition uses an unknown boolean",
    why: "The module will not link, or its optional block is dropped without a word.",
    on: {
      block(block, _, { declared }) {
        const isOwn = (name: string): boolean =>
          flatten(enclosing(block, isDefinition)?.children ?? []).some(
            (node) => node.kind === "declaration" && !node.required && node.flavor === "bool" && node.name === name,
          );
        const unknown = identifiers(block).find(
          (name) => !/^\$\d+$/.test(name) && !declared.bool.has(name) && !isOwn(name),
        );
        return unknown && `nothing declares ${unknown}; add a gen_tunable for it, or mend the name`;
      },
    },
  },
  {
    id: "E-009",
    title: "An optional or require block is empty",
    why: "The compiler refuses an empty block.",
    on: {
      block: (block) =>
        isBlock(block, "optional_policy", "gen_require", "require") &&
        block.children.every(
          (node) => node.kind === "semicolon" || (node.kind === "statement" && node.name === "refpolicywarn"),
        ) &&
        `this ${block.keyword} has nothing in it; remove it`,
    },
  },
  {
    id: "E-010",
    title: "A word stands alone",
    why: "Unless it is an m4 macro, the compiler stops at it.",
    on: {
      word: ({ name }, _, { config }) =>
        !config.custom_te_simple_macros.includes(name) &&
        `'${name}' is no statement; remove it or, if it is a macro, list it in custom_te_simple_macros`,
    },
  },
  {
    id: "F-001",
    title: "A file cannot be read or parsed",
    why: "The statement is left out of every check, up to the next line that starts at the margin. The other files are still checked.",
  },
  { id: "F-002", title: "A check failed", why: "That is a fault in ssim. Please report it, with the file." },
];
