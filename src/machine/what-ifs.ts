import { produce } from "immer";
import { SsimError } from "../base/errors.ts";
import type { PolicyBoolean } from "../policy/symbols.ts";
import { type BooleanValues, type Change, formatChange } from "./change.ts";

/** What has been changed on a machine. Labs store this value as it is. */
export interface WhatIfs {
  /** The booleans that do not follow the policy's own values. */
  readonly booleans: BooleanValues;
  /** Rules, declarations and lines of file_contexts, in the order in which they were added. */
  readonly statements: readonly string[];
}

export const NO_WHAT_IFS: WhatIfs = { booleans: {}, statements: [] };

export function apply(whatIfs: WhatIfs, changes: readonly Change[]): WhatIfs {
  return produce(whatIfs, (draft) => {
    for (const change of changes) {
      if (change.kind === "booleans") draft.booleans = { ...draft.booleans, ...change.values };
      else if (change.kind !== "remove") draft.statements.push(formatChange(change));
      else if (draft.statements.includes(change.statement))
        draft.statements = draft.statements.filter((each) => each !== change.statement);
      else throw new SsimError(`there is no local statement '${change.statement}' to remove`);
    }
  });
}

/** The value that a boolean has under these what-ifs. */
export function booleanValue({ booleans }: WhatIfs, { name, state }: PolicyBoolean): boolean {
  return Object.hasOwn(booleans, name) ? booleans[name] : state;
}
