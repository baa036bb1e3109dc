import { closest } from "../../base/suggest.ts";
import { Interner } from "../link/interner.ts";
import type { Problems } from "../link/problems.ts";
import type { Source } from "../link/source.ts";
import { parseCondition } from "./parse-expressions.ts";
import { flaskLabelingParser } from "./parse-labeling.ts";
import { parseCommaList, parsePlainNames } from "./parse-names.ts";
import { STATEMENT_PARSERS } from "./parse-statements.ts";
import { ParseError, Scanner } from "./scanner.ts";
import type { Block, ConfFile, Statement } from "./syntax.ts";

/** The Reference Policy nests optional blocks some 10 deep. */
const MAX_NESTING = 200;
const BLOCK_KEYWORDS = ["if", "optional", "require", "module"];
const REQUIRED_KINDS = [
  "type",
  "attribute",
  "class",
  "role",
  "attribute_role",
  "user",
  "bool",
  "tunable",
  "sensitivity",
  "category",
];

export function isConfKeyword(word: string): boolean {
  return STATEMENT_PARSERS.has(word) || BLOCK_KEYWORDS.includes(word);
}

function mayBeConditional(statement: Statement): boolean {
  if (statement.kind === "type_rule") return statement.filename === undefined;
  return (statement.kind === "access" || statement.kind === "xperm") && !statement.keyword.startsWith("never");
}

function isFlaskOnly(statement: Statement): boolean {
  if (statement.kind === "access") return statement.keyword === "notify";
  if (statement.kind === "user") return statement.ranges.length > 0 && !statement.level;
  return statement.kind === "te_default" || statement.kind === "base_permissions";
}

class Parser {
  readonly blocks: Block[] = [];
  isModule = false;
  flask = false;
  private depth = 0;
  private readonly interner = new Interner();
  private scanner!: Scanner;

  constructor(private readonly problems: Problems) {}

  file(source: Source, top: Block): void {
    this.scanner = new Scanner(source, this.interner);
    this.statements(top, top.statements);
  }

  newBlock(at: number, parent?: Block, insteadOf?: Block): Block {
    const block = { at, parent, insteadOf, requirements: [], statements: [] };
    this.blocks.push(block);
    return block;
  }

  /** Statements up to the end of the file or, if `opened` says where a brace was, up to its partner. */
  private statements(block: Block, into: Statement[], opened?: number): void {
    const { scanner } = this;
    for (;;) {
      const at = scanner.here();
      if (scanner.peek() < 0) {
        if (opened) this.problems.error(opened, "this block is never closed: a } is missing");
        return;
      }
      if (opened && scanner.accept("}")) return;
      try {
        if (!scanner.accept(";")) this.statement(block, into, at);
      } catch (error) {
        this.problems.caught(error instanceof ParseError ? scanner.source.base + error.offset : at, error);
        this.recover(at - scanner.source.base, opened !== undefined);
      }
    }
  }

  private statement(block: Block, into: Statement[], at: number): void {
    const { scanner } = this;
    const start = scanner.offset;
    const keyword = scanner.seesName() ? scanner.keyword() : "";
    const conditional = into !== block.statements;
    let parse = STATEMENT_PARSERS.get(keyword);
    if (!parse) {
      if (keyword === "require") return this.require(block);
      if (BLOCK_KEYWORDS.includes(keyword)) {
        if (conditional) throw new ParseError(`'${keyword}' cannot stand inside an if`, start);
        return keyword === "if"
          ? this.conditional(block, at)
          : keyword === "optional"
            ? this.optional(block, at)
            : this.module();
      }
      scanner.offset = start;
      parse = flaskLabelingParser(scanner.bytes.toString("latin1", start, start + 300)) ?? this.refuse(keyword);
      this.flask = true;
    }
    const statement = parse(scanner, at);
    if (conditional && !mayBeConditional(statement))
      this.problems.error(at, `this ${keyword} statement cannot stand inside an if`);
    else into.push(statement);
    this.flask ||= isFlaskOnly(statement);
  }

