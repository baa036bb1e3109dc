import { wordsOf } from "../../assertions/syntax.ts";
import { parseState } from "../../base/parse.ts";
import { type BooleanValues, formatBooleans } from "../../machine/change.ts";
import { permissionBit } from "../../policy/permissions.ts";
import type { Response } from "../../query/answer.ts";
import * as param from "../../query/calls/params.ts";
import type { Explanation } from "../../query/explain/explanation.ts";
import { readSubject } from "../../query/operations/subject.ts";
import { requireOperation } from "../../query/operations/table.ts";
import { wordsAfter } from "../../query/operations/words.ts";
import { type CheckRequest, parseCanWords, type Request, splitPermissions } from "../../query/request.ts";
import { parseCommand } from "../../query/xperms/command.ts";
import { line } from "../../report/line.ts";
import type { Action, Field, Menu, QuestionEntry, Values } from "../entry.ts";
import { ChoiceScreen } from "../screens/ChoiceScreen.tsx";
import { fieldOf, requestEntry, setBooleans } from "./calls.tsx";
import { addChanges } from "./what-if.tsx";

export const targetField: Field = {
  name: "target",
  kind: "label",
  hint: "the object: a context, a type, a SID or a path",
  validate: ({ session }: Menu, text: string): unknown =>
    text.startsWith("/") ? (session.machine.live ?? session.machine.fileContexts()) : session.server.label(text),
};

export const permissionsField: Field = {
  name: "permissions",
  kind: "permissions",
  many: true,
  hint: "what it wants to do, such as: read write",
  validate: ({ session }: Menu, text: string, values: Values): unknown =>
    splitPermissions([text]).map((name) => permissionBit(session.server.policy.classes.get(values.class), name)),
};

function commandKind({ permissions = "" }: Values): "ioctl" | "nlmsg" | undefined {
  return (["nlmsg", "ioctl"] as const).find((name) => splitPermissions([permissions]).includes(name));
}

export function checkValues({ source, target, class: tclass, permissions = [], ioctl, nlmsg }: CheckRequest): Values {
  return { source, target, class: tclass, permissions: permissions.join(" "), command: String(ioctl ?? nlmsg ?? "") };
}

function checkRequest(values: Values): Request {
  const kind = values.command ? commandKind(values) : undefined;
  const permissions = splitPermissions([values.permissions ?? ""]);
  return {
    kind: "check",
    source: values.source,
    target: values.target,
    class: values.class,
    permissions,
    ...(kind && { [kind]: values.command }),
  };
}

/** One key for the booleans that the denials suggest; where there are several ways, it offers the choice. */
function booleanActions(menu: Menu, decisions: readonly Pick<Explanation, "fixes" | "permissions">[]): Action[] {
  const all = decisions.flatMap(({ fixes, permissions }): BooleanValues[] => [
    ...fixes.flatMap((fix) => (fix.booleans ? [fix.booleans] : [])),
    ...permissions.flatMap((each) => each.booleans),
  ]);
  const changes = [...new Map(all.map((change) => [formatBooleans(change), change]))].slice(0, 9);
  const apply = (label: string, change: BooleanValues): void => {
    setBooleans(menu, change);
    menu.say(`Set ${label}; u undoes it.`);
  };
  if (!changes.length) return [];
  const isNumbered = decisions.some(({ fixes }) => fixes.some((fix) => fix.booleans));
  const [label, first] = changes[0];
  const options = changes.map(([text, change]) => [text, (): void => apply(text, change)] as const);
  const others = (): void =>
    menu.push(
      <ChoiceScreen
        title="booleans"
        lines={[line("Each of these turns on a rule that is needed:")]}
        options={options}
      />,
    );
  return [
    { key: "b", label: isNumbered ? "" : "set the boolean", run: (): void => apply(label, first) },
    ...(changes.length > 1 ? [{ key: "o", label: isNumbered ? "" : "other booleans", run: others }] : []),
  ];
}

