import type { Command } from "commander";
import { SsimError } from "../../base/errors.ts";
import { expandPackage, expandTree } from "../../loader/output/expand.ts";
import type { PolicyOptions } from "../../machine/open.ts";
import { printable } from "../../report/line.ts";
import { defineCommand, withPolicy } from "../command.ts";
import { notify, showProgress, write } from "../output.ts";

function run(named: string[], options: PolicyOptions): void {
  const [path, ...more] = [...(options.policy ?? []), ...named];
  if (!path) throw new SsimError("name one source tree or package, as in: ssim expand -p refpolicy");
  if (options.bool?.length || options.do || options.dontaudit === false)
    throw new SsimError("expand prints the tree's own text; 'ssim compile -F' applies --bool, --do and --no-dontaudit");
  const packaged = more.length ? undefined : expandPackage(path);
  if (packaged && (options.with ?? options.set ?? options.module ?? options.define))
    throw new SsimError(`${path} is compiled already, so --with, --set, --module and -D have no part in it`);
  const { text, warnings } = packaged
    ? { text: packaged, warnings: [] }
    : expandTree([path, ...more], { ...options, onProgress: showProgress });
  for (const warning of warnings) notify(`warning: ${warning}`);
  write(text.toString().replace(/[^\t\n -~]+/g, printable));
}

export function expandCommand(): Command {
  const command = defineCommand(
    "expand",
    "print a source tree's policy.conf, or a package as source",
    "expand -p refpolicy --set TYPE=mls > policy.conf",
    "expand vendor.pp",
  );
  return withPolicy(command).argument("[source...]", "as -p").action(run);
}
