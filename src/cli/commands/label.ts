import { type Command, Option } from "commander";
import { SsimError } from "../../base/errors.ts";
import { NO_CONTEXT } from "../../machine/admin/change.ts";
import { checkLabelRequest, labelPath } from "../../machine/file-contexts/lookup.ts";
import { readFileContexts } from "../../machine/file-contexts/read.ts";
import { LabelCheck } from "../../machine/label-check/check.ts";
import type { PolicyOptions } from "../../machine/open.ts";
import { FILE_CLASS_FLAGS } from "../../policy/format.ts";
import { matchLines } from "../../report/label.ts";
import { printable } from "../../report/line.ts";
import { defineCommand, openNamed, withJson, withPolicy } from "../command.ts";
import { type CheckOptions, type OpenCheck, runLabelCheck } from "../label-check.ts";
import { notify, print, printJson, write } from "../output.ts";

interface Options extends PolicyOptions, CheckOptions {
  readonly type?: string;
  readonly check?: boolean;
  readonly explain?: boolean;
}

const OTHER_NAMES: Readonly<Record<string, string>> = {
  pipe: "fifo_file",
  link: "lnk_file",
  symlink: "lnk_file",
  socket: "sock_file",
  char: "chr_file",
  block: "blk_file",
};

function openCheck(options: Options): OpenCheck {
  if (options.fileContexts && !options.policy && !options.do)
    return { check: new LabelCheck(readFileContexts(options.fileContexts)), hasWhatIfs: false };
  const machine = openNamed(options);
  // Under another root, the mounts of the running machine say nothing of the files.
  const real = options.root ? undefined : machine.live?.files;
  const check = new LabelCheck(machine.fileContexts(), machine, real);
  return { check, hasWhatIfs: Boolean(options.do ?? options.with), liveRoot: real?.root };
}

function run(paths: string[], options: Options, command: Command): void {
  if (options.check) return runLabelCheck(paths, options, () => openCheck(options));
  if (options.root || options.oneFileSystem) throw new SsimError("--root and -x go with --check");
  if (!paths.length) command.error("error: missing required argument 'paths'");
  for (const path of paths) checkLabelRequest(path);
  const needsPolicy = options.do ?? (options.policy && options.with);
  const contexts =
    options.fileContexts && !needsPolicy ? readFileContexts(options.fileContexts) : openNamed(options).fileContexts();
  const labels = paths.map((path) =>
    labelPath(contexts, path, options.type && (OTHER_NAMES[options.type] ?? options.type)),
  );
  for (const warning of new Set(labels.flatMap(({ warnings = [] }) => warnings))) notify(`warning: ${warning}`);
  if (options.json) return printJson(labels);
  for (const label of labels) {
    write(`${printable(label.path)}\t${printable(label.context ?? NO_CONTEXT)}\n`);
    if (options.explain) print(matchLines(label));
  }
}

export function labelCommand(): Command {
  const command = defineCommand(
    "label",
    "the context that a path should have",
    "label -p @web --explain /var/www/html/index.html",
    "label --check /var/www",
  );
  return withJson(withPolicy(command))
    .addOption(
      new Option("--type <kind>", "the kind of file (default: any)").choices([
        ...FILE_CLASS_FLAGS.keys(),
        ...Object.keys(OTHER_NAMES),
      ]),
    )
    .option("--explain", "list every entry that matches")
    .addOption(
      new Option("--check", "list the files whose type is not their default, as restorecon -Rn does").conflicts([
        "type",
        "explain",
      ]),
    )
    .option("--root <folder>", "with --check: the folder that stands for /")
    .option("-x, --one-file-system", "with --check: stay on the file system of each path")
    .argument(
      "[paths...]",
      "absolute paths, which need not exist; with --check, real files, or none to read find -printf '%y %Z %p\\n'",
    )
    .action(run);
}
