// Expands inheritance and calls into a flat list of statements, and enters each declaration in its block.
import { SsimError } from "../../base/errors.ts";
import { memo } from "../../base/memo.ts";
import type { Linker } from "../link/linker.ts";
import { type Budget, MAX_EXPANSION_DEPTH } from "./budget.ts";
import { Calls } from "./calls.ts";
import {
  checkedName,
  MAX_NAME_LENGTH,
  ORDERED,
  parametersOf,
  REPEATABLE,
  SPACES,
  type Space,
} from "./declared-names.ts";
import { HeldFaults, UnknownName } from "./faults.ts";
import { Lineage, type Link, tooDeep } from "./lineage.ts";
import { containerIn, type Lookup } from "./lookup.ts";
import { itemsOf, partsOfIn, sidesOf, word } from "./nodes.ts";
import type { Objections } from "./objections.ts";
import { List } from "./parse.ts";
import { cannotCopy, checkPlacement } from "./placement.ts";
import {
  Block,
  type Branch,
  blockOf,
  Declaration,
  expansionAround,
  Optional,
  type Scope,
  type Slot,
  type Statement,
} from "./scope.ts";
import { spendSizes } from "./sizes.ts";
import type { Template, Templates } from "./templates.ts";

/** As a type, one of these would change what rules mean. */
const TARGET_WORDS = ["self", "notself", "other"];

const UNCOPYABLE = new Set(["in", "selinuxuser", "selinuxuserdefault"]);

interface Position {
  readonly scope: Scope;
  readonly optional: Optional | undefined;
  readonly side: Branch | undefined;
  readonly slot: Slot;
}

interface Waiting extends Position {
  readonly list: List;
  readonly from: Template;
}

export interface Tools {
  readonly linker: Linker;
  readonly lookup: Lookup;
  readonly objections: Objections;
  readonly budget: Budget;
  /** Whether `-m` was given. */
  readonly repeats: boolean;
}

const localsOf = memo(
  ({ statements }: Template): ReadonlySet<string> =>
    new Set(statements.flatMap(({ items: [kind, name] }) => (SPACES.has(kind) ? `${SPACES.get(kind)} ${name}` : []))),
);
const parametersOnce = memo(parametersOf);

function newSlot(parent: Slot): Slot {
  const slot: Slot = [];
  parent.push(slot);
  return slot;
}

export class Instantiator {
  private readonly calls: Waiting[] = [];
  private readonly inherits: Waiting[] = [];
  private readonly abstracts: Waiting[] = [];
  private readonly insertions: Waiting[] = [];
  private readonly dropped: Optional[] = [];
  /** secilc still has their declarations while it expands calls, unlike those of optionals that fell before. */
  private readonly droppedByCalls = new Set<Optional>();
  /** Where each block was written. */
  private readonly homes = new Map<Template, Block>();
  private readonly faults: HeldFaults;

  constructor(
    private readonly templates: Templates,
    private readonly tools: Tools,
  ) {
    this.faults = new HeldFaults(tools.linker.problems, tools.objections);
  }

  /** The statements that are reached, with each expansion in the place of its call or blockinherit. */
  expand(): Statement[] {
    const { lookup, linker, objections } = this.tools;
    this.homes.set(this.templates.root, lookup.root);
    this.add(this.templates.root, { scope: lookup.root, optional: undefined, side: undefined, slot: lookup.root.slot });
    this.inheritAll();
    this.markAbstract();
    this.insertAll();
    this.callAll();
    this.faults.release();
    for (const optional of this.dropped) if (isReached(optional)) linker.dropped.push(optional.report);
    const statements: Statement[] = [];
    const waiting: Slot = [lookup.root.slot];
    for (let next = waiting.pop(); next; next = waiting.pop()) {
      if (Array.isArray(next)) for (let i = next.length - 1; i >= 0; i--) waiting.push(next[i]);
      else if (isReached(next)) statements.push(next);
      else if (next.declaration && ORDERED.has(next.declaration.kind)) {
        const { kind } = next.declaration;
        objections.add(`a ${kind} in an abstract block can be in no ${kind}order`, next.origin);
      }
    }
    return statements;
  }

