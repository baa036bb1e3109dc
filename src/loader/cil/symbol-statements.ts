// The statements that define and relate symbols.
import { SsimError } from "../../base/errors.ts";
import { type DefaultRange, OBJECT_R } from "../../policy/symbols.ts";
import { setDefault } from "../link/declarations.ts";
import type { Member } from "../link/namespace.ts";
import { UnknownName } from "./faults.ts";
import { ARGUMENT_CHECKS } from "./form-parts.ts";
import { type Handler, type Handlers, handler, type Reading } from "./handlers.ts";
import { LOGIN_HANDLERS } from "./login-statements.ts";
import { isAddress, itemsOf, mapSet, oneOf, setOf, truth, word } from "./nodes.ts";
import { List, type Node } from "./parse.ts";
import { type Call, type Declaration, Use } from "./scope.ts";
import {
  definedValue,
  evaluatedOnce,
  type Later,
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

/** secilc works out each named value and holds it to `verify`, whether or not anything uses it. */
function namedValue<T>(
  usage: string,
  read: Reader<T>,
  verify?: (reading: Reading, value: T) => unknown,
  pass?: "category sets",
): Handler {
  const define: Handler["read"] = (reading) => {
    const { names, items, scope, statement } = reading;
    const named = statement.declaration as Declaration;
    // The definition is written out, so it must not be taken for the name of another.
    if (usage !== "IP") itemsOf(items[2], "the definition");
    const value = evaluatedOnce(names, named, read(names, items[2], scope));
    named.define = value;
    return () =>
      names.objections.attempt(() => {
        const result = value();
        verify?.(reading, result);
      });
  };
  return handler(`NAME ${usage}`, "verify", define, pass);
}

const readNamedContext: typeof readContext = (names, node, scope) => {
  const context = readContext(names, node, scope);
  return () => ({ ...context(), isNamed: true });
};

function alias(): Handler {
  const check: Handler["read"] = ({ names, statement }): undefined => {
    const own = statement.declaration as Declaration;
    names.actual(own);
    if (!own.isBound)
      names.objections.add(`alias '${own.name}' is given its meaning only in an optional that is dropped`);
  };
  return handler("NAME", "define", check, "alias chains");
}

function aliasActual(space: "type" | "sensitivity" | "category"): Handler {
  const bind: Handler["read"] = (reading) => {
    const { names, items, scope } = reading;
    const own = names.declared(space, items[1], scope, [`${space}alias`]);
    const actual = names.declared(space, items[2], scope, [space, `${space}alias`]);
    if (own.isBound) {
      const message = `alias '${own.name}' already stands for ${own.actual?.name}`;
      if (own.actual !== actual) throw new SsimError(message, { subject: own.name });
      return void names.objections.add(message);
    }
    own.actual = actual;
    own.isBound = true;
    names.bind(own);
    reading.undo = (): void => {
      own.isBound = false;
    };
  };
  return handler("ALIAS NAME", "define", bind, "aliases");
}

function classCommon(reading: Reading): undefined {
  const { names, items, scope } = reading;
  const [tclass, common] = [names.get("class", items[1], scope, "class"), names.get("common", items[2], scope)];
  const { permissions } = tclass;
  if (tclass.common) {
    const message = `class '${tclass.name}' already has a common`;
    if (tclass.common !== common) throw new SsimError(message, { subject: tclass.name });
    return void names.objections.add(message);
  }
  tclass.permissions = [...common.permissions, ...permissions];
  tclass.common = common;
  names.bind(tclass);
  reading.undo = (): void => {
    tclass.permissions = permissions;
    tclass.common = undefined;
  };
}

/** A classpermission, or one permission of a class map. */
function verifyPermissions({ names }: Reading, named: Declaration, index: number, value: Later<unknown>): void {
  if (named.parts[index]) names.objections.attempt(value);
  else if (named.kind === "classmap")
    names.objections.add(`permission '${named.permissions[index]}' of ${named.name} has no classmapping`);
  else names.objections.add(`classpermission '${named.name}' has no classpermissionset`);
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
    return () => {
      linker.setBounds(linker[`${space}s`], memberOf(parent), memberOf(child));
      names.objections.once(`the parent of ${space} '${child.name}'`);
    };
  });
}

