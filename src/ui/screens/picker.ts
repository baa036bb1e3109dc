import { memo } from "../../base/memo.ts";
import { dim, type Line, line, type Span } from "../../report/line.ts";
import type { Key } from "../keys.ts";
import { LineEditor } from "../line-editor.ts";
import { ListCursor } from "../list-cursor.ts";
import type { Screen, Size } from "../screen.ts";

export interface Item {
  /** What the filter looks at. */
  readonly text: string;
  readonly before?: Span;
  readonly note?: string;
  /** More for the filter to look at. Items that match only here come last. */
  readonly hidden?: string;
  pick(): void;
}

/** A list that narrows as a person types, and from which they pick. `items` is asked afresh for every frame. */
export class PickerScreen implements Screen {
  private readonly cursor = new ListCursor();
  private last?: { readonly items: readonly Item[]; readonly typed: string; readonly found: Item[] };
  private readonly filter = new LineEditor();

  constructor(
    readonly title: string,
    private readonly verb: string,
    private readonly items: () => readonly Item[],
    private readonly empty = "There is nothing here yet.",
  ) {}

  hints(): string[] {
    return ["type to filter", "↑↓ move", `⏎ ${this.verb}`, "esc back", "ctrl-c quit"];
  }

  render({ width, height }: Size): Line[] {
    const items = this.matches();
    const selected = items[this.cursor.index];
    const rows = this.cursor.window(items, height - 1).map((item) => {
      const text: Span = { text: item.text, tone: item === selected ? "selected" : undefined };
      return line(item === selected ? "❯ " : "  ", item.before, text, item.note && dim(`  ${item.note}`));
    });
    const head = line(dim("filter "), ...this.filter.parts(width - 20), dim(`  ${items.length} found`));
    return items.length || this.filter.text ? [head, ...rows] : [line(dim(this.empty))];
  }

  onKey(key: Key): boolean {
    const items = this.matches();
    if (key.name === "enter") items[this.cursor.index]?.pick();
    else if (this.cursor.onKey(key, items.length)) return true;
    else if (this.filter.onKey(key)) this.cursor.index = 0;
    return key.name !== "esc";
  }

  private matches(): Item[] {
    const items = this.items();
    const { text: typed } = this.filter;
    if (this.last?.items === items && this.last.typed === typed) return this.last.found;
    const words = typed.toLowerCase().split(" ");
    const ranks: Item[][] = [[], [], []];
    for (const item of items) {
      const texts = searchable(item);
      ranks[texts.findIndex((text) => words.every((word) => text.includes(word)))]?.push(item);
    }
    this.last = { items, typed, found: ranks.flat() };
    return this.last.found;
  }
}

const searchable = memo(({ text, note = "", hidden = "" }: Item): string[] =>
  [text, `${text} ${note}`, `${text} ${note} ${hidden}`].map((each) => each.toLowerCase()),
);
