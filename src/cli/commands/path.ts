import { type Command, Option } from "commander";
import { findPaths, searchPaths } from "../../analysis/paths.ts";
import { TransitionGraph } from "../../analysis/transitions.ts";
import { transitionLines } from "../../report/setools.ts";
import { dotLines, treeLines } from "../../report/transitions.ts";
import { defineCommand, openNamed } from "../command.ts";
import { print, printJson, printPlain } from "../output.ts";
import {
  count,
  exitingWithOne,
  refusePicture,
  type SetoolsOptions,
  statisticsOfGraph,
  withSetoolsFlags,
} from "../setools.ts";

interface PathOptions extends SetoolsOptions {
  readonly source: string;
  readonly target?: string;
  readonly all_paths?: number;
  readonly limit_trans?: number;
  readonly depth?: number;
  readonly reverse?: boolean;
}

function* sedtaLines(
  paths: Iterable<number[]>,
  stepLines: (from: number, to: number) => string[],
  { target, limit_trans: limit }: PathOptions,
): Generator<string> {
  let found = 0;
  for (const path of paths) {
    found++;
    if (target) yield `Domain transition path ${found}:`;
    for (let i = target ? 1 : path.length - 1; i < path.length; i++) {
      const [head, ...rules] = stepLines(path[i - 1], path[i]);
      yield* [`${target ? `Step ${i}` : `Transition ${found}`}: ${head}`, ...rules];
    }
    if (target && found !== limit) yield "";
  }
  yield* ["", `${found} domain transition${target ? " path" : ""}(s) found.`];
}

function run(exclude: string[], options: PathOptions, command: Command): void {
  const { target, reverse } = options;
  if (Boolean(target) !== Boolean(options.shortest_path || options.all_paths))
    command.error("a path takes both a target (-t) and a way to look for it (-S or -A STEPS)");
  refusePicture(options);
  const { server } = openNamed(options);
  const { types } = server.policy;
  const steps = !target ? options.depth : options.shortest_path ? undefined : options.all_paths;
  const query = { source: options.source, target, steps, reverse, exclude, limit: options.limit_trans };
  const size = options.stats ? new TransitionGraph(server).size() : undefined;
  if (!options.json && !options.tree && !options.dot) {
    const { paths, describe } = searchPaths(server, query);
    const stepLines = (from: number, to: number): string[] => [
      (reverse ? [to, from] : [from, to]).map((type) => types.nameOf(type)).join(" -> "),
      ...(options.full ? transitionLines(describe(from, to)) : []),
    ];
    printPlain(sedtaLines(paths, stepLines, options));
    return printPlain(statisticsOfGraph(size));
  }
  const described = findPaths(server, query);
  const start = types.get(options.source).name;
  if (options.json) printJson({ paths: described, statistics: size });
  else if (options.dot) printPlain(dotLines(start, described));
  else print(treeLines(start, described, reverse));
}

export function pathCommand(): Command {
  return withSetoolsFlags(
    defineCommand(
      "path",
      "follow domain transitions, as sedta does",
      "path -p @web -s kernel_t --tree --depth 3",
      "path -p @web -s kernel_t -t httpd_t -S --full",
    ),
    "-p, --policy <policy>",
  )
    .argument("[exclude...]", "types to leave out, as domains and as entry points")
    .requiredOption("-s, --source <type>", "the domain to start from")
    .option("-t, --target <type>", "the domain to reach")
    .option("-S, --shortest_path", "all of the shortest paths")
    .option("-A, --all_paths <steps>", "all paths of at most so many steps", count)
    .option("-r, --reverse", "go backwards, to the domains that lead here")
    .option("-l, --limit_trans <count>", "stop after so many", count)
    .option("--depth <steps>", "without a target, go on for so many steps", count)
    .option("--full", "show the rules for each step")
    .option("--stats", "also give the size of the graph")
    .option("--tree", "draw a tree, with the booleans that each step hangs on")
    .option("--dot", "print Graphviz DOT")
    .addOption(new Option("-o, --output_file <file>").hideHelp())
    .action(exitingWithOne(run));
}
