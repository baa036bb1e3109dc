import { Command } from "commander";
import type { Machine } from "../machine/machine.ts";
import { openMachine, type PolicyOptions } from "../machine/open.ts";
import { type ModuleVersionOption, moduleVersionOption } from "./module-version.ts";
import { notify, showProgress } from "./output.ts";

/** 0 yes or done, 1 no, 2 could not answer. */
export const Exit = { yes: 0, no: 1, error: 2 } as const;

/** For an option that may be repeated. */
export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export const examplesOf = new WeakMap<Command, readonly string[]>();

/** Starts a subcommand. Each example is a command line without the leading `ssim`. */
export function defineCommand(name: string, summary: string, ...examples: string[]): Command {
  const heading = examples.length > 1 ? "Examples" : "Example";
  const command = new Command(name)
    .description(summary)
    .addHelpText("after", `\n${heading}:\n${examples.map((example) => `  ssim ${example}`).join("\n")}`);
  examplesOf.set(command, examples);
  return command;
}

/** Adds the options that change a policy for this run alone. They arrive as `PolicyOptions`. */
export function withWhatIfs(command: Command, defineFlags = "-D, --define <name=value>"): Command {
  for (const name of ["with", "do", "bool"])
    command.on(`option:${name}`, () => command.setOptionValue("order", collect(name, command.getOptionValue("order"))));
  return command
    .optionsGroup("What-if options (they never change the policy's files):")
    .option("--bool <name=on|off>", "set a boolean", collect)
    .option("--do <command>", "simulate a setsebool, semanage, restorecon, chcon or semodule command", collect)
    .option("--with <file>", "add a module, or apply a file of such commands or of 'semanage export'", collect)
    .option("--headers <folder>", "where the interfaces are that a module calls")
    .option(defineFlags, "define an m4 macro; the value may be left out", collect)
    .option("--set <key=value>", "override a tree's build.conf", collect)
    .option("--module <name=state>", "override a tree's modules.conf: base, module or off", collect)
    .option("--no-dontaudit", "drop the dontaudit rules, so that every denial is logged")
    .optionsGroup("Options:");
}

/** The options for how a policy's files are read. */
export function withReading(command: Command, repeatFlags = "-m, --multiple-decls"): Command {
  return command
    .option(repeatFlags, "in CIL, allow repeated declarations")
    .option("--no-cache", "neither read nor write the cache of linked policies")
    .option("--file-contexts <file>", "label paths by this file rather than the policy's", collect);
}

/** Adds `-p` and the what-if options. They arrive as `PolicyOptions`. */
export function withPolicy(command: Command): Command {
  return withWhatIfs(
    withReading(
      command.option(
        "-p, --policy <policy>",
        "a policy file or folder, @live or @web (default: the system's)",
        collect,
      ),
    ),
  );
}

export function withJson(command: Command): Command {
  return command.option("--json", "print the answer as JSON");
}

export function withAll(command: Command): Command {
  return command.option("--all", "show every rule in full, not only the first few");
}

export function withSaveFix(command: Command): Command {
  return command
    .option("--save-fix <folder>", "write the fix as a script, with its modules and assertions that prove it")
    .addOption(moduleVersionOption());
}

export interface SaveFixOption extends ModuleVersionOption {
  readonly saveFix?: string;
}

export interface JsonOption {
  readonly json?: boolean;
}

/** Loads the policy that the options name, with warnings and progress on stderr. */
export function openNamed(options: PolicyOptions): Machine {
  return openMachine({ ...options, onProgress: showProgress }, notify);
}

export function withPolicies<T extends PolicyOptions>(options: T, named: readonly string[]): T {
  return { ...options, policy: [...(options.policy ?? []), ...named] };
}
