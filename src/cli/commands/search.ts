import { type Command, Option } from "commander";
import { parsePattern } from "../../analysis/search/pattern.ts";
import { type NameMatch, RULE_KINDS, type RuleKind, type SearchQuery } from "../../analysis/search/query.ts";
import { search } from "../../analysis/search/search.ts";
import { searchLines } from "../../report/setools.ts";
import { defineCommand, openNamed, withPolicies } from "../command.ts";
import { notify, printJson, printPlain } from "../output.ts";
import { exitingWithOne, type SetoolsOptions, withSetoolsFlags } from "../setools.ts";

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

type Options = SetoolsOptions & { readonly [Flag in keyof typeof MATCHING | "origins"]?: boolean } & {
  readonly [Flag in "source" | "target" | "class" | "perms" | "xperms" | "default" | "boolean"]?: string;
};

function queryOf(kinds: readonly RuleKind[], options: Options): SearchQuery {
  const name = (text?: string, isPattern?: boolean): NameMatch | undefined =>
    text && isPattern ? parsePattern(text) : text;
  const list = (text?: string): string[] | undefined => (text ? text.split(",") : undefined);
  return {
    kinds,
    source: name(options.source, options.rs),
    target: name(options.target, options.rt),
    directSource: options.ds,
    directTarget: options.dt,
    classes: options.class && options.rc ? parsePattern(options.class) : list(options.class),
    permissions: list(options.perms),
    permissionMatch: options.ep ? "exact" : options.Sp ? "all" : "any",
    commands: list(options.xperms),
    exactCommands: options.ex,
    default: name(options.default, options.rd),
    booleans: options.boolean && options.rb ? parsePattern(options.boolean) : list(options.boolean),
    exactBooleans: options.eb,
    origins: options.origins,
  };
}

function run(policies: string[], options: Options, command: Command): void {
  const kinds = RULE_KINDS.filter(
    (kind) => options[kind] || (options.A && (kind === "allow" || kind === "allowxperm")),
  );
  if (!kinds.length) command.error("name at least one kind of rule, such as -A");
  if ((options.perms || options.xperms || options.boolean) && kinds.some((kind) => /^(role|range)_/.test(kind)))
    notify("-p, -x and -b do not narrow the role and range rules");
  const { policy } = openNamed(withPolicies(options, policies)).server;
  if (options.origins && !policy.origins) notify("a compiled policy does not say where its rules come from");
  const rules = search(policy, queryOf(kinds, options));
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
  for (const kind of RULE_KINDS)
    command.option(`${kind === "type_transition" ? "-T, " : ""}--${kind}`, `${kind} rules`);
  for (const kind of RULE_KINDS.filter((each) => each.endsWith("_transition"))) {
    const older = new Option(`--${kind.replace("transition", "trans")}`, `--${kind}, as SETools 4.4 spells it`);
    command.addOption(older.implies({ [kind]: true }));
  }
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
