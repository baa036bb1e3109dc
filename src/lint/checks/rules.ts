import { didYouMean } from "../../base/suggest.ts";
import type { Check, Result } from "../check.ts";
import { isAccessRule } from "../syntax.ts";

function unordered(words: readonly string[]): Result {
  const at = words.findIndex(
    (word, i) => i > 0 && words[i - 1] !== "~" && word !== "-" && words[i - 1] >= word && words[i - 1] !== "-",
  );
  return (
    at > 0 &&
    (words[at - 1] === words[at]
      ? `${words[at]} is listed twice; remove one`
      : `${words[at]} belongs before ${words[at - 1]}; sort the permissions`)
  );
}

export const RULE_CHECKS: readonly Check[] = [
  {
    id: "X-002",
    title: "A type is excluded from a set",
    why: "The compiler must write such a rule out for each remaining type, which makes the policy larger.",
    on: {
      rule: (rule) =>
        isAccessRule(rule) &&
        rule.keyword !== "neverallow" &&
        [...rule.sources, ...rule.targets].some((word) => word[0] === "-") &&
        "this rule excludes a type, so it is expanded; an attribute for the types that are meant is smaller",
      call: ({ name, args }, _, known) =>
        args.some(
          ({ words: [first, ...rest] }) =>
            known.moduleOfType(first) && rest.some((word) => word[0] === "-" && known.moduleOfType(word.slice(1))),
        ) && `an argument of ${name} excludes a type, so its rules are expanded; pass an attribute`,
    },
  },
  {
    id: "C-005",
    title: "Permissions are out of order or repeated",
    why: "Sorted lists are quicker to read, and their changes are easier to review.",
    on: { rule: ({ permissions }) => unordered(permissions), declaration: ({ permissions }) => unordered(permissions) },
  },
  {
    id: "C-007",
    title: "A type is named twice where self would do",
    why: "'self' shows at a glance that the rule concerns the domain alone.",
    on: {
      rule({ sources, targets, permissions }, _, known) {
        const [name] = sources;
        const isType = name?.[0] === "$" ? name.endsWith("_t") : known.declared.type.has(name);
        return (
          permissions.length > 0 &&
          sources.length === 1 &&
          targets.length === 1 &&
          targets[0] === name &&
          isType &&
          `${name} is its own target; write 'self' for the target`
        );
      },
    },
  },
  {
    id: "W-008",
    title: "An allow rule uses * or ~ for its permissions",
    why: "It will also grant every permission that the class gains later.",
    on: {
      rule: ({ keyword, permissions }) =>
        keyword === "allow" &&
        permissions.some((word) => word === "*" || word === "~") &&
        "this grants permissions that do not exist yet too; list the ones that are needed",
    },
  },
  {
    id: "W-013",
    title: "audit_access is allowed or audited",
    why: "The kernel looks at audit_access only in dontaudit rules, to silence the denials of access(2).",
    on: {
      rule: ({ keyword, permissions }) =>
        /^(audit)?allow$/.test(keyword) &&
        permissions.includes("audit_access") &&
        "audit_access has an effect only in dontaudit; remove it here",
    },
  },
  {
    id: "E-007",
    title: "A permission or permission macro is unknown",
    why: "The policy will not compile.",
    lacks: ({ permissions, permissionMacros }) =>
      (!permissions.size || !permissionMacros.size) && "access_vectors and obj_perm_sets.spt",
    on: {
      rule(rule, _, { permissions, permissionMacros }) {
        const unknown =
          isAccessRule(rule) &&
          rule.permissions.find(
            (word) =>
              !permissions.has(word) && !permissionMacros.has(word) && !/^([*~]$|\$\d|all_\w+_perms$)/.test(word),
          );
        return (
          unknown &&
          `there is no permission or macro '${unknown}'${didYouMean(unknown, [...permissions, ...permissionMacros.keys()]) || "; see access_vectors"}`
        );
      },
    },
  },
  {
    id: "E-008",
    title: "A class is unknown",
    why: "The policy will not compile.",
    lacks: ({ declared }) => !declared.class.size && "access_vectors",
    on: {
      rule({ keyword, classes }, _, { declared }) {
        if (keyword.endsWith("xperm")) return undefined;
        const unknown = classes.find((word) => !declared.class.has(word) && !/^\$\d|_class_set$/.test(word));
        return (
          unknown &&
          `there is no class '${unknown}'${didYouMean(unknown, declared.class.keys()) || "; see security_classes"}`
        );
      },
    },
  },
];
