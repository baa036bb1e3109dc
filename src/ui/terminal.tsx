import { render } from "ink";
import { writeAll } from "../io/stream.ts";
import { App } from "./components/App.tsx";
import type { MenuController } from "./menu.ts";

/** The alternate screen, and marks around pasted text. */
const TAKE = "\x1b[?1049h\x1b[H\x1b[?2004h";
const GIVE_BACK = "\x1b[?2004l\x1b[?1049l\x1b[?25h";

/** Shows the menu until the person leaves, and restores the terminal however the process ends. */
export async function showMenu(menu: MenuController): Promise<void> {
  const { stdout } = process;
  const giveBack = (): void => {
    try {
      writeAll(1, GIVE_BACK);
    } catch {
      // The terminal has gone.
    }
  };
  stdout.write(TAKE);
  for (const signal of ["SIGTERM", "SIGHUP", "SIGINT"] as const)
    process.once(signal, () => menu.press({ name: "ctrl-c" }));
  const app = render(<App menu={menu} />, { exitOnCtrlC: false, patchConsole: false, maxFps: 120 });
  // A terminal rewraps what is on it when it is resized, after which Ink would miscount the rows to erase.
  stdout.prependListener("resize", () => {
    app.clear();
    stdout.write("\x1b[2J\x1b[H");
  });
  process.once("exit", giveBack);
  setInterval(() => menu.poll(), 1000).unref();
  try {
    await app.waitUntilExit();
  } finally {
    process.off("exit", giveBack);
    giveBack();
  }
}
