import type { Command } from "commander";
import { groupBy } from "../../base/memo.ts";
import type { PolicyOptions } from "../../machine/open.ts";
import { usageOf } from "../../query/calls/call.ts";
import { CALLS, findCall } from "../../query/calls/table.ts";
import { BLANK, dim, indented, type Line, line, strong } from "../../report/line.ts";
import { defineCommand, type JsonOption, withJson, withPolicy } from "../command.ts";
import { print, printJson } from "../output.ts";
import { runRequest } from "../request.ts";

function catalogue(): Line[] {
  const groups = [...groupBy(CALLS, ({ group }) => group)].flatMap(([group, calls]) => [
    BLANK,
    line(`${group}:`),
    ...indented(
      calls.flatMap((call) => [
        line(strong(call.name), ` ${usageOf(call)}`),
        ...indented([line(dim(call.summary))], 4),
      ]),
    ),
  ]);
  return groups.slice(1);
}

function listCalls(json?: boolean): void {
  if (!json) print(catalogue());
  else {
    printJson(
      CALLS.map(({ name, key, group, summary, params }) => ({
        name,
        key,
        group,
        summary,
        params: params.map((param) => ({ name: param.name, hint: param.hint, optional: param.optional === true })),
      })),
    );
  }
}

function run(name: string | undefined, words: string[], options: PolicyOptions & JsonOption): void {
  if (name === undefined) listCalls(options.json);
  else runRequest({ kind: "call", name: findCall(name).name, args: words }, options);
}

export function callCommand(): Command {
  const command = defineCommand(
    "call",
    "make one security-server call, or list the calls",
    "call -p @web port_sid tcp 80",
    "call -p @web transition_sid httpd_t tmp_t file",
  );
  return withJson(withPolicy(command))
    .argument("[name]", "the call")
    .argument("[args...]", "its arguments")
    .action(run);
}