  /** Drops the optional around a statement that has a name which does not resolve; anything else is a fault. */
  private refuse(list: List, position: Position, error: unknown): void {
    const { optional, scope } = position;
    if (!(error instanceof UnknownName) || !optional)
      this.faults.hold(this.originOf(list, scope), error, () => isReached(position));
    else if (optional.isLive) {
      optional.missing = error;
      for (const each of optional.drop()) if (list.items[0] === "call") this.droppedByCalls.add(each);
      this.dropped.push(optional);
    }
  }

  private guarded(entry: Waiting, action: (origin: number) => void): void {
    this.tools.objections.at = this.originOf(entry.list, entry.scope);
    try {
      action(this.tools.objections.at);
    } catch (error) {
      this.refuse(entry.list, entry, error);
    }
  }

  private originOf({ at }: List, scope: Scope): number {
    const expansion = expansionAround(scope);
    return expansion ? this.tools.linker.problems.sources.derive(at, expansion.origin, expansion.name) : at;
  }

  private object(list: List, { scope }: Position, message: string): void {
    this.tools.objections.add(message, this.originOf(list, scope));
  }

  private add(template: Template, position: Position, body: Template["body"] = template.body): void {
    // An expansion has been paid for.
    if (body.length && !expansionAround(position.scope))
      this.tools.budget.spend("statements", body.length, (body[0] instanceof List ? body[0] : body[0].list).at);
    for (const item of body) {
      try {
        if (item instanceof List) this.addStatement(item, template, position);
        else this.addContainer(item, position);
      } catch (error) {
        this.refuse(item instanceof List ? item : item.list, position, error);
      }
    }
  }

  private addContainer(template: Template, position: Position): void {
    const { scope, optional, side } = position;
    const { name, kind, list } = template;
    const owner = blockOf(scope);
    const earlier = containerIn(owner, name);
    const inherited = expansionAround(scope);
    // An inherited block merges with one of its name, and an inherited macro gives way to one.
    if (earlier && (earlier.kind !== kind || (kind !== "optional" && !inherited)))
      this.object(list, position, `'${name}' is already declared`);
    if (side) this.object(list, position, `'${kind}' cannot stand inside a booleanif`);
    if (kind === "optional") {
      const inner = new Optional(
        owner.prefix + name,
        this.originOf(list, scope),
        scope,
        newSlot(position.slot),
        optional,
      );
      owner.optionals ??= new Map();
      const first = owner.optionals.get(name);
      if (first) first.hasNamesake = true;
      else owner.optionals.set(name, inner);
      return this.add(template, { scope, optional: inner, side, slot: inner.slot });
    }
    if (optional && !(kind === "macro" && earlier))
      this.object(list, position, `a ${kind} cannot be inherited inside an optional`);
    if (kind === "macro") {
      const parameters = parametersOnce(list);
      owner.macros ??= new Map();
      if (!owner.macros.has(name))
        owner.macros.set(name, { kind, template, scope, parameters, locals: localsOf(template), bodies: [template] });
      return;
    }
    owner.blocks ??= new Map();
    const known = owner.blocks.get(name);
    const block = known ?? new Block(`${owner.prefix}${name}.`, scope);
    if (!known) position.slot.push(block.slot);
    owner.blocks.set(name, block);
    if (!inherited) this.homes.set(template, block);
    this.add(template, {
      scope: inherited && block.parent !== scope ? { ...inherited, parent: block, block } : block,
      optional,
      side,
      slot: known ? newSlot(position.slot) : block.slot,
    });
  }

