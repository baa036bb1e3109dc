// A parser for each keyword. Each starts after the keyword, and takes the closing semicolon if the statement has one.
import type { DefaultRange } from "../../policy/symbols.ts";
import { parseConstraintExpression } from "./parse-expressions.ts";
import { LABELING_PARSERS, type StatementParser } from "./parse-labeling.ts";
import {
  PROCESS,
  parseCommaList,
  parseCommands,
  parseContext,
  parseFlatSet,
  parseLevel,
  parseNameSet,
  parsePlainNames,
  parseRange,
} from "./parse-names.ts";
import { ParseError, type Scanner } from "./scanner.ts";
import type { AccessKeyword, RoleTree, RuleKey, Statement, TypeRuleKeyword, XpermKeyword } from "./syntax.ts";

const MAX_ROLE_DEPTH = 100;

function closed(parse: StatementParser): StatementParser {
  return (scanner: Scanner, at: number): Statement => {
    const statement = parse(scanner, at);
    scanner.expect(";");
    return statement;
  };
}

/** Whether a name and then a colon come next. Nothing is consumed. */
function seesNameAndColon(scanner: Scanner): boolean {
  const start = scanner.offset;
  const found = scanner.seesName() && scanner.name() !== "" && scanner.sees(":");
  scanner.offset = start;
  return found;
}

/** The list in braces after a common or a class: its permissions or, in Flask, their base permissions. */
function permissionList(
  scanner: Scanner,
  at: number,
  of: "common" | "class",
  name: string,
  common?: string,
): Statement {
  scanner.expect("{");
  if (seesNameAndColon(scanner)) {
    const map: [string, readonly string[]][] = [];
    while (!scanner.accept("}")) {
      const permission = scanner.name("a permission");
      scanner.expect(":");
      map.push([permission, parsePlainNames(scanner, "a base permission")]);
    }
    return { kind: "base_permissions", at, of, name, map };
  }
  const permissions = [scanner.name("a permission")];
  while (!scanner.accept("}")) permissions.push(scanner.name("a permission or }"));
  return of === "common"
    ? { kind: "common", at, name, permissions }
    : { kind: "permissions", at, name, common, permissions };
}

function classStatement(scanner: Scanner, at: number): Statement {
  const name = scanner.name("a class");
  const common = scanner.acceptKeyword("inherits") ? scanner.name("a common") : undefined;
  if (scanner.sees("{")) return permissionList(scanner, at, "class", name, common);
  return common ? { kind: "permissions", at, name, common, permissions: [] } : { kind: "class", at, name };
}

function sid(scanner: Scanner, at: number): Statement {
  const name = scanner.name("an initial SID");
  return seesNameAndColon(scanner)
    ? { kind: "sid_context", at, name, context: parseContext(scanner) }
    : { kind: "sid", at, name };
}

function roleTrees(scanner: Scanner, depth: number): RoleTree[] {
  if (depth > MAX_ROLE_DEPTH) throw new ParseError(`roles are nested more than ${MAX_ROLE_DEPTH} deep`, scanner.offset);
  const roles: RoleTree[] = [];
  while (!scanner.accept("}")) {
    scanner.expectKeyword("role");
    const name = scanner.name("a role");
    if (scanner.accept("{")) roles.push({ name, below: roleTrees(scanner, depth + 1) });
    else {
      scanner.expect(";");
      roles.push({ name, below: [] });
    }
  }
  return roles;
}

function dominance(scanner: Scanner, at: number): Statement {
  const start = scanner.offset;
  if (scanner.accept("{") && scanner.peekKeyword() === "role")
    return { kind: "role_dominance", at, roles: roleTrees(scanner, 0) };
  scanner.offset = start;
  return { kind: "dominance", at, order: parsePlainNames(scanner, "a sensitivity", parseFlatSet) };
}

function aliases(scanner: Scanner): readonly string[] {
  return scanner.acceptKeyword("alias") ? parsePlainNames(scanner, "an alias") : [];
}

function attributes(scanner: Scanner): readonly string[] {
  return scanner.accept(",") ? parseCommaList(scanner, "an attribute") : [];
}

