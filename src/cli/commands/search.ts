import type { Command } from "commander";
import { type Search, search } from "../../analysis/search/search.ts";
import { searchLines } from "../../report/setools.ts";
import { defineCommand, openNamed } from "../command.ts";
import { notify, printJson, printPlain } from "../output.ts";
import { exitingWithOne, type SetoolsOptions, withPolicies, withSetoolsFlags } from "../setools.ts";

const KINDS =
  "allow allowxperm auditallow auditallowxperm dontaudit dontauditxperm neverallow neverallowxperm type_trans type_change type_member role_allow role_trans range_trans".split(
    " ",
  );

const MATCHING = {
  ds: "the source must be named as given, not through an attribute",
  dt: "the same for the target",
  rs: "the source is a regular expression",
  rt: "so is the target",
  rc: "so is the class",
  rd: "so is the default",
  rb: "so is the boolean",
  eb: "the condition must have exactly these booleans",
  ep: "the rule must have exactly these permissions",
  ex: "the rule must have exactly these commands",
  Sp: "the rule must have all of these permissions",
};

function run(policies: string[], options: SetoolsOptions & Omit<Search, "kinds">, command: Command): void {
  const flags = [...KINDS.filter((kind) => options[kind]), ...(options.A ? ["allow", "allowxperm"] : [])];
  if (!flags.length) command.error("name at least one kind of rule, such as -A");
  const { policy } = openNamed(withPolicies(options, policies));
  if (options.origins && !policy.origins) notify("a compiled policy does not say where its rules come from");
  const rules = search(policy, { ...options, kinds: flags.map((flag) => flag.replace(/_trans$/, "_transition")) });
  if (options.json) printJson(rules);
  else printPlain(searchLines(rules));
}

export function searchCommand(): Command {
  const command = withSetoolsFlags(
    defineCommand(
      "search",
      "find rules, as sesearch does",
      "search -A -s httpd_t -c file -p read @web",
      "search -T --origins @web",
    ),
  )
    .argument("[policy...]", "the policy (default: the system's)")
    .option("--origins", "under each rule, the source lines that it comes from")
    .optionsGroup("Kinds of rule:")
    .option("-A", "allow and allowxperm");
  for (const kind of KINDS)
    command.option(
      `${kind === "type_trans" ? "-T, " : ""}--${kind}`,
      `${kind.replace(/_trans$/, "_transition")} rules`,
    );
  command
    .optionsGroup("Criteria:")
    .option("-s, --source <name>", "the source type, attribute or role")
    .option("-t, --target <name>", "the target type, attribute or role")
    .option("-c, --class <classes>", "any of these classes, parted by commas")
    .option("-p, --perms <permissions>", "any of these permissions")
    .option("-x, --xperms <commands>", "any of these commands, such as 0x8910-0x8914")
    .option("-D, --default <name>", "the new type, role or range")
    .option("-b, --boolean <booleans>", "any of these booleans in the condition (also --bool)")
    .optionsGroup("Matching (one dash will do, as in -ds):");
  for (const [flag, meaning] of Object.entries(MATCHING)) command.option(`--${flag}`, meaning);
  return command.action(exitingWithOne(run));
}
