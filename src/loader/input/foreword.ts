import { declareSymbol } from "../conf/declare.ts";
import type { ConfFile, Requirement, Statement } from "../conf/syntax.ts";
import type { Unit } from "../link/link.ts";
import type { Linker } from "../link/linker.ts";

/** The names that a statement declares, and the keyword that requires them. */
function declaredBy(statement: Statement): Requirement[] {
  const { kind, at } = statement;
  if (kind === "type") return [statement.name, ...statement.aliases].map((name) => ({ keyword: kind, name, at }));
  if (kind === "typealias") return statement.aliases.map((name) => ({ keyword: "type", name, at }));
  if (kind === "attribute" || kind === "attribute_role" || kind === "bool" || kind === "role")
    return [{ keyword: kind, name: statement.name, at }];
  return [];
}

function hasWord(text: Buffer, word: string): boolean {
  const isBoundary = (at: number): boolean => !/[\w.-]/.test(String.fromCharCode(text[at] ?? 0));
  for (let at = text.indexOf(word); at >= 0; at = text.indexOf(word, at + 1))
    if (isBoundary(at - 1) && isBoundary(at + word.length)) return true;
  return false;
}

/** What is left to say once the statement's names are declared. */
function remainderOf(statement: Statement): Statement[] {
  if (statement.kind === "role") return [statement];
  if (statement.kind !== "type" || !statement.attributes.length) return [];
  return [{ kind: "typeattribute", name: statement.name, attributes: statement.attributes, at: statement.at }];
}

/**
 * CIL settles its optionals before modules in the kernel language declare anything. So those of their declarations that the CIL
 * names are made here, ahead of both, and the modules require them instead.
 */
export class Foreword implements Unit {
  private readonly early: Statement[] = [];
  /** Names that the CIL uses, but that cannot be declared ahead, as when they depend on an optional block. */
  private readonly late: Requirement[] = [];

  /** Takes the declarations out of the files. */
  constructor(files: readonly ConfFile[], cil: readonly Buffer[]) {
    const isNamed = ({ name }: Requirement): boolean => cil.some((text) => hasWord(text, name));
    for (const { blocks } of files) {
      const [{ statements, requirements }, ...optionals] = blocks;
      const named = statements.filter((each) => declaredBy(each).some(isNamed));
      const aliased = new Set(named.flatMap((each) => (each.kind === "typealias" ? each.name : [])));
      const types = new Set(statements.flatMap((each) => (each.kind === "type" ? each.name : [])));
      const early = new Set([
        ...statements.filter((each) => each.kind === "type" && aliased.has(each.name)),
        ...named.filter((each) => each.kind !== "typealias" || types.has(each.name)),
      ]);
      const rest = [...named.filter((each) => !early.has(each)), ...optionals.flatMap((each) => each.statements)];
      this.late.push(...rest.flatMap(declaredBy).filter(isNamed));
      for (const statement of statements.splice(0)) {
        statements.push(...(early.has(statement) ? remainderOf(statement) : [statement]));
        if (early.has(statement) && statement.kind !== "role") requirements.push(...declaredBy(statement));
      }
      this.early.push(...early);
    }
  }

  declare(linker: Linker): void {
    for (const statement of this.early) {
      linker.problems.attempt(statement.at, () => {
        if (statement.kind !== "typealias") declareSymbol(linker, statement, new Map());
        else for (const alias of statement.aliases) linker.types.alias(alias, linker.types.getConcrete(statement.name));
      });
    }
  }

  relate({ types, roles, booleans, dropped, problems }: Linker): void {
    for (const { name, at } of dropped.length ? this.late : []) {
      if ([types, roles, booleans].some((table) => table.find(name)?.origin === at))
        problems.warn(at, `the CIL cannot see ${name} where it is declared, so its optionals that need it are dropped`);
    }
  }

  assign(): void {}

  emit(): void {}
}
