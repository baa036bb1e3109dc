import { loadPolicy } from "../../loader/load.ts";
import { type Param, runCall } from "../../query/calls/call.ts";
import { CALLS, type NamedCall } from "../../query/calls/table.ts";
import { callReport } from "../../report/call.ts";
import { dim, good } from "../../report/line.ts";
import type { Answer, Entry, Field, QuestionEntry, Values } from "../entry.ts";
import type { Menu } from "../menu.ts";
import { type Item, PickerScreen } from "../screens/picker.ts";

export function fieldOf(param: Param): Field {
  const { name, kind, hint, optional } = param;
  return {
    name,
    kind,
    hint,
    optional,
    validate: (menu: Menu, text: string): unknown => param.parse(text, { server: menu.session.server }),
  };
}

function questionOf(call: NamedCall): QuestionEntry {
  const { key, name, group, summary, params } = call;
  const answer = ({ session }: Menu, values: Values): Answer => {
    const result = runCall(
      { server: session.server, open: loadPolicy },
      call,
      params.map((param) => values[param.name] ?? ""),
    );
    if (result.kind === "boolean") session.noteBooleans(`${result.name}=${result.value ? "on" : "off"}`);
    if (result.kind === "load") session.noteLoad();
    return { lines: callReport(result) };
  };
  return {
    key,
    name,
    group,
    summary,
    fields: params.map(fieldOf),
    changes: name === "set_boolean" || name === "load_policy",
    answer,
  };
}

function booleanItems(menu: Menu): Item[] {
  const { session } = menu;
  const { policy, booleans } = session.server;
  const items = policy.booleans.all.map(({ name, value, state }) => {
    const on = booleans.isOn(value);
    const pick = (): void => {
      session.setBooleans({ [name]: !on });
      session.record({ entry: "set_boolean", values: { boolean: name, value: on ? "off" : "on" } });
    };
    return { text: name, before: on ? good("on   ") : dim("off  "), note: on === state ? undefined : "changed", pick };
  });
  return items.sort((a, b) => (a.text < b.text ? -1 : 1));
}

/** The table of calls as entries. The list of booleans also toggles them. */
export const CALL_ENTRIES: readonly Entry[] = CALLS.map((call) => {
  if (call.name !== "list_booleans") return questionOf(call);
  const { key, name, group } = call;
  const open = (menu: Menu): void =>
    menu.push(new PickerScreen(name, "toggle", () => booleanItems(menu), "This policy has no booleans."));
  return { key, name, group, summary: "Every boolean with its value; ⏎ toggles one, and u undoes that.", open };
});
