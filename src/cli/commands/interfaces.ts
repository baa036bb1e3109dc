import type { Command } from "commander";
import { describeGrants } from "../../advice/calls/grants.ts";
import { SsimError } from "../../base/errors.ts";
import { loadInterfaces } from "../../loader/interfaces.ts";
import { describeInterface } from "../../loader/refpolicy/library.ts";
import type { PolicyOptions } from "../../machine/open.ts";
import { scopeOf } from "../../query/scope.ts";
import { interfaceListLines, interfaceReport } from "../../report/interfaces.ts";
import { defineCommand, Exit, type JsonOption, openNamed, withJson, withPolicy } from "../command.ts";
import { print, printJson } from "../output.ts";

interface Options extends PolicyOptions, JsonOption {
  readonly show?: string;
  readonly grants?: boolean;
}

function granting([target, className, ...names]: string[], options: Options): Parameters<typeof interfaceListLines>[0] {
  if (!names.length)
    throw new SsimError("--grants takes a target, a class and permissions, as in: --grants shadow_t file read");
  return describeGrants(scopeOf(openNamed(options)), target, className, names);
}

function run(words: string[], options: Options): void {
  if (options.show) {
    const library = loadInterfaces(options.policy ?? [], options);
    const info = describeInterface(library.get(options.show));
    const statements = library.statementsOf(info);
    return options.json ? printJson({ ...info, statements }) : print(interfaceReport(info, statements));
  }
  const found = options.grants
    ? granting(words, options)
    : loadInterfaces(options.policy ?? [], options).search(words.join(" "));
  process.exitCode = found.length ? Exit.yes : Exit.no;
  if (options.json) printJson(found.map(({ body: _, ...rest }) => rest));
  else print(interfaceListLines(found));
}

export function interfacesCommand(): Command {
  const command = defineCommand(
    "interfaces",
    "find interfaces by name, summary or body, or by what they grant",
    "interfaces -p refpolicy read logs",
    "interfaces -p refpolicy --show auth_read_shadow",
    "interfaces -p refpolicy --grants shadow_t file read",
  );
  return withJson(withPolicy(command))
    .option("--show <name>", "one interface, with its documentation and its expansion")
    .option("--grants", "the words are TARGET CLASS PERM...: list what would grant that, narrowest first")
    .argument("[words...]", "what to look for")
    .action(run);
}
