import { declareSymbol } from "../conf/declare.ts";
import type { ConfFile, Statement } from "../conf/syntax.ts";
import type { Unit } from "../link/link.ts";
import type { Linker } from "../link/linker.ts";

interface Declared {
  readonly name: string;
  readonly at: number;
}

function declaredBy(statement: Statement): Declared[] {
  const { kind, at } = statement;
  if (kind === "type") return [statement.name, ...statement.aliases].map((name) => ({ name, at }));
  if (kind === "typealias") return statement.aliases.map((name) => ({ name, at }));
  if (kind === "attribute" || kind === "attribute_role" || kind === "bool" || kind === "role")
    return [{ name: statement.name, at }];
  return [];
}

function hasWord(text: Buffer, word: string): boolean {
  const isBoundary = (at: number): boolean => !/[\w.-]/.test(String.fromCharCode(text[at] ?? 0));
  for (let at = text.indexOf(word); at >= 0; at = text.indexOf(word, at + 1))
    if (isBoundary(at - 1) && isBoundary(at + word.length)) return true;
  return false;
}

/**
 * CIL settles its optionals before modules in the kernel language declare anything. So those of their declarations that the CIL
 * names are made here, ahead of both.
 */
export class Foreword implements Unit {
  private readonly early: Statement[] = [];
  /** Names that the CIL uses, but that cannot be declared ahead, as when they depend on an optional block. */
  private readonly late: Declared[] = [];

  constructor(files: readonly ConfFile[], cil: readonly Buffer[]) {
    const isNamed = ({ name }: Declared): boolean => cil.some((text) => hasWord(text, name));
    for (const { blocks } of files) {
      const [{ statements }, ...optionals] = blocks;
      const named = statements.filter((each) => declaredBy(each).some(isNamed));
      const aliased = new Set(named.flatMap((each) => (each.kind === "typealias" ? each.name : [])));
      const types = new Set(statements.flatMap((each) => (each.kind === "type" ? each.name : [])));
      const early = new Set([
        ...statements.filter((each) => each.kind === "type" && aliased.has(each.name)),
        ...named.filter((each) => each.kind !== "typealias" || types.has(each.name)),
      ]);
      const rest = [...named.filter((each) => !early.has(each)), ...optionals.flatMap((each) => each.statements)];
      this.late.push(...rest.flatMap(declaredBy).filter(isNamed));
      this.early.push(...early);
    }
  }

  declare(linker: Linker): void {
    for (const statement of this.early) {
      linker.problems.attempt(statement.at, () => {
        if (statement.kind !== "typealias") declareSymbol(linker, statement, new Map());
        else for (const alias of statement.aliases) linker.types.alias(alias, linker.types.getConcrete(statement.name));
      });
      linker.declaredAhead.add(statement.at);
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
