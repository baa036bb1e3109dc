import { type Command, Option } from "commander";
import type { PolicyOptions } from "../../machine/open.ts";
import { FILE_CLASS_FLAGS } from "../../policy/format.ts";
import { OPERATIONS } from "../../query/operations/table.ts";
import type { CanOptions } from "../../query/request.ts";
import type { ExplanationStyle } from "../../report/explanation.ts";
import { defineCommand, type JsonOption, withJson, withPolicy, withSaveFix } from "../command.ts";
import { runRequest } from "../request.ts";

function run(
  subject: string,
  operation: string,
  args: string[],
  options: PolicyOptions & JsonOption & CanOptions & ExplanationStyle,
): void {
  const { script, interpreter, type } = options;
  runRequest({ kind: "can", subject, operation, args, script, interpreter, type }, options);
}

function operationsHelp(): string {
  const rows = OPERATIONS.flatMap(({ name, forms, calls }) =>
    forms.map((form, i) =>
      `  ${`${name} ${form.replace(/\[binder.*/, "[BINDER]")}`.padEnd(31)}${i ? "" : calls}`.trimEnd(),
    ),
  );
  return `\nOperations:\n${rows.join("\n")}\n\nBINDER is binder, hwbinder or vndbinder; without it, the name tells.`;
}

export function canCommand(): Command {
  const command = defineCommand(
    "can",
    "can this program or user do that? Every check that Linux makes",
    "can -p @web nginx read /var/www/html/index.html",
    "can -p @web user:alice run /usr/bin/passwd",
    "can -p @web nginx listen 8080",
  );
  return withSaveFix(withJson(withPolicy(command)))
    .option("--all", "show every step, with its rules")
    .addOption(
      new Option("--type <kind>", "the kind of file that PATH is (default: a regular file)").choices([
        ...FILE_CLASS_FLAGS.keys(),
      ]),
    )
    .option("--script", "for run: the program is a script that starts with #!")
    .option("--interpreter <path>", "for run: the same, and this is its interpreter")
    .argument("<subject>", "a program's name or path, user:NAME, a type or a context")
    .argument("<operation>", "one of those below")
    .argument("[args...]", "a path, a port or a process")
    .addHelpText("after", operationsHelp)
    .action(run);
}