  private refuse(word: string): never {
    const { scanner } = this;
    if (!word) scanner.fail("a statement");
    const isCall = scanner.bytes[scanner.offset + word.length] === 0x28;
    const known = isCall ? (scanner.source.macroNames?.() ?? []) : [...STATEMENT_PARSERS.keys(), ...BLOCK_KEYWORDS];
    const reason = isCall
      ? `'${word}' is not a macro or interface that is defined here`
      : `unknown statement '${word}'`;
    throw new ParseError(reason, scanner.offset, closest(word, known));
  }

  private body(block: Block, into: Statement[]): void {
    const opened = this.scanner.here();
    this.scanner.expect("{");
    if (this.depth >= MAX_NESTING) {
      this.problems.error(opened, `blocks are nested more than ${MAX_NESTING} deep`);
      this.problems.stopOnErrors();
    }
    this.depth++;
    this.statements(block, into, opened);
    this.depth--;
  }

  private conditional(block: Block, at: number): void {
    const [whenTrue, whenFalse]: Statement[][] = [[], []];
    const condition = parseCondition(this.scanner);
    this.body(block, whenTrue);
    if (this.scanner.acceptKeyword("else")) this.body(block, whenFalse);
    block.statements.push({ kind: "if", at, condition, whenTrue, whenFalse });
  }

  private optional(parent: Block, at: number): void {
    const block = this.newBlock(at, parent);
    this.body(block, block.statements);
    if (!this.scanner.acceptKeyword("else")) return;
    const otherwise = this.newBlock(at, parent, block);
    this.body(otherwise, otherwise.statements);
  }

  private require({ requirements }: Block): void {
    const { scanner } = this;
    scanner.expect("{");
    while (!scanner.accept("}")) {
      const at = scanner.here();
      const start = scanner.offset;
      const keyword = scanner.keyword("what is required, such as: type NAME;");
      if (!REQUIRED_KINDS.includes(keyword))
        throw new ParseError(`'${keyword}' cannot be required`, start, closest(keyword, REQUIRED_KINDS));
      if (keyword === "class")
        requirements.push({
          keyword,
          name: scanner.name("a class"),
          permissions: parsePlainNames(scanner, "a permission"),
          at,
        });
      else
        for (const name of parseCommaList(scanner, "a name"))
          requirements.push({ keyword, name, permissions: undefined, at });
      scanner.expect(";");
    }
  }

  private module(): void {
    this.scanner.name("the module's name");
    this.scanner.match(/\d[\w.]*/y, "a version");
    this.scanner.expect(";");
    this.isModule = true;
  }

  /** After an error: to the end of the statement, or to the next line that starts one. */
  private recover(start: number, insideBlock: boolean): void {
    const { scanner } = this;
    scanner.offset = start;
    for (let depth = 0, first = true; ; first = false) {
      const before = scanner.offset;
      if (scanner.peek() < 0 || (depth === 0 && insideBlock && scanner.sees("}"))) return;
      const newLine = !first && scanner.bytes.subarray(before, scanner.offset).includes(0x0a);
      if (depth === 0 && newLine && isConfKeyword(scanner.peekKeyword())) return;
      if (scanner.seesName()) scanner.name();
      else if (scanner.accept("{")) depth++;
      else if (scanner.accept("}")) depth = Math.max(0, depth - 1);
      else if (scanner.bytes[scanner.offset++] === 0x3b && depth === 0) return;
    }
  }
}

/** Parses a policy or a module in the kernel language, or a Flask policy. Errors go to `problems`. */
export function parseConf(sources: readonly Source[], problems: Problems): ConfFile {
  const parser = new Parser(problems);
  const top = parser.newBlock(sources[0].base);
  for (const source of sources) parser.file(source, top);
  return { blocks: parser.blocks, isModule: parser.isModule, flask: parser.flask };
}
