import type { Command } from "commander";
import { defineCommand, examplesOf } from "../command.ts";
import { printPlain } from "../output.ts";

function roff(text: string): string {
  return `\\&${text.replaceAll("\\", "\\e").replaceAll("-", "\\-")}`;
}

function* section(command: Command): Generator<string> {
  const help = command.createHelp();
  yield* [`.SS ${roff(help.commandUsage(command))}`, roff(command.description())];
  for (const argument of help.visibleArguments(command))
    yield* [".TP", `.I ${roff(argument.name())}`, roff(help.argumentDescription(argument))];
  for (const option of command.options.filter(({ hidden }) => !hidden))
    yield* [".TP", `.B ${roff(option.flags)}`, roff(help.optionDescription(option))];
  yield* [".PP", ".EX", ...(examplesOf.get(command) ?? []).map((example) => roff(`ssim ${example}`)), ".EE"];
}

function run(program: Command): void {
  printPlain([
    `.TH SSIM 1 "" "ssim ${program.version()}"`,
    ".SH NAME",
    "ssim \\- simulator of the SELinux security server",
    ".SH SYNOPSIS",
    roff(`ssim ${program.usage()}`),
    ".SH DESCRIPTION",
    roff(program.description()),
    ".SH EXIT STATUS",
    "0 for yes or done, 1 for no, 2 if ssim could not answer.",
    "search, info, diff, path and lint keep the codes of the tools that they stand in for.",
    ".SH COMMANDS",
    ...program.commands.flatMap((command) => [...section(command)]),
  ]);
}

export function manCommand(createProgram: () => Promise<Command>): Command {
  return defineCommand("man", "print the manual page", "man > ssim.1").action(async () => run(await createProgram()));
}
