// Which block each blockinherit names. That is settled on the text as written, before anything is copied.
import { SsimError } from "../../base/errors.ts";
import { once } from "../../base/memo.ts";
import { MAX_EXPANSION_DEPTH } from "./budget.ts";
import { UnknownName } from "./faults.ts";
import { itemsOf, word } from "./nodes.ts";
import type { List } from "./parse.ts";
import { addSize, contentsOf, type Size } from "./sizes.ts";
import { Template, type Templates } from "./templates.ts";

export interface Link {
  readonly name: string;
  readonly template: Template;
  /** With all that the block inherits in turn. */
  readonly size: Size;
}

export class Lineage {
  private readonly links = new Map<List, Link | SsimError>();
  private readonly sizes = new Map<Template, Size>();
  private readonly open: Template[] = [];
  private readonly ranks = once(() => {
    const ranks = new Map<Template, number>();
    const waiting = [this.templates.root];
    for (let next = waiting.pop(); next; next = waiting.pop()) {
      ranks.set(next, ranks.size);
      for (const item of next.body.toReversed())
        if (item instanceof Template && item.kind === "block") waiting.push(item);
    }
    return ranks;
  });

  constructor(private readonly templates: Templates) {}

  linkOf(list: List, from: Template): Link | SsimError {
    let link = this.links.get(list);
    if (link) return link;
    try {
      link = this.follow(list, from);
    } catch (error) {
      if (!(error instanceof SsimError)) throw error;
      link = error;
    }
    // A circle comes back to this statement, and is broken there.
    if (!this.links.has(list)) this.links.set(list, link);
    return this.links.get(list) ?? link;
  }

  /** Where a block comes in the text. */
  rankOf(template: Template): number {
    return this.ranks().get(template) ?? 0;
  }

  private follow(list: List, from: Template): Link {
    const name = word(itemsOf(list, "a block's name", 2, 2)[1]);
    const template = this.templates.find(from, name);
    if (!template) throw new UnknownName("block", name);
    if (template.kind !== "block") throw new SsimError(`'${name}' is not a block`, { subject: name });
    if (this.open.includes(template)) {
      const circle = [...this.open.slice(this.open.indexOf(template)), template].map((each) => each.name);
      throw new SsimError(`the inheritance of '${name}' is recursive: ${circle.join(" → ")}`, { subject: name });
    }
    if (this.open.length >= MAX_EXPANSION_DEPTH) throw tooDeep();
    return { name, template, size: this.sizes.get(template) ?? this.measure(template) };
  }

  private measure(template: Template): Size {
    const { statements, declarations, words, inherits } = contentsOf(template);
    const size = { statements, declarations, words };
    this.open.push(template);
    for (const { list, from } of inherits) {
      const link = this.linkOf(list, from);
      if (!(link instanceof SsimError)) addSize(size, link.size);
    }
    this.open.pop();
    this.sizes.set(template, size);
    return size;
  }
}

export function tooDeep(): SsimError {
  return new SsimError(`calls and inheritance go more than ${MAX_EXPANSION_DEPTH} deep`);
}
