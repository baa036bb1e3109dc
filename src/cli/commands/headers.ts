import { join } from "node:path";
import type { Command } from "commander";
import { makeFolder, writeAtomically } from "../../io/write.ts";
import { flaskHeaders } from "../../loader/output/c-headers.ts";
import type { PolicyOptions } from "../../machine/open.ts";
import { defineCommand, type JsonOption, openNamed, withJson, withPolicy } from "../command.ts";
import { printJson } from "../output.ts";

function run(options: PolicyOptions & JsonOption & { readonly output: string }): void {
  const headers = flaskHeaders(openNamed(options).server.policy);
  makeFolder(options.output);
  for (const [name, text] of headers) writeAtomically(join(options.output, name), text);
  if (options.json) printJson({ files: [...headers.keys()].map((name) => join(options.output, name)) });
}

export function headersCommand(): Command {
  const command = defineCommand("headers", "write flask.h and av_permissions.h", "headers -p @web -o include");
  return withJson(withPolicy(command)).requiredOption("-o, --output <folder>", "where to write them").action(run);
}
