import { type Command, InvalidArgumentError, Option } from "commander";
import { type FlowQuery, FlowSearch, readMap } from "../../analysis/flow/flow.ts";
import { permissionMapLines } from "../../analysis/flow/map.ts";
import { SsimError } from "../../base/errors.ts";
import type { Machine } from "../../machine/machine.ts";
import { chokePointText, flowDotLines, flowJsonLines, seinfoflowLines } from "../../report/flow.ts";
import { defineCommand, openNamed } from "../command.ts";
import { notify, printPlain } from "../output.ts";
import { count, refusePicture, type SetoolsOptions, statisticsOfGraph, withSetoolsFlags } from "../setools.ts";

interface Options
  extends SetoolsOptions,
    Pick<FlowQuery, "source" | "target" | "map" | "booleans" | "reverse" | "added" | "excludeUnconfined"> {
  readonly all_paths?: number;
  readonly min_weight?: number;
  readonly limit_flows?: number;
  readonly full?: boolean;
}

/** `default`, or `a:true,b:false`. */
function parseBooleans(text: string): Record<string, boolean> {
  const settings = text === "default" ? [] : text.split(",").map((each) => /^([^:]+):(true|false)$/i.exec(each));
  return Object.fromEntries(
    settings.map((found) => {
      if (!found) throw new InvalidArgumentError("It should be default, or as in a:true,b:false.");
      return [found[1], found[2].toLowerCase() === "true"];
    }),
  );
}

function checkUsage(options: Options, command: Command): void {
  const asksRoutes = Boolean(options.shortest_path || options.all_paths !== undefined);
  if (!options.source && !options.added) command.error("required option '-s, --source <type>' not specified");
  if (!options.target && (asksRoutes || options.chokepoints))
    command.error("-S, -A and --chokepoints need a target (-t)");
  if (options.target && !asksRoutes && !options.chokepoints)
    command.error("a target (-t) needs a way to look for it: -S, -A STEPS or --chokepoints");
  refusePicture(options);
}

function queryOf({ whatIfs }: Machine, exclude: string[], options: Options): FlowQuery {
  const { source, target, map, reverse, added, excludeUnconfined } = options;
  // Setting a boolean would otherwise change nothing.
  const isSet = options.bool !== undefined || Object.keys(whatIfs.booleans).length > 0;
  return {
    ...{ source, target, map, reverse, added, exclude, excludeUnconfined },
    booleans: options.booleans ?? (isSet ? {} : undefined),
    steps: options.shortest_path ? undefined : options.all_paths,
    minWeight: options.min_weight,
    limit: options.limit_flows,
  };
}

function run(exclude: string[], options: Options, command: Command): void {
  if (!options.printMap) checkUsage(options, command);
  // A mistake in the map is found before a long load.
  const map = readMap(options.map);
  const machine = openNamed(options);
  if (options.printMap) {
    const credit = options.map ? [] : ["# ssim's own permission map, which is model-labelled. u marks what it lacks."];
    return printPlain([...credit, ...permissionMapLines(machine.server.policy, map)]);
  }
  const search = new FlowSearch(machine, queryOf(machine, exclude, options), map);
  const hasTarget = options.target !== undefined;
  const listsFlows = !hasTarget || options.shortest_path || options.all_paths !== undefined;
  const statistics = options.stats ? search.size() : undefined;
  if (options.json) {
    const chokePoints = hasTarget ? search.chokePoints() : undefined;
    const rest = { chokePoints, statistics, unmapped: search.unmapped(), notes: search.notes() };
    return printPlain(flowJsonLines(search, listsFlows ? search.routes() : [], rest));
  }
  for (const note of search.notes()) notify(note);
  if (options.dot && !listsFlows) throw new SsimError("--dot draws the routes of -S or -A");
  if (options.dot) return printPlain(flowDotLines(search));
  if (listsFlows) printPlain(seinfoflowLines(search, { hasTarget, full: options.full, limit: options.limit_flows }));
  printPlain([
    ...(options.chokepoints ? [chokePointText(search.chokePoints())] : []),
    ...statisticsOfGraph(statistics),
  ]);
}

export function flowCommand(): Command {
  return withSetoolsFlags(
    defineCommand(
      "flow",
      "follow information from type to type, as seinfoflow does",
      "flow -p @web -s shadow_t -t httpd_t -S --full",
      "flow -p @web -s /etc/shadow -t nginx --chokepoints --exclude-unconfined",
      "flow -p refpolicy --with shop.te --added",
    ),
    "-p, --policy <policy>",
  )
    .argument("[exclude...]", "types and attributes that no route may pass through")
    .option("-s, --source <type>", "where the information starts: a type, an attribute, a path or a program")
    .option("-t, --target <type>", "where it is to arrive; without it, the single steps out of the source")
    .option("-S, --shortest_path", "all of the shortest routes")
    .option("-A, --all_paths <steps>", "all routes of at most so many steps, the shorter first", count)
    .option("--chokepoints", "the types that every route passes through")
    .option("-r, --reverse", "go against the flow, into the source")
    .option("-m, --map <file>", "a permission map in SETools' format (default: ssim's own, which is model-labelled)")
    .option("-w, --min_weight <1-10>", "leave out lighter permissions (default: 3)", count)
    .option("-b, --booleans <values>", "count only the rules that are on: default, or a:true,b:false", parseBooleans)
    .option("--exclude-unconfined", "leave out the domains that may do nearly anything")
    .option("--added", "only the flows that the what-ifs add; it needs no source")
    .option("-l, --limit_flows <count>", "stop after so many", count)
    .option("--full", "show the rules for each step, with their source lines")
    .option("--stats", "also give the size of the graph")
    .addOption(new Option("--dot", "print Graphviz DOT").conflicts("json"))
    .option("--print-map", "print the permission map for this policy's classes")
    .addOption(new Option("-o, --output_file <file>").hideHelp())
    .action(run);
}
