import { type Command, InvalidArgumentError, Option } from "commander";
import manifest from "../../../package.json" with { type: "json" };
import { SsimError } from "../../base/errors.ts";
import { exists } from "../../io/files.ts";
import { tunedForSources } from "../../io/process.ts";
import { type Config, readConfig, SEVERITIES } from "../../lint/config.ts";
import { CHECKS, type LintOptions, lint } from "../../lint/lint.ts";
import { BLANK, line, strong } from "../../report/line.ts";
import { findingLine, sarifReport, summaryLines } from "../../report/lint.ts";
import { collect, defineCommand, type JsonOption, withJson } from "../command.ts";
import { notify, print, printJson, printPlain, printUnwrapped } from "../output.ts";
import { withAbbreviations } from "../spellings.ts";

interface Options extends LintOptions, JsonOption {
  readonly color: "on" | "off" | "auto";
  readonly fail?: boolean;
  readonly fullPath?: boolean;
  readonly summary?: boolean;
  readonly summaryOnly?: boolean;
  readonly sarif?: boolean;
  readonly explain?: string;
  readonly modulesConf?: string;
}

/** SELint's, from sysexits.h. */
const Status = { findings: 65, unreadable: 70, config: 78 } as const;

const LEVELS: readonly string[] = Object.values(SEVERITIES);

/** SELint looks at the first letter alone, so `-l Warning` will do. */
function parseLevel([letter]: string): string {
  if (!LEVELS.includes(letter)) throw new InvalidArgumentError(`Allowed choices are ${LEVELS.join(", ")}.`);
  return letter;
}

function explain(id: string, json: boolean | undefined, command: Command): void {
  const shown = CHECKS.filter((check) => id === "all" || check.id === id.toUpperCase());
  if (!shown.length) command.error(`there is no check ${id}; '--explain all' lists them`);
  if (json) return printJson(shown.map(({ id: own, title, why }) => ({ id: own, title, why })));
  print(
    shown.flatMap(({ id: own, title, why }, i) => [...(i ? [BLANK] : []), line(strong(`${own} ${title}`)), line(why)]),
  );
}

function check(paths: readonly string[], config: Config, options: Options): number {
  for (const id of [
    options.enable ?? [],
    options.disable ?? [],
    config.disable,
    config.enable_normal,
    config.enable_source,
  ].flat()) {
    if (!CHECKS.some((each) => each.id === id)) notify(`warning: there is no check ${id}`);
  }
  const findings = tunedForSources(() => lint(paths, config, options, notify));
  const fatal = findings.filter(({ severity }) => severity === "F");
  const status = fatal.length ? Status.unreadable : options.fail && findings.length ? Status.findings : 0;
  if (options.json || options.sarif)
    printJson(options.sarif ? sarifReport(findings, CHECKS, manifest.version) : findings);
  else {
    printUnwrapped(
      (options.summaryOnly ? fatal : findings).map((finding) => findingLine(finding, options.fullPath)),
      options.color === "auto" ? undefined : options.color === "on",
    );
    if (options.summary || options.summaryOnly) printPlain(summaryLines(findings, CHECKS));
  }
  return status;
}

function run(paths: string[], options: Options, command: Command): void {
  if (options.explain) return explain(options.explain, options.json, command);
  if (!paths.length) command.error("name the files or, with -r, the folders to check");
  if (options.onlyEnabled && !options.enable) command.error("-E runs only the checks that -e names, and it names none");
  if (options.config && !exists(options.config)) command.error(`there is no configuration file ${options.config}`);
  if (options.modulesConf) notify("as in SELint, --modules-conf does nothing; -s or --context finds modules.conf");
  let status: number = Status.config;
  try {
    const config = readConfig(options.config);
    status = Status.unreadable;
    status = check(paths, config, options);
  } catch (error) {
    if (!(error instanceof SsimError)) throw error;
    notify(error.message);
  }
  process.exitCode = status;
}

export function lintCommand(): Command {
  const command = defineCommand(
    "lint",
    "check .te, .if and .fc files, as SELint does",
    "lint -s -r refpolicy/policy",
    "lint --explain W-005",
  );
  return withAbbreviations(withJson(command), (long) => Number(/^--(json|sarif|explain)$/.test(long)))
    .argument("[paths...]", "files or, with -r, folders")
    .option("-c, --config <file>", "a configuration file of SELint's")
    .addOption(new Option("--color <when>", "colour the findings").choices(["on", "off", "auto"]).default("auto"))
    .option("--context <folder>", "read the modules there too, without checking them; implies -s", collect)
    .option("-d, --disable <id>", "turn a check off", collect)
    .option("-e, --enable <id>", "turn a check on", collect)
    .option("-E, --only-enabled", "run only the checks that -e names")
    .option("-F, --fail", "exit with 65 if anything is found")
    .option("--full-path", "print each file's path, not just its name")
    .addOption(new Option("-l, --level <level>", "the least severity to report").choices(LEVELS).argParser(parseLevel))
    .addOption(new Option("--modules-conf <file>").hideHelp())
    .addOption(new Option("-m").hideHelp())
    .option("-r, --recursive", "look into folders")
    .option("--scan-hidden-dirs", "and into hidden ones")
    .option("-s, --source", "the files are a whole policy's source, not additions to the installed one")
    .option("-S, --summary", "count the findings of each check")
    .option("--summary-only", "print only those counts")
    .option("-v, --verbose", "name each file as it is read")
    .addOption(new Option("--debug-parser").hideHelp())
    .option("--sarif", "print the findings as SARIF")
    .option("--explain <id>", "say what a check is for; 'all' for every one")
    .version(manifest.version)
    .action(run);
}
