import { type Command, Option } from "commander";
import { parseShellWords } from "../../base/shell.ts";
import { defineCommand } from "../command.ts";
import { completions, SHELL_SCRIPTS } from "../completion.ts";
import { printPlain, write } from "../output.ts";

async function run(
  createProgram: () => Promise<Command>,
  words: string[],
  { offer, line }: { offer?: boolean; line?: boolean },
  command: Command,
): Promise<void> {
  // Scripts that were saved from an earlier release pass the words themselves.
  if (offer) return printPlain(completions(await createProgram(), words));
  if (line)
    return printPlain(completions(await createProgram(), parseShellWords(words[0] ?? "", process.env).slice(1)));
  if (words.length !== 1 || !Object.hasOwn(SHELL_SCRIPTS, words[0])) command.error("name a shell: bash, zsh or fish");
  write(`${SHELL_SCRIPTS[words[0] as keyof typeof SHELL_SCRIPTS]}\n`);
}

export function completionCommand(createProgram: () => Promise<Command>): Command {
  return defineCommand(
    "completion",
    "print the script that makes a shell complete commands and type names",
    "completion bash    # in ~/.bashrc: source <(ssim completion bash)",
  )
    .argument("[shell...]", "bash, zsh or fish")
    .addOption(new Option("--offer").hideHelp())
    .addOption(new Option("--line").hideHelp())
    .action(run.bind(undefined, createProgram));
}