  private addStatement(list: List, from: Template, position: Position): void {
    const { scope, optional, side, slot } = position;
    const keyword = list.items[0] as string;
    if (side) checkPlacement(keyword, "booleanif");
    const expansion = expansionAround(scope);
    const isCopy = expansion !== undefined || this.templates.isMoved(list);
    if (isCopy && UNCOPYABLE.has(keyword)) this.object(list, position, cannotCopy(keyword));
    switch (keyword) {
      case "tunableif":
        throw new UnknownName("tunable", word(list.items[1]));
      case "call":
      case "blockinherit":
        (keyword === "call" ? this.calls : this.inherits).push({
          scope,
          optional,
          side,
          slot: newSlot(slot),
          list,
          from,
        });
        return;
      case "blockabstract":
        // The copy of an abstract block is not abstract.
        if (!expansion) this.abstracts.push({ ...position, list, from });
        return;
      case "in":
        if (!expansion && partsOfIn(list).isLate) this.insertions.push({ ...position, list, from });
        return;
      case "tunable":
        if (optional) this.object(list, position, "a tunable cannot be inherited inside an optional");
    }
    const shared = keyword === "booleanif" ? {} : undefined;
    const origin = this.originOf(list, scope);
    const statement: Statement = { list, origin, scope, optional, side, isCopy, shared, declaration: undefined };
    const space = SPACES.get(keyword);
    if (space) this.declare(statement, keyword, space);
    if (keyword !== "tunable") slot.push(statement);
    if (shared)
      for (const [when, body] of sidesOf(list))
        this.add(from, { scope, optional, side: { when, shared }, slot }, body as List[]);
  }

  private declare(statement: Statement, kind: string, space: Space): void {
    const { linker, objections, repeats, lookup } = this.tools;
    const name = checkedName(statement.list.items[1]);
    if (space === "type" && TARGET_WORDS.includes(name))
      throw new SsimError(`'${name}' is a reserved word`, { subject: name });
    const block = blockOf(statement.scope);
    if (block !== lookup.root && (kind === "sensitivity" || kind === "category"))
      objections.add(`'${kind}' cannot stand inside a block`, statement.origin);
    block.tables[space] ??= new Map();
    const table = block.tables[space];
    const declaration = new Declaration(kind, block.prefix + name, statement);
    if (declaration.name.length > MAX_NAME_LENGTH)
      objections.add(`a name has at most ${MAX_NAME_LENGTH} characters`, statement.origin);
    let earlier = table.get(name);
    // What is gone gives up its name.
    if (earlier && !earlier.again && this.isGone(earlier) && this.neverMeet(earlier, declaration)) earlier = undefined;
    const isRepeatable = earlier?.kind === kind && REPEATABLE.has(kind);
    if (!earlier) table.set(name, declaration);
    else if ((repeats && isRepeatable) || this.neverMeet(earlier, declaration)) {
      declaration.again = earlier.again;
      earlier.again = declaration;
    } else {
      const message = `'${name}' is already declared, in ${linker.problems.place(earlier.statement?.origin ?? 0)}`;
      // Tunables have done their work by now.
      if (kind === "tunable") objections.add(message, statement.origin);
      else throw new SsimError(message + (isRepeatable ? " (-m allows that)" : ""), { subject: name });
    }
    statement.declaration = declaration;
  }

  /** Whether one of the two is gone with its optional before the other is copied in. */
  private neverMeet(...both: Declaration[]): boolean {
    return both.some(({ statement }) => statement?.isCopy) && both.some((each) => this.isGone(each));
  }

  private isGone({ statement }: Declaration): boolean {
    return statement?.optional?.isLive === false && !this.droppedByCalls.has(statement.optional);
  }

  /** Blocks are copied in the order in which they are written, so of two inherited macros the one written first wins. */
  private inheritAll(): void {
    const { budget, objections } = this.tools;
    const lineage = new Lineage(this.templates);
    const [first] = this.inherits;
    const written = this.inherits.length;
    let copies = 0;
    const sized = this.inherits.flatMap(({ list, from }) => {
      const link = lineage.linkOf(list, from);
      return link instanceof SsimError ? [] : { size: link.size, origin: list.at };
    });
    spendSizes(budget, sized);
    const byRank: [Waiting, Link][][] = [];
    for (let rank = 0; this.inherits.length || rank < byRank.length; ) {
      for (const entry of this.inherits.splice(0)) {
        const link = lineage.linkOf(entry.list, entry.from);
        if (link instanceof SsimError) this.refuse(entry.list, entry, link);
        else {
          const own = lineage.rankOf(link.template);
          byRank[own] ??= [];
          byRank[own].push([entry, link]);
          rank = Math.min(rank, own);
        }
      }
      for (const [entry, link] of byRank[rank++]?.splice(0) ?? []) {
        copies++;
        if (entry.optional?.isLive === false) continue;
        this.guarded(entry, (origin) => this.inherit(entry, link, origin));
      }
    }
    if (copies > Math.max(1024, 10 * written))
      objections.add(
        `${written} blockinherit statements make ${copies} copies, more than secilc allows`,
        first.list.at,
      );
  }

