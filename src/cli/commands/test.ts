import { dirname, isAbsolute, join, resolve } from "node:path";
import type { Command } from "commander";
import { tally } from "../../assertions/outcome.ts";
import { runAssertions } from "../../assertions/run.ts";
import { hasAssertions } from "../../assertions/syntax.ts";
import { SsimError } from "../../base/errors.ts";
import { groupBy } from "../../base/memo.ts";
import { isSameFile, readText } from "../../io/files.ts";
import { rerunOnChange } from "../../io/watch.ts";
import { replacesFile, writeAtomically } from "../../io/write.ts";
import { type LoadedPolicy, refuseOverwriting } from "../../loader/input/loaded.ts";
import { loadPolicy } from "../../loader/load.ts";
import { LIVE } from "../../loader/system/bundled.ts";
import type { PolicyOptions } from "../../machine/open.ts";
import { junitReport, testReport } from "../../report/assertions.ts";
import { defineCommand, Exit, type JsonOption, openNamed, withJson, withPolicy } from "../command.ts";
import { notify, print, printJson } from "../output.ts";
import { misplacedOutput, refuseReplacingWork } from "../overwrite.ts";

function refuseReportOverAssertions(report: string, files: readonly string[]): void {
  if (replacesFile(report) && (files.some((file) => isSameFile(file, report)) || hasAssertions(readText(report))))
    throw misplacedOutput(report, "an assertion file", "--junit");
}

type Options = PolicyOptions & JsonOption & { readonly junit?: string; readonly watch?: boolean };

function runOnce(files: string[], options: Options): void {
  const texts = files.map(readText);
  if (options.junit) refuseReportOverAssertions(options.junit, files);
  const machine = openNamed(options);
  const policyFiles = [...machine.loaded.files, ...machine.installed.files];
  const results = files.flatMap((file, i) => {
    const open = (path: string): LoadedPolicy => {
      const loaded = loadPolicy(isAbsolute(path) || path[0] === "@" ? path : join(dirname(file), path), {
        cache: options.cache,
      });
      policyFiles.push(...loaded.files);
      return loaded;
    };
    return runAssertions(machine, texts[i], open, dirname(file)).map((outcome) => ({ file, ...outcome }));
  });
  const counts = tally(results);
  process.exitCode = counts.errors ? Exit.error : counts.failed ? Exit.no : Exit.yes;
  for (const { file, line, status, message } of results) if (status === "error") notify(`${file}:${line}: ${message}`);
  if (options.junit) {
    refuseOverwriting({ files: policyFiles }, options.junit);
    refuseReplacingWork(options.junit, "--junit");
    writeAtomically(options.junit, junitReport(groupBy(results, ({ file }) => file)));
  }
  if (options.json) printJson({ ...counts, results });
  else print(testReport(results));
}

function watch(files: string[], options: Options): never {
  if (options.policy?.includes(LIVE)) throw new SsimError(`--watch follows files, and ${LIVE} is the running kernel`);
  const report = options.junit && resolve(options.junit);
  const round = (changed?: string): void => {
    if (changed) notify(`${changed} has changed`);
    try {
      runOnce(files, options);
    } catch (error) {
      if (!(error instanceof SsimError)) throw error;
      notify(error.message);
    }
    notify("watching for changes; Ctrl-C ends it");
  };
  return rerunOnChange(round, (path) => resolve(path) === report);
}

export function testCommand(): Command {
  return withJson(
    withPolicy(
      defineCommand(
        "test",
        "run assertion files against a policy",
        "test -p @web web.assert --junit results.xml",
        "test -p refpolicy --watch web.assert",
      ),
    ),
  )
    .option("--junit <file>", "also write the results as JUnit XML")
    .option("--watch", "run them again whenever they or the policy's files change")
    .argument("<files...>", "assertion files, with lines such as: deny httpd_t shadow_t file read")
    .action((files: string[], options: Options) => (options.watch ? watch : runOnce)(files, options));
}
