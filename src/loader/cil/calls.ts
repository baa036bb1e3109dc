// Which macro a call names, and what all the calls will come to.
import { SsimError } from "../../base/errors.ts";
import { type Budget, MAX_EXPANSION_DEPTH } from "./budget.ts";
import { UnknownName } from "./faults.ts";
import { tooDeep } from "./lineage.ts";
import { containerIn, type Lookup } from "./lookup.ts";
import { itemsOf, word } from "./nodes.ts";
import type { Objections } from "./objections.ts";
import type { List, Node } from "./parse.ts";
import { blockOf, type Call, expansionAround, type Macro, type Scope } from "./scope.ts";
import { addSize, contentsOf, type Size, spendSizes } from "./sizes.ts";

function isInside(from: Scope, macro: Macro): boolean {
  for (let scope = from; scope.kind === "call"; scope = scope.parent) if (scope.macro === macro) return true;
  return false;
}

function callOf(macro: Macro, name: string, args: readonly Node[], parent: Scope, origin: number): Call {
  const depth = (expansionAround(parent)?.depth ?? 0) + 1;
  return { kind: "call", parent, block: blockOf(parent), name, origin, depth, macro, args };
}

export class Calls {
  constructor(
    private readonly lookup: Lookup,
    private readonly objections: Objections,
    private readonly budget: Budget,
  ) {}

  /** The scope of the macro's body, for the call `list`. */
  enter(list: List, scope: Scope, origin: number, suggest: boolean): Call {
    const [, target, given] = itemsOf(list, "a macro's name and its arguments", 2, 3);
    const name = word(target);
    const macro = this.macroNamed(name, scope);
    const nearest = this.lookup.find(scope, name, containerIn);
    if (nearest && nearest !== macro) this.objections.add(`'${name}' is a block or an optional here, not a macro`);
    if (!macro) {
      const known = suggest
        ? [blockOf(scope), this.lookup.root].flatMap(({ macros }) => [...(macros?.keys() ?? [])])
        : [];
      throw new UnknownName("macro", name, known);
    }
    const args = given === undefined ? [] : itemsOf(given, "the arguments", 0);
    if (args.length !== macro.parameters.length)
      throw new SsimError(`macro '${name}' takes ${macro.parameters.length} arguments, not ${args.length}`, {
        subject: name,
      });
    if (given && !args.length) this.objections.add(`macro '${name}' takes no arguments, so it is called without ()`);
    const call = callOf(macro, name, args, scope, origin);
    if (isInside(scope, macro)) {
      const chain = [name];
      for (let outer = scope; outer.kind === "call"; outer = outer.parent) {
        chain.unshift(outer.name);
        if (outer.macro === macro) break;
      }
      throw new SsimError(`'${name}' is recursive: ${chain.join(" → ")}`, { subject: name });
    }
    if (call.depth > MAX_EXPANSION_DEPTH) throw tooDeep();
    return call;
  }

  /** Goes through a call and those that it leads to, keeping nothing, so that too many are refused at little cost. */
  spendOn(list: List, scope: Scope, origin: number): void {
    const size = { statements: 0, declarations: 0, words: 0 };
    this.measure(list, scope, origin, size);
    spendSizes(this.budget, [{ size, origin }]);
  }

  private measure({ items }: List, scope: Scope, origin: number, size: Size): void {
    const name = items[1];
    const macro = typeof name === "string" ? this.macroNamed(name, scope) : undefined;
    if (!macro || isInside(scope, macro)) return;
    const call = callOf(macro, name as string, [], scope, origin);
    for (const body of call.depth > MAX_EXPANSION_DEPTH ? [] : macro.bodies) {
      const contents = contentsOf(body);
      addSize(size, contents);
      this.budget.check("statements", size.statements, origin);
      for (const inner of contents.calls) this.measure(inner, call, origin, size);
    }
  }

  private macroNamed(name: string, scope: Scope): Macro | undefined {
    return this.lookup.find(scope, name, ({ macros }, last) => macros?.get(last));
  }
}
