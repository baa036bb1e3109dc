// Expands inheritance and calls into a flat list of statements, and enters each declaration in its block.
import { SsimError } from "../../base/errors.ts";
import { unknownName } from "../../base/suggest.ts";
import type { Linker } from "../link/linker.ts";
import { SourceError } from "../link/problems.ts";
import { itemsOf, keywordOf, sidesOf, word } from "./nodes.ts";
import { List, type Node } from "./parse.ts";
import {
  Block,
  type Branch,
  blockOf,
  type Call,
  Declaration,
  findIn,
  type Inheritance,
  type Macro,
  Optional,
  type Scope,
  SPACES,
  type Statement,
} from "./scope.ts";
import { checkedName, partsOfIn, Template, type Templates, UnknownName } from "./templates.ts";

/** Debian has 300,000. */
const MAX_STATEMENTS = 2_000_000;
const MAX_EXPANSION_DEPTH = 100;
const RESERVED = new Set(["self", "notself", "other", "all", "and", "or", "xor", "not"]);
const REPEATABLE = new Set(["type", "typeattribute", "role"]);
const CONDITIONAL = new Set(
  "allow auditallow dontaudit allowx auditallowx dontauditx typetransition typechange typemember call".split(" "),
);
const PARAMETER_KINDS =
  "type role user sensitivity category categoryset level levelrange class classmap classpermission ipaddr boolean string name".split(
    " ",
  );

interface Position {
  readonly scope: Scope;
  readonly optional?: Optional;
  readonly side?: Branch;
}

interface Waiting extends Position {
  readonly list: List;
  readonly from: Template;
}

function expansionAround(from: Scope | undefined): Inheritance | Call | undefined {
  let scope = from;
  while (scope?.kind === "block") scope = scope.parent;
  return scope;
}

function localsOf(template: Template): string[] {
  return template.body.flatMap((item) => {
    if (item instanceof Template) return localsOf(item);
    const space = SPACES.get(item.items[0] as string);
    return space ? [`${space} ${item.items[1]}`] : [];
  });
}

function parametersOf({ list }: Template): Macro["parameters"] {
  const parameters = itemsOf(list.items[2], "the parameters", 0).map((parameter) => {
    const [kind, name] = itemsOf(parameter, "a kind and a name", 2, 2).map((node) => word(node));
    if (!PARAMETER_KINDS.includes(kind)) throw unknownName(`'${kind}' is no kind of parameter`, kind, PARAMETER_KINDS);
    return { kind, name, space: SPACES.get(kind) ?? ("string" as const) };
  });
  const twice = parameters.find(
    (each, i) => parameters.findIndex(({ name, space }) => name === each.name && space === each.space) !== i,
  );
  if (twice) throw new SsimError(`parameter '${twice.name}' occurs twice`, { subject: twice.name });
  return parameters;
}

export class Instantiator {
  readonly root = new Block("");
  readonly statements: Statement[] = [];
  private readonly calls: Waiting[] = [];
  private inherits: Waiting[] = [];
  /** Where each block was written. */
  private readonly homes = new Map<Template, Block>();
  private work = 0;

  constructor(
    private readonly templates: Templates,
    private readonly linker: Linker,
    private readonly repeats: boolean,
  ) {
    this.homes.set(templates.root, this.root);
    this.add(templates.root, { scope: this.root });
    this.inheritAll();
    for (const { list, from } of templates.late)
      this.guarded(list, { scope: this.root }, () => this.addLate(list, from));
    for (let i = 0; i < this.calls.length; i++)
      this.guarded(this.calls[i].list, this.calls[i], () => this.call(this.calls[i]));
  }

  /** Drops the optional around a statement that has a name which does not resolve; outside one, that is an error. */
  refuse(origin: number, optional: Optional | undefined, error: unknown): void {
    if (!(error instanceof UnknownName) || !optional) this.linker.problems.caught(origin, error);
    else if (optional.isLive) {
      optional.dropped = true;
      this.linker.dropped.push({
        origin: optional.origin,
        name: optional.name,
        missing: `${error.noun} ${error.missing}`,
      });
    }
  }

  private guarded(list: List, { scope, optional }: Position, action: () => void): void {
    try {
      action();
    } catch (error) {
      this.refuse(this.originOf(list, scope), optional, error);
    }
  }

