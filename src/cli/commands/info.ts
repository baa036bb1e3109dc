import { type Command, Option } from "commander";
import { type InfoQuery, info } from "../../analysis/info/info.ts";
import { LISTINGS } from "../../analysis/info/listings.ts";
import { exists, isFolder } from "../../io/files.ts";
import { listingLines, statisticsLines } from "../../report/setools.ts";
import { defineCommand, openNamed, withPolicies } from "../command.ts";
import { notify, printJson, printPlain } from "../output.ts";
import { exitingWithOne, type SetoolsOptions, withSetoolsFlags } from "../setools.ts";

type Options = SetoolsOptions & InfoQuery & { expand?: boolean; flat?: boolean };

const XEN_FLAGS = ["ioportcon", "iomemcon", "pcidevicecon", "pirqcon", "devicetreecon"];

/** A folder needs more than a plain word, since `-u root` and `--genfscon proc` are names wherever they are typed. */
function namesPolicy(word: unknown): word is string {
  return typeof word === "string" && (word[0] === "@" || (exists(word) && (/\W/.test(word) || !isFolder(word))));
}

/** In `info -t policy.33`, the flag has taken the policy for its name. */
function withTakenPolicy(options: Options): Options {
  for (const { flag, needsArgument } of options.policy?.length ? [] : LISTINGS) {
    const word = options[flag];
    if (!needsArgument && namesPolicy(word)) return { ...options, [flag]: true, policy: [word] };
  }
  return options;
}

function run(policies: string[], given: Options): void {
  const options = withTakenPolicy(withPolicies(given, policies));
  for (const flag of XEN_FLAGS) if (options[flag]) notify(`--${flag} lists nothing, since only Xen's policies have it`);
  const whole = info(openNamed(options).server, options);
  const found = options.flat ? { ...whole, statistics: undefined } : whole;
  if (options.json) return printJson(found);
  printPlain(statisticsLines(found));
  for (const { flag, title } of LISTINGS) if (found[flag]) printPlain(listingLines(title, found[flag], options));
}

export function infoCommand(): Command {
  const command = withSetoolsFlags(
    defineCommand(
      "info",
      "count and list what a policy declares, as seinfo does",
      "info @web",
      "info -x -t httpd_t @web",
    ),
  )
    .argument("[policy...]", "the policy (default: the system's)")
    .option("-x, --expand", "show whole statements")
    .option("--flat", "leave out headings and indentation")
    .optionsGroup("Listings, of all or of the one named:")
    .option("--all", "every listing, and the statistics");
  for (const { flag, short, title, argument, needsArgument } of LISTINGS) {
    if (needsArgument)
      command.option(`--${flag} <${argument}>`, `the ${title.toLowerCase()} that have this ${argument}`);
    else command.option(`${short ? `-${short}, ` : ""}--${flag} [${argument}]`, title.toLowerCase());
  }
  for (const flag of XEN_FLAGS) command.addOption(new Option(`--${flag}`).hideHelp());
  return command.action(exitingWithOne(run));
}
