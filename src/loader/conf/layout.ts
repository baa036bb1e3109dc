// Which statements may stand where, and in what order.
import type { Objection, Statement } from "./syntax.ts";

/** The parts of a policy.conf, in their order. */
const SECTIONS = [
  "class declarations",
  "initial SID declarations",
  "commons",
  "permissions of classes",
  "default rules",
  "sensitivities",
  "dominance statements",
  "categories",
  "levels",
  "MLS constraints",
  "types, roles and rules",
  "users",
  "constraints",
  "initial SID contexts",
  "fscon statements",
  "fs_use statements",
  "genfscon statements",
  "portcon statements",
  "netifcon statements",
  "nodecon statements",
  "ibpkeycon statements",
  "ibendportcon statements",
] as const;
type Section = (typeof SECTIONS)[number];

const RULES: Section = "types, roles and rules";
const SECTION_OF: Partial<Record<Statement["kind"], Section>> = {
  class: "class declarations",
  sid: "initial SID declarations",
  common: "commons",
  permissions: "permissions of classes",
  default: "default rules",
  sensitivity: "sensitivities",
  dominance: "dominance statements",
  category: "categories",
  level: "levels",
  user: "users",
  sid_context: "initial SID contexts",
  fscon: "fscon statements",
  fs_use: "fs_use statements",
  genfscon: "genfscon statements",
  portcon: "portcon statements",
  netifcon: "netifcon statements",
  nodecon: "nodecon statements",
  ibpkeycon: "ibpkeycon statements",
  ibendportcon: "ibendportcon statements",
};
const NEEDED: readonly Section[] = [
  "class declarations",
  "initial SID declarations",
  "permissions of classes",
  RULES,
  "users",
  "initial SID contexts",
];

function sectionOf(statement: Statement): Section {
  if (statement.kind === "access") return RULES;
  if (statement.kind === "constrain") return statement.mls ? "MLS constraints" : "constraints";
  return SECTION_OF[statement.kind] ?? RULES;
}

/** Follows the statements of one block as they are read. */
export class Layout {
  private last?: Section;
  private readonly seen = new Set<Section>();

  constructor(
    readonly of: "policy" | "module" | "optional block",
    private readonly object: (objection: Objection) => void,
  ) {}

  get isEmpty(): boolean {
    return this.last === undefined;
  }

  statement(statement: Statement, keyword: string): void {
    const section = sectionOf(statement);
    const anywhere = section === "users" || (section === RULES && statement.kind !== "policycap");
    if (anywhere || this.of === "policy") this.enter(section, statement.at, keyword);
    else {
      this.last ??= RULES;
      const where = this.of === "module" ? "a module: it belongs in the base policy" : "an optional block";
      this.objectTo(statement.at, `'${keyword}' cannot stand in ${where}`);
    }
  }

  /** An `if`, `optional` or `require`. */
  block(at: number, keyword: string): void {
    if (keyword === "require" && this.of === "policy")
      this.objectTo(at, "outside a module, 'require' can stand only in an optional block or an if");
    else this.enter(RULES, at, keyword);
  }

  semicolon(at: number): void {
    if (this.last && SECTIONS.indexOf(this.last) > SECTIONS.indexOf(RULES))
      this.objectTo(at, `a stray ; cannot stand among the ${this.last}`);
    else this.enter(RULES, at, ";");
  }

  /** `at` is where the block starts. */
  close(at: number): void {
    const { seen, of } = this;
    if (of !== "policy") {
      if (this.isEmpty) this.objectTo(at, `this ${of} is empty, which the grammar does not allow`);
      else if (seen.has("users") && !seen.has(RULES))
        this.objectTo(at, `this ${of} needs a statement before its users`);
      return;
    }
    for (const section of NEEDED) if (!seen.has(section)) this.objectTo(at, `a policy.conf needs ${section}`);
    if (seen.has("sensitivities") && !seen.has("MLS constraints"))
      this.objectTo(at, "a policy.conf with MLS needs an mlsconstrain or mlsvalidatetrans statement");
  }

  /** Only the neighbour is looked at, so that one stray statement makes one objection. */
  private enter(section: Section, at: number, keyword: string): void {
    const { last, seen } = this;
    if (section === last && section !== "dominance statements") return;
    if (section === "dominance statements" && seen.has(section))
      this.objectTo(at, "the sensitivities have a dominance statement already");
    else if (last && SECTIONS.indexOf(section) < SECTIONS.indexOf(last))
      this.objectTo(at, `'${keyword}' is out of order: ${section} come before ${last}`);
    else if (section === "MLS constraints" && !seen.has("sensitivities"))
      this.objectTo(at, `'${keyword}' needs sensitivities and levels before it`);
    this.last = section;
    seen.add(section);
  }

  private objectTo(at: number, message: string): void {
    this.object({ at, message, toLayout: this.of !== "optional block" });
  }
}
