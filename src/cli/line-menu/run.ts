import { loadPolicy } from "../../loader/load.ts";
import type { PolicyOptions } from "../../machine/open.ts";
import { type QueryScope, scopeOf } from "../../query/scope.ts";
import { openNamed } from "../command.ts";
import { Dialogue, EndOfInput, orRefuse, Refusal } from "./dialogue.ts";
import { ITEMS } from "./items.ts";

const MENU = [
  "",
  "Select an option:",
  ...ITEMS.map(({ key, title }) => `${key})  ${title}`),
  "m)  Show menu again",
  "q)  Exit",
];

function answer(io: Dialogue, scope: QueryScope, choice: string): string[] {
  const item = ITEMS.find(({ key }) => key === choice[0]);
  if (!item) return choice[0] === "m" ? MENU : ["", `Unknown option ${choice}`, "."];
  try {
    return orRefuse("\nerror", () => scope.machine.asking(() => item.run(io, scope)));
  } catch (error) {
    if (error instanceof Refusal) return error.message.split("\n");
    throw error;
  }
}

/** The menu of `checkpolicy -d`, for scripts that pipe their keys in. */
export function runLineMenu(options: PolicyOptions): void {
  const scope = scopeOf(openNamed(options), { strict: true, open: loadPolicy });
  const io = new Dialogue(scope.server);
  io.say(...MENU);
  try {
    for (let choice = io.ask("\nChoose:  "); choice[0] !== "q"; choice = io.ask("\nChoose:  ")) {
      for (const line of answer(io, scope, choice)) io.say(line);
    }
  } catch (error) {
    if (!(error instanceof EndOfInput)) throw error;
  }
  io.flush();
}
