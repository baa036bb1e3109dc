import type { Command } from "commander";
import { SsimError } from "../../base/errors.ts";
import type { PolicyOptions } from "../../machine/open.ts";
import { formatOrigin, originOf } from "../../policy/origin.ts";
import { line } from "../../report/line.ts";
import { tableLines } from "../../report/table.ts";
import { defineCommand, type JsonOption, openNamed, withJson, withPolicy } from "../command.ts";
import { print, printJson } from "../output.ts";

function run(pattern = "", options: PolicyOptions & JsonOption): void {
  const { policy } = openNamed(options).server;
  if (!policy.droppedOptionals)
    throw new SsimError(
      `${policy.name} is compiled, so its optional blocks are gone; name its source or its module store`,
    );
  const dropped = policy.droppedOptionals
    .map((block) => ({ name: block.name, missing: block.missing, origin: originOf(policy, block) }))
    .map((block) => ({
      block,
      row: [
        block.origin ? formatOrigin(block.origin) : "",
        ...(block.name ? [block.name] : []),
        `lacks ${block.missing}`,
      ],
    }))
    .filter(({ row }) => row.join(" ").includes(pattern));
  if (options.json) printJson(dropped.map(({ block }) => block));
  else
    print(
      dropped.length
        ? tableLines(dropped.map(({ row }) => row))
        : [line(`No optional block${pattern && ` that mentions ${pattern}`} was dropped.`)],
    );
}

export function optionalsCommand(): Command {
  const command = defineCommand(
    "optionals",
    "list the optional blocks that were dropped, and the name that each lacked",
    "optionals -p /var/lib/selinux/default apache",
  );
  return withJson(withPolicy(command))
    .argument("[text]", "only those whose file, name or missing name has this")
    .action(run);
}
