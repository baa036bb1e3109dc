// What checkmodule takes, but semodule could not install.
import { emptiedBranches } from "./modules.ts";
import type { Objector } from "./scope.ts";
import type { ConfFile, Statement } from "./syntax.ts";
import { declarationsOf, type Mention, type Space, spaceOf, withInner } from "./uses.ts";

/** What CIL, which a module is turned into, keeps for itself. */
const CIL_WORDS: Partial<Record<Space, readonly string[]>> = {
  type: ["all", "notself", "other"],
  role: ["all"],
  user: ["all"],
  bool: ["neq"],
};

function cilNameFault(declaration: Mention): string | undefined {
  const { name } = declaration;
  if (name.includes(".")) return `semodule refuses a module that declares a name with a period, as in '${name}'`;
  return CIL_WORDS[spaceOf(declaration)]?.includes(name)
    ? `semodule refuses a module that declares '${name}', which is a word of CIL`
    : undefined;
}

function rangesOf(statement: Statement): readonly string[] {
  if (statement.kind === "user") return [statement.level ?? "", ...statement.ranges];
  return statement.kind === "range_transition" ? [statement.range] : [];
}

function mixesRunAndList(level: string): boolean {
  return level.includes(",") && [...level.matchAll(/(\w+)\.(\w+)/g)].some(([, first, last]) => first !== last);
}

function* faultsOf(statement: Statement): Generator<string | undefined> {
  yield* declarationsOf(statement).map(cilNameFault);
  if (rangesOf(statement).some((range) => range.split("-").some(mixesRunAndList)))
    yield "semodule refuses a module with a run of categories in a list; name each category";
  if (statement.kind !== "access" && statement.kind !== "xperm") return;
  if (statement.keyword === "auditdeny") yield "semodule refuses a module with auditdeny; use dontaudit";
  const { names, excluded, complement } = statement.targets;
  if ((complement ? names : excluded).includes("self") && names.length + excluded.length > 1)
    yield "semodule refuses a module that takes self out of a set of other types";
}

export function checkInstallable(file: ConfFile, object: Objector): void {
  for (const at of emptiedBranches(file))
    object(at, "semodule refuses an if whose rules are all empty: in a module ~ covers only what is required");
  for (const { parent, requirements, statements } of file.blocks) {
    for (const { keyword, at } of requirements)
      if (keyword === "user") object(at, "semodule cannot install a module that requires a user");
    for (const statement of statements.flatMap(withInner)) {
      const { kind, at } = statement;
      if (parent && (kind === "tunable" || kind === "user"))
        object(at, `semodule cannot install a ${kind} from an optional block`);
      for (const fault of faultsOf(statement)) if (fault) object(at, fault);
    }
  }
}
