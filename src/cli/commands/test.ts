import { dirname, isAbsolute, join } from "node:path";
import type { Command } from "commander";
import { runAssertions } from "../../assertions/run.ts";
import { groupBy } from "../../base/memo.ts";
import { readText } from "../../io/files.ts";
import { writeAtomically } from "../../io/write.ts";
import { loadPolicy } from "../../loader/load.ts";
import { refuseOverwriting } from "../../loader/provenance.ts";
import type { PolicyOptions } from "../../machine/open.ts";
import { withStatements } from "../../machine/statements.ts";
import type { Policy } from "../../policy/policy.ts";
import { junitReport, tally, testReport } from "../../report/assertions.ts";
import { defineCommand, Exit, type JsonOption, openNamed, withJson, withPolicy } from "../command.ts";
import { notify, print, printJson } from "../output.ts";

function run(files: string[], options: PolicyOptions & JsonOption & { readonly junit?: string }): void {
  const texts = files.map(readText);
  const server = openNamed(options);
  if (options.junit) refuseOverwriting(server.policy, options.junit);
  const results = files.flatMap((file, i) => {
    const open = (path: string): Policy =>
      loadPolicy(isAbsolute(path) || path[0] === "@" ? path : join(dirname(file), path));
    return runAssertions(server, texts[i], { withStatements, open }).map((outcome) => ({ file, ...outcome }));
  });
  const counts = tally(results);
  process.exitCode = counts.errors ? Exit.error : counts.failed ? Exit.no : Exit.yes;
  for (const { file, line, status, message } of results) if (status === "error") notify(`${file}:${line}: ${message}`);
  if (options.junit) writeAtomically(options.junit, junitReport(groupBy(results, ({ file }) => file)));
  if (options.json) printJson({ ...counts, results });
  else print(testReport(results));
}

export function testCommand(): Command {
  return withJson(
    withPolicy(
      defineCommand("test", "run assertion files against a policy", "test -p @web web.assert --junit results.xml"),
    ),
  )
    .option("--junit <file>", "also write the results as JUnit XML")
    .argument("<files...>", "assertion files, with lines such as: deny httpd_t shadow_t file read")
    .action(run);
}
