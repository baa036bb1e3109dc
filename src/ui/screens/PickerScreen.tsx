import { type ReactElement, useMemo } from "react";
import { memo } from "../../base/memo.ts";
import { dim, type Line, line, type Span } from "../../report/line.ts";
import { wrapLines } from "../../report/wrap.ts";
import { Frame } from "../components/Frame.tsx";
import { Lines } from "../components/Lines.tsx";
import { List } from "../components/List.tsx";
import { TextInput } from "../components/TextInput.tsx";
import { useKeys } from "../hooks/use-keys.ts";
import { useListCursor } from "../hooks/use-list-cursor.ts";
import { useScreenState } from "../hooks/use-screen-state.ts";
import { edited, editOf } from "../text-edit.ts";

export interface Item {
  /** In a list that changes by itself, the selection stays with this. */
  readonly id?: string;
  /** What the filter looks at. */
  readonly text: string;
  readonly before?: Span;
  readonly note?: string;
  /** More for the filter to look at. Items that match only here come last. */
  readonly hidden?: string;
  pick(): void;
}

interface PickerProps {
  readonly title: string;
  /** What ⏎ does. */
  readonly verb: string;
  /** A function is asked afresh for every frame. */
  readonly items: readonly Item[] | (() => readonly Item[]);
  readonly intro?: readonly Line[];
  readonly empty?: string;
}

const searchable = memo(({ text, note = "", hidden = "" }: Item): string[] =>
  [text, `${text} ${note}`, `${text} ${note} ${hidden}`].map((each) => each.toLowerCase()),
);

function matching(items: readonly Item[], typed: string): readonly Item[] {
  if (!typed) return items;
  const words = typed.toLowerCase().split(/\s/);
  const ranks: Item[][] = [[], [], []];
  for (const item of items)
    ranks[searchable(item).findIndex((text) => words.every((word) => text.includes(word)))]?.push(item);
  return ranks.flat();
}

function itemRows({ before, text, note }: Item, selected: boolean, width: number): Line[] {
  const row = line(before, { text, tone: selected ? "selected" : undefined }, note && dim(`  ${note}`));
  return wrapLines([{ ...row, hang: before?.text.length ?? 4 }], width);
}

/** A list that narrows as a person types, and from which they pick. */
export function PickerScreen({ title, verb, items, intro = [], empty = "There are none." }: PickerProps): ReactElement {
  const [filter, update] = useScreenState("filter", () => editOf(""));
  const all = typeof items === "function" ? items() : items;
  const found = useMemo(() => matching(all, filter.text), [all, filter.text]);
  const cursor = useListCursor("item", found.length, (index) => found[index]?.id);
  useKeys((key) => {
    if (key.name === "enter") found[cursor.index]?.pick();
    else if (!cursor.onKey(key)) {
      const next = edited(filter, key);
      if (next) update((draft) => Object.assign(draft, next));
      if (next) cursor.moveTo(0);
    }
    return key.name !== "esc";
  });
  return (
    <Frame title={title} hints={["type to filter", "↑↓ move", `⏎ ${verb}`, "esc back", "ctrl-c quit"]} changes>
      {({ width, height }) => {
        const head = wrapLines(all.length ? intro : [...intro, line(dim(empty))], width);
        return (
          <>
            <Lines lines={head} />
            {all.length > 0 && (
              <TextInput prompt={[dim(`${found.length} found · filter `)]} edit={filter} width={width} />
            )}
            <List items={found} index={cursor.index} rows={itemRows} width={width} height={height - head.length - 1} />
          </>
        );
      }}
    </Frame>
  );
}
