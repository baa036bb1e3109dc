import { dim } from "../../report/line.ts";
import type { Menu, ScreenEntry } from "../entry.ts";
import { type Item, PickerScreen } from "../screens/picker.ts";

function historyItems(menu: Menu): Item[] {
  const items = menu.session.history.map(({ entry: name, values }, i) => {
    const pick = (): void => {
      const entry = menu.entries.find((each) => each.name === name);
      if (entry && "fields" in entry) menu.openFilled(entry, values);
    };
    return { before: dim(`${i + 1}`.padEnd(4)), text: [name, ...Object.values(values)].join(" "), pick };
  });
  return items.reverse();
}

export const historyEntry: ScreenEntry = {
  key: "H",
  name: "history",
  group: "Session",
  summary: "What you have asked, newest first; ⏎ asks it again.",
  open: (menu: Menu): void =>
    menu.push(new PickerScreen("history", "ask again", () => historyItems(menu), "Nothing has been asked yet.")),
};
