// The statements that define and relate symbols.
import { SsimError } from "../../base/errors.ts";
import type { DefaultRange } from "../../policy/symbols.ts";
import { setDefault } from "../link/declarations.ts";
import type { Member } from "../link/namespace.ts";
import { type Handler, type Handlers, handler, type Reading } from "./handlers.ts";
import { LOGIN_HANDLERS } from "./login-statements.ts";
import { itemsOf, mapSet, oneOf, setOf, truth, word } from "./nodes.ts";
import { List, type Node } from "./parse.ts";
import { type Call, type Declaration, Use } from "./scope.ts";
import {
  evaluatedOnce,
  partsOf,
  permissionIndex,
  type Reader,
  readAddress,
  readCategories,
  readClasses,
  readClassPermissions,
  readContext,
  readExtendedPermissions,
  readLevel,
  readRange,
} from "./values.ts";

type MemberSpace = "type" | "role" | "user";

export function memberOf(declaration: Declaration): Member {
  return declaration.member as Member;
}

function addPart({ parts }: Declaration, index: number, part: unknown): void {
  parts[index] ??= [];
  parts[index].push(part);
}

function listOf(node: Node): readonly Node[] {
  return node instanceof List ? itemsOf(node, "some names") : [node];
}

const declaration = (usage = "NAME"): Handler => handler(usage, "define", () => undefined);

function namedValue<T>(usage: string, read: Reader<T>): Handler {
  return handler(`NAME ${usage}`, "define", ({ names, items, scope, statement }) => {
    const named = statement.declaration as Declaration;
    // The definition is written out, so it must not be taken for the name of another.
    if (usage !== "ADDRESS") itemsOf(items[2], "the definition");
    const value = evaluatedOnce(named, read(names, items[2], scope));
    return () => {
      named.define = value;
    };
  });
}

function attributeSet(space: MemberSpace): Handler {
  return handler("ATTRIBUTE SET", "relate", ({ names, items, scope }) => {
    const attribute = names.get(space, items[1], scope, `${space}attribute`);
    const set = setOf(items[2], (name) => names.get(space, name, scope));
    return () => {
      addPart(attribute, 0, set);
      memberOf(attribute).definitions.push(mapSet(set, memberOf));
    };
  });
}

function bounds(space: MemberSpace): Handler {
  return handler("PARENT CHILD", "relate", ({ names, linker, items, scope }) => {
    const [parent, child] = [items[1], items[2]].map((name) => names.get(space, name, scope, space));
    return () => linker.setBounds(linker[`${space}s`], memberOf(parent), memberOf(child));
  });
}

function flag(set: "permissive" | "neveraudit"): Handler {
  return handler("TYPE", "relate", ({ names, linker, items, scope }) => {
    const type = names.get("type", items[1], scope, "type");
    return () => void linker[set].add(type.value);
  });
}

function classDefault(part: "user" | "role" | "type" | "range"): Handler {
  return handler(`CLASS SIDE${part === "range" ? " [LEVELS]" : ""}`, "assign", ({ names, linker, items, scope }) => {
    const classes = listOf(items[1]).map((node) => readClasses(names, node, scope));
    const side = part === "range" ? oneOf(items[2], "source", "target", "glblub") : oneOf(items[2], "source", "target");
    const value =
      part === "range" && side !== "glblub" ? `${side} ${oneOf(items[3], "low", "high", "low-high")}` : side;
    return () => {
      for (const tclass of classes.flatMap((later) => later()))
        setDefault(linker.symbols.classes.at(tclass), part, value as DefaultRange & "source");
    };
  });
}

/** Only the names are checked: the order is read when the symbols are numbered. */
function order(space: "class" | "sid" | "sensitivity" | "category"): Handler {
  return handler("(NAMES)", "define", (reading) => void orderedIn(reading, space));
}

export function orderedIn(
  { names, items, scope }: Reading,
  space: "class" | "sid" | "sensitivity" | "category",
): Declaration[] {
  const listed = itemsOf(items[1], "the names");
  return listed
    .slice(space === "class" && listed[0] === "unordered" ? 1 : 0)
    .map((node) => names.get(space, node, scope, space));
}

function checkArguments({ names, scope }: Reading): undefined {
  const { macro, args, parent } = scope as Call;
  const readers: Readonly<Record<string, Reader<unknown>>> = {
    level: readLevel,
    levelrange: readRange,
    classpermission: readClassPermissions,
    categoryset: readCategories,
    ipaddr: readAddress,
  };
  macro.parameters.forEach(({ kind, space }, i) => {
    if (kind in readers) readers[kind](names, args[i], parent);
    else names.follow(space, typeof args[i] === "string" ? args[i] : word(args[i], `a ${kind}`), parent, scope as Call);
  });
  return undefined;
}

