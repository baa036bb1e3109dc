// What the commands that stand in for SETools share: its way with flags, and its exit status.
import { type Command, InvalidArgumentError, Option } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { SsimError } from "../base/errors.ts";
import type { PolicyOptions } from "../machine/open.ts";
import { CommandError } from "../machine/refused.ts";
import { collect, withJson, withReading, withWhatIfs } from "./command.ts";
import { notify } from "./output.ts";
import { withAbbreviations } from "./spellings.ts";

export type SetoolsOptions = PolicyOptions & { readonly json?: boolean } & Readonly<Record<string, unknown>>;

/** The flags that SETools 4.4 lacks: those of its later versions, and ssim's own. */
const LATER_FLAGS = /^--(\w+_transition|role_types|output_file)$/;
const OWN_FLAGS =
  /^--(json|multiple-decls|file-contexts|with|do|headers|define|set|module|no-dontaudit|no-cache|boolean|origins|rules|depth|tree|dot|chokepoints|exclude-unconfined|added|print-map)$/;

/** `--bool` with NAME=VALUE is the what-if, and otherwise the tool's own flag. */
function withOwnBool(args: readonly string[]): string[] {
  return args.map((arg, i) => {
    const [flag, value] = /^--bool(?:=(.*))?$/s.exec(arg) ?? [];
    return flag && !/^[^-].*=/.test(value ?? args[i + 1] ?? "") ? arg.replace("--bool", "--boolean") : arg;
  });
}

export function withSetoolsFlags(command: Command, policyFlags = "--policy <policy>"): Command {
  // These take the policy with -p, and have no --bool of their own.
  const isPath = command.name() === "path" || command.name() === "flow";
  const rankOf = (long: string): number =>
    OWN_FLAGS.test(long) || long === (isPath ? "--bool" : "--policy") ? 2 : Number(LATER_FLAGS.test(long));
  withAbbreviations(command, rankOf, isPath ? undefined : withOwnBool);
  return (
    withWhatIfs(
      withReading(
        withJson(command).option(policyFlags, "a policy file or folder, or @web", collect),
        command.name() === "flow" ? "--multiple-decls" : undefined,
      ),
      // In sesearch, -D is the default type.
      command.name() === "search" ? "--define <name=value>" : undefined,
    )
      .version(manifest.version, "--version", "print ssim's version")
      .addOption(new Option("-v, --verbose").hideHelp())
      .addOption(new Option("--debug").hideHelp())
      // These tools have a --dontaudit of their own, which must not look given.
      .setOptionValue("dontaudit", undefined)
  );
}

export function count(text: string): number {
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError("It should be a whole number.");
  return Number(text);
}

export function refusePicture({ output_file: file }: SetoolsOptions): void {
  if (file) throw new SsimError("ssim draws no PNG; in place of -o FILE, write: --dot | dot -Tpng -o FILE");
}

export function statisticsOfGraph(size?: { readonly nodes: number; readonly edges: number }): string[] {
  return size ? ["", "Graph statistics:", `Graph nodes: ${size.nodes}`, `Graph edges: ${size.edges}`] : [];
}

/** SETools exits with 1 on a bad name or policy, and keeps 2 for bad usage, which a refused command is. */
export function exitingWithOne<Args extends unknown[]>(run: (...args: Args) => void): (...args: Args) => void {
  return (...args) => {
    try {
      run(...args);
    } catch (error) {
      if (!(error instanceof SsimError) || error instanceof CommandError) throw error;
      notify(error.message);
      process.exitCode = 1;
    }
  };
}
