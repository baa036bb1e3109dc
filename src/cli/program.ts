import { Command, CommanderError } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { SsimError } from "../base/errors.ts";
import { closest } from "../base/suggest.ts";
import { exists } from "../io/files.ts";
import { ClosedPipe } from "../io/stream.ts";
import { Exit } from "./command.ts";
import { jobsHelp } from "./jobs.ts";
import { clearProgress, notify, write } from "./output.ts";

/** Loaded on demand, so that one command does not pay for the start of all the others. */
const COMMANDS: Readonly<Record<string, () => Promise<Command>>> = {
  menu: async () => (await import("./commands/menu.ts")).menuCommand(),
  can: async () => (await import("./commands/can.ts")).canCommand(),
  check: async () => (await import("./commands/check.ts")).checkCommand(),
  why: async () => (await import("./commands/why.ts")).whyCommand(),
  allow: async () => (await import("./commands/allow.ts")).allowCommand(),
  exec: async () => (await import("./commands/exec.ts")).execCommand(),
  label: async () => (await import("./commands/label.ts")).labelCommand(),
  login: async () => (await import("./commands/login.ts")).loginCommand(),
  call: async () => (await import("./commands/call.ts")).callCommand(),
  batch: async () => (await import("./commands/batch.ts")).batchCommand(),
  who: async () => (await import("./commands/who.ts")).whoCommand(),
  search: async () => (await import("./commands/search.ts")).searchCommand(),
  info: async () => (await import("./commands/info.ts")).infoCommand(),
  diff: async () => (await import("./commands/diff.ts")).diffCommand(),
  path: async () => (await import("./commands/path.ts")).pathCommand(),
  flow: async () => (await import("./commands/flow.ts")).flowCommand(),
  test: async () => (await import("./commands/test.ts")).testCommand(),
  lab: async () => (await import("./commands/lab.ts")).labCommand(),
  picture: async () => (await import("./commands/picture.ts")).pictureCommand(),
  lint: async () => (await import("./commands/lint.ts")).lintCommand(),
  compile: async () => (await import("./commands/compile.ts")).compileCommand(),
  make: async () => (await import("./commands/make.ts")).makeCommand(),
  expand: async () => (await import("./commands/expand.ts")).expandCommand(),
  headers: async () => (await import("./commands/headers.ts")).headersCommand(),
  interfaces: async () => (await import("./commands/interfaces.ts")).interfacesCommand(),
  optionals: async () => (await import("./commands/optionals.ts")).optionalsCommand(),
  completion: async () => (await import("./commands/completion.ts")).completionCommand(createProgram),
  man: async () => (await import("./commands/man.ts")).manCommand(createProgram),
};

/** With the one command that `word` names, or else with all of them. */
export async function createProgram(word = ""): Promise<Command> {
  const program = new Command("ssim")
    .usage("[policy...] | <command> [options]")
    .description("A simulator of the SELinux security server: the kernel's answers, with their reasons.")
    .version(manifest.version)
    .enablePositionalOptions()
    .configureHelp({ visibleCommands: () => [] })
    .addHelpText("after", ({ command }) => jobsHelp(command))
    .exitOverride()
    .configureOutput({
      writeOut: write,
      outputError: (message: string): void => notify(message.replace(/^error: /, "").trimEnd()),
    });
  for (const define of Object.hasOwn(COMMANDS, word) ? [COMMANDS[word]] : Object.values(COMMANDS)) {
    const command = (await define()).copyInheritedSettings(program);
    command.showHelpAfterError(`See 'ssim ${command.name()} --help'.`);
    program.addCommand(command, { isDefault: command.name() === "menu" });
  }
  return program;
}

/** `ssim chek …` would otherwise be taken for the menu on a policy called chek. */
function refuseMistypedCommand(program: Command, word = ""): void {
  const names = program.commands.map((command) => command.name());
  if (!/^[a-z]+$/.test(word) || names.includes(word) || word === "help" || exists(word)) return;
  const meant = closest(word, names);
  if (meant) throw new SsimError(`'${word}' is neither a command nor a file; did you mean 'ssim ${meant}'?`);
}

function report(error: unknown, word: string): void {
  if (error instanceof ClosedPipe) return;
  if (error instanceof CommanderError) {
    // lint keeps the status that SELint gives bad usage.
    process.exitCode = error.exitCode && (word === "lint" ? 64 : Exit.error);
    return;
  }
  // By name, since the menu's bundle has its own copy of the class.
  const expected = error instanceof Error && error.name === "SsimError";
  const detail = process.env.SSIM_DEBUG ? (error as Error).stack : `${error} (SSIM_DEBUG=1 shows where)`;
  notify(expected ? error.message : `internal error, please report it: ${detail}`);
  process.exitCode = Exit.error;
}

export async function main(args: readonly string[]): Promise<void> {
  try {
    const program = await createProgram(args[0]);
    refuseMistypedCommand(program, args[0]);
    await program.parseAsync(args, { from: "user" });
  } catch (error) {
    report(error, args[0]);
  }
  clearProgress();
}