  private originOf({ at }: List, scope: Scope): number {
    const expansion = expansionAround(scope);
    return expansion ? this.linker.problems.sources.derive(at, expansion.origin, expansion.name) : at;
  }

  private add(template: Template, position: Position): void {
    for (const item of template.body) {
      const list = item instanceof List ? item : item.list;
      if (++this.work > MAX_STATEMENTS) {
        throw new SourceError(
          `${this.linker.problems.place(list.at)}: calls and inheritance expand to more than ${MAX_STATEMENTS} statements`,
        );
      }
      try {
        if (item instanceof List) this.addStatement(item, template, position);
        else this.addContainer(item, position);
      } catch (error) {
        this.refuse(this.originOf(list, position.scope), position.optional, error);
      }
    }
  }

  private addContainer(template: Template, position: Position): void {
    const { scope } = position;
    const { name } = template;
    const owner = blockOf(scope);
    if (template.kind === "optional") {
      const optional = new Optional(owner.prefix + name, this.originOf(template.list, scope), position.optional);
      if (!owner.optionals.has(name)) owner.optionals.set(name, { scope, optional });
      this.add(template, { ...position, optional });
    } else if (template.kind === "macro") {
      // A block's own macro is there first, and overrides an inherited one.
      if (!owner.macros.has(name))
        owner.macros.set(name, {
          template,
          scope,
          parameters: parametersOf(template),
          locals: new Set(localsOf(template)),
          bodies: [template],
        });
    } else {
      const block = owner.blocks.get(name) ?? new Block(`${owner.prefix}${name}.`, scope);
      owner.blocks.set(name, block);
      const inherited = expansionAround(scope);
      if (!inherited) this.homes.set(template, block);
      // The copy of an abstract block is not abstract.
      block.isAbstract ||= template.isAbstract && !inherited;
      if (!block.isAbstract)
        this.add(template, {
          ...position,
          scope: inherited && block.parent !== scope ? { ...inherited, parent: block, block } : block,
        });
    }
  }

  private addStatement(list: List, from: Template, position: Position): void {
    const { scope, optional, side } = position;
    const keyword = list.items[0] as string;
    if (side && !CONDITIONAL.has(keyword))
      throw new SsimError(`'${keyword}' cannot stand inside a booleanif`, { subject: keyword });
    if (keyword === "blockabstract") return;
    if (keyword === "tunableif") throw new UnknownName("tunable", word(list.items[1]));
    if (keyword === "blockinherit" || keyword === "call") {
      (keyword === "call" ? this.calls : this.inherits).push({ scope, optional, side, list, from });
      return;
    }
    const shared = keyword === "booleanif" ? {} : undefined;
    const statement: Statement = {
      list,
      origin: this.originOf(list, scope),
      scope,
      optional,
      side,
      shared,
      declaration: undefined,
    };
    if (SPACES.has(keyword)) this.declare(statement, keyword);
    this.statements.push(statement);
    if (!shared) return;
    for (const [when, body] of sidesOf(list)) {
      const holder = new Template("optional", "", list, from);
      holder.body = body.filter((node) => keywordOf(node)) as List[];
      this.add(holder, { scope, optional, side: { when, shared } });
    }
  }

  private declare(statement: Statement, kind: string): void {
    const name = checkedName(statement.list.items[1]);
    const space = SPACES.get(kind) as NonNullable<ReturnType<typeof SPACES.get>>;
    if (RESERVED.has(name) && (space === "type" || !["self", "notself", "other"].includes(name)))
      throw new SsimError(`'${name}' is a reserved word`, { subject: name });
    const block = blockOf(statement.scope);
    block.tables[space] ??= new Map();
    const table = block.tables[space];
    const declaration = new Declaration(kind, block.prefix + name, statement);
    let earlier = table.get(name);
    if (!earlier) table.set(name, declaration);
    else if (this.repeats && earlier.kind === kind && REPEATABLE.has(kind)) {
      while (earlier.again) earlier = earlier.again;
      earlier.again = declaration;
    } else {
      const hint = earlier.kind === kind && REPEATABLE.has(kind) ? " (-m allows that)" : "";
      throw new SsimError(
        `'${name}' is already declared, in ${this.linker.problems.place(earlier.statement?.origin ?? 0)}${hint}`,
        { subject: name },
      );
    }
    statement.declaration = declaration;
  }

