// Doing what the line at the top was asked.

import { SsimError } from "../../base/errors.ts";
import type { CallName } from "../../query/calls/results.ts";
import { noteLines } from "../../report/explanation.ts";
import type { Answer, Menu } from "../entry.ts";
import type { Intent, NameKind } from "../line/intent.ts";
import { interpret } from "../line/interpret.ts";
import { liveAnswer } from "../live-answer.ts";
import { showAnswer } from "../screens/AnswerScreen.tsx";
import type { HistoryItem } from "../session.ts";
import { openPage, type Table, whoEntry } from "./browse.tsx";
import { requestAnswer } from "./calls.tsx";
import { denialsAnswer } from "./denials.ts";
import { actionsOn } from "./explain.tsx";
import { showInterface } from "./files.tsx";
import { flowEntry } from "./flow.ts";
import { showRules } from "./search.ts";
import { addChanges } from "./what-if.tsx";

/** In the history, in place of an entry's name. */
export const TYPED = "typed";

const TABLES: Readonly<Record<Exclude<NameKind, "interface" | "context">, Table>> = {
  type: "types",
  attribute: "types",
  role: "roles",
  user: "users",
  boolean: "booleans",
  class: "classes",
};

/** Through the call's own entry, which knows whether it changes the server. */
function call(menu: Menu, name: CallName, args: readonly string[], isWhole: boolean): void {
  const entry = menu.entries.find((each) => each.name === name);
  if (!entry) return;
  if (!("fields" in entry)) return menu.open(entry);
  const values = Object.fromEntries(entry.fields.map((field, i) => [field.name, args[i] ?? ""]));
  if (isWhole || !entry.fields.length) menu.ask(entry, values);
  else menu.openForm(entry, values);
}

function lookUp(menu: Menu, of: NameKind, name: string, notes: readonly string[]): void {
  if (of === "context" && notes.length) menu.say(notes.join("\n"), "warn");
  if (of === "context") return call(menu, "context_to_sid", [name], true);
  if (of !== "interface") return openPage(menu, TABLES[of], name, notes);
  const library = menu.session.machine.loaded.interfaces();
  const info = library.search(name).find((each) => each.name === name);
  if (info) showInterface(menu, library, info);
}

/** Throws an SsimError if the line is refused. */
export function carryOut(menu: Menu, text: string, intent: Intent): void {
  const { notes = [] } = intent;
  const record = (asked?: Pick<HistoryItem, "request" | "log">): void =>
    menu.session.record({ entry: TYPED, values: { text }, ...asked });
  const show = (title: string, compute: (all: boolean) => Answer): void => {
    const noted = ({ lines, cramped, ...rest }: Answer): Answer => ({
      ...rest,
      lines: [...noteLines(notes), ...lines],
      cramped: cramped && [...noteLines(notes), ...cramped],
    });
    showAnswer(
      menu,
      title,
      liveAnswer(menu, (all) => noted(compute(all))),
    );
  };
  switch (intent.kind) {
    case "empty":
      return;
    case "error":
      throw new SsimError(intent.message);
    case "commands":
    case "statements":
      return addChanges(menu, intent.changes, notes);
    case "call":
      return call(menu, intent.name, intent.args, false);
    case "request": {
      const { request } = intent;
      if (request.kind === "call") {
        if (notes.length) menu.say(notes.join("\n"), "warn");
        return call(menu, request.name, request.args, true);
      }
      show(text.replace(/\s+/g, " "), (all) => requestAnswer(menu, request, all, actionsOn));
      return record({ request });
    }
    case "name":
      lookUp(menu, intent.of, intent.name, notes);
      return record();
    case "search":
      showRules(menu, "search rules", intent.query, notes);
      return record();
    case "who": {
      const values = { target: intent.target, class: intent.class, permissions: intent.permissions.join(" ") };
      show(whoEntry.name, (all) => whoEntry.answer(menu, values, all));
      return record();
    }
    case "flow": {
      const { from, to, except } = intent;
      show(flowEntry.name, (all) => flowEntry.answer(menu, { from, to, except }, all));
      return record();
    }
    case "denials":
      show("pasted denials", (all) => denialsAnswer(menu, text, intent.log, all));
      return record({ log: intent.log });
  }
}

export function askLine(menu: Menu, text: string): void {
  carryOut(menu, text, interpret(menu.session.scope, text));
}