function fixActions(menu: Menu, { fixes }: Pick<Explanation, "fixes">): Action[] {
  const fix = fixes.find(({ booleans, relabel }) => !booleans && !relabel);
  return fix ? [{ key: "f", label: "", run: (): void => addChanges(menu, fix.changes) }] : [];
}

export function actionsOn(menu: Menu, response: Response): Action[] {
  if (response.kind === "check")
    return [...booleanActions(menu, [response.explanation]), ...fixActions(menu, response.explanation)];
  if (response.kind === "can")
    return [...booleanActions(menu, [{ ...response.result, permissions: [] }]), ...fixActions(menu, response.result)];
  return response.kind === "exec"
    ? booleanActions(
        menu,
        response.result.steps.flatMap(({ decision }) => decision ?? []),
      )
    : [];
}

function canField(name: string, hint: string, before: (values: Values) => string[]): Field {
  return {
    name,
    hint,
    kind: "text",
    words: ({ session }, earlier, values) => wordsAfter(() => session.scope, [...before(values), ...earlier]),
  };
}

export const canEntry: QuestionEntry = requestEntry(
  {
    key: "O",
    name: "can",
    group: "Ask",
    summary: "Can this program or user read that file, or listen on that port? Every check that Linux makes.",
    fields: [
      {
        ...canField("who", "a program such as nginx, user:NAME, a type or a context", () => []),
        validate: ({ session }: Menu, text: string): unknown => readSubject(session.scope, text),
      },
      {
        ...canField("operation", "read, create, run, listen, connect and so on", ({ who = "" }) => [who]),
        validate: (_: Menu, text: string): unknown => requireOperation(text),
      },
      {
        ...canField("on", "a path, a port or a process; quote a path with a blank", ({ who = "", operation = "" }) => [
          who,
          operation,
        ]),
        many: true,
      },
    ],
  },
  ({ who, operation, on }) => ({ kind: "can", ...parseCanWords([who, operation, ...wordsOf(on)]) }),
  actionsOn,
);

export const checkEntry: QuestionEntry = requestEntry(
  {
    key: "w",
    name: "check",
    group: "Ask",
    summary: "Would this be allowed? With every reason, and the narrowest fix.",
    fields: [
      { ...fieldOf(param.label("source")), hint: "the process: a context, a type or a SID" },
      targetField,
      fieldOf(param.tclass),
      { ...permissionsField, hint: `${permissionsField.hint}; none shows them all`, optional: true },
      {
        name: "command",
        kind: "command",
        hint: "one ioctl command or netlink message, by name or number",
        optional: true,
        applies: (values: Values): boolean => commandKind(values) !== undefined,
        validate: (_: Menu, text: string, values: Values): unknown =>
          parseCommand(commandKind(values) ?? "ioctl", text),
      },
    ],
  },
  checkRequest,
  actionsOn,
);

export const execEntry: QuestionEntry = requestEntry(
  {
    key: "r",
    name: "exec",
    group: "Ask",
    summary: "Would this program run, and in which domain? Each step, with its verdict.",
    fields: [
      { ...fieldOf(param.label("source")), hint: "the caller: a context, a type or a SID" },
      { ...targetField, name: "program", hint: "its file: a context, a type, a SID or a path" },
      { ...fieldOf(param.state), name: "no_new_privs", hint: "on if the caller has it set", optional: true },
      { ...fieldOf(param.state), name: "nosuid", hint: "on if the file system is mounted so", optional: true },
      { ...fieldOf(param.state), name: "script", hint: "on if the file starts with #!", optional: true },
    ],
  },
  (values) => {
    const [nnp, nosuid, script] = [values.no_new_privs, values.nosuid, values.script].map((text) =>
      parseState(text || "off"),
    );
    return { kind: "exec", source: values.source, file: values.program, nnp, nosuid, script };
  },
  actionsOn,
);
