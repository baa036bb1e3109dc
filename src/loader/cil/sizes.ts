// How much an expansion will make, worked out before any of it is made.
import { memo } from "../../base/memo.ts";
import type { Budget } from "./budget.ts";
import { SPACES } from "./declared-names.ts";
import { List, type Node } from "./parse.ts";
import type { Template } from "./templates.ts";

export interface Size {
  statements: number;
  declarations: number;
  words: number;
}

/** One copy of a template, with its calls and inheritance not yet expanded. */
interface Contents extends Size {
  readonly calls: List[];
  readonly inherits: { readonly list: List; readonly from: Template }[];
}

function wordsIn(node: Node): number {
  return node instanceof List ? node.items.reduce((sum, item) => sum + wordsIn(item), 0) : 1;
}

export const contentsOf: (template: Template) => Contents = memo((template: Template) => {
  const contents: Contents = { statements: 0, declarations: 0, words: 0, calls: [], inherits: [] };
  const addStatement = (list: List, from: Template): void => {
    const [keyword] = list.items;
    contents.statements++;
    if (SPACES.has(keyword)) contents.declarations++;
    if (keyword === "call") contents.calls.push(list);
    if (keyword === "blockinherit") contents.inherits.push({ list, from });
    if (keyword === "booleanif")
      for (const side of list.items.slice(2) as List[])
        for (const each of side.items.slice(1) as List[]) addStatement(each, from);
  };
  const addBody = (from: Template): void => {
    for (const item of from.body) {
      if (item instanceof List) {
        addStatement(item, from);
        contents.words += wordsIn(item);
      } else {
        contents.statements++;
        contents.declarations++;
        if (item.kind !== "macro") addBody(item);
      }
    }
  };
  addBody(template);
  return contents;
});

export function addSize(total: Size, { statements, declarations, words }: Size): void {
  total.statements += statements;
  total.declarations += declarations;
  total.words += words;
}

/** Statements first: that is the limit which says most. */
export function spendSizes(budget: Budget, sized: readonly { size: Size; origin: number }[]): void {
  for (const resource of ["statements", "declarations", "words"] as const)
    for (const { size, origin } of sized) budget.spend(resource, size[resource], origin);
}
