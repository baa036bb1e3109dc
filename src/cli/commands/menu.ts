import { pathToFileURL } from "node:url";
import { type Command, Option } from "commander";
import { packagePath } from "../../io/files.ts";
import { isTerminal } from "../../io/stream.ts";
import type { PolicyOptions } from "../../machine/open.ts";
import type { HandleUnknown } from "../../policy/policy.ts";
import type * as Ui from "../../ui/main.ts";
import { defineCommand, withPolicies, withPolicy } from "../command.ts";
import { clearProgress, notify, showProgress } from "../output.ts";

interface MenuOptions extends PolicyOptions {
  readonly handleUnknown?: HandleUnknown;
}

/** `import()`, which code started from saved bytecode has only as a loan from the launcher. */
declare const importModule: (url: string) => Promise<unknown>;

/** Ink and React take longer to load than most commands take to run, so they live in a bundle of their own. */
export function importUi(): Promise<typeof Ui> {
  return importModule(pathToFileURL(packagePath("dist", "ui.mjs")).href) as Promise<typeof Ui>;
}

async function run(named: string[], given: MenuOptions): Promise<void> {
  const options = withPolicies(given, named);
  if (isTerminal(0) && isTerminal(1))
    await (await importUi()).runMenu({ ...options, onProgress: showProgress }, notify, clearProgress);
  else (await import("../line-menu/run.ts")).runLineMenu(options);
}

export function menuCommand(): Command {
  const summary = "open the menu of security-server calls (the default command)";
  return withPolicy(
    defineCommand(
      "menu",
      summary,
      "@web",
      "@live    # on the running kernel",
      "-M -b -d policy.33 < script    # the line menu of checkpolicy",
    ),
  )
    .argument("[policy...]", "a policy file or folder, @live or @web (default: the system's)")
    .optionsGroup("For scripts written for checkpolicy:")
    .option("-b, --binary", "accepted; the kind of policy is detected")
    .option("-d, --debug", "accepted; piped input always gets the line menu")
    .option("-M, --mls", "accepted; MLS is detected")
    .addOption(
      new Option("-U, --handle-unknown <action>", "for unknown classes and permissions").choices([
        "deny",
        "reject",
        "allow",
      ]),
    )
    .optionsGroup("Options:")
    .action(run);
}
