import { ParseError } from "../loader/conf/scanner.ts";
import type { Source } from "../loader/link/source.ts";
import { readStatement } from "./statements.ts";
import { type Block, enclosing, flatten, isRequire, type Node, type PolicyFile, type Simple } from "./syntax.ts";
import { type Vocabulary, WordScanner } from "./words.ts";

const MAX_NESTING = 100;
const MOST_ERRORS = 10;

/** Macros whose arguments are prose or numbers, not policy. */
const OPAQUE = new Set([
  "refpolicywarn",
  "refpolicyerr",
  "errprint",
  "define",
  "undefine",
  "pushdef",
  "popdef",
  "divert",
  "include",
  "changequote",
]);
/** How many arguments these take, of one word each. */
const DECLARING = new Map([
  ["policy_module", [1, 2]],
  ["gen_bool", [2]],
  ["gen_tunable", [2]],
]);
const WRAPPERS = new Set(["ifelse", "userdebug_or_eng"]);

class Parser {
  readonly errors: { line: number; message: string }[] = [];
  private depth = 0;
  /** Whether a comment stands before the statement being read. */
  private commented = false;

  constructor(private readonly scanner: WordScanner) {}

  /** Statements up to the closer. After a fault at the top level, it goes on at the next line that starts anew. */
  body(into: Node[], parent: Block | undefined, closer: string): void {
    const { scanner } = this;
    if (++this.depth > MAX_NESTING) throw new ParseError(`blocks nest more than ${MAX_NESTING} deep`, scanner.offset);
    const required = parent !== undefined && (isRequire(parent) || enclosing(parent, isRequire) !== undefined);
    for (;;) {
      this.commented = scanner.seesComment();
      if (scanner.peek() < 0 || (closer && scanner.sees(closer))) break;
      const [start, count] = [scanner.offset, into.length];
      try {
        this.statement(into, parent, required);
        const first = into[count];
        if (first?.kind === "block") first.endLine = scanner.line;
      } catch (error) {
        if (parent || !(error instanceof ParseError)) throw error;
        this.errors.push({ line: scanner.source.lineAt(error.offset), message: error.message });
        [into.length, this.depth] = [count, 1];
        const from = Math.max(start, error.offset);
        const next = scanner.bytes.toString("latin1", from).search(/\n[a-z#]/);
        if (next < 0 || this.errors.length === MOST_ERRORS) return;
        scanner.offset = from + next + 1;
      }
    }
    this.depth--;
    if (closer) scanner.expect(closer);
  }

  private simple(kind: Simple["kind"], name: string, line: number, parent?: Block): Simple {
    return { kind, name, line, lastLine: this.scanner.line, parent };
  }

  private open(
    into: Node[],
    keyword: string,
    names: readonly string[],
    line: number,
    parent?: Block,
    unquoted?: boolean,
  ): Block {
    const block: Block = {
      kind: "block",
      keyword,
      names,
      line,
      lastLine: this.scanner.line,
      parent,
      children: [],
      unquoted,
      commented: this.commented,
    };
    into.push(block);
    return block;
  }

  private quotedBody(block: Block): void {
    this.scanner.expect("`");
    this.body(block.children, block, "'");
  }

  /** The remaining arguments of a macro, each a branch. */
  private branches(block: Block): void {
    const { scanner } = this;
    do {
      scanner.peek();
      const branch = this.open(block.children, "branch", [], scanner.line, block);
      const start = scanner.offset;
      const compared = block.keyword === "ifelse" && block.children.length % 3 !== 0;
      // What ifelse compares is any text; its last argument is policy again.
      if (compared || !scanner.sees("`")) scanner.until(",)");
      if (compared && block.children.length > 1 && scanner.sees(")")) scanner.offset = start;
      if (scanner.offset === start && scanner.sees("`")) this.quotedBody(branch);
    } while (scanner.accept(","));
    scanner.expect(")");
  }

  private macro(into: Node[], name: string, line: number, parent?: Block): void {
    const { scanner } = this;
    if (name === "interface" || name === "template") {
      const defined = scanner.quotedWord("the interface's name");
      scanner.expect(",");
      this.quotedBody(this.open(into, name, [defined], line, parent));
      scanner.expect(")");
    } else if (name === "optional_policy") {
      this.quotedBody(this.open(into, name, [], line, parent));
      if (scanner.accept(",")) this.quotedBody(this.open(into, "optional_else", [], scanner.line, parent));
      scanner.expect(")");
    } else if (name === "gen_require") {
      const quoted = scanner.accept("`");
      const block = this.open(into, name, [], line, parent, !quoted);
      this.body(block.children, block, quoted ? "'" : ")");
      if (quoted) scanner.expect(")");
    } else if (name === "tunable_policy" || name === "ifdef" || name === "ifndef") {
      const words = name === "tunable_policy" ? scanner.condition() : scanner.until(",").words;
      if (!words.length) scanner.fail("a macro's name");
      scanner.expect(",");
      this.branches(this.open(into, name, words, line, parent));
    } else if (WRAPPERS.has(name)) this.branches(this.open(into, name, [], line, parent));
    else this.call(into, name, line, parent);
  }

  private call(into: Node[], name: string, line: number, parent?: Block): void {
    const start = this.scanner.offset;
    const args = this.scanner.arguments();
    const counts = DECLARING.get(name);
    if (counts && (!counts.includes(args.length) || args.some(({ words }) => words.length !== 1)))
      throw new ParseError(
        `${name} takes a name, a comma and ${counts.includes(1) ? "a version" : "true or false"}`,
        start,
      );
    const lastLine = this.scanner.line;
    const first = args[0]?.words[0] ?? "";
    if (name === "policy_module") into.push(this.simple(name, first, line, parent));
    else if (name === "gen_bool" || name === "gen_tunable" || name === "gen_user")
      into.push({
        kind: "declaration",
        flavor: name === "gen_user" ? "user" : "bool",
        name: first,
        permissions: [],
        attributes: [],
        required: false,
        line,
        lastLine,
        parent,
      });
    else if (OPAQUE.has(name)) into.push(this.simple("statement", name, line, parent));
    else into.push({ kind: "call", name, args, line, lastLine, parent });
  }

  private statement(into: Node[], parent: Block | undefined, required: boolean): void {
    const { scanner } = this;
    const { line } = scanner;
    if (scanner.accept(";")) return void into.push(this.simple("semicolon", ";", line, parent));
    const word = scanner.word("a statement");
    if (word === "dnl") return scanner.skipLine();
    if (word === "if" || word === "require") {
      const names = word === "if" ? scanner.condition() : [];
      scanner.expect("{");
      const block = this.open(into, word, names, line, parent);
      this.body(block.children, block, "}");
      const end = scanner.offset;
      if (word === "if" && scanner.acceptKeyword("else")) {
        scanner.expect("{");
        this.body(block.children, block, "}");
      } else scanner.offset = end;
      return;
    }
    const end = scanner.offset;
    const nodes = readStatement(scanner, word, { line, parent, required });
    if (nodes) into.push(...nodes);
    else if (scanner.accept("(")) this.macro(into, word, line, parent);
    else {
      scanner.offset = end;
      into.push(this.simple("word", word, line, parent));
    }
  }
}

export function parsePolicyText(source: Source, vocabulary: Vocabulary): Pick<PolicyFile, "nodes" | "errors"> {
  const parser = new Parser(new WordScanner(source, vocabulary));
  const top: Node[] = [];
  parser.body(top, undefined, "");
  return { nodes: flatten(top), errors: parser.errors };
}
