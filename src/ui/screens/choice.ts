import type { Line } from "../../report/line.ts";
import { wrapLines } from "../../report/wrap.ts";
import type { Menu } from "../entry.ts";
import type { Key } from "../keys.ts";
import type { Choice, Screen, Size } from "../screen.ts";

/** A few lines and a short list of options. The screen closes before the chosen option is acted on. */
export class ChoiceScreen implements Screen {
  readonly choice: Choice;

  constructor(
    menu: Menu,
    readonly title: string,
    private readonly lines: readonly Line[],
    options: readonly (readonly [label: string, run: () => void])[],
  ) {
    const choose = (index: number): void => {
      menu.back();
      options[index][1]();
    };
    this.choice = { options: options.map(([label]) => label), choose };
  }

  hints(): string[] {
    return ["↑↓ move", "⏎ or a number: choose", "esc back", "q quit"];
  }

  render({ width, height }: Size): Line[] {
    return wrapLines(this.lines, width).slice(0, Math.max(0, height - this.choice.options.length));
  }

  /** The list has its own keys. */
  onKey({ name }: Key): boolean {
    return name !== "esc" && name !== "q";
  }
}