  private inherit({ scope: parent, optional, slot }: Waiting, { name, template }: Link, origin: number): void {
    const depth = (expansionAround(parent)?.depth ?? 0) + 1;
    if (depth > MAX_EXPANSION_DEPTH) throw tooDeep();
    const home = this.homes.get((template.parent as Template).block) ?? this.tools.lookup.root;
    const scope: Scope = { kind: "inherit", parent, block: blockOf(parent), name, origin, depth, home };
    this.add(template, { scope, optional, side: undefined, slot });
  }

  /** This comes after inheritance, so a copy can be made abstract. */
  private markAbstract(): void {
    const blocks = new Set<Block>();
    for (const { list, scope } of this.abstracts) {
      this.tools.objections.at = list.at;
      this.tools.linker.problems.attempt(list.at, () => {
        const name = word(itemsOf(list, "a block's name", 2, 2)[1]);
        const block = this.tools.lookup.find(scope, name, containerIn);
        if (!(block instanceof Block)) throw new SsimError(`unknown block '${name}'`, { subject: name });
        blocks.add(block);
      });
    }
    for (const block of blocks) {
      block.isAbstract = true;
      for (const inner of block.blocks?.values() ?? []) blocks.add(inner);
    }
  }

  /** The `in after` statements go last first, and one may add what another names. */
  private insertAll(): void {
    let waiting = this.insertions.splice(0).filter(isReached).reverse();
    for (let count = 0; waiting.length !== count; ) {
      count = waiting.length;
      waiting = waiting.filter((entry) => {
        let isDone = true;
        this.guarded(entry, () => {
          isDone = this.insert(entry);
        });
        return !isDone;
      });
      if (this.insertions.length) [waiting, count] = [waiting.concat(this.insertions.splice(0)), 0];
    }
    for (const entry of waiting) {
      const { name } = partsOfIn(entry.list);
      this.refuse(entry.list, entry, new SsimError(`unknown block, macro or optional '${name}'`, { subject: name }));
    }
  }

  /** Returns false if its target is not there. */
  private insert({ list, scope, from }: Waiting): boolean {
    const { name, body } = partsOfIn(list);
    const target = this.tools.lookup.findTarget(scope, name);
    if (!target) return false;
    if (target.kind === "block" && target.isAbstract) return true;
    const added = this.templates.bodyOf(target.kind, body, from);
    if (target.kind === "macro") {
      target.bodies.push(added);
      target.locals = new Set([...target.locals, ...localsOf(added)]);
    } else if (target.kind === "block")
      this.add(added, { scope: target, optional: undefined, side: undefined, slot: target.slot });
    else {
      if (target.hasNamesake) this.tools.objections.add(`more than one optional is called '${name}'`);
      this.add(added, { scope: target.scope, optional: target, side: undefined, slot: target.slot });
    }
    if (this.inherits.splice(0).length) checkPlacement("blockinherit", "in after");
    return true;
  }

  private callAll(): void {
    const { lookup, objections, budget } = this.tools;
    const calls = new Calls(lookup, objections, budget);
    const isWanted = (entry: Waiting): boolean => isReached(entry) && entry.optional?.isLive !== false;
    for (const entry of this.calls) {
      if (!isWanted(entry)) continue;
      this.guarded(entry, (origin) => calls.spendOn(entry.list, entry.scope, origin));
    }
    for (const entry of this.calls) {
      if (!isWanted(entry)) continue;
      const { list, optional, side, slot } = entry;
      this.guarded(entry, (origin) => {
        const scope = calls.enter(list, entry.scope, origin, !optional);
        // The call itself stays as a statement, so that its arguments are checked even if the body does not use them.
        if (scope.args.length)
          slot.push({
            list,
            origin,
            scope,
            optional,
            side: undefined,
            isCopy: false,
            shared: undefined,
            declaration: undefined,
          });
        for (const body of scope.macro.bodies) this.add(body, { scope, optional, side, slot });
      });
    }
  }
}

function isReached({ scope }: { readonly scope: Scope }): boolean {
  return !blockOf(scope).isAbstract;
}
