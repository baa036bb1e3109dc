import { type Command, InvalidArgumentError } from "commander";
import { type Transition, TransitionGraph } from "../../analysis/transitions.ts";
import { BitSet } from "../../base/bitset.ts";
import { SsimError } from "../../base/errors.ts";
import { distances, type Neighbours, pathsBetween } from "../../base/graph.ts";
import { transitionLines } from "../../report/setools.ts";
import { dotLines, treeLines } from "../../report/transitions.ts";
import { concreteType } from "../../ss/context.ts";
import { defineCommand, openNamed } from "../command.ts";
import { print, printJson, printPlain } from "../output.ts";
import { exitingWithOne, type SetoolsOptions, withSetoolsFlags } from "../setools.ts";

interface PathOptions extends SetoolsOptions {
  readonly source: string;
  readonly target?: string;
  readonly all_paths?: number;
  readonly limit_trans?: number;
  readonly depth?: number;
  readonly reverse?: boolean;
}

/** For the outputs that must hold every path at once. */
const MAX_PATHS = 100_000;

function count(text: string): number {
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError("It should be a whole number.");
  return Number(text);
}

/** One shortest way to each domain within `depth` steps. */
function* fanOut(start: number, next: Neighbours, depth: number): Generator<number[]> {
  const ways = new Map([[start, [start]]]);
  for (const [node, distance] of distances(start, next, depth)) {
    const way = ways.get(node) as number[];
    if (distance) yield way;
    for (const other of distance < depth ? next(node) : []) if (!ways.has(other)) ways.set(other, [...way, other]);
  }
}

function* limited<T>(items: Iterable<T>, max?: number): Generator<T> {
  let taken = 0;
  for (const item of items) {
    yield item;
    if (++taken === max) return;
  }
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
  const server = openNamed(options);
  const { types } = server.policy;
  const typeOf = (name: string): number => concreteType(server.policy, name).value;
  const graph = new TransitionGraph(server, BitSet.of(exclude.map(typeOf)));
  const next: Neighbours = (type) => (reverse ? graph.predecessors(type) : graph.successors(type));
  const describe = (from: number, to: number): Transition =>
    reverse ? graph.describe(to, from) : graph.describe(from, to);
  const start = typeOf(options.source);
  const paths = limited(
    target
      ? pathsBetween(start, typeOf(target), next, options.shortest_path ? undefined : options.all_paths)
      : fanOut(start, next, options.depth ?? 1),
    options.limit_trans,
  );
  const size = options.stats ? new TransitionGraph(server).size() : undefined;
  if (!options.json && !options.tree && !options.dot) {
    const stepLines = (from: number, to: number): string[] => [
      (reverse ? [to, from] : [from, to]).map((type) => types.nameOf(type)).join(" -> "),
      ...(options.full ? transitionLines(describe(from, to)) : []),
    ];
    printPlain(sedtaLines(paths, stepLines, options));
    return printPlain(
      size ? ["", "Graph statistics:", `Graph nodes: ${size.nodes}`, `Graph edges: ${size.edges}`] : [],
    );
  }
  const all = [...limited(paths, MAX_PATHS + 1)];
  if (all.length > MAX_PATHS)
    throw new SsimError(`there are more than ${MAX_PATHS} paths; ask for fewer steps, or set a limit with -l`);
  const steps = new Map<number, Transition>();
  const stepOf = (from: number, to: number): Transition =>
    steps.get(from * 0x10000 + to) ??
    (steps.set(from * 0x10000 + to, describe(from, to)).get(from * 0x10000 + to) as Transition);
  const described = all.map((path) => path.slice(1).map((to, i) => stepOf(path[i], to)));
  if (options.json) printJson({ paths: described, statistics: size });
  else if (options.dot) printPlain(dotLines(types.nameOf(start), described));
  else print(treeLines(types.nameOf(start), described, reverse));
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
    .action(exitingWithOne(run));
}
