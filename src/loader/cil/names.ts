import { SsimError } from "../../base/errors.ts";
import type { Linker } from "../link/linker.ts";
import type { Budget } from "./budget.ts";
import type { Space } from "./declared-names.ts";
import { UnknownName } from "./faults.ts";
import type { Lookup } from "./lookup.ts";
import { isAddress, word } from "./nodes.ts";
import type { Objections } from "./objections.ts";
import type { Node } from "./parse.ts";
import { type Block, blockOf, type Call, Declaration, type Optional, type Scope, type Statement } from "./scope.ts";
import type { Verifier } from "./verify.ts";

/** A macro's argument. */
class Argument {
  constructor(
    readonly node: Node,
    readonly call: Call,
  ) {}
}

function madeBy({ statement }: Declaration, call: Call): boolean {
  for (let scope = statement?.scope; scope && scope.kind !== "block"; scope = scope.parent)
    if (scope === call) return true;
  return false;
}

/** Resolves the names in statements. */
export class Names {
  /** The optionals whose declarations the statement in hand has used. */
  restsOn: Optional[] = [];
  /** How many named values are being worked out, one inside another. */
  nesting = 0;
  readonly objections: Objections;
  private optional: Optional | undefined;
  /** The values of the statement's written-out arguments; undefined while one is being read. */
  private readonly arguments = new Map<Node, unknown>();
  private readonly linked = new Map<string, Declaration | undefined>();
  private readonly root: Block;

  constructor(
    private readonly lookup: Lookup,
    readonly linker: Linker,
    readonly verifier: Verifier,
    readonly budget: Budget,
  ) {
    this.root = lookup.root;
    this.objections = verifier.objections;
  }

  start({ origin, optional }: Statement): void {
    this.objections.at = origin;
    this.optional = optional;
    if (this.restsOn.length) this.restsOn = [];
    if (this.arguments.size) this.arguments.clear();
  }

  /** Suggestions are slow to find, and pointless where the name only drops an optional. */
  unknown(noun: string, name: string, candidates: () => Iterable<string>): UnknownName {
    return this.optional?.missing ?? new UnknownName(noun, name, this.optional ? [] : candidates());
  }

  /** Follows parameters to the declaration that they name, or to an argument that is written out. */
  follow(space: Space, node: Node, scope: Scope, call?: Call): Declaration | Node {
    if (typeof node !== "string") return node;
    const found = this.search(space, node, scope, call) ?? this.fromLinker(space, node.replace(/^\./, ""));
    if (found instanceof Argument) return this.follow(space, found.node, found.call.parent, found.call);
    if (found) return found;
    if (space === "ipaddr" && (isAddress(node) || /^\d+$/.test(node))) return node;
    throw this.unknown(space, node, () => [
      ...[this.root, blockOf(scope)].flatMap(({ tables }) => [...(tables[space]?.keys() ?? [])]),
      ...(space === "type" ? (this.linker.base?.types.names() ?? []) : []),
    ]);
  }

  /** Reads a written-out argument once for the statement. Meanwhile its own parameter is passed over. */
  argument<T>(node: Node, read: () => T): T {
    if (!this.arguments.has(node)) this.arguments.set(node, undefined).set(node, read());
    return this.arguments.get(node) as T;
  }

  /** The declaration that a name stands for, an alias included. If `kinds` are given, it must be one of those. */
  declared(space: Space, node: Node | undefined, scope: Scope, kinds?: readonly string[]): Declaration {
    const name = typeof node === "string" ? node : word(node, `a ${space}`);
    // Nearly always it is a global name in a global statement.
    const global = scope === this.root ? this.live(this.root.tables[space]?.get(name)) : undefined;
    const found = global ?? this.follow(space, name, scope);
    if (!(found instanceof Declaration)) throw new SsimError(`expected the name of a ${space}, but found a list`);
    if (found.restsOn) this.restsOn.push(...found.restsOn);
    return kinds && !kinds.includes(found.kind) ? wrongKind(found, kinds) : found;
  }

