// Entries for what comes with a policy: file contexts, logins and interfaces.

import { describeGrants } from "../../advice/interfaces.ts";
import { interfacesOf } from "../../loader/load.ts";
import type { InterfaceInfo, InterfaceLibrary } from "../../loader/refpolicy/library.ts";
import { fileContextsOf, labelPath, objectLabel } from "../../machine/file-contexts/lookup.ts";
import * as param from "../../query/calls/params.ts";
import { splitPermissions } from "../../query/explain/check.ts";
import { explainLogin } from "../../query/operations/login.ts";
import { interfaceListLines, interfaceReport } from "../../report/interfaces.ts";
import { labelReport } from "../../report/label.ts";
import { loginReport } from "../../report/login.ts";
import type { Answer, QuestionEntry, ScreenEntry, Values } from "../entry.ts";
import type { Menu } from "../menu.ts";
import { type Item, PickerScreen } from "../screens/picker.ts";
import { TextScreen } from "../screens/text.ts";
import { fieldOf } from "./calls.ts";
import { permissionsField, targetField } from "./explain.ts";

export const labelEntry: QuestionEntry = {
  key: "F",
  name: "file label",
  group: "Explore",
  summary: "The context that a path should have, and every entry of file_contexts that matches it.",
  fields: [
    { name: "path", kind: "text", hint: "an absolute path, which need not exist" },
    { ...fieldOf(param.tclass), name: "kind", hint: "file, dir, lnk_file and so on", optional: true },
  ],
  answer({ session }: Menu, { path, kind }: Values): Answer {
    const label = labelPath(fileContextsOf(session.server.policy), path, kind || undefined);
    return { lines: labelReport(label) };
  },
};

export const loginEntry: QuestionEntry = {
  key: "N",
  name: "login",
  group: "Explore",
  summary: "The context that a person gets on logging in, and why each candidate was taken or passed over.",
  fields: [
    { name: "login", kind: "text", hint: "the Linux user's name" },
    { ...fieldOf(param.wholeLabel("from")), hint: "the login program's context" },
    { name: "role", kind: "text", hint: "a role to ask for, as with newrole", optional: true },
  ],
  answer: ({ session }: Menu, { login, from, role }: Values): Answer => ({
    lines: loginReport(explainLogin(session.server, { login, from, role: role || undefined })),
  }),
};

function showInterface(menu: Menu, library: InterfaceLibrary, info: InterfaceInfo): void {
  const answer = { lines: interfaceReport(info, library.statementsOf(info)) };
  menu.push(new TextScreen(info.name, () => answer));
}

export const interfacesEntry: ScreenEntry = {
  key: "I",
  name: "interfaces",
  group: "Explore",
  summary: "Search the interfaces of the tree or the headers by name, summary or body.",
  open(menu: Menu): void {
    const library = interfacesOf(menu.session.server.policy);
    const items: Item[] = library.search("").map((info) => ({
      text: info.name,
      note: info.summary,
      hidden: info.body,
      pick: (): void => showInterface(menu, library, info),
    }));
    menu.push(new PickerScreen("interfaces", "show", () => items));
  },
};

export const grantsEntry: QuestionEntry = {
  key: "G",
  name: "what grants",
  group: "Explore",
  summary: "The interfaces that would grant an access, narrowest first.",
  fields: [targetField, fieldOf(param.tclass), permissionsField],
  answer({ session: { server } }: Menu, values: Values): Answer {
    const { policy } = server;
    const { type } = objectLabel(server, values.target, values.class).context;
    return {
      lines: interfaceListLines(
        describeGrants(
          policy,
          interfacesOf(policy),
          type,
          policy.classes.get(values.class),
          splitPermissions([values.permissions]),
        ),
      ),
    };
  },
};
