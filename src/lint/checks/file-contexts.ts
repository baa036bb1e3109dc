import { didYouMean } from "../../base/suggest.ts";
import type { Check } from "../check.ts";

function undeclared(id: string, flavor: "user" | "role" | "type", remedy: string): Check {
  return {
    id,
    title: `A file context names a ${flavor} that does not exist`,
    why: "The context is invalid, so the file contexts will not install.",
    onContext: ({ context }, _, { declared }) =>
      context &&
      !declared[flavor].has(context[flavor]) &&
      `nothing declares the ${flavor} ${context[flavor]}${didYouMean(context[flavor], declared[flavor].keys()) || `; ${remedy}`}`,
  };
}

export const FILE_CONTEXT_CHECKS: readonly Check[] = [
  {
    id: "S-002",
    title: "A file context uses another module's type",
    why: "If that module is absent, the context is invalid.",
    onContext({ context }, { module }, { declared, config }) {
      const home = context && declared.type.get(context.type);
      const generated = config.skip_checking_generated_fcs && /^(base|all_mods|.*\.mod)$/.test(module);
      return (
        home &&
        home !== module &&
        !generated &&
        `${context.type} belongs to the module ${home}; move the line to ${home}.fc`
      );
    },
  },
  {
    id: "S-007",
    title: "gen_context has no level",
    why: "In an MLS or MCS build the context would be invalid.",
    onContext: ({ context }) => context?.lacksLevel && "gen_context has no level; add ,s0",
  },
  {
    id: "S-011",
    title: "A line has only spaces",
    why: "Some of the tools that read file contexts take it for a broken entry.",
    onContext: ({ form }) => form === "blank" && "this line has only spaces; empty it",
  },
  {
    id: "W-004",
    title: "A pattern has a character that may need escaping",
    why: "Patterns are regular expressions: a bare dot matches any character, and * repeats the one before it.",
    onContext({ pattern, context }) {
      // Escapes and bracket sets are passed over, but most patterns have no suspect at all.
      const found =
        context &&
        /(?<!\\)\.(?![*+?])|(?<![.\])])[*+]/.test(pattern) &&
        [...pattern.matchAll(/\\.|\[(?:\\.|[^\]\\])*\]?|(\.(?![*+?])|(?<![.\])])[*+])/g)].find(
          ([, suspect]) => suspect,
        );
      return (
        found &&
        `the ${found[0]} at column ${found.index + 1} of ${pattern} is special; write \\${found[0]} if it is meant as it stands`
      );
    },
  },
  {
    id: "E-002",
    title: "A line is not a file context",
    why: "The file contexts will not install.",
    onContext: ({ form }) =>
      form === "malformed" &&
      "expected a pattern, perhaps a file type such as -d, and gen_context(user:role:type,level) or <<none>>",
  },
  undeclared("E-003", "user", "files are usually system_u"),
  undeclared("E-004", "role", "files are usually object_r"),
  undeclared("E-005", "type", "declare it in the .te file"),
];
