import { stripVTControlCharacters } from "node:util";
import { render } from "ink-testing-library";
import { App } from "../../src/ui/components/App.tsx";
import type { MenuController } from "../../src/ui/menu.ts";

const NAMED = /^(enter|esc|tab|up|down|left|right|ctrl-.)$/;

/** Presses named keys, types anything else, and returns what is then on the screen. */
export function press(menu: MenuController, ...inputs: string[]) {
  for (const input of inputs) {
    if (NAMED.test(input)) menu.press({ name: input });
    else for (const character of input) menu.press({ name: character, text: character });
  }
  const { lastFrame, unmount } = render(<App menu={menu} />);
  const frame = stripVTControlCharacters(lastFrame() ?? "");
  unmount();
  return frame;
}
