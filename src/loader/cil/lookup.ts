// CIL's rules for finding a name.
import type { Budget } from "./budget.ts";
import type { Objections } from "./objections.ts";
import { Block, blockOf, type Call, type Macro, type Optional, type Scope } from "./scope.ts";

type InBlock<T> = (block: Block, name: string) => T | undefined;
/** May claim the name, or say that the macro declares it, so that its home is passed by. */
type InCall<T> = (call: Call) => T | "local" | undefined;

/** Blocks, macros and optionals share their names. */
export function containerIn(block: Block, name: string): Block | Macro | Optional | undefined {
  return block.blocks?.get(name) ?? block.macros?.get(name) ?? block.optionals?.get(name);
}

export class Lookup {
  readonly root = new Block("");
  private searched = 0;

  constructor(
    private readonly objections: Objections,
    private readonly budget: Budget,
  ) {}

  /** Finds a plain or dotted name; `get` looks for its last part in one block. */
  find<T>(from: Scope, name: string, get: InBlock<T>, inCall?: InCall<T>): T | undefined {
    if (!name.includes(".")) return this.findPlain(from, name, get, inCall);
    const path = name.split(".").filter(Boolean);
    const last = path.pop() ?? "";
    if (!last) this.objections.add(`'${name}' is not a name`);
    let block: Block | undefined = this.root;
    for (const [i, step] of path.entries()) {
      const look = <U>(each: InBlock<U>): U | undefined =>
        i || name[0] === "." ? block && each(block, step) : this.findPlain(from, step, each);
      const nearest = look(containerIn);
      if (nearest && !(nearest instanceof Block)) this.objections.add(`'${step}' in '${name}' is not a block`);
      block = nearest instanceof Block ? nearest : look(({ blocks }, each) => blocks?.get(each));
      if (block?.isAbstract) this.objections.add(`'${step}' in '${name}' is an abstract block`);
      if (!block || block.isAbstract) return undefined;
    }
    return path.length || name[0] === "." ? get(block, last) : undefined;
  }

  /** The target of an `in`, whose name may lead through optionals. */
  findTarget(from: Scope, name: string): Block | Macro | Optional | undefined {
    const [first, ...rest] = name.split(".");
    let found = first ? this.findPlain(from, first, containerIn) : this.root;
    for (const step of rest.filter(Boolean)) {
      if (!found || found.kind === "macro") return undefined;
      found = containerIn(found.kind === "block" ? found : blockOf(found.scope), step);
    }
    return found === this.root ? undefined : found;
  }

  private findPlain<T>(from: Scope, name: string, get: InBlock<T>, inCall?: InCall<T>): T | undefined {
    if (from === this.root) return get(from, name);
    const found = this.searchOutward(from, name, get, inCall) ?? get(this.root, name);
    this.budget.spend("scopes", this.searched, this.objections.at);
    this.searched = 0;
    return found;
  }

  /** Looks through the scopes around a statement, short of the global one. */
  private searchOutward<T>(from: Scope, name: string, get: InBlock<T>, inCall?: InCall<T>): T | undefined {
    for (let scope = from; scope.parent; scope = scope.parent) {
      this.searched++;
      if (scope.kind === "inherit")
        return this.searchOutward(scope.parent, name, get, inCall) ?? this.searchOutward(scope.home, name, get, inCall);
      let found: T | "local" | undefined;
      if (scope.kind === "call") found = inCall?.(scope) ?? this.searchOutward(scope.macro.scope, name, get, inCall);
      else if (!scope.isAbstract) found = get(scope, name);
      if (found !== undefined && found !== "local") return found;
    }
    return undefined;
  }
}
