// semodule turns a module into CIL, where some things mean something else than they do in a policy.conf.
import type { Linker } from "../link/linker.ts";
import { requiredPermissions } from "./scope.ts";
import type { Block, ConfFile, NameSet, Requirement, Statement } from "./syntax.ts";
import { bySpace, declarationsOf, isEmptyIf, type Space, spaceOf, UseVisitor } from "./uses.ts";

/** CIL has no require. These kinds are made to count by a use that does nothing; the others count only where they are used. */
const ALWAYS_NEEDED: readonly Space[] = ["type", "role", "user"];

function isAlwaysNeeded(requirement: Requirement): boolean {
  return ALWAYS_NEEDED.includes(spaceOf(requirement));
}

type Permissions = ReadonlyMap<string, ReadonlySet<string>>;

/** checkmodule leaves out a rule whose ~ takes away all that is required. */
function isEmptied(statement: Statement, required: Permissions): boolean {
  if (statement.kind !== "access" || !statement.permissions.complement) return false;
  const { classes, permissions } = statement;
  return classes.names.every((name) =>
    [...(required.get(name) ?? [""])].every((each) => permissions.names.includes(each)),
  );
}

/** Where a module has an `if` with a side of nothing but such rules. */
export function emptiedBranches(file: ConfFile): number[] {
  const required = requiredPermissions(file);
  const isEmpty = (side: readonly Statement[]): boolean =>
    side.length > 0 && side.every((each) => isEmptied(each, required));
  return file.blocks
    .flatMap(({ others }) => others)
    .flatMap((each) => (each.kind === "if" && (isEmpty(each.whenTrue) || isEmpty(each.whenFalse)) ? each.at : []));
}

/** Finds the uses of what a file requires and may not get. */
class DoubtfulUses extends UseVisitor {
  private readonly doubtful = bySpace(() => new Map<string, Requirement>());
  /** For each class that there is, the required permissions that it lacks. */
  private readonly lacking = new Map<string, Map<string, Requirement>>();
  private readonly required: Permissions;
  private found = new Set<Requirement>();
  private block?: Block;

  constructor(
    private readonly linker: Linker,
    private readonly file: ConfFile,
  ) {
    super();
    this.required = file.isModule ? requiredPermissions(file) : new Map();
    for (const { requirements } of file.blocks)
      for (const each of requirements) if (!isAlwaysNeeded(each)) this.doubt(each);
  }

  in(block: Block): Requirement[] {
    [this.found, this.block] = [new Set(), block];
    for (const statement of block.statements)
      if (!isEmptyIf(statement) && !isEmptied(statement, this.required)) this.visit(statement);
    return [...this.found];
  }

  protected name(_at: number, space: Space, name: string): void {
    const requirement = space === "type" ? undefined : this.doubtful[space].get(name);
    if (requirement) this.found.add(requirement);
  }

  protected permissions(at: number, className: string, { names, all, complement }: NameSet): void {
    for (const [permission, requirement] of this.lacking.get(className) ?? []) {
      const wild = all || complement;
      if (names.includes(permission) === wild || (wild && !this.file.isModule)) continue;
      if (!wild || this.block?.parent) this.found.add(requirement);
      else {
        const fault = `this covers '${permission}', which the module requires and class ${className} lacks`;
        this.linker.problems.warn(at, `${fault}, so semodule refuses it`);
        return;
      }
    }
  }

  private doubt(requirement: Requirement): void {
    const { name, permissions } = requirement;
    const tclass = permissions && this.linker.classes.find(name);
    if (!tclass) {
      const names = this.doubtful[spaceOf(requirement)];
      if (!names.has(name)) names.set(name, requirement);
      return;
    }
    for (const permission of permissions.filter((each) => !tclass.permissions.includes(each))) {
      const lacking = this.lacking.get(name) ?? new Map<string, Requirement>();
      if (!lacking.has(permission)) lacking.set(permission, { ...requirement, permissions: [permission] });
      this.lacking.set(name, lacking);
    }
  }
}

function keysOf(requirement: Requirement): string[] {
  const key = `${spaceOf(requirement)} ${requirement.name}`;
  return [key, ...(requirement.permissions ?? []).map((permission) => `${key} ${permission}`)];
}

/**
 * A compiled module does not say how its optional blocks were nested. So each is put inside the one before it if it requires
 * all that this one does, and is then dropped with it.
 */
function nest({ blocks: [top, ...optionals] }: ConfFile, used: Map<Block, Requirement[]>): void {
  const everywhere = new Set(top.requirements.flatMap(keysOf));
  const required = new Map<Block | undefined, ReadonlySet<string>>();
  const open: { keys: readonly string[]; used: readonly Requirement[] }[] = [];
  for (const block of optionals) {
    const own = block.requirements.flatMap(keysOf).filter((key) => !everywhere.has(key));
    const keys = new Set([...(required.get(block.parent) ?? []), ...own]);
    required.set(block, keys);
    if (block.insteadOf) continue;
    while (open.at(-1)?.keys.some((key) => !keys.has(key))) open.pop();
    const all = [...new Set([...(used.get(block) ?? []), ...(open.at(-1)?.used ?? [])])];
    used.set(block, all);
    open.push({ keys: [...keys], used: all });
  }
}

/** What each block of a file must find, once it is CIL. */
export function needsInCil(linker: Linker, file: ConfFile): Map<Block, Requirement[]> {
  const uses = new DoubtfulUses(linker, file);
  // A tree's top level says nothing of what it requires.
  const blocks = file.isModule ? file.blocks : file.blocks.slice(1);
  const needs = new Map(blocks.map((block) => [block, uses.in(block)]));
  if (file.isModule) nest(file, needs);
  for (const [block, used] of needs) needs.set(block, [...block.requirements.filter(isAlwaysNeeded), ...used]);
  return needs;
}

/** CIL has no else. One that declares something is no module's at all, and is taken as a policy.conf would have it. */
export function isLostInCil({ insteadOf, others }: Block): boolean {
  return insteadOf !== undefined && !others.some((statement) => declarationsOf(statement).length);
}

/** A set that only takes types away is empty in a policy.conf, and everything else in CIL. */
function typesInCil(set: NameSet): NameSet {
  const isSelf = (name: string): boolean => name === "self";
  return set.names.every(isSelf) && !set.excluded.every(isSelf) ? { ...set, fromAll: true } : set;
}

/** Gives the statements of a file the meaning that they have in CIL. */
export function rewriterFor(file: ConfFile): (statements: readonly Statement[]) => Statement[] {
  const required = file.isModule ? requiredPermissions(file) : undefined;
  const rewrite = (statement: Statement): Statement => {
    if (statement.kind === "if")
      return { ...statement, whenTrue: statement.whenTrue.map(rewrite), whenFalse: statement.whenFalse.map(rewrite) };
    if (!("classes" in statement && "sources" in statement)) return statement;
    // To CIL the file name * is no name at all.
    let rule =
      statement.kind === "type_rule" && statement.filename === "*" ? { ...statement, filename: undefined } : statement;
    if (rule.sources.excluded.length || rule.targets.excluded.length)
      rule = { ...rule, sources: typesInCil(rule.sources), targets: typesInCil(rule.targets) };
    if (required && rule.kind === "access" && (rule.permissions.all || rule.permissions.complement))
      rule = { ...rule, permissions: { ...rule.permissions, within: required } };
    return rule;
  };
  const counts = (statement: Statement): boolean =>
    !isEmptyIf(statement) && !(required && isEmptied(statement, required));
  return (statements: readonly Statement[]): Statement[] => statements.filter(counts).map(rewrite);
}
