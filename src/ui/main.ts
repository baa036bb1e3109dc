import type { Lab } from "../lab/lab.ts";
import { openMachine, type PolicyOptions } from "../machine/open.ts";
import { MenuController } from "./menu.tsx";
import { Session } from "./session.ts";
import { showMenu } from "./terminal.tsx";

/** `notify` hears of warnings before the menu takes the screen; the menu repeats them. */
export async function runMenu(
  options: PolicyOptions,
  notify: (message: string) => void,
  onLoaded: () => void,
): Promise<void> {
  const messages: string[] = [];
  let menu: MenuController | undefined;
  const machine = openMachine({ ...options, onNotice: (message) => menu?.say(message, "warn") }, (message) => {
    messages.push(message);
    notify(message);
  });
  onLoaded();
  menu = new MenuController(new Session(machine));
  if (messages.length) menu.say(messages.join("\n"), "warn");
  await showMenu(menu);
}

export async function runLab(lab: Lab): Promise<void> {
  const menu = new MenuController();
  menu.enterLab(lab);
  await showMenu(menu);
}
