import { type Command, Option } from "commander";
import { type InfoQuery, info } from "../../analysis/info/info.ts";
import { LISTINGS } from "../../analysis/info/listings.ts";
import { listingLines, statisticsLines } from "../../report/setools.ts";
import { defineCommand, openNamed, withPolicies } from "../command.ts";
import { printJson, printPlain } from "../output.ts";
import { exitingWithOne, type SetoolsOptions, withSetoolsFlags } from "../setools.ts";

function run(policies: string[], options: SetoolsOptions & InfoQuery & { expand?: boolean; flat?: boolean }): void {
  const whole = info(openNamed(withPolicies(options, policies)).server, options);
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
  for (const { flag, short, title, argument } of LISTINGS)
    command.option(`${short ? `-${short}, ` : ""}--${flag} [${argument}]`, title.toLowerCase());
  // On a Linux policy, seinfo takes Xen's listings and shows nothing for them.
  for (const flag of ["ioportcon", "iomemcon", "pcidevicecon", "pirqcon", "devicetreecon"])
    command.addOption(new Option(`--${flag}`).hideHelp());
  return command.action(exitingWithOne(run));
}