  /** The block in which a template was written, even if that lies inside an abstract one. */
  private homeOf(template: Template): Block {
    let home = this.homes.get(template);
    if (!home) {
      home = new Block("", this.homeOf((template.parent as Template).block));
      home.isAbstract = true;
      this.homes.set(template, home);
    }
    return home;
  }

  private expansion(
    name: string,
    { list, scope }: Waiting,
    repeatsItself: (outer: Inheritance | Call) => boolean,
  ): Omit<Call, "kind" | "macro" | "args"> {
    const chain: string[] = [name];
    for (let outer = expansionAround(scope); outer; outer = expansionAround(outer.parent)) {
      if (outer.name !== chain[0] || repeatsItself(outer)) chain.unshift(outer.name);
      if (repeatsItself(outer)) throw new SsimError(`'${name}' is recursive: ${chain.join(" → ")}`, { subject: name });
    }
    const depth = (expansionAround(scope)?.depth ?? 0) + 1;
    if (depth > MAX_EXPANSION_DEPTH)
      throw new SsimError(`calls and inheritance go more than ${MAX_EXPANSION_DEPTH} deep`);
    return { parent: scope, block: blockOf(scope), name, origin: this.originOf(list, scope), depth };
  }

  /** Depth first, so that of two inherited macros the one named first wins. */
  private inheritAll(): void {
    const waiting = this.inherits;
    this.inherits = [];
    for (const entry of waiting) {
      this.guarded(entry.list, entry, () => {
        const name = word(itemsOf(entry.list, "a block's name", 2, 2)[1]);
        const template = this.templates.find(entry.from, name);
        if (!template) throw new UnknownName("block", name);
        if (template.kind !== "block") throw new SsimError(`'${name}' is not a block`, { subject: name });
        for (let outer: Template | undefined = entry.from; outer; outer = outer.parent) {
          if (outer === template)
            throw new SsimError(`'${name}' is recursive: it is inherited from inside itself`, { subject: name });
        }
        const expansion = this.expansion(
          name,
          entry,
          (outer) => outer.kind === "inherit" && outer.template === template,
        );
        const home = this.homeOf((template.parent as Template).block);
        this.add(template, { optional: entry.optional, scope: { ...expansion, kind: "inherit", template, home } });
        this.inheritAll();
      });
    }
  }

  private addLate(list: List, from: Template): void {
    const home = this.homeOf(from.block);
    if (home.isAbstract) return;
    const { name, body } = partsOfIn(list);
    const target = findIn(
      this.root,
      home,
      name,
      ({ blocks, macros, optionals }, last) => blocks.get(last) ?? macros.get(last) ?? optionals.get(last),
    );
    if (!target) throw new SsimError(`unknown block, macro or optional '${name}'`, { subject: name });
    if (target instanceof Block) {
      if (!target.isAbstract) this.add(this.templates.bodyOf("block", body, from), { scope: target });
    } else if ("bodies" in target) target.bodies.push(this.templates.bodyOf("macro", body, from));
    else this.add(this.templates.bodyOf("optional", body, from), target);
    if (this.inherits.splice(0).length) throw new SsimError("'blockinherit' cannot stand inside 'in after'");
  }

  private call(entry: Waiting): void {
    const { list, scope, optional, side } = entry;
    if (optional && !optional.isLive) return;
    const [, target, given] = itemsOf(list, "a macro's name and its arguments", 2, 3);
    const name = word(target);
    const macro = findIn(this.root, scope, name, ({ macros }, last) => macros.get(last));
    if (!macro)
      throw new UnknownName(
        "macro",
        name,
        optional ? [] : [...blockOf(scope).macros.keys(), ...this.root.macros.keys()],
      );
    const args: readonly Node[] = given ? itemsOf(given, "the arguments", 0) : [];
    if (args.length !== macro.parameters.length)
      throw new SsimError(`macro '${name}' takes ${macro.parameters.length} arguments, not ${args.length}`, {
        subject: name,
      });
    const call: Call = {
      ...this.expansion(name, entry, (outer) => outer.kind === "call" && outer.macro === macro),
      kind: "call",
      macro,
      args,
    };
    // The call itself stays as a statement, so that its arguments are checked even if the body does not use them.
    if (args.length)
      this.statements.push({
        list,
        origin: call.origin,
        scope: call,
        optional,
        side: undefined,
        shared: undefined,
        declaration: undefined,
      });
    for (const body of macro.bodies) this.add(body, { scope: call, optional, side });
  }
}
