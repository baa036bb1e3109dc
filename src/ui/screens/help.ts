import { BLANK, code, labelled, line, strong } from "../../report/line.ts";
import type { Entry } from "../entry.ts";
import type { Screen } from "../screen.ts";
import { TextScreen } from "./text.ts";

const KEYS: Readonly<Record<string, readonly (readonly [string, string])[]>> = {
  Anywhere: [
    ["esc", "go back; from an answer, to its question"],
    ["paste", "a denial from a log fills in 'check' and answers it"],
    ["ctrl-c", "quit"],
  ],
  "Where you are not typing": [
    ["m", "back to the menu"],
    ["u", "undo the last change"],
    ["/", "show only the lines with some text"],
    ["g", "go to the page of a name in the answer"],
    ["A-Z", "the entries with capital keys"],
    ["q", "quit"],
  ],
  "In a lab": [
    ["← →", "the page before, and the next"],
    ["L", "from the menu, back to the lab; from the lab, choose another"],
  ],
  "In a field": [
    ["tab", "take the first or the chosen completion"],
    ["↑ ↓", "choose a completion; ↑ from the top, the field before"],
    ["⏎", "accept the field; in the last one, ask"],
    ["ctrl-u", "clear the field (ctrl-w a word, ctrl-a and ctrl-e to its ends)"],
  ],
};

export function helpScreen(entries: readonly Entry[]): Screen {
  const lines = [
    line(
      "A context is user:role:type:level. A SID is the number that the security server gives a context. A field takes either, or just a type.",
    ),
    ...Object.entries(KEYS).flatMap(([title, keys]) => [
      BLANK,
      line(strong(title)),
      ...keys.map(([key, text]) => labelled(code(`  ${key}`), 10, text)),
    ]),
    BLANK,
    line(strong("Entries")),
    ...entries.map(({ key, name, summary }) => labelled(code(`  ${key} ${name}`), 25, summary)),
  ];
  const answer = { lines };
  return new TextScreen("help", () => answer);
}
