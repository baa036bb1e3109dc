// What checkpolicy or checkmodule would refuse, although ssim can make sense of it. Each is a warning.
import { SsimError } from "../../base/errors.ts";
import type { Linker } from "../link/linker.ts";
import { nameFault } from "./keywords.ts";
import { checkRepeats } from "./repeats.ts";
import { checkSets } from "./resolve.ts";
import { checkScope, type Objector, requiredPermissions } from "./scope.ts";
import type { Block, ConfFile, Statement } from "./syntax.ts";
import { declarationsOf, type Mention, type Space, spaceOf } from "./uses.ts";

/** A fragment is a piece of text that no compiler would be given alone. */
export type Standing = "policy" | "old policy" | "module" | "modular tree" | "fragment";

/** What CIL, which a module is turned into, keeps for itself. */
const CIL_WORDS: Partial<Record<Space, readonly string[]>> = {
  type: ["all", "notself", "other"],
  role: ["all"],
  user: ["all"],
  bool: ["neq"],
};

/** The names that a statement brings in. */
function newNamesOf(statement: Statement): readonly string[] {
  if (statement.kind === "common") return [statement.name, ...statement.permissions];
  if (statement.kind === "permissions") return statement.permissions;
  return statement.kind === "sid" ? [statement.name] : declarationsOf(statement).map(({ name }) => name);
}

function aliasesOf(statement: Statement): readonly string[] {
  return statement.kind === "type" || statement.kind === "typealias" ? statement.aliases : [];
}

function rolesTakenAway(statement: Statement): readonly string[] {
  if (statement.kind === "user") return statement.roles.excluded;
  if (statement.kind === "role_transition") return statement.sources.excluded;
  return statement.kind === "role_allow" ? [...statement.sources.excluded, ...statement.targets.excluded] : [];
}

function* faultsOf(statement: Statement): Generator<string | undefined> {
  yield* newNamesOf(statement).map(nameFault);
  const dotted = statement.kind === "attribute" ? [statement.name] : aliasesOf(statement);
  for (const name of dotted) if (name.includes(".")) yield `'${name}' may not contain a period`;
  for (const role of rolesTakenAway(statement)) yield `role '${role}' cannot be taken out of a set with -`;
  if (statement.kind === "role_dominance") yield "checkpolicy no longer has the dominance of roles";
  if (statement.kind === "fscon") yield "checkpolicy no longer has fscon";
}

function cilNameFault(declaration: Mention): string | undefined {
  const { name } = declaration;
  if (name.includes(".")) return `semodule refuses a module that declares a name with a period, as in '${name}'`;
  return CIL_WORDS[spaceOf(declaration)]?.includes(name)
    ? `semodule refuses a module that declares '${name}', which is a word of CIL`
    : undefined;
}

/** checkmodule takes these, but the module could not be installed. */
function* moduleFaultsOf(statement: Statement): Generator<string | undefined> {
  yield* declarationsOf(statement).map(cilNameFault);
  if (statement.kind !== "access" && statement.kind !== "xperm") return;
  if (statement.keyword === "auditdeny") yield "semodule refuses a module with auditdeny; use dontaudit";
  const { names, excluded, complement } = statement.targets;
  if ((complement ? names : excluded).includes("self") && names.length + excluded.length > 1)
    yield "semodule refuses a module that takes self out of a set of other types";
}

function withInner(statement: Statement): readonly Statement[] {
  return statement.kind === "if" ? [...statement.whenTrue, ...statement.whenFalse] : [statement];
}

/** The linker never sees a dropped block, but the compiler reads it as any other. */
function checkDropped({ statements }: Block, object: Objector): void {
  for (const statement of statements.flatMap(withInner)) {
    try {
      checkSets(statement);
    } catch (error) {
      if (!(error instanceof SsimError)) throw error;
      object(statement.at, error.reason);
    }
  }
}

function keywordFor({ types, roles }: Linker, space: Space, name: string): string {
  if (space === "type" && types.find(name)?.isAttribute) return "attribute";
  return space === "role" && roles.find(name)?.isAttribute ? "attribute_role" : space;
}

/** `others` is the file's statements other than access rules, from every block. */
export function review(
  linker: Linker,
  file: ConfFile,
  standing: Standing,
  others: readonly Statement[],
  enabled: ReadonlySet<Block>,
): void {
  const found: { at: number; message: string }[] = [];
  const object = (at: number, message?: string): void => void (message && found.push({ at, message }));
  const { blocks, isModule } = file;
  for (const { at, message, toLayout } of file.objections)
    if (!toLayout || standing !== "fragment") object(at, message);
  if (standing !== "old policy") {
    for (const statement of others)
      if (statement.kind !== "if" && statement.kind !== "typeattribute")
        for (const fault of faultsOf(statement)) object(statement.at, fault);
    for (const block of blocks) if (!enabled.has(block)) checkDropped(block, object);
  }
  if (isModule) {
    for (const statement of blocks.flatMap(({ statements }) => statements.flatMap(withInner)))
      for (const fault of moduleFaultsOf(statement)) object(statement.at, fault);
  }
  if (standing === "policy" || standing === "module") {
    const classes = isModule
      ? requiredPermissions(file)
      : new Map(linker.classes.all.map(({ name, permissions }) => [name, new Set(permissions)]));
    const isUnchecked = (block: Block): boolean => isModule || !enabled.has(block) || block.insteadOf !== undefined;
    checkScope(file, { classes, isUnchecked, keywordFor: (space, name) => keywordFor(linker, space, name) }, object);
    checkRepeats(file, others, object);
  }
  for (const { at, message } of found.sort((a, b) => a.at - b.at)) linker.problems.warn(at, message);
}
