import type { Command } from "commander";
import { groupBy } from "../../base/memo.ts";
import { loadPolicy } from "../../loader/load.ts";
import type { PolicyOptions } from "../../machine/open.ts";
import { runCall, usageOf } from "../../query/calls/call.ts";
import { isRefusal } from "../../query/calls/results.ts";
import { CALLS, findCall } from "../../query/calls/table.ts";
import { callReport } from "../../report/call.ts";
import { BLANK, dim, indented, type Line, line, strong } from "../../report/line.ts";
import { defineCommand, Exit, type JsonOption, openNamed, withJson, withPolicy } from "../command.ts";
import { print, printJson } from "../output.ts";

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
  if (name === undefined) {
    listCalls(options.json);
    return;
  }
  const call = findCall(name);
  const result = runCall({ server: openNamed(options), open: loadPolicy }, call, words);
  if (options.json) printJson(result);
  else print(callReport(result));
  process.exitCode = isRefusal(result) ? Exit.no : Exit.yes;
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
