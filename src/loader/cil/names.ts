import { SsimError } from "../../base/errors.ts";
import type { Linker } from "../link/linker.ts";
import { word } from "./nodes.ts";
import type { Node } from "./parse.ts";
import {
  Argument,
  type Block,
  blockOf,
  type Call,
  type Declaration,
  findIn,
  linkedSymbol,
  type Scope,
  type Space,
} from "./scope.ts";
import { UnknownName } from "./templates.ts";

function madeBy({ statement }: Declaration, call: Call): boolean {
  for (let scope = statement?.scope; scope && scope.kind !== "block"; scope = scope.parent)
    if (scope === call) return true;
  return false;
}

/** Resolves the names in statements. */
export class Names {
  /** Set whenever a name resolves to something declared in an optional, which may yet be dropped. */
  fragile = false;
  /** Suggestions are slow to find, and pointless where the name only drops an optional. */
  suggest = true;
  private readonly linked = new Map<string, Declaration | undefined>();

  constructor(
    private readonly root: Block,
    readonly linker: Linker,
  ) {}

  /** A declaration or, for a macro's parameter, the argument. A call's arguments never mean what that `call` declares. */
  find(space: Space, name: string, scope: Scope, call?: Call): Declaration | Argument | undefined {
    if (scope === this.root && !call) {
      const global = this.live(this.root.tables[space]?.get(name));
      if (global) return global;
    }
    const get = (block: Block, last: string): Declaration | undefined => {
      const found = this.live(block.tables[space]?.get(last));
      return found && call && madeBy(found, call) ? undefined : found;
    };
    const inCall = (each: Call): Argument | "local" | undefined => {
      const { locals, parameters } = each.macro;
      if (locals.size && locals.has(`${space} ${name}`)) return "local";
      const index = parameters.findIndex((parameter) => parameter.name === name && parameter.space === space);
      return index < 0 ? undefined : new Argument(each.args[index], each);
    };
    return (
      findIn<Declaration | Argument>(this.root, scope, name, get, inCall) ??
      this.fromLinker(space, name.replace(/^\./, ""))
    );
  }

  /** Follows parameters to the declaration that they name or, for an anonymous argument, to its text and scope. */
  follow(
    space: Space,
    node: Node,
    scope: Scope,
    call?: Call,
  ): Declaration | { readonly node: Node; readonly scope: Scope } {
    if (typeof node !== "string") return { node, scope };
    const name = word(node);
    const found = node === name || space !== "string" ? this.find(space, name, scope, call) : undefined;
    if (found instanceof Argument) return this.follow(space, found.node, found.call.parent, found.call);
    if (found) return found;
    if (space === "string" || (space === "ipaddr" && /^[\d.]+$|:/.test(name))) return { node, scope };
    const known = (): string[] =>
      [this.root, blockOf(scope)].flatMap(({ tables }) => [...(tables[space]?.keys() ?? [])]);
    throw new UnknownName(
      space,
      name,
      this.suggest ? [...known(), ...(space === "type" ? (this.linker.base?.types.names() ?? []) : [])] : [],
    );
  }

  /** The declaration that a name stands for, an alias included. If `kinds` are given, it must be one of those. */
  declared(space: Space, node: Node | undefined, scope: Scope, ...kinds: string[]): Declaration {
    const found = this.follow(space, typeof node === "string" ? node : word(node, `a ${space}`), scope);
    if ("node" in found) throw new SsimError(`expected the name of a ${space}, but found a list`);
    return kinds.length && !kinds.includes(found.kind) ? wrongKind(found, kinds) : found;
  }

  /** Like `declared`, but an alias gives way to what it names. */
  get(space: Space, node: Node | undefined, scope: Scope, kind?: string): Declaration {
    const found = actualOf(this.declared(space, node, scope));
    return kind && found.kind !== kind ? wrongKind(found, [kind]) : found;
  }

  global(space: Space, name: string): Declaration {
    return this.get(space, name, this.root);
  }

  private live(first: Declaration | undefined): Declaration | undefined {
    let declaration = first;
    while (declaration?.statement?.optional) {
      this.fragile = true;
      if (declaration.statement.optional.isLive) break;
      declaration = declaration.again;
    }
    return declaration;
  }

  private fromLinker(space: Space, name: string): Declaration | undefined {
    const key = `${space} ${name}`;
    if (!this.linked.has(key)) this.linked.set(key, linkedSymbol(this.linker, space, name));
    return this.linked.get(key);
  }
}

function wrongKind({ name, kind }: Declaration, wanted: readonly string[]): never {
  throw new SsimError(`'${name}' is a ${kind}, where a ${wanted.join(" or ")} is needed`, { subject: name });
}

export function actualOf(declaration: Declaration): Declaration {
  let actual = declaration;
  for (let steps = 0; actual.kind.endsWith("alias"); steps++) {
    if (!actual.actual || steps > 100)
      throw new SsimError(
        `alias '${declaration.name}' ${actual.actual ? "leads back to itself" : "is never given what it stands for"}`,
        { subject: declaration.name },
      );
    actual = actual.actual;
  }
  return actual;
}
