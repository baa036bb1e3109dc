// Entries for what comes with a policy: file contexts, logins and interfaces.

import { describeGrants } from "../../advice/calls/grants.ts";
import { parseRequest } from "../../assertions/requests.ts";
import type { InterfaceInfo, InterfaceLibrary } from "../../loader/refpolicy/library.ts";
import * as param from "../../query/calls/params.ts";
import { interfaceListLines, interfaceReport } from "../../report/interfaces.ts";
import type { Answer, Menu, QuestionEntry, ScreenEntry, Values } from "../entry.ts";
import { showAnswer } from "../screens/AnswerScreen.tsx";
import { type Item, PickerScreen } from "../screens/PickerScreen.tsx";
import { fieldOf, requestEntry } from "./calls.tsx";
import { permissionsField, targetField } from "./explain.tsx";

export const labelEntry: QuestionEntry = requestEntry(
  {
    key: "F",
    name: "file label",
    group: "Explore",
    summary: "The context that a path should have, and every entry of file_contexts that matches it.",
    fields: [
      { name: "path", kind: "text", hint: "an absolute path, which need not exist; on Android also a name" },
      {
        name: "kind",
        kind: "text",
        hint: "file, dir and so on; or property, service, hwservice, or app uid=N",
        optional: true,
      },
    ],
  },
  ({ path, kind = "" }) => parseRequest(["label", path, ...(kind.match(/\S+/g) ?? [])]),
);

export const loginEntry: QuestionEntry = requestEntry(
  {
    key: "N",
    name: "login",
    group: "Explore",
    summary: "The context that a person gets on logging in, and why each candidate was taken or passed over.",
    fields: [
      { name: "login", kind: "text", hint: "the Linux user's name" },
      { ...fieldOf(param.wholeLabel("from")), hint: "the login program's context; sshd's by default", optional: true },
      { name: "role", kind: "text", hint: "a role to ask for, as with newrole", optional: true },
    ],
  },
  ({ login, from, role }) => ({ kind: "login", login, from, role: role || undefined }),
);

export function showInterface(menu: Menu, library: InterfaceLibrary, info: InterfaceInfo): void {
  showAnswer(menu, info.name, { lines: interfaceReport(info, library.statementsOf(info)) });
}

export const interfacesEntry: ScreenEntry = {
  key: "I",
  name: "interfaces",
  group: "Explore",
  summary: "Search the interfaces of the tree or the headers by name, summary or body.",
  open(menu: Menu): void {
    menu.announce("Reading the interfaces");
    const library = menu.session.machine.loaded.interfaces();
    const items: Item[] = library.search("").map((info) => ({
      text: info.name,
      note: info.summary,
      hidden: info.body,
      pick: (): void => showInterface(menu, library, info),
    }));
    menu.push(<PickerScreen title="interfaces" verb="show" items={items} />);
  },
};

export const grantsEntry: QuestionEntry = {
  key: "G",
  name: "what grants",
  group: "Explore",
  summary: "The interfaces that would grant an access, narrowest first.",
  fields: [targetField, fieldOf(param.tclass), permissionsField],
  answer: ({ session }: Menu, values: Values): Answer => ({
    lines: interfaceListLines(describeGrants(session.scope, values.target, values.class, [values.permissions])),
  }),
};
