// The containers as written, with tunables settled and `in` applied. Inheritance and calls are expanded from these.
import { SsimError } from "../../base/errors.ts";
import type { Condition } from "../../policy/conditional.ts";
import { evaluateCondition } from "../../ss/conditional.ts";
import type { Problems } from "../link/problems.ts";
import { checkedName, ORDERED, redeclarations } from "./declared-names.ts";
import { UnknownName } from "./faults.ts";
import { bodyOfGroup, conditionOf, itemsOf, keywordOf, partsOfIn, sidesOf, truth } from "./nodes.ts";
import type { Objections } from "./objections.ts";
import { GROUP, List, type Node } from "./parse.ts";
import { checkPlacement } from "./placement.ts";

export type ContainerKind = "block" | "macro" | "optional";
type Item = List | Template;

export class Template {
  /** Statements, and the containers among them, in order. */
  body: Item[] = [];
  /** Whether another optional has its name. */
  hasNamesake = false;
  /** The containers in it, by name. An optional is no namespace, so it shares its parent's. */
  readonly children: Map<string, Template>;
  tunables?: Map<string, boolean>;

  constructor(
    readonly kind: ContainerKind,
    readonly name: string,
    readonly list: List,
    readonly parent?: Template,
  ) {
    this.children = kind === "optional" && parent ? parent.children : new Map();
  }

  get block(): Template {
    return this.kind === "block" || !this.parent ? this : this.parent.block;
  }

  /** Its statements and those of its optionals. */
  get statements(): List[] {
    return this.body.flatMap((item) =>
      item instanceof List ? item : [item.list, ...(item.kind === "optional" ? item.statements : [])],
    );
  }
}

interface Settling {
  /** Where an `in` stands: its tunables are looked up from there, not from where it puts its statements. */
  readonly writtenIn?: Template;
  readonly inOptional?: boolean;
}

export class Templates {
  readonly root = new Template("block", "", new List(0, []));
  /** The statements that an `in` or a tunableif has put where they are. Undefined while the files themselves are read. */
  private readonly moved?: Set<List>;
  private insertions: { readonly list: List; readonly from: Template }[] = [];
  private readonly macros: Template[] = [];

  constructor(
    files: readonly (readonly Node[])[],
    private readonly problems: Problems,
    private readonly objections: Objections,
    repeats: boolean,
  ) {
    const { root } = this;
    const bodies = files.map((nodes) => this.itemsFor(root, nodes));
    this.moved = new Set();
    for (const body of bodies) for (const item of this.settled(root, body, {})) root.body.push(item);
    this.applyInsertions();
    for (const macro of this.macros) this.reviewMacro(macro, repeats);
  }

  isMoved(list: List): boolean {
    return this.moved?.size ? this.moved.has(list) : false;
  }

  /** The container with this name, as seen from `from`. */
  find(from: Template, name: string): Template | undefined {
    return this.lookUp(from, name, (block, last) => block.children.get(last));
  }

  /** The statements of an `in after`, for a container that has been instantiated. */
  bodyOf(kind: ContainerKind, nodes: readonly Node[], from: Template): Template {
    const holder = new Template(kind, "", from.list, from);
    holder.body = this.settled(holder, this.itemsFor(holder, nodes), {});
    return holder;
  }

  private lookUp<T>(
    from: Template,
    name: string,
    get: (block: Template, last: string) => T | undefined,
  ): T | undefined {
    const path = name.split(".");
    const last = path.pop() as string;
    const outward: Template[] = [];
    for (let block: Template | undefined = from.block; block; block = block.parent?.block) outward.push(block);
    if (!path.length) return outward.map((block) => get(block, last)).find((found) => found !== undefined);
    let block = path[0] ? outward.find(({ children }) => children.has(path[0])) : this.root;
    for (const step of path.filter(Boolean)) block = block?.children.get(step);
    return block && get(block, last);
  }

  private itemsFor(owner: Template, nodes: readonly Node[], items: Item[] = []): Item[] {
    for (const node of nodes) {
      try {
        const keyword = keywordOf(node);
        if (keyword === GROUP) this.itemsFor(owner, bodyOfGroup(node as List), items);
        else items.push(this.itemFor(owner, node as List, keyword));
      } catch (error) {
        this.problems.caught(node instanceof List ? node.at : owner.list.at, error);
      }
    }
    return items;
  }

  private itemFor(owner: Template, list: List, keyword: string): Item {
    const { items } = list;
    this.moved?.add(list);
    for (let outer: Template | undefined = owner; outer && outer.kind !== "block"; outer = outer.parent)
      checkPlacement(keyword, outer.kind);
    if (keyword === "block" || keyword === "macro" || keyword === "optional") return this.child(owner, list, keyword);
    if (keyword === "tunable") {
      const name = checkedName(itemsOf(list, "a name and true or false", 3, 3)[1]);
      owner.tunables ??= new Map();
      if (owner.tunables.has(name)) throw new SsimError(`tunable '${name}' is already declared`, { subject: name });
      owner.tunables.set(name, truth(items[2]));
    } else if (keyword === "in" && !partsOfIn(list).isLate) this.insertions.push({ list, from: owner });
    return list;
  }

