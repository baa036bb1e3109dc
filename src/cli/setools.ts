// What the commands that stand in for SETools share: its way with flags, and its exit status.
import { type Command, Option } from "commander";
import { SsimError } from "../base/errors.ts";
import type { PolicyOptions } from "../machine/open.ts";
import { collect, withJson, withWhatIfs } from "./command.ts";
import { notify } from "./output.ts";

export type SetoolsOptions = PolicyOptions & { readonly json?: boolean } & Readonly<Record<string, unknown>>;

/** Python's argparse takes `-ds` as one flag, and any unambiguous start of a long one. */
function respell(command: Command, args: readonly string[]): string[] {
  const longs = command.options.flatMap(({ long }) => long ?? []);
  return args.map((arg, i) => {
    if (/^-\w\w$/.test(arg) && longs.includes(`-${arg}`)) return `-${arg}`;
    const [, flag, value] = /^(--[^=]+)(=.*)?$/.exec(arg) ?? [];
    if (!flag) return arg;
    // With NAME=VALUE it is the what-if, and otherwise the tool's own flag.
    if (flag === "--bool" && longs.includes("--boolean") && !/^[^-].*=/.test(value?.slice(1) ?? args[i + 1] ?? ""))
      return `--boolean${value ?? ""}`;
    const meant = longs.filter((long) => long.startsWith(flag));
    return meant.length === 1 ? meant[0] + (value ?? "") : arg;
  });
}

export function withSetoolsFlags(command: Command, policyFlags = "--policy <policy>"): Command {
  const parseOptions = command.parseOptions.bind(command);
  command.parseOptions = (args: string[]): ReturnType<typeof parseOptions> => parseOptions(respell(command, args));
  return (
    withWhatIfs(
      withJson(command)
        .option(policyFlags, "a policy file or folder, or @web", collect)
        .option("-m, --multiple-decls", "in CIL, allow repeated declarations"),
      // In sesearch, -D is the default type.
      command.name() === "search" ? "--define <name=value>" : undefined,
    )
      .addOption(new Option("-v, --verbose").hideHelp())
      .addOption(new Option("--debug").hideHelp())
      // These tools have a --dontaudit of their own, which must not look given.
      .setOptionValue("dontaudit", undefined)
  );
}

/** SETools exits with 1 on a bad name or policy, and keeps 2 for bad usage. */
export function exitingWithOne<Args extends unknown[]>(run: (...args: Args) => void): (...args: Args) => void {
  return (...args) => {
    try {
      run(...args);
    } catch (error) {
      if (!(error instanceof SsimError)) throw error;
      notify(error.message);
      process.exitCode = 1;
    }
  };
}
