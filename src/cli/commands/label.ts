import { type Command, Option } from "commander";
import { NO_CONTEXT } from "../../machine/admin/change.ts";
import { checkLabelRequest, labelPath } from "../../machine/file-contexts/lookup.ts";
import { readFileContexts } from "../../machine/file-contexts/read.ts";
import type { PolicyOptions } from "../../machine/open.ts";
import { FILE_CLASS_FLAGS } from "../../policy/format.ts";
import { matchLines } from "../../report/label.ts";
import { printable } from "../../report/line.ts";
import { defineCommand, type JsonOption, openNamed, withJson, withPolicy } from "../command.ts";
import { notify, print, printJson, write } from "../output.ts";

interface Options extends PolicyOptions, JsonOption {
  readonly type?: string;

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

function run(paths: string[], options: Options): void {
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
  );
  return withJson(withPolicy(command))
    .addOption(
      new Option("--type <kind>", "the kind of file (default: any)").choices([
        ...FILE_CLASS_FLAGS.keys(),
        ...Object.keys(OTHER_NAMES),
      ]),
    )

    .option("--explain", "list every entry that matches")
    .argument("<paths...>", "absolute paths; they need not exist")
    .action(run);
}