  private child(owner: Template, list: List, kind: ContainerKind): Template {
    const child = new Template(kind, checkedName(list.items[1]), list, owner);
    if (kind === "macro") itemsOf(list.items[2], "the parameters", 0);
    const earlier = owner.children.get(child.name);
    if (!earlier) owner.children.set(child.name, child);
    else if (kind === "optional" && earlier.kind === kind) earlier.hasNamesake = true;
    else
      throw new SsimError(`'${child.name}' is already declared, in ${this.problems.place(earlier.list.at)}`, {
        subject: child.name,
      });
    if (kind === "macro") this.macros.push(child);
    child.body = this.itemsFor(child, list.items.slice(kind === "macro" ? 3 : 2));
    return child;
  }

  /** The statements of the side that a tunableif takes. */
  private chosen(owner: Template, list: List, { writtenIn = owner }: Settling): readonly Node[] {
    const stateOf = (name: string): number => {
      const [seen, atTarget] = [writtenIn, owner].map((from) =>
        this.lookUp(from, name, (block, last) => block.tunables?.get(last)),
      );
      if ((seen ?? atTarget) === undefined) throw new UnknownName("tunable", name, this.root.tunables?.keys());
      if (seen === undefined) this.objections.add(`tunable '${name}' is not known where the 'in' stands`, list.at);
      return Number(seen ?? atTarget);
    };
    const result = evaluateCondition(conditionOf(list.items[1], stateOf) as Condition, [0, 1]);
    return sidesOf(list).find(([when]) => when === result)?.[1] ?? [];
  }

  /** A booleanif with the tunableifs inside it settled. */
  private settledConditional(owner: Template, list: List, settling: Settling): List {
    const isPlain = (node: Node): boolean => keywordOf(node) !== "tunableif" && keywordOf(node) !== GROUP;
    const settle = (nodes: readonly Node[]): Node[] =>
      nodes.flatMap((node) =>
        isPlain(node)
          ? node
          : settle(keywordOf(node) === GROUP ? bodyOfGroup(node as List) : this.chosen(owner, node as List, settling)),
      );
    const sides = sidesOf(list);
    if (sides.every(([, body]) => body.every(isPlain))) return list;
    return new List(list.at, [
      ...list.items.slice(0, 2),
      ...sides.map(([when, body]) => new List(list.at, [String(when), ...settle(body)])),
    ]);
  }

  /** What a tunableif chooses goes to the end, as in secilc. That shows where the last statement of a kind wins. */
  private settled(owner: Template, items: Item[], settling: Settling): Item[] {
    const body: Item[] = [];
    for (const item of items) {
      if (item instanceof Template) {
        const inOptional = settling.inOptional || item.kind === "optional";
        item.body = this.settled(
          item,
          item.body,
          inOptional === settling.inOptional ? settling : { ...settling, inOptional },
        );
        body.push(item);
        continue;
      }
      try {
        if (item.items[0] === "tunableif") this.itemsFor(owner, this.chosen(owner, item, settling), items);
        else body.push(item.items[0] === "booleanif" ? this.settledConditional(owner, item, settling) : item);
      } catch (error) {
        if (!(error instanceof UnknownName)) this.problems.caught(item.at, error);
        else {
          if (!settling.inOptional) this.objections.caught(error, item.at);
          // It drops the optional around it, or is an error, wherever it is instantiated.
          body.push(new List(item.at, ["tunableif", error.missing]));
        }
      }
    }
    return body;
  }

  /** Last first, as in secilc. One `in` may add the block that another names, so they are tried until none is left that can be. */
  private applyInsertions(): void {
    this.insertions.reverse();
    for (let progress = true; progress; ) {
      const waiting = this.insertions;
      this.insertions = [];
      progress = false;
      for (const entry of waiting) {
        const { name, body } = partsOfIn(entry.list);
        const target = this.find(entry.from, name);
        if (!target) this.insertions.push(entry);
        else {
          if (target.hasNamesake) this.objections.add(`more than one optional is called '${name}'`, entry.list.at);
          for (const item of this.settled(target, this.itemsFor(target, body), { writtenIn: entry.from }))
            target.body.push(item);
          progress = true;
        }
      }
    }
    for (const { list } of this.insertions.reverse())
      this.problems.caught(list.at, new UnknownName("block, macro or optional", partsOfIn(list).name));
  }

  /** The faults that secilc finds in a macro's declarations even if it is never called. */
  private reviewMacro(macro: Template, repeats: boolean): void {
    const { statements, body, list } = macro;
    for (const { items, at } of redeclarations(statements, repeats))
      this.objections.add(`'${items[1]}' is already declared`, at);
    for (const { items, at } of statements)
      if (ORDERED.has(items[0])) this.objections.add(`a ${items[0]} in a macro can be in no ${items[0]}order`, at);
    const keyOf = (node: Node | Template): string => (node instanceof List ? node.items.slice(0, 2).join(" ") : "");
    const parameters = new Set((list.items[2] as List).items.map(keyOf));
    for (const item of body)
      if (item instanceof List && parameters.has(keyOf(item)))
        this.objections.add(`'${item.items[1]}' is already a parameter of the macro`, item.at);
  }
}
