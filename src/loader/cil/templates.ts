// The containers as written, with tunables settled and `in` applied. Inheritance and calls are expanded from these.

import { SsimError } from "../../base/errors.ts";
import { closest } from "../../base/suggest.ts";
import type { Condition } from "../../policy/conditional.ts";
import { evaluateCondition } from "../../ss/conditional.ts";
import type { Problems } from "../link/problems.ts";
import { conditionOf, itemsOf, keywordOf, sidesOf, truth, word } from "./nodes.ts";
import { List, type Node } from "./parse.ts";

export type ContainerKind = "block" | "macro" | "optional";

export class Template {
  /** Statements, and the containers among them, in order. */
  body: (List | Template)[] = [];
  isAbstract = false;
  /** The containers in it, by name. An optional is no namespace, so it shares its parent's. */
  readonly children: Map<string, Template>;
  readonly tunables = new Map<string, boolean>();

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
}

const FORBIDDEN: Readonly<Record<ContainerKind, readonly string[]>> = {
  block: [],
  macro: ["tunable", "in", "block", "blockinherit", "blockabstract", "macro"],
  optional: ["tunable", "in", "block", "blockabstract", "macro"],
};

export function checkedName(node: Node | undefined): string {
  const name = word(node);
  if (/^[A-Za-z][\w-]*$/.test(name)) return name;
  throw new SsimError(
    `'${name}' is not a valid name: it starts with a letter, and goes on with letters, digits, _ and -`,
    { subject: name },
  );
}

export class Templates {
  readonly root = new Template("block", "", new List(0, []));
  /** The `in after` statements, which wait until inheritance is done. */
  readonly late: { readonly list: List; readonly from: Template }[] = [];
  private early: { readonly list: List; readonly from: Template }[] = [];

  constructor(
    files: readonly (readonly Node[])[],
    private readonly problems: Problems,
  ) {
    for (const nodes of files) this.add(this.root, nodes);
    this.settleTunables(this.root);
    this.applyIns();
    this.markAbstract(this.root);
  }

  /** The container with this name, as seen from `from`. */
  find(from: Template, name: string): Template | undefined {
    return this.lookUp(from, name, (block, last) => block.children.get(last));
  }

