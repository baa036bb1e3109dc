import { BLANK, code, dim, type Line, labelled, line, strong } from "../../report/line.ts";
import { wrapLines } from "../../report/wrap.ts";
import type { Entry, Menu } from "../entry.ts";
import type { Key } from "../keys.ts";
import { ListCursor } from "../list-cursor.ts";
import type { Screen, Size } from "../screen.ts";

const TIPS = [
  "Press an entry's key, or choose it with ↑↓ ⏎.",
  "Fields complete as you type, and a type alone will do for a context.",
  "Paste a denial from a log to have it explained.",
  "New to SELinux? L opens the labs.",
];

/** Every entry under its key, and what the selected one means. */
export class HomeScreen implements Screen {
  private readonly cursor = new ListCursor();

  constructor(
    private readonly menu: Menu,
    private readonly entries: readonly Entry[],
  ) {}

  get title(): string {
    return this.entries[this.cursor.index].name;
  }

  hints(): string[] {
    return ["↑↓ move", "⏎ open", "u undo", "? help", "q quit"];
  }

  sidebar(height: number): Line[] {
    let focus = 0;
    const rows: Line[] = [];
    this.entries.forEach(({ key, name, group }, i) => {
      if (group !== this.entries[i - 1]?.group) rows.push(line(dim(group)));
      const selected = i === this.cursor.index;
      if (selected) focus = i ? rows.length : 0;
      rows.push(line(selected ? "❯ " : "  ", code(key), " ", selected ? { text: name, tone: "selected" } : name));
    });
    const shown = this.cursor.window(rows, height - 1, focus);
    return [...shown, line(shown.at(-1) !== rows.at(-1) && dim("  ↓ more"))];
  }

  render({ width }: Size): Line[] {
    const entry = this.entries[this.cursor.index];
    const fields = "fields" in entry ? entry.fields : [];
    const column = Math.max(0, ...fields.map(({ name }) => name.length)) + 2;
    const lines = [
      line(strong(entry.summary)),
      BLANK,
      ...fields.map(({ name, hint }) => labelled(name, column, hint)),
      ...(this.menu.session.history.length ? [] : [BLANK, ...TIPS.map((tip) => labelled("·", 2, dim(tip)))]),
    ];
    return wrapLines(
      lines.map((each, i) => (i ? each : { ...each, hang: 0 })),
      width,
    );
  }

  onKey(key: Key): boolean {
    if (this.cursor.onKey(key, this.entries.length)) return true;
    const index = key.name === "enter" ? this.cursor.index : this.entries.findIndex((entry) => entry.key === key.name);
    if (index < 0) return false;
    this.cursor.index = index;
    this.menu.open(this.entries[index]);
    return true;
  }
}
