import { memo } from "../../base/memo.ts";
import { FILE_CLASS_FLAGS } from "../../policy/format.ts";
import type { Check } from "../check.ts";
import type { Knowledge } from "../knowledge.ts";
import { isAccessRule } from "../syntax.ts";

/** The file class that a macro's name ends in, if any. */
function fileClassOf(macro: string): string | undefined {
  const [, name] = /_((?:(?:lnk|chr|blk|sock|fifo)_)?file|dir|term)_perms$/.exec(macro) ?? [];
  return name === "term" ? "chr_file" : name;
}

function suits(macro: string, classes: readonly string[]): boolean {
  const stem = macro.slice(0, -"_perms".length);
  const fits = (name: string): boolean =>
    name === "file"
      ? stem.endsWith("file") && (fileClassOf(macro) ?? "file") === "file"
      : stem.endsWith(name) ||
        (name === "chr_file" && stem.endsWith("term")) ||
        (name === "process" && stem.endsWith("signal"));
  if (classes.every(fits)) return true;
  if (!stem.endsWith("_socket")) return false;
  return (
    classes.every((name) => name.startsWith("netlink_")) ||
    (classes.every((name) => name.endsWith("_socket")) && !stem.endsWith("netlink_socket"))
  );
}

const WRITING = "write ioctl append lock";
/** What a macro may add for each permission without giving much more away. All but ioctl, watch and entrypoint also bring getattr. */
const BRINGS: Readonly<Record<string, string>> = {
  read: "ioctl search lock",
  write: WRITING,
  add_name: WRITING,
  remove_name: WRITING,
  create: "link",
  map: "ioctl",
  unlink: "rmdir",
  rmdir: "unlink",
  execute: "read map",
  execute_no_trans: "execute read map",
  watch: "read",
};
const ORDINARY = new Set([
  ...Object.keys(BRINGS),
  ..."ioctl getattr setattr lock relabelfrom relabelto append link rename mounton open reparent search entrypoint".split(
    " ",
  ),
]);

function expand(words: readonly string[], macros: Knowledge["permissionMacros"]): Set<string> {
  const all = new Set(words);
  for (const word of all) for (const inner of macros.get(word) ?? []) all.add(inner);
  return new Set([...all].filter((word) => !macros.has(word)));
}

const fileMacros = memo(({ permissionMacros }: Knowledge) =>
  [...permissionMacros.keys()]
    .map((name) => ({ name, tclass: fileClassOf(name), permissions: [...expand([name], permissionMacros)] }))
    .filter(({ permissions }) => permissions.every((each) => ORDINARY.has(each))),
);

/** The macro that stands for most of the words, and among those the one that adds least. */
function suggest(tclass: string, words: readonly string[], known: Knowledge): string | undefined {
  const has = expand(words, known.permissionMacros);
  const tolerated = new Set(
    [...has].flatMap((each) =>
      ORDINARY.has(each)
        ? [each, ...(BRINGS[each]?.split(" ") ?? []), ...(/^(ioctl|watch|entrypoint)$/.test(each) ? [] : ["getattr"])]
        : [],
    ),
  );
  const [best] = fileMacros(known)
    .filter((macro) => macro.tclass === tclass && macro.permissions.every((each) => tolerated.has(each)))
    .map(({ name, permissions }) => ({
      name,
      added: permissions.filter((each) => !has.has(each)),
      covered: permissions.filter((each) => has.has(each)).length,
      replaced: words.filter((word) =>
        [...expand([word], known.permissionMacros)].every((each) => permissions.includes(each)),
      ),
    }))
    .filter(({ covered, replaced }) => covered > 1 && replaced.length > 1)
    .sort((a, b) => b.covered - a.covered || a.added.length - b.added.length);
  if (!best || words.includes(best.name)) return undefined;
  return `write ${best.name} for { ${best.replaced.join(" ")} }${best.added.length ? `, if it may also grant { ${best.added.join(" ")} }` : ""}`;
}

const suggestions = memo((_: Knowledge) => new Map<string, string | undefined>());

/** A tree repeats the same few lists. */
function suggestionFor(tclass: string, words: readonly string[], known: Knowledge): string | undefined {
  const [made, key] = [suggestions(known), `${tclass} ${words}`];
  if (!made.has(key)) made.set(key, suggest(tclass, words, known));
  return made.get(key);
}

export const PERMISSION_MACRO_CHECKS: readonly Check[] = [
  {
    id: "S-009",
    title: "A permission macro is meant for another class",
    why: "Each class has macros of its own, and another's may grant too much or too little.",
    on: {
      rule(rule) {
        const { classes, permissions } = rule;
        const macro =
          isAccessRule(rule) &&
          !classes[0]?.endsWith("_class_set") &&
          permissions.find((word) => word.endsWith("_perms") && !suits(word, classes));
        return (
          macro &&
          `${macro} is not made for ${classes.join(" and ")}; use ${classes.length > 1 ? "a rule for each class, with its own macro" : `a macro that ends in ${classes[0]}_perms`}`
        );
      },
    },
  },
  {
    id: "S-010",
    title: "A permission macro could stand for a list",
    why: "A macro says what the access is for, and follows when the kernel gains a permission.",
    on: {
      rule: ({ keyword, classes, permissions }, _, known) =>
        keyword === "allow" &&
        classes.length === 1 &&
        permissions.length > 1 &&
        permissions[0] !== "~" &&
        FILE_CLASS_FLAGS.has(classes[0]) &&
        suggestionFor(classes[0], permissions, known),
    },
  },
];
