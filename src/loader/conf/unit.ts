import { BitSet } from "../../base/bitset.ts";
import { SsimError } from "../../base/errors.ts";
import { CAPABILITIES } from "../../policy/capabilities.ts";
import type { Unit } from "../link/link.ts";
import type { Linker } from "../link/linker.ts";
import type { Member } from "../link/namespace.ts";
import {
  assignDominance,
  assignLevel,
  assignRoleTypes,
  assignUser,
  declareClass,
  declareSymbol,
  relate,
} from "./declare.ts";
import { branchesOf, emit } from "./emit.ts";
import { emitFlask } from "./flask.ts";
import { enabledBlocks } from "./optionals.ts";
import type { Block, ConfFile, Statement, StatementOf } from "./syntax.ts";

/** Files in the kernel policy language, linked as one: a policy and its modules, or modules alone. */
export class ConfUnit implements Unit {
  private blocks: readonly Block[] = [];
  /** The enabled statements other than access rules, which are most of a policy and matter only at the end. */
  private others: Statement[] = [];
  private readonly tunables = new Map<string, boolean>();

  constructor(
    private readonly files: readonly ConfFile[],
    /** Modules that are built one by one end up as CIL, which is linked more leniently than by checkpolicy. */
    private readonly modular: boolean,
  ) {}

  declare(linker: Linker): void {
    const all = this.files.flatMap(({ blocks }) => blocks);
    if (!linker.base && !linker.classes.all.length) linker.flask = this.files[0].flask;
    if (!linker.flask) linker.role("object_r", 0);
    for (const { blocks } of this.files)
      this.run(linker, blocks[0].statements, (statement) => declareClass(linker, statement));
    // Policies from before 2011 declare a role by giving it types.
    const implicitRoles = !linker.base && !all.some(({ statements }) => statements.some(({ kind }) => kind === "role"));
    if (implicitRoles)
      this.run(linker, all[0].statements, (each) => each.kind === "role_types" && linker.role(each.name, each.at));

    this.blocks = enabledBlocks(linker, all, this.modular);
    this.others = this.blocks.flatMap(({ statements }) => statements.filter(({ kind }) => kind !== "access"));
    this.run(linker, this.others, (statement) => declareSymbol(linker, statement, this.tunables));
    this.each(linker, "typealias", ({ name, aliases }) => {
      for (const alias of aliases) linker.types.alias(alias, linker.types.getConcrete(name));
    });
  }

  relate(linker: Linker): void {
    this.run(linker, this.others, (statement) => relate(linker, statement));
    // Where statements disagree, keeping the attribute wins.
    for (const wanted of [true, false]) {
      this.each(linker, "expandattribute", ({ attributes, expand }) => {
        if (expand === wanted) for (const name of attributes.names) linker.types.getAttribute(name).expand = expand;
      });
    }
    const has = (kind: Statement["kind"]): boolean => this.others.some((statement) => statement.kind === kind);
    const levelled = new Set(
      this.others.flatMap((each) =>
        each.kind === "level" ? [linker.sensitivities.find(each.level.split(":")[0])] : [],
      ),
    );
    this.each(linker, "sensitivity", ({ name }) => {
      if (!has("dominance")) throw new SsimError("the sensitivities need a dominance statement, which orders them");
      if (!levelled.has(linker.sensitivities.get(name)))
        throw new SsimError(`sensitivity '${name}' needs a level statement`, { subject: name });
    });
  }

  assign(linker: Linker): void {
    this.each(linker, "level", (statement) => assignLevel(linker, statement));
    this.assignRoleTypes(linker);
    this.each(linker, "role_dominance", ({ roles }) => assignDominance(linker, roles));
    this.each(linker, "user", (statement) => assignUser(linker, statement));
  }

  emit(linker: Linker): void {
    linker.rules.repeatable = this.modular;
    // There a conditional type rule may repeat an unconditional one, which must then be in first.
    const passes = this.modular ? [false, true] : [undefined];
    for (const conditional of passes) {
      for (const block of this.blocks) {
        const statements =
          conditional === undefined
            ? block.statements
            : block.statements.filter(({ kind }) => (kind === "if") === conditional);
        this.emitAll(linker, statements, 0, isOrphan(block, this.blocks));
      }
    }
    if (linker.flask && !linker.base) emitFlask(linker, this.files[0].blocks[0].statements);
  }

  /**
   * checkpolicy 3.4 expands an attribute in `role … types` before it has seen the optional blocks further on. Modules have no such
   * limit, nor has 3.11, which is taken to be the compiler of a policy with capabilities that 3.4 does not know.
   */
  private assignRoleTypes(linker: Linker): void {
    const [first] = this.files;
    const isRecent = linker.capabilities.highest > CAPABILITIES.indexOf("ioctl_skip_cloexec");
    const limited = new Set(isRecent || first.isModule || linker.base || this.modular ? [] : first.blocks);
    const toCome = new Map<Member, BitSet>();
    const joinings = (block: Block, action: (attribute: Member, type: number) => void): void => {
      for (const statement of limited.has(block) ? block.statements : []) {
        if (statement.kind !== "type" && statement.kind !== "typeattribute") continue;
        const type = linker.types.find(statement.name)?.value ?? 0;
        for (const attribute of statement.attributes.flatMap((name) => linker.types.find(name) ?? []))
          action(attribute, type);
      }
    };
    for (const block of this.blocks)
      joinings(block, (attribute, type) => toCome.set(attribute, (toCome.get(attribute) ?? new BitSet()).add(type)));
    for (const block of this.blocks) {
      joinings(block, (attribute, type) => toCome.get(attribute)?.delete(type));
      const unseen = limited.has(block) ? toCome : undefined;
      this.run(
        linker,
        block.statements,
        (statement) => statement.kind === "role_types" && assignRoleTypes(linker, statement, unseen),
      );
    }
  }

  private emitAll(linker: Linker, statements: readonly Statement[], branch: number, lenient: boolean): void {
    for (const statement of statements) {
      try {
        if (statement.kind !== "if") emit(linker, statement, branch);
        else
          for (const [inner, side] of branchesOf(linker, statement, this.tunables))
            this.emitAll(linker, inner, side, lenient);
      } catch (error) {
        if (!lenient || !(error instanceof SsimError) || error.kind !== "unknown-name")
          linker.problems.caught(statement.at, error);
      }
    }
  }

  private run(linker: Linker, statements: readonly Statement[], action: (statement: Statement) => unknown): void {
    for (const statement of statements) {
      try {
        action(statement);
      } catch (error) {
        linker.problems.caught(statement.at, error);
      }
    }
  }

  private each<Kind extends Statement["kind"]>(
    linker: Linker,
    kind: Kind,
    action: (statement: StatementOf<Kind>) => void,
  ): void {
    this.run(
      linker,
      this.others,
      (statement) => statement.kind === kind && action(statement as unknown as StatementOf<Kind>),
    );
  }
}

/** checkpolicy takes an else even inside a dropped block, and passes over the names that went with that block. */
function isOrphan(block: Block, enabled: readonly Block[]): boolean {
  return block.insteadOf !== undefined && !enabled.includes(block.parent as Block);
}
