// The commands in `ssim --help`, by the job that somebody has come to do.
import type { Command } from "commander";

interface Job {
  readonly heading: string;
  /** A name alone shows the command's own summary. */
  readonly commands: readonly (string | readonly [name: string, summary: string])[];
  readonly example: string;
}

const JOBS: readonly Job[] = [
  {
    heading: "Administrators: what is refused, why, and what cures it",
    commands: ["can", "why", "check", "allow", "exec", "label", "login", "who"],
    example: "can -p @web nginx connect 5432",
  },
  {
    heading: "Policy authors: build, test and explore",
    commands: [
      "test",
      "lint",
      "compile",
      "make",
      "interfaces",
      "optionals",
      "expand",
      "headers",
      "diff",
      "search",
      "info",
      "path",
      "flow",
    ],
    example: "test -p refpolicy --watch web.assert",
  },
  {
    heading: "Android engineers: from logcat to a checked fix, with no build",
    commands: [
      ["why", "explain each denial in a logcat, and name the file that its fix goes in"],
      ["allow", "write the rules for a logcat, by domain file"],
      ["can", "also setprop, getprop, find-service and add-service"],
      ["compile", "make the build's checks: neverallows, private types and contexts files"],
    ],
    example: "why -p system/sepolicy -p device/acme/sepolicy logcat.txt",
  },
  {
    heading: "Teachers and students: labs, and the security server's own calls",
    commands: ["lab", "picture", "menu", "call", "batch"],
    example: "lab 1",
  },
  { heading: "Setting up", commands: ["completion", "man"], example: "completion bash" },
];

export function jobsHelp(program: Command): string {
  const help = program.createHelp();
  help.prepareContext({ helpWidth: program.configureOutput().getOutHelpWidth?.() });
  const width = Math.max(...program.commands.map((command) => command.name().length));
  const itemOf = (entry: Job["commands"][number]): string => {
    const [name, summary] = typeof entry === "string" ? [entry] : entry;
    const own = program.commands.find((command) => command.name() === name) as Command;
    return help.formatItem(name, width, summary ?? own.description(), help);
  };
  const sections = JOBS.map(({ heading, commands, example }) =>
    ["", heading, ...commands.map(itemOf), `  $ ssim ${example}`].join("\n"),
  );
  return [...sections, "", "'ssim COMMAND --help' has a command's options and more examples."].join("\n");
}
