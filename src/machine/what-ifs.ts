import { produce } from "immer";
import { SsimError } from "../base/errors.ts";
import type { PolicyBoolean } from "../policy/symbols.ts";
import { type AdminChange, isAdminChange } from "./admin/change.ts";
import { type BooleanValues, type Change, formatChange } from "./change.ts";

/** What has been changed on a machine. */
export interface WhatIfs {
  /** The booleans that do not follow the policy's own values. */
  readonly booleans: BooleanValues;
  /** Rules, declarations and lines of file_contexts, in the order in which they were added. */
  readonly statements: readonly string[];
  /** What semanage, semodule, restorecon and chcon have done, in order. Missing where there is none. */
  readonly commands?: readonly AdminChange[];
}

export const NO_WHAT_IFS: WhatIfs = { booleans: {}, statements: [] };

export function countOf({ booleans, statements, commands = [] }: WhatIfs): number {
  return Object.keys(booleans).length + statements.length + commands.length;
}

export function apply(whatIfs: WhatIfs, changes: readonly Change[]): WhatIfs {
  const { commands: earlier = [], ...plain } = whatIfs;
  const next = produce(earlier.length ? plain : whatIfs, (draft) => {
    for (const change of changes) {
      if (change.kind === "delete-all" && change.records === "boolean") draft.booleans = {};
      if (isAdminChange(change)) continue;
      if (change.kind === "booleans") draft.booleans = { ...draft.booleans, ...change.values };
      else if (change.kind !== "remove") draft.statements.push(formatChange(change));
      else if (draft.statements.includes(change.statement))
        draft.statements = draft.statements.filter((each) => each !== change.statement);
      else throw new SsimError(`there is no local statement '${change.statement}' to remove`);
    }
  });
  // Outside the draft, which would go through all of the earlier commands for each new one.
  const added = changes.filter(isAdminChange);
  const commands = added.length ? earlier.concat(added) : earlier;
  return commands.length ? { ...next, commands } : next;
}

/** The value that a boolean has under these what-ifs. */
export function booleanValue({ booleans }: WhatIfs, { name, state }: PolicyBoolean): boolean {
  return Object.hasOwn(booleans, name) ? booleans[name] : state;
}
