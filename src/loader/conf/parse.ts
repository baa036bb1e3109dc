import { checkpoint } from "../../base/progress.ts";
import { closest } from "../../base/suggest.ts";
import { Interner } from "../link/interner.ts";
import type { Problems } from "../link/problems.ts";
import type { Source } from "../link/source.ts";
import { nameFault } from "./keywords.ts";
import { Layout } from "./layout.ts";
import { parseCondition } from "./parse-expressions.ts";
import { flaskLabelingParser } from "./parse-labeling.ts";
import { parseCommaList, parsePlainNames } from "./parse-names.ts";
import { STATEMENT_PARSERS } from "./parse-statements.ts";
import { ParseError, Scanner } from "./scanner.ts";
import type { Block, ConfFile, Objection, Statement } from "./syntax.ts";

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
  readonly objections: Objection[] = [];
  isModule = false;
  header: ConfFile["header"];
  flask = false;
  private depth = 0;
  private readonly interner = new Interner();
  private scanner!: Scanner;
  /** That of the block that is being read. */
  private layout: Layout;

  constructor(
    private readonly problems: Problems,
    public isTree: boolean,
  ) {
    this.layout = this.newLayout("policy");
  }

  files(sources: Iterable<Source>): void {
    for (const source of sources) {
      const top = this.blocks[0] ?? this.newBlock(source.base);
      checkpoint("parsing");
      this.scanner = new Scanner(source, this.interner);
      this.statements(top, top.statements);
      for (const objection of this.scanner.objections) this.objections.push(objection);
    }
    this.layout.close(this.blocks[0].at);
  }

  private newLayout(of: Layout["of"]): Layout {
    return new Layout(of, (objection) => this.object(objection));
  }

  private object(objection: Objection): void {
    if (!(objection.toLayout && this.isTree)) this.objections.push(objection);
  }

  private newBlock(at: number, parent?: Block, insteadOf?: Block): Block {
    const block = { at, parent, insteadOf, requirements: [], statements: [], others: [] };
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
        else if (into === block.statements) this.layout.semicolon(at);
        else this.object({ at, message: "a stray ; cannot stand inside an if" });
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
      if (BLOCK_KEYWORDS.includes(keyword)) {
        if (conditional && keyword !== "require") throw new ParseError(`'${keyword}' cannot stand inside an if`, start);
        if (keyword === "module") return this.module(at);
        if (!conditional) this.layout.block(at, keyword);
        if (keyword === "require") return this.require(block);
        return keyword === "if" ? this.conditional(block, at) : this.optional(block, at);
      }
      scanner.offset = start;
      parse = flaskLabelingParser(scanner.bytes.toString("latin1", start, start + 300)) ?? this.refuse(keyword);
      this.flask = true;
    }
    const statement = parse(scanner, at);
    if (conditional && !mayBeConditional(statement))
      this.problems.error(at, `this ${keyword} statement cannot stand inside an if`);
    else into.push(statement);
    if (!conditional) this.layout.statement(statement, keyword);
    if (!conditional && statement.kind !== "access") block.others.push(statement);
    if (!isFlaskOnly(statement)) return;
    this.flask = true;
    if (this.isModule) this.object({ at, message: `this ${keyword} statement is in the Flask dialect` });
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
    const statement = { kind: "if", at, condition, whenTrue, whenFalse } as const;
    block.statements.push(statement);
    block.others.push(statement);
  }

  private optional(parent: Block, at: number): void {
    const block = this.newBlock(at, parent);
    this.optionalBody(block);
    if (this.scanner.acceptKeyword("else")) this.optionalBody(this.newBlock(at, parent, block));
  }

  private optionalBody(block: Block): void {
    const outer = this.layout;
    const opened = this.scanner.here();
    this.layout = this.newLayout("optional block");
    try {
      this.body(block, block.statements);
      this.layout.close(opened);
    } finally {
      this.layout = outer;
    }
  }

  private require({ requirements }: Block): void {
    const { scanner } = this;
    scanner.expect("{");
    if (scanner.sees("}")) scanner.object("a require block cannot be empty");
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

  private module(at: number): void {
    const { scanner } = this;
    const name = scanner.name("the module's name");
    const fault = nameFault(name);
    const version = scanner.match(/\d[\w.]*/y, "a version");
    scanner.expect(";");
    if (fault) this.object({ at, message: fault });
    if (!/^(\d+(\..*)?|0x[\da-fA-F]+)$/.test(version))
      this.object({ at, message: `'${version}' is not a version, such as 1 or 1.0` });
    if (this.layout.of === "policy" && this.layout.isEmpty) {
      [this.isModule, this.isTree] = [true, false];
      this.header = { name, version, at };
      this.layout = this.newLayout("module");
    } else if (!this.isTree) this.object({ at, message: "'module' can only be the first statement of a file" });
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
export function parseConf(sources: Iterable<Source> & { readonly length: number }, problems: Problems): ConfFile {
  const parser = new Parser(problems, sources.length > 1);
  parser.files(sources);
  const { blocks, isModule, header, isTree, flask, objections } = parser;
  return { blocks, isModule, header, isTree, flask, objections };
}
