import type { FilenameTransition, RangeTransition, RoleAllow, RoleTransition } from "../../policy/rules.ts";
import { rangeFault } from "../../ss/mls.ts";
import type { Cursor } from "./cursor.ts";
import { Version } from "./format.ts";
import { readRange, type Symbols } from "./read-symbols.ts";

/** Fedora has some 300,000. */
const MAX_FILENAME_TRANSITIONS = 3_000_000;

function readClassSince(cursor: Cursor, { classes }: Symbols, version: number): number {
  if (cursor.version >= version) return cursor.symbol(classes);
  return classes.find("process")?.value ?? cursor.fail("there is no class 'process'");
}

export function readRoleRules(
  cursor: Cursor,
  symbols: Symbols,
): { roleTransitions: RoleTransition[]; roleAllows: RoleAllow[] } {
  const { roles, types } = symbols;
  cursor.section = "the role rules";
  return {
    roleTransitions: cursor.list(12, () => ({
      role: cursor.symbol(roles),
      target: cursor.symbol(types),
      newRole: cursor.symbol(roles),
      tclass: readClassSince(cursor, symbols, Version.roleTransitionClasses),
    })),
    roleAllows: cursor.list(8, () => ({ role: cursor.symbol(roles), newRole: cursor.symbol(roles) })),
  };
}

export function readFilenameTransitions(cursor: Cursor, { types, classes }: Symbols): FilenameTransition[] {
  const rules: FilenameTransition[] = [];
  if (cursor.version < Version.filenameTransitions) return rules;
  cursor.section = "the file-name transitions";
  const grouped = cursor.version >= Version.groupedFilenameTransitions;
  for (let count = cursor.count(17); count > 0; count--) {
    const name = cursor.string(cursor.u32());
    const only = grouped ? [] : [cursor.u32()];
    const target = cursor.symbol(types);
    const tclass = cursor.symbol(classes);
    for (let groups = grouped ? cursor.count(16) : 1; groups > 0; groups--) {
      const sources = grouped ? cursor.members() : only;
      const newType = cursor.symbol(types);
      for (const source of sources) rules.push({ source: cursor.known(types, source), target, tclass, name, newType });
      if (rules.length > MAX_FILENAME_TRANSITIONS) cursor.fail(`more than ${MAX_FILENAME_TRANSITIONS} rules`);
    }
  }
  return rules;
}

export function readRangeTransitions(cursor: Cursor, symbols: Symbols): RangeTransition[] {
  if (cursor.version < Version.mls) return [];
  cursor.section = "the range transitions";
  return cursor.list(28, () => {
    const rule = {
      source: cursor.symbol(symbols.types),
      target: cursor.symbol(symbols.types),
      tclass: readClassSince(cursor, symbols, Version.rangeTransitionClasses),
      range: readRange(cursor),
    };
    const fault = rangeFault(symbols, rule.range);
    return fault ? cursor.fail(`an invalid range: ${fault}`) : rule;
  });
}