  /** The statements of an `in`, for a container that has been instantiated. */
  bodyOf(kind: ContainerKind, nodes: readonly Node[], from: Template): Template {
    const holder = new Template(kind, "", from.list, from);
    this.add(holder, nodes);
    this.settleTunables(holder);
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

  private add(into: Template, nodes: readonly Node[]): void {
    for (const node of nodes) {
      try {
        this.addStatement(into, node as List, keywordOf(node));
      } catch (error) {
        this.problems.caught(node instanceof List ? node.at : into.list.at, error);
      }
    }
  }

  private addStatement(into: Template, list: List, keyword: string): void {
    const { items } = list;
    for (let outer: Template | undefined = into; outer && outer.kind !== "block"; outer = outer.parent) {
      if (FORBIDDEN[outer.kind].includes(keyword))
        throw new SsimError(`'${keyword}' cannot stand inside ${outer.kind === "macro" ? "a macro" : "an optional"}`, {
          subject: keyword,
        });
    }
    if (keyword === "block" || keyword === "macro" || keyword === "optional") {
      const child = new Template(keyword, checkedName(items[1]), list, into);
      if (keyword === "macro") itemsOf(items[2], "the parameters", 0);
      const siblings = into.children;
      const earlier = siblings.get(child.name);
      if (earlier && (keyword !== "optional" || earlier.kind !== keyword))
        throw new SsimError(`'${child.name}' is already declared, in ${this.problems.place(earlier.list.at)}`, {
          subject: child.name,
        });
      if (!earlier) siblings.set(child.name, child);
      into.body.push(child);
      this.add(child, items.slice(keyword === "macro" ? 3 : 2));
    } else if (keyword === "tunable") {
      const name = checkedName(itemsOf(list, "a name and true or false", 3, 3)[1]);
      if (into.tunables.has(name)) throw new SsimError(`tunable '${name}' is already declared`, { subject: name });
      into.tunables.set(name, truth(items[2]));
    } else if (keyword === "in")
      (items[1] === "after" && typeof items[2] === "string" ? this.late : this.early).push({ list, from: into });
    else into.body.push(list);
  }

  /** The statements of the side that a tunableif takes. */
  private chosen(from: Template, list: List): readonly Node[] {
    const stateOf = (name: string): number => {
      const value = this.lookUp(from, name, (block, last) => block.tunables.get(last));
      if (value === undefined) throw new UnknownName("tunable", name, this.root.tunables.keys());
      return Number(value);
    };
    const result = evaluateCondition(conditionOf(list.items[1], stateOf) as Condition, [0, 1]);
    return sidesOf(list).find(([when]) => when === result)?.[1] ?? [];
  }

  /** A booleanif with the tunableifs inside it settled. */
  private settledConditional(from: Template, list: List): List {
    const settle = (nodes: readonly Node[]): Node[] =>
      nodes.flatMap((node) => (keywordOf(node) === "tunableif" ? settle(this.chosen(from, node as List)) : [node]));
    return new List(list.at, [
      ...list.items.slice(0, 2),
      ...sidesOf(list).map(([when, body]) => new List(list.at, [String(when), ...settle(body)])),
    ]);
  }

  private settleTunables(template: Template): void {
    const waiting = template.body.reverse();
    template.body = [];
    for (let item = waiting.pop(); item; item = waiting.pop()) {
      const keyword = item instanceof List ? item.items[0] : undefined;
      try {
        if (item instanceof Template) this.settleTunables(item);
        if (item instanceof List && keyword === "tunableif") {
          const settled = template.body.length;
          this.add(template, this.chosen(template, item));
          for (const added of template.body.splice(settled).reverse()) waiting.push(added);
        } else
          template.body.push(
            item instanceof List && keyword === "booleanif" ? this.settledConditional(template, item) : item,
          );
      } catch (error) {
        // An optional is dropped for a missing tunable, which happens when the statement is looked at again.
        if (error instanceof UnknownName && item instanceof List)
          template.body.push(new List(item.at, ["tunableif", error.missing]));
        else this.problems.caught(item instanceof List ? item.at : item.list.at, error);
      }
    }
  }

  /** One `in` may add the block that another names, so they are tried until none is left that can be. */
  private applyIns(): void {
    for (let progress = true; progress; ) {
      const waiting = this.early;
      this.early = [];
      progress = false;
      for (const entry of waiting) {
        this.problems.attempt(entry.list.at, () => {
          const { name, body } = partsOfIn(entry.list);
          const target = this.find(entry.from, name);
          if (!target) return void this.early.push(entry);
          const earlier = target.body.splice(0);
          this.add(target, body);
          this.settleTunables(target);
          target.body = earlier.concat(target.body);
          progress = true;
        });
      }
    }
    for (const { list } of this.early)
      this.problems.caught(list.at, new UnknownName("block, macro or optional", partsOfIn(list).name));
  }

  private markAbstract(template: Template): void {
    for (const item of template.body) {
      if (item instanceof Template && item.kind === "block") this.markAbstract(item);
      if (!(item instanceof List) || item.items[0] !== "blockabstract") continue;
      this.problems.attempt(item.at, () => {
        const name = word(itemsOf(item, "a block's name", 2, 2)[1]);
        const block = this.find(template, name);
        if (block?.kind !== "block") throw new SsimError(`unknown block '${name}'`, { subject: name });
        block.isAbstract = true;
      });
    }
  }
}

export function partsOfIn({ items }: List): { name: string; body: readonly Node[] } {
  const first = typeof items[2] === "string" ? 2 : 1;
  return { name: word(items[first], "a block's name"), body: items.slice(first + 1) };
}

/** A name that does not resolve. Inside an optional, that drops the block rather than failing. */
export class UnknownName extends SsimError {
  constructor(
    readonly noun: string,
    readonly missing: string,
    candidates: Iterable<string> = [],
  ) {
    super(`unknown ${noun} '${missing}'`, {
      kind: "unknown-name",
      subject: missing,
      suggestion: closest(missing, candidates),
    });
  }
}