function flag(set: "permissive" | "neveraudit"): Handler {
  return handler("TYPE", "relate", ({ names, linker, items, scope }) => {
    const type = names.get("type", items[1], scope, "type");
    return () => void linker[set].add(type.value);
  });
}

function classDefault(part: "user" | "role" | "type" | "range"): Handler {
  return handler(
    `CLASSES source|target${part === "range" ? "|glblub [LEVELS]" : ""}`,
    "assign",
    ({ names, linker, items, scope }) => {
      const classes = listOf(items[1]).map((node) => readClasses(names, node, scope));
      const side =
        part === "range" ? oneOf(items[2], "source", "target", "glblub") : oneOf(items[2], "source", "target");
      const value =
        part === "range" && side !== "glblub" ? `${side} ${oneOf(items[3], "low", "high", "low-high")}` : side;
      return () => {
        for (const tclass of classes.flatMap((later) => later()))
          setDefault(linker.symbols.classes.at(tclass), part, value as DefaultRange & "source");
      };
    },
  );
}

/** Only the names are checked: the order is read when the symbols are numbered. */
function order(space: "class" | "sid" | "sensitivity" | "category"): Handler {
  const read: Handler["read"] = (reading): undefined => {
    const { names, statement } = reading;
    try {
      for (const each of orderedIn(reading, space)) {
        each.orders ??= [];
        each.orders.push(statement);
      }
    } catch (error) {
      if (space === "class" && statement.optional && error instanceof UnknownName)
        names.objections.add("a classorder needs all its classes even inside an optional");
      throw error;
    }
  };
  return handler("(NAMES)", "define", read, "orders");
}