export const SYMBOL_HANDLERS: Handlers = {
  ...Object.fromEntries(
    "type typeattribute typealias role roleattribute user userattribute sid sensitivity sensitivityalias category categoryalias"
      .split(" ")
      .map((kind) => [kind, declaration()]),
  ),
  class: declaration("NAME (PERMISSIONS)"),
  common: declaration("NAME (PERMISSIONS)"),
  boolean: handler("NAME true|false", "define", ({ items }) => void truth(items[2])),
  call: handler("MACRO (ARGUMENTS)", "define", checkArguments),
  classorder: order("class"),
  sidorder: order("sid"),
  sensitivityorder: order("sensitivity"),
  categoryorder: order("category"),
  level: namedValue("LEVEL", readLevel),
  levelrange: namedValue("RANGE", readRange),
  context: namedValue("CONTEXT", readContext),
  categoryset: namedValue("SET", readCategories),
  ipaddr: namedValue("ADDRESS", readAddress),
  permissionx: namedValue("COMMANDS", readExtendedPermissions),
  ...LOGIN_HANDLERS,

  classpermission: handler("NAME", "define", ({ statement }) => () => {
    const named = statement.declaration as Declaration;
    named.define = partsOf(named, 0);
  }),
  classmap: handler("NAME (PERMISSIONS)", "define", ({ statement }) => () => {
    const map = statement.declaration as Declaration;
    const mappings = map.permissions.map((_, index) => partsOf(map, index));
    map.define = (): unknown => mappings;
  }),
  classpermissionset: handler("NAME PERMISSIONS", "define", ({ names, items, scope }) => {
    const [named, part] = [names.get("classpermission", items[1], scope), readClassPermissions(names, items[2], scope)];
    return () => addPart(named, 0, part);
  }),
  classmapping: handler("MAP PERMISSION PERMISSIONS", "define", ({ names, items, scope }) => {
    const map = names.get("class", items[1], scope, "classmap");
    const [index, part] = [permissionIndex(names, map, items[2]), readClassPermissions(names, items[3], scope)];
    return () => addPart(map, index, part);
  }),

  mls: handler("true|false", "define", ({ items }) => void truth(items[1])),
  handleunknown: handler("allow|deny|reject", "define", ({ linker, items }) => () => {
    linker.handleUnknown = oneOf(items[1], "allow", "deny", "reject");
  }),
  policycap: handler(
    "NAME",
    "define",
    ({ linker, items }) =>
      () =>
        linker.addCapability(word(items[1])),
  ),

  typeattributeset: attributeSet("type"),
  roleattributeset: attributeSet("role"),
  userattributeset: attributeSet("user"),
  typebounds: bounds("type"),
  rolebounds: bounds("role"),
  userbounds: bounds("user"),
  typepermissive: flag("permissive"),
  typeneveraudit: flag("neveraudit"),
  expandtypeattribute: handler("ATTRIBUTES true|false", "relate", ({ names, items, scope }) => {
    const attributes = listOf(items[1]).map((node) => names.get("type", node, scope, "typeattribute"));
    const use = truth(items[2]) ? Use.expand : Use.keep;
    return () => {
      for (const attribute of attributes) attribute.uses |= use;
    };
  }),

  sensitivitycategory: handler("SENSITIVITY CATEGORIES", "levels", ({ names, linker, items, scope }) => {
    const [sensitivity, categories] = [
      names.get("sensitivity", items[1], scope),
      readCategories(names, items[2], scope),
    ];
    return () =>
      void (linker.mls && linker.symbols.sensitivities.at(sensitivity.value).categories.addAll(categories()));
  }),
  roletype: handler("ROLE TYPE", "assign", ({ names, linker, items, scope }) => {
    const [role, type] = [names.get("role", items[1], scope), names.get("type", items[2], scope)];
    return () => linker.addRoleTypes(memberOf(role), linker.types.membersOf(memberOf(type)));
  }),
  userrole: handler("USER ROLE", "assign", ({ names, linker, items, scope }) => {
    const [user, role] = [names.get("user", items[1], scope), names.get("role", items[2], scope)];
    return () => linker.addUserRoles(memberOf(user), linker.roles.membersOf(memberOf(role)));
  }),
  userlevel: handler("USER LEVEL", "assign", ({ names, linker, items, scope }) => {
    const [user, level] = [names.get("user", items[1], scope, "user"), readLevel(names, items[2], scope)];
    return () => {
      if (linker.mls) linker.symbols.users.at(user.value).defaultLevel = level();
    };
  }),
  userrange: handler("USER RANGE", "assign", ({ names, linker, items, scope }) => {
    const [user, range] = [names.get("user", items[1], scope, "user"), readRange(names, items[2], scope)];
    return () => {
      linker.symbols.users.at(user.value).range = range();
    };
  }),
  defaultuser: classDefault("user"),
  defaultrole: classDefault("role"),
  defaulttype: classDefault("type"),
  defaultrange: classDefault("range"),
};

function aliasActual(space: "type" | "sensitivity" | "category"): Handler {
  return handler("ALIAS NAME", "define", ({ names, items, scope }) => {
    const alias = names.declared(space, items[1], scope, `${space}alias`);
    const actual = names.declared(space, items[2], scope, space, `${space}alias`);
    if (alias.actual && alias.actual !== actual && alias.actual.statement?.optional?.isLive !== false)
      throw new SsimError(`alias '${alias.name}' already stands for ${alias.actual.name}`, { subject: alias.name });
    alias.actual = actual;
    return undefined;
  });
}

/** These take effect as they are read, and are read first, since other statements cannot be without them. */
export const EARLY_HANDLERS: Handlers = {
  typealiasactual: aliasActual("type"),
  sensitivityaliasactual: aliasActual("sensitivity"),
  categoryaliasactual: aliasActual("category"),
  classcommon: handler("CLASS COMMON", "define", ({ names, items, scope }) => {
    const [tclass, common] = [names.get("class", items[1], scope, "class"), names.get("common", items[2], scope)];
    if (tclass.common && tclass.common !== common)
      throw new SsimError(`class '${tclass.name}' already has a common`, { subject: tclass.name });
    if (!tclass.common) tclass.permissions = [...common.permissions, ...tclass.permissions];
    tclass.common = common;
    return undefined;
  }),
};
