import { type Command, Option } from "commander";
import { LISTINGS } from "../../analysis/info/listings.ts";
import { statistics } from "../../analysis/info/statistics.ts";
import { byText } from "../../analysis/setools.ts";
import { listingLines, statisticsLines } from "../../report/setools.ts";
import { withBooleanDefaults } from "../../ss/conditional.ts";
import { defineCommand, openNamed } from "../command.ts";
import { printJson, printPlain } from "../output.ts";
import { exitingWithOne, type SetoolsOptions, withPolicies, withSetoolsFlags } from "../setools.ts";

function run(policies: string[], options: SetoolsOptions & { expand?: boolean; flat?: boolean }): void {
  const policy = withBooleanDefaults(openNamed(withPolicies(options, policies)));
  const listings = LISTINGS.filter(({ flag }) => options.all || options[flag]).map(({ flag, title, list }) => {
    const components = list(policy, typeof options[flag] === "string" ? options[flag] : undefined);
    // Levels keep the order in which they were declared.
    return { flag, title, components: /^(category|sensitivity)$/.test(flag) ? components : components.sort(byText) };
  });
  const counts = (options.all || !listings.length) && !options.flat ? statistics(policy) : undefined;
  if (options.json) {
    const { name, version, mls, handleUnknown } = policy;
    return printJson({
      policy: name,
      version,
      mls,
      handleUnknown,
      statistics: counts,
      ...Object.fromEntries(listings.map(({ flag, components }) => [flag, components])),
    });
  }
  if (counts) printPlain(statisticsLines(policy, counts));
  for (const { title, components } of listings) printPlain(listingLines(title, components, options));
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