/** secilc looks for the order before it drops most optionals. Outside one, numbering the symbols finds the fault. */
function ordered(usage = "NAME"): Handler {
  const check: Handler["read"] = ({ names, statement }): undefined => {
    const { kind, name, orders = [] } = statement.declaration as Declaration;
    if (statement.optional && !orders.some(({ optional }) => optional?.isLive ?? true))
      names.objections.add(`${kind} '${name}' is in no ${kind}order statement`);
  };
  return handler(usage, "define", check, "ordered symbols");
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

/** An argument that is written out is resolved only where the macro uses it. */
function checkArguments({ names, scope }: Reading): undefined {
  const call = scope as Call;
  call.macro.parameters.forEach(({ kind, space }, i) => {
    const node = call.args[i];
    const checkForm = ARGUMENT_CHECKS[kind];
    if (checkForm && node instanceof List) names.objections.attempt(() => checkForm(node, kind));
    else if (space === "string") word(node, `a ${kind}`);
    else if (space !== "ipaddr") names.follow(space, word(node, `a ${kind}`), call.parent, call);
    else {
      readAddress(names, node, call.parent);
      if (node instanceof List || (node.includes(".") && !isAddress(node)))
        names.objections.add("an ipaddr argument is an address or a name without dots, and has no parentheses");
    }
  });
}

export const SYMBOL_HANDLERS: Handlers = {
  ...Object.fromEntries(
    "type typeattribute role roleattribute user userattribute".split(" ").map((kind) => [kind, declaration()]),
  ),
  typealias: alias(),
  sensitivityalias: alias(),
  categoryalias: alias(),
  typealiasactual: aliasActual("type"),
  sensitivityaliasactual: aliasActual("sensitivity"),
  categoryaliasactual: aliasActual("category"),
  classcommon: handler("CLASS COMMON", "define", classCommon, "commons"),
  sid: ordered(),
  sensitivity: ordered(),
  category: ordered(),
  class: ordered("NAME (PERMISSIONS)"),
  common: declaration("NAME (PERMISSIONS)"),
  boolean: handler("NAME true|false", "define", ({ items }) => void truth(items[2])),
  call: handler("MACRO (ARGUMENTS)", "define", checkArguments, "arguments"),
  classorder: order("class"),
  sidorder: order("sid"),
  sensitivityorder: order("sensitivity"),
  categoryorder: order("category"),
  level: namedValue("(LEVEL)", readLevel),
  levelrange: namedValue("(RANGE)", readRange, ({ verifier }, range) => verifier.checkedRange(range)),
  context: namedValue("(CONTEXT)", readNamedContext, ({ verifier }, context) => verifier.verify(context)),
  categoryset: namedValue("(CATEGORIES)", readCategories, undefined, "category sets"),
  ipaddr: namedValue("IP", readAddress),
  permissionx: namedValue("(COMMANDS)", readExtendedPermissions),
  ...LOGIN_HANDLERS,

  classpermission: handler("NAME", "verify", (reading) => {
    const named = reading.statement.declaration as Declaration;
    named.define = partsOf(reading.names, named, 0);
    return () => verifyPermissions(reading, named, 0, definedValue(named));
  }),
  classmap: handler("NAME (PERMISSIONS)", "verify", (reading) => {
    const map = reading.statement.declaration as Declaration;
    const mappings = map.permissions.map((_, index) => partsOf(reading.names, map, index));
    map.define = (): unknown => mappings;
    return () => {
      for (const [index, mapping] of mappings.entries()) verifyPermissions(reading, map, index, mapping);
    };
  }),
  classpermissionset: handler("NAME PERMISSIONS", "define", ({ names, items, scope }) => {
    const [named, part] = [names.get("classpermission", items[1], scope), readClassPermissions(names, items[2], scope)];
    return () => addPart(named, 0, part);
  }),
  classmapping: handler("MAP PERMISSION PERMISSIONS", "define", ({ names, items, scope }) => {
    // On a real class it is allowed, and does nothing.
    const map = names.get("class", items[1], scope);
    const [index, part] = [permissionIndex(names, map, items[2]), readClassPermissions(names, items[3], scope)];
    if (index < (map.common?.permissions.length ?? 0))
      throw names.unknown(`${map.name} permission`, word(items[2]), () => []);
    return () => addPart(map, index, part);
  }),

  mls: handler("true|false", "define", ({ items }) => void truth(items[1])),
  handleunknown: handler("allow|deny|reject", "define", ({ names, linker, items }) => () => {
    names.objections.once("handleunknown");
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

  sensitivitycategory: handler(
    "SENSITIVITY CATEGORIES",
    "levels",
    ({ names, verifier, items, scope }) => {
      const { name } = names.get("sensitivity", items[1], scope);
      const categories = readCategories(names, items[2], scope);
      return () => verifier.onLevels(() => verifier.levels.sensitivities.find(name)?.categories.addAll(categories()));
    },
    "commons",
  ),
  roletype: handler("ROLE TYPE", "assign", ({ names, linker, verifier, items, scope }) => {
    const [role, type] = [names.get("role", items[1], scope), names.get("type", items[2], scope)];
    return () => {
      const types = linker.types.membersOf(memberOf(type));
      linker.addRoleTypes(memberOf(role), types);
      if (linker.roles.membersOf(memberOf(role)).has(OBJECT_R)) verifier.objectTypes.addAll(types);
    };
  }),
  userrole: handler("USER ROLE", "assign", ({ names, linker, verifier, items, scope }) => {
    const [user, role] = [names.get("user", items[1], scope), names.get("role", items[2], scope)];
    return () => {
      const roles = linker.roles.membersOf(memberOf(role));
      linker.addUserRoles(memberOf(user), roles);
      if (roles.has(OBJECT_R)) verifier.objectUsers.addAll(linker.users.membersOf(memberOf(user)));
    };
  }),
  userlevel: handler("USER LEVEL", "assign", ({ names, linker, verifier, items, scope }) => {
    const [user, level] = [names.get("user", items[1], scope, "user"), readLevel(names, items[2], scope)];
    return () => {
      verifier.usersWithLevel.add(user.value);
      if (linker.mls) linker.symbols.users.at(user.value).defaultLevel = linker.checkedLevel(level());
      else names.objections.attempt(level);
    };
  }),
  userrange: handler("USER RANGE", "assign", ({ names, linker, verifier, items, scope }) => {
    const [user, range] = [names.get("user", items[1], scope, "user"), readRange(names, items[2], scope)];
    return () =>
      verifier.onLevels(() => {
        verifier.userRanges.set(user.value, range());
        const checked = verifier.checkedRange(range());
        if (linker.mls) linker.symbols.users.at(user.value).range = checked;
      });
  }),
  defaultuser: classDefault("user"),
  defaultrole: classDefault("role"),
  defaulttype: classDefault("type"),
  defaultrange: classDefault("range"),
};