function truth(scanner: Scanner): boolean {
  return scanner.expectKeyword("true", "false") === "true";
}

function ruleKey(scanner: Scanner, classOptional = false): RuleKey {
  const sources = parseNameSet(scanner, "a source");
  const targets = parseNameSet(scanner, "a target");
  if (classOptional && !scanner.sees(":")) return { sources, targets, classes: PROCESS };
  if (!scanner.accept(":")) scanner.fail("a colon and a class");
  return { sources, targets, classes: parseNameSet(scanner, "a class") };
}

function access(keyword: AccessKeyword): StatementParser {
  return (scanner: Scanner, at: number): Statement => {
    const sources = parseNameSet(scanner, "a source");
    const targets = parseNameSet(scanner, "a target");
    if (keyword === "allow" && scanner.accept(";")) return { kind: "role_allow", at, sources, targets };
    if (!scanner.accept(":")) scanner.fail("a colon and a class");
    const classes = parseNameSet(scanner, "a class");
    const permissions = parseNameSet(scanner, "a permission");
    scanner.expect(";");
    return { kind: "access", at, keyword, sources, targets, classes, permissions };
  };
}

function xperm(keyword: XpermKeyword): StatementParser {
  return closed((scanner, at) => {
    const key = ruleKey(scanner);
    if (scanner.sees("I") || scanner.sees("N")) scanner.object("ioctl and nlmsg are written in small letters");
    const permission = scanner.expectKeyword("ioctl", "nlmsg");
    return { kind: "xperm", at, keyword, ...key, permission, commands: parseCommands(scanner, permission) };
  });
}

function typeRule(keyword: TypeRuleKeyword): StatementParser {
  return closed((scanner, at) => {
    const { sources, targets, classes } = ruleKey(scanner);
    const type = scanner.name("the new type");
    const named = keyword === "type_transition" && scanner.sees('"');
    const filename = named ? scanner.match(/"[^"/]+"/y, "a file name without a slash").slice(1, -1) : undefined;
    return { kind: "type_rule", at, keyword, sources, targets, classes, type, filename };
  });
}

function constraint({ validates = false, mls = false }): StatementParser {
  return closed((scanner, at) => ({
    kind: "constrain",
    at,
    mls,
    classes: parseNameSet(scanner, "a class"),
    permissions: validates ? undefined : parseNameSet(scanner, "a permission"),
    expression: parseConstraintExpression(scanner, validates),
  }));
}

function defaultSide(part: "user" | "role" | "type"): StatementParser {
  return closed((scanner, at) => ({
    kind: "default",
    at,
    part,
    classes: parseNameSet(scanner, "a class"),
    value: scanner.expectKeyword("source", "target"),
  }));
}

function defaultRange(scanner: Scanner, at: number): Statement {
  const classes = parseNameSet(scanner, "a class");
  const side = scanner.expectKeyword("source", "target", "glblub");
  const value: DefaultRange = side === "glblub" ? side : `${side} ${scanner.expectKeyword("low", "high", "low-high")}`;
  return { kind: "default", at, part: "range", classes, value };
}

function role(scanner: Scanner, at: number): Statement {
  const name = scanner.name("a role");
  if (scanner.acceptKeyword("types")) return { kind: "role_types", at, name, types: parseNameSet(scanner, "a type") };
  return { kind: "role", at, name, attributes: attributes(scanner) };
}

function user(scanner: Scanner, at: number): Statement {
  const name = scanner.name("a user");
  scanner.expectKeyword("roles");
  const roles = parseNameSet(scanner, "a role");
  const level = scanner.acceptKeyword("level") ? parseLevel(scanner) : undefined;
  const ranges: string[] = [];
  if (level) scanner.expectKeyword("range");
  if (level || scanner.acceptKeyword("ranges")) {
    const several = !level && scanner.accept("{");
    do ranges.push(parseRange(scanner));
    while (several && !scanner.accept("}"));
  }
  return { kind: "user", at, name, roles, level, ranges };
}

