import { parse } from "node:path";
import { transcriptOf } from "../../assertions/transcript.ts";
import { SsimError } from "../../base/errors.ts";
import { exists } from "../../io/files.ts";
import { writeAtomically } from "../../io/write.ts";
import { refuseOverwriting } from "../../loader/input/loaded.ts";
import { isCommand, parseCommands } from "../../machine/admin/parse.ts";
import { type Change, formatChange } from "../../machine/change.ts";
import { formatModule } from "../../machine/export-module.ts";
import { isFileContext, terminated } from "../../machine/statements.ts";
import { loadResult } from "../../query/calls/state.ts";
import { callReport } from "../../report/call.ts";
import { BLANK, code, errorLines, type Line, line } from "../../report/line.ts";
import type { Field, Menu, ScreenEntry, Values } from "../entry.ts";
import { ChoiceScreen } from "../screens/choice.ts";
import { FormScreen } from "../screens/form.ts";
import { PickerScreen } from "../screens/picker.ts";
import { TextScreen } from "../screens/text.ts";

/** An entry that asks for its fields, does something, and returns to where the person was. */
function formEntry(
  listed: Omit<ScreenEntry, "open">,
  fields: readonly Field[],
  run: (menu: Menu, values: Values) => void,
): ScreenEntry {
  const open = (menu: Menu): void => {
    const form = new FormScreen(menu, { ...listed, fields }, {}, (values) => {
      run(menu, values);
      menu.close(form);
    });
    menu.push(form);
  };
  return { ...listed, open };
}

/** Writes a file, asking first if that would replace one. */
function saveFile(menu: Menu, path: string, text: string, done: string): void {
  refuseOverwriting(menu.session.machine.loaded, path);
  const save = (): void => {
    writeAtomically(path, text);
    menu.say(done);
  };
  if (!exists(path)) save();
  else
    menu.push(
      new ChoiceScreen(
        menu,
        "replace?",
        [line(code(path), " exists already."), BLANK],
        [
          ["Keep it", (): void => menu.say("Nothing was written.")],
          ["Replace it", save],
        ],
      ),
    );
}

export function addStatements(menu: Menu, changes: readonly Change[]): void {
  const warnings = menu.session.apply(...changes);
  menu.say([`Added: ${changes.map(formatChange).join(" ")} (u undoes it)`, ...warnings].join("\n"));
}

export const addRuleEntry: ScreenEntry = formEntry(
  {
    key: "A",
    name: "add a rule",
    group: "Try",
    summary: "Type a statement, or a command such as semanage, and see the answers change. No file is touched.",
  },
  [{ name: "statement", kind: "statement", hint: "such as: allow httpd_t user_home_t:file read;" }],
  (menu, { statement }) =>
    addStatements(
      menu,
      isCommand(statement) ? parseCommands(statement) : [{ kind: "add", statement: terminated(statement) }],
    ),
);

export const removeRuleEntry: ScreenEntry = {
  key: "D",
  name: "drop a rule",
  group: "Try",
  summary: "Take back one of the statements or commands that were added.",
  open(menu: Menu): void {
    const { session } = menu;
    const { statements, commands = [] } = session.whatIfs;
    const items = [...statements, ...commands].map((added) => {
      const text = typeof added === "string" ? added : formatChange(added);
      const pick = (): void => {
        if (typeof added === "string") session.apply({ kind: "remove", statement: added });
        else session.drop(added);
        menu.back();
        menu.say(`Dropped: ${text} (u undoes it)`);
      };
      return { text, pick };
    });
    menu.push(new PickerScreen("drop a rule", "drop", () => items, "No rule has been added."));
  },
};

export const saveEntry: ScreenEntry = formEntry(
  {
    key: "S",
    name: "save as test",
    group: "Session",
    summary: "Save what you have asked, with its answers, as an assertion file for 'ssim test'.",
  },
  [{ name: "file", kind: "path", hint: "where to save it", initial: "asked.assert" }],
  (menu, { file }) =>
    saveFile(
      menu,
      file,
      transcriptOf(menu.session.machine, menu.session.requests()),
      `Saved ${file}; 'ssim test' replays it.`,
    ),
);

export const exportEntry: ScreenEntry = formEntry(
  {
    key: "E",
    name: "export rules",
    group: "Try",
    summary: "Save the statements that you have added as a module, for --with or checkmodule.",
  },
  [{ name: "file", kind: "path", hint: "where to save it", initial: "local.te" }],
  (menu, { file }) => {
    const { whatIfs, installed } = menu.session.machine;
    const statements = whatIfs.statements.filter((text) => !isFileContext(text));
    if (!statements.length) throw new SsimError("no rule has been added yet; A adds one");
    const name = parse(file)
      .name.replace(/\W/g, "_")
      .replace(/^(?![A-Za-z])/, "local_");
    saveFile(
      menu,
      file,
      formatModule(installed.policy, name, statements),
      `Saved the module ${name} as ${file}${statements.length < whatIfs.statements.length ? ", without the file contexts, which belong in an .fc file" : ""}.`,
    );
  },
);

export const reloadEntry: ScreenEntry = {
  key: "R",
  name: "reload",
  group: "Try",
  summary: "Read the policy's files again. Your booleans and added rules stay; a broken edit changes nothing.",
  open(menu: Menu): void {
    const { session } = menu;
    let answer: { lines: Line[] };
    try {
      const result = loadResult(session.machine, session.reload());
      if (!result.invalidated.length && !result.restored.length && !result.reasons.length) {
        menu.say("Reloaded. No SID was invalidated.");
        return;
      }
      answer = { lines: callReport(result) };
    } catch (error) {
      if (!(error instanceof SsimError)) throw error;
      answer = {
        lines: [line("The policy did not load, so the old one stays in force."), BLANK, ...errorLines(error.message)],
      };
    }
    menu.push(new TextScreen("reload", () => answer));
  },
};
