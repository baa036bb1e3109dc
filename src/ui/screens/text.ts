import { dim, formatLine, type Line, line } from "../../report/line.ts";
import { wrapLines } from "../../report/wrap.ts";
import type { Answer } from "../entry.ts";
import type { Key } from "../keys.ts";
import { LineEditor } from "../line-editor.ts";
import { clamp, stepOf } from "../list-cursor.ts";
import type { Screen, Size } from "../screen.ts";

/** Lines that scroll and filter, with whatever actions they offer. `content` returns the same object until it changes. */
export class TextScreen implements Screen {
  protected top = 0;
  private page = 10;
  private filter?: LineEditor;
  private typing = false;
  private laidOut?: { readonly answer: Answer; readonly key: string; readonly lines: Line[] };

  constructor(
    readonly title: string,
    protected readonly content: () => Answer,
  ) {}

  hints(): string[] {
    if (this.typing) return ["type to filter", "⏎ keep", "esc clear"];
    const actions = (this.content().actions ?? []).map(({ key, label }) => `${key === "enter" ? "⏎" : key} ${label}`);
    const long = this.filter || (this.laidOut?.lines.length ?? 0) > this.page;
    return [...actions, ...(long ? ["↑↓ scroll", "/ filter"] : []), "g go to", "esc back", "m menu", "q quit"];
  }

  /** What is on the screen first, then the rest. */
  text(): string {
    return [...(this.laidOut?.lines.slice(this.top, this.top + this.page) ?? []), ...this.content().lines]
      .map(formatLine)
      .join("\n");
  }

  render({ width, height }: Size): Line[] {
    const lines = this.layOut(width);
    if (!this.filter && lines.length <= height) {
      this.page = height;
      return lines;
    }
    this.page = Math.max(1, height - 1);
    this.top = clamp(this.top, 0, lines.length - this.page);
    const shown = lines.slice(this.top, this.top + this.page);
    const place = dim(
      lines.length ? `lines ${this.top + 1}–${this.top + shown.length} of ${lines.length}` : "no line matches",
    );
    const filter = !this.filter
      ? []
      : ["/", ...(this.typing ? this.filter.parts(width - 30) : [this.filter.text]), "  "];
    return [...shown, line(...filter, place)];
  }

  onKey(key: Key): boolean {
    const step = stepOf(key, this.page);
    const action = this.typing ? undefined : this.content().actions?.find((each) => each.key === key.name);
    if (action) action.run();
    else if (step !== undefined) this.top = clamp(this.top + step, 0, Number.MAX_SAFE_INTEGER);
    else if (key.name === "esc" && this.filter) [this.filter, this.typing] = [undefined, false];
    else if (this.typing) {
      this.typing = key.name !== "enter";
      this.filter?.onKey(key);
      this.top = 0;
    } else if (key.name === "/") [this.filter, this.typing] = [new LineEditor(), true];
    else if (key.name === " ") this.top += this.page;
    else return false;
    return true;
  }

  private layOut(width: number): Line[] {
    const answer = this.content();
    const wanted = this.filter?.text.toLowerCase() ?? "";
    const key = `${width} ${wanted}`;
    if (this.laidOut?.answer !== answer || this.laidOut.key !== key) {
      const kept = wanted
        ? answer.lines.filter((each) => formatLine(each).toLowerCase().includes(wanted))
        : answer.lines;
      this.laidOut = { answer, key, lines: wrapLines(kept, width) };
    }
    return this.laidOut.lines;
  }
}