function teDefault(scanner: Scanner, at: number): Statement {
  const keyword = scanner.expectKeyword("allow", "auditallow", "auditdeny", "notify");
  const scope = scanner.expectKeyword("none", "all", "self");
  return {
    kind: "te_default",
    at,
    keyword,
    scope,
    excluded: scanner.acceptKeyword("exclude") ? parsePlainNames(scanner, "a class") : [],
  };
}

function named(kind: "policycap" | "attribute" | "attribute_role" | "permissive" | "neveraudit"): StatementParser {
  return closed((scanner, at) => ({ kind, at, name: scanner.name() }));
}

export const STATEMENT_PARSERS: ReadonlyMap<string, StatementParser> = new Map(
  Object.entries<StatementParser>({
    class: classStatement,
    common: (scanner, at) => permissionList(scanner, at, "common", scanner.name("a common")),
    sid,
    default_user: defaultSide("user"),
    default_role: defaultSide("role"),
    default_type: defaultSide("type"),
    default_range: closed(defaultRange),
    sensitivity: closed((scanner, at) => ({
      kind: "sensitivity",
      at,
      name: scanner.name(),
      aliases: aliases(scanner),
    })),
    category: closed((scanner, at) => ({ kind: "category", at, name: scanner.name(), aliases: aliases(scanner) })),
    dominance,
    level: closed((scanner, at) => ({ kind: "level", at, level: parseLevel(scanner) })),
    policycap: named("policycap"),
    attribute: named("attribute"),
    attribute_role: named("attribute_role"),
    permissive: named("permissive"),
    neveraudit: named("neveraudit"),
    expandattribute: closed((scanner, at) => ({
      kind: "expandattribute",
      at,
      attributes: parseNameSet(scanner, "an attribute"),
      expand: truth(scanner),
    })),
    type: closed((scanner, at) => ({
      kind: "type",
      at,
      name: scanner.name("a type"),
      aliases: aliases(scanner),
      attributes: attributes(scanner),
    })),
    typealias: closed((scanner, at) => ({
      kind: "typealias",
      at,
      name: scanner.name("a type"),
      aliases: scanner.peekKeyword() === "alias" ? aliases(scanner) : scanner.fail("alias"),
    })),
    typeattribute: closed((scanner, at) => ({
      kind: "typeattribute",
      at,
      name: scanner.name("a type"),
      attributes: parseCommaList(scanner, "an attribute"),
    })),
    roleattribute: closed((scanner, at) => ({
      kind: "roleattribute",
      at,
      name: scanner.name("a role"),
      attributes: parseCommaList(scanner, "an attribute"),
    })),
    typebounds: closed((scanner, at) => ({
      kind: "typebounds",
      at,
      name: scanner.name("a type"),
      children: parseCommaList(scanner, "a type"),
    })),
    bool: closed((scanner, at) => ({ kind: "bool", at, name: scanner.name(), state: truth(scanner) })),
    tunable: closed((scanner, at) => ({ kind: "tunable", at, name: scanner.name(), state: truth(scanner) })),
    role: closed(role),
    user: closed(user),
    allow: access("allow"),
    auditallow: access("auditallow"),
    dontaudit: access("dontaudit"),
    auditdeny: access("auditdeny"),
    neverallow: access("neverallow"),
    notify: access("notify"),
    allowxperm: xperm("allowxperm"),
    auditallowxperm: xperm("auditallowxperm"),
    dontauditxperm: xperm("dontauditxperm"),
    neverallowxperm: xperm("neverallowxperm"),
    type_transition: typeRule("type_transition"),
    type_member: typeRule("type_member"),
    type_change: typeRule("type_change"),
    range_transition: closed((scanner, at) => ({
      kind: "range_transition",
      at,
      ...ruleKey(scanner, true),
      range: parseRange(scanner),
    })),
    role_transition: closed((scanner, at) => ({
      kind: "role_transition",
      at,
      ...ruleKey(scanner, true),
      role: scanner.name("the new role"),
    })),
    constrain: constraint({}),
    mlsconstrain: constraint({ mls: true }),
    validatetrans: constraint({ validates: true }),
    mlsvalidatetrans: constraint({ validates: true, mls: true }),
    default: closed(teDefault),
    ...LABELING_PARSERS,
  }),
);
