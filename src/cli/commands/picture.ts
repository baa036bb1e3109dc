import type { Command } from "commander";
import { picture } from "../../analysis/pictures.ts";
import type { PolicyOptions } from "../../machine/open.ts";
import { scopeOf } from "../../query/scope.ts";
import { pictureLines } from "../../report/pictures.ts";
import { defineCommand, type JsonOption, openNamed, withJson, withPolicy } from "../command.ts";
import { print, printJson } from "../output.ts";

function run(kind: string, words: string[], options: PolicyOptions & JsonOption): void {
  const drawn = picture(scopeOf(openNamed(options)), [kind, ...words]);
  if (options.json) printJson(drawn);
  else print(pictureLines(drawn));
}

export function pictureCommand(): Command {
  const command = defineCommand(
    "picture",
    "draw the lattice of levels, an access matrix, or the chain from user to type",
    "picture -p @web lattice s0:c1 s0:c2",
    "picture -p @web matrix domain 'httpd_*,etc_t' file",
    "picture -p @web chain",
  );
  return withJson(withPolicy(command))
    .argument("<kind>", "lattice, matrix or chain")
    .argument("[words...]", "two levels; domains, types and a class; or users")
    .action(run);
}
