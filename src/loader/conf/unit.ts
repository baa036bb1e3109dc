import { BitSet } from "../../base/bitset.ts";
import { SsimError } from "../../base/errors.ts";
import { CAPABILITIES } from "../../policy/capabilities.ts";
import type { Unit } from "../link/link.ts";
import type { Linker } from "../link/linker.ts";
import type { Member } from "../link/namespace.ts";
import type { Source } from "../link/source.ts";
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
import { declaresNoRole, isOldPolicy } from "./era.ts";
import { emitFlask } from "./flask.ts";
import { keepAliases, leftoverMarks } from "./leftovers.ts";
import { isLostInCil, needsInCil, rewriterFor } from "./modules.ts";
import { enabledBlocks } from "./optionals.ts";
import { review, type Standing } from "./review.ts";
import type { Block, ConfFile, Statement, StatementOf } from "./syntax.ts";

/** Files in the kernel policy language, linked as one: a policy and its modules, or modules alone. */
export class ConfUnit implements Unit {
  private blocks: readonly Block[] = [];
  private enabled: ReadonlySet<Block> = new Set();
  /** The blocks that semodule would turn into CIL. */
  private inCil: ReadonlySet<Block> = new Set();
  /** The enabled statements other than access rules, which are most of a policy and matter only at the end. */
  private others: Statement[] = [];
  private readonly tunables = new Map<string, boolean>();

  constructor(
    private readonly files: readonly ConfFile[],
    /** Modules that are built one by one end up as CIL, which is linked more leniently than by checkpolicy. */
    private readonly modular: boolean,
  ) {}

  declare(linker: Linker): void {
    const { files } = this;
    const isFirst = !linker.base && !linker.classes.all.length;
    if (isFirst) linker.flask = files[0].flask;
    if (!linker.flask) linker.role("object_r", 0);
    for (const { blocks } of files)
      this.run(linker, blocks[0].statements, (statement) => declareClass(linker, statement));

    const written = new Map(files.flatMap(({ blocks }) => blocks).map((block) => [block, otherThanAccess(block)]));
    const othersIn = (blocks: readonly Block[]): Statement[] => blocks.flatMap((block) => written.get(block) ?? []);
    const parts = isFirst
      ? files.filter((file) => !file.isModule && !linker.problems.sources.isAddOn(file.blocks[0].at))
      : [];
    const own = othersIn(parts.flatMap(({ blocks }) => blocks));
    const isOld = parts.length > 0 && isOldPolicy(own);
    // Such a policy declares a role by giving it types.
    const declareRoles = (statements: readonly Statement[]): void =>
      this.run(linker, statements, (each) => each.kind === "role_types" && linker.role(each.name, each.at));
    if (isOld || (parts.length && declaresNoRole(own))) declareRoles(parts[0].blocks[0].statements);

    this.enable(linker);
    this.others = othersIn(this.blocks);
    if (isOld) declareRoles(othersIn(parts[0].blocks.filter((block) => block.parent && this.enabled.has(block))));
    this.run(linker, this.others, (statement) => declareSymbol(linker, statement, this.tunables));
    this.each(linker, "typealias", ({ name, aliases }) => {
      for (const alias of aliases) linker.types.alias(alias, linker.types.getConcrete(name));
    });
    for (const file of linker.flask ? [] : files) {
      if (!this.becomesCil(file)) keepAliases(linker, file, this.enabled);
      for (const mark of leftoverMarks(linker, file, this.enabled, this.becomesCil(file))) this.others.push(mark);
      const standing = this.standingOf(file, parts.length === 1 && parts[0] === file, isOld);
      review(linker, file, standing, othersIn(file.blocks), this.enabled);
    }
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
    const sources = new Map<string, Source>();
    this.each(linker, "user", (statement) => {
      const { source } = linker.problems.sources.find(statement.at);
      assignUser(linker, statement, !linker.flask && sources.get(statement.name) === source);
      sources.set(statement.name, source);
    });
  }

  emit(linker: Linker): void {
    const runs = this.files.flatMap((file) => {
      const rewrite = this.becomesCil(file) ? rewriterFor(file) : undefined;
      return file.blocks
        .filter((block) => this.enabled.has(block))
        .map((block) => ({
          statements: rewrite?.(block.statements) ?? block.statements,
          inCil: rewrite !== undefined,
          lenient: isOrphan(block, this.enabled),
        }));
    });
    // In CIL a conditional type rule may repeat an unconditional one, which must then be in first.
    for (const { statements, inCil, lenient } of runs) {
      linker.rules.repeatable = inCil || this.modular;
      this.emitAll(linker, inCil ? statements.filter(({ kind }) => kind !== "if") : statements, 0, lenient);
    }
    linker.rules.repeatable = true;
    for (const { statements, inCil, lenient } of runs)
      if (inCil)
        this.emitAll(
          linker,
          statements.filter(({ kind }) => kind === "if"),
          0,
          lenient,
        );
    if (linker.flask && !linker.base) emitFlask(linker, this.files[0].blocks[0].statements);
  }

  private becomesCil({ isModule, isTree }: ConfFile): boolean {
    return isModule || (isTree && this.modular);
  }

  private standingOf(file: ConfFile, isWhole: boolean, isOld: boolean): Standing {
    if (file.isModule) return "module";
    if (!isWhole) return "fragment";
    return isOld ? "old policy" : this.modular ? "modular tree" : "policy";
  }

  /** Settles which blocks count. */
  private enable(linker: Linker): void {
    const { files } = this;
    const needs = new Map(files.flatMap((file) => (this.becomesCil(file) ? [...needsInCil(linker, file)] : [])));
    this.inCil = new Set(files.flatMap((file) => (this.becomesCil(file) ? file.blocks : [])));
    const inModules = new Set(files.flatMap((file) => (file.isModule ? file.blocks : [])));
    const all = files.flatMap(({ blocks }) => blocks);
    this.blocks = enabledBlocks(linker, all, needs).filter((block) => {
      if (!this.inCil.has(block) || !isLostInCil(block)) return true;
      if (inModules.has(block) && block.statements.length)
        linker.problems.warn(
          block.at,
          "this optional block is dropped; semodule leaves out its else, and ssim does too",
        );
      return false;
    });
    this.enabled = new Set(this.blocks);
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
      this.run(linker, block.statements, (statement) => {
        if (statement.kind !== "role_types") return;
        if (!statement.types.excluded.length || !this.inCil.has(block)) assignRoleTypes(linker, statement, unseen);
        else
          linker.problems.warn(
            statement.at,
            "semodule loses a role's types if some are taken away with -, and ssim does too",
          );
      });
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

function otherThanAccess({ statements }: Block): Statement[] {
  return statements.filter(({ kind }) => kind !== "access");
}

/** checkpolicy takes an else even inside a dropped block, and passes over the names that went with that block. */
function isOrphan(block: Block, enabled: ReadonlySet<Block>): boolean {
  return block.insteadOf !== undefined && !enabled.has(block.parent as Block);
}