  /** Like `declared`, but an alias gives way to what it names. */
  get(space: Space, node: Node | undefined, scope: Scope, kind?: string): Declaration {
    const found = this.actual(this.declared(space, node, scope));
    return kind && found.kind !== kind ? wrongKind(found, [kind]) : found;
  }

  actual(declaration: Declaration): Declaration {
    if (!declaration.isAlias) return declaration;
    const actual = actualOf(declaration);
    for (let each = declaration; each !== actual; each = each.actual as Declaration)
      this.restsOn.push(...(each.restsOn ?? []));
    return actual;
  }

  /** Notes that the statement in hand gives the declaration its `actual` or its `common`. */
  bind(declaration: Declaration): void {
    declaration.restsOn = [...new Set(this.optional ? [this.optional, ...this.restsOn] : this.restsOn)];
  }

  /** A call's arguments never mean what that `call` declares. */
  private search(space: Space, name: string, scope: Scope, call?: Call): Declaration | Argument | undefined {
    const get = (block: Block, last: string): Declaration | undefined => {
      const found = this.live(block.tables[space]?.get(last));
      return found && call && madeBy(found, call) ? undefined : found;
    };
    const inCall = (each: Call): Argument | "local" | undefined => {
      const { locals, parameters } = each.macro;
      if (locals.size && locals.has(`${space} ${name}`)) return "local";
      const node = each.args[parameters.findIndex((parameter) => parameter.name === name && parameter.space === space)];
      const isOpen = this.arguments.has(node) && !this.arguments.get(node);
      return node === undefined || isOpen ? undefined : new Argument(node, each);
    };
    return this.lookup.find<Declaration | Argument>(scope, name, get, inCall);
  }

  private live(first: Declaration | undefined): Declaration | undefined {
    let declaration = first;
    while (declaration?.statement?.optional?.isLive === false) declaration = declaration.again;
    const optional = declaration?.statement?.optional;
    if (optional && optional !== this.optional) this.restsOn.push(optional);
    return declaration;
  }

  private fromLinker(space: Space, name: string): Declaration | undefined {
    const key = `${space} ${name}`;
    if (!this.linked.has(key)) this.linked.set(key, linkedSymbol(this.linker, space, name));
    return this.linked.get(key);
  }
}

/** A symbol that the linker has from elsewhere: a loaded policy, or a unit in the other language. */
function linkedSymbol(linker: Linker, space: Space, name: string): Declaration | undefined {
  if (space === "type" || space === "role" || space === "user") {
    const member = linker[`${space}s`].find(name);
    return (
      member &&
      Object.assign(new Declaration(member.isAttribute ? `${space}attribute` : space, member.name), {
        member,
        value: member.value,
      })
    );
  }
  const tables = {
    class: linker.classes,
    boolean: linker.booleans,
    sensitivity: linker.sensitivities,
    category: linker.categories,
    sid: linker.sids,
  };
  const symbol = space in tables ? tables[space as keyof typeof tables].find(name) : undefined;
  return (
    symbol &&
    Object.assign(new Declaration(space, symbol.name), {
      value: symbol.value,
      permissions: "permissions" in symbol ? symbol.permissions : [],
    })
  );
}

function wrongKind({ name, kind }: Declaration, wanted: readonly string[]): never {
  throw new SsimError(`'${name}' is a ${kind}, where a ${wanted.join(" or ")} is needed`, { subject: name });
}

export function actualOf(declaration: Declaration): Declaration {
  let actual = declaration;
  for (let steps = 0; actual.isAlias; steps++) {
    if (!actual.actual || steps > 100)
      throw new SsimError(
        `alias '${declaration.name}' ${actual.actual ? "leads back to itself" : "is never given what it stands for"}`,
        { subject: declaration.name },
      );
    actual = actual.actual;
  }
  return actual;
}
