// The statements of the policy language, with names that may be m4 parameters.
import { LABELING, RANGE_SHAPE } from "./labeling.ts";
import type { Block, Declaration, Flavor, Node, Simple } from "./syntax.ts";
import type { WordScanner } from "./words.ts";

interface Position {
  readonly line: number;
  readonly parent?: Block;
  readonly required: boolean;
}

const NONE: readonly never[] = [];

function statement(
  scanner: WordScanner,
  { line, parent }: Position,
  name: string,
  uses: readonly string[] = NONE,
): Simple[] {
  scanner.expect(";");
  return [{ kind: "statement", name, line, lastLine: scanner.line, parent, uses }];
}

function aliasNodes(scanner: WordScanner, { line, parent }: Position, aliases: readonly string[]): Simple[] {
  return aliases.map((alias) => ({
    kind: "statement",
    name: "alias",
    line,
    lastLine: scanner.line,
    parent,
    uses: [alias],
  }));
}

function rule(scanner: WordScanner, keyword: string, at: Position): Node[] {
  const [sources, targets] = [scanner.set("a source"), scanner.set("a target")];
  if (keyword === "allow" && scanner.sees(";")) return statement(scanner, at, "role_allow", [...sources, ...targets]);
  const hasClasses = scanner.accept(":");
  if (!hasClasses && keyword !== "role_transition" && keyword !== "range_transition") scanner.fail(": and a class");
  const classes = hasClasses ? scanner.set("a class") : NONE;
  let result: string | undefined;
  let permissions: readonly string[] = NONE;
  if (keyword === "range_transition") scanner.skipShape(RANGE_SHAPE, "a range");
  else if (keyword === "role_transition") result = scanner.word("a role");
  else if (keyword.startsWith("type_")) {
    result = scanner.word("a type");
    if (scanner.sees('"') || scanner.sees("$")) scanner.until(";");
  } else {
    if (keyword.endsWith("xperm")) scanner.word("ioctl or nlmsg");
    permissions = scanner.set("a permission");
    // Among commands, a dash makes a range and excludes nothing.
    if (keyword.endsWith("xperm"))
      permissions = permissions.flatMap((word) => (/^-./.test(word) ? ["-", word.slice(1)] : word));
  }
  scanner.expect(";");

  return [
    {
      kind: "rule",
      keyword,
      sources,
      targets,
      classes,
      permissions,
      result,
      line: at.line,
      lastLine: scanner.line,
      parent: at.parent,
    },
  ];
}

function declarations(scanner: WordScanner, flavor: Flavor, at: Position): Node[] {
  if (/\d/.test(String.fromCharCode(scanner.peek()))) scanner.fail("a name that starts with a letter");
  const names = at.required && flavor !== "class" ? scanner.commaList() : [scanner.word()];
  if (flavor === "role" && scanner.acceptKeyword("types"))
    return statement(scanner, at, "role_types", [...names, ...scanner.set("a type")]);
  const aliases = flavor === "type" && scanner.acceptKeyword("alias") ? scanner.set("an alias") : NONE;
  const attributes = flavor === "type" && scanner.accept(",") ? scanner.commaList() : NONE;
  const permissions = flavor === "class" ? scanner.set("a permission") : NONE;
  if (flavor === "user" || (flavor === "bool" && !at.required && scanner.seesWord())) scanner.until(";");
  scanner.expect(";");
  const { line, parent, required } = at;
  const declared = names.map(
    (name): Declaration => ({
      kind: "declaration",
      flavor,
      name,
      attributes,
      permissions,
      required,
      line,
      lastLine: scanner.line,
      parent,
    }),
  );
  return aliases.length ? [...declared, ...aliasNodes(scanner, at, aliases)] : declared;
}

function labeling(scanner: WordScanner, keyword: string, at: Position): Node[] | undefined {
  const shape = LABELING.get(keyword);
  if (!shape) return undefined;
  scanner.skipShape(shape.pattern, `${shape.wanted} after ${keyword}`);
  return keyword.startsWith("fs_use") ? statement(scanner, at, keyword) : [];
}

/** Reads the rest of the statement that `keyword` starts, if it starts one. */
export function readStatement(scanner: WordScanner, keyword: string, at: Position): Node[] | undefined {
  switch (keyword) {
    case "allow":
    case "auditallow":
    case "dontaudit":
    case "neverallow":
    case "allowxperm":
    case "auditallowxperm":
    case "dontauditxperm":
    case "neverallowxperm":
    case "type_transition":
    case "type_change":
    case "type_member":
    case "range_transition":
    case "role_transition":
      return rule(scanner, keyword, at);
    case "type":
    case "attribute":
    case "role":
    case "attribute_role":
    case "bool":
    case "class":
    case "user":
      return declarations(scanner, keyword, at);
    case "typeattribute":
    case "roleattribute":
      return statement(scanner, at, keyword, [scanner.word(), ...scanner.commaList()]);
    case "typealias": {
      const type = scanner.word();
      scanner.expectKeyword("alias");
      const aliases = scanner.set("an alias");
      return [...statement(scanner, at, keyword, [type]), ...aliasNodes(scanner, at, aliases)];
    }
    case "permissive":
      return statement(scanner, at, keyword, [scanner.word()]);
    case "module": {
      const name = scanner.word("the module's name");
      scanner.word("a version");
      return [{ ...statement(scanner, at, name)[0], kind: "module" }];
    }
    case "typebounds":
      scanner.word("a type");
      scanner.commaList();
      return statement(scanner, at, keyword);
    case "expandattribute":
    case "policycap":
    case "sensitivity":
    case "category":
    case "constrain":
    case "mlsconstrain":
    case "validatetrans":
    case "mlsvalidatetrans":
      scanner.until(";");
      return statement(scanner, at, keyword);
    default:
      return labeling(scanner, keyword, at);
  }
}
