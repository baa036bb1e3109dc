// Can information flow from here to there? It goes by the allow rules alone.

import { posix } from "node:path";
import { BitSet } from "../../base/bitset.ts";
import { counted } from "../../base/counted.ts";
import { SsimError } from "../../base/errors.ts";
import { limited } from "../../base/graph.ts";
import { BoundedCache, once } from "../../base/memo.ts";
import { readText } from "../../io/files.ts";
import { withoutAddedModules } from "../../loader/load.ts";
import { Machine } from "../../machine/machine.ts";
import { countOf } from "../../machine/what-ifs.ts";
import { namesIn } from "../../policy/format.ts";
import { originOf } from "../../policy/origin.ts";
import { permissionNames } from "../../policy/permissions.ts";
import { concreteTypes, expandType } from "../../policy/policy.ts";
import { readSubject } from "../../query/operations/subject.ts";
import { scopeOf } from "../../query/scope.ts";
import type { BooleanState } from "../../ss/conditional.ts";
import { type ListedRule, listRule, statementsOf } from "../rules.ts";
import { unconfinedDomains } from "../unconfined.ts";
import { type Carrier, FlowGraph } from "./graph.ts";
import { MAX_WEIGHT, type PermissionMap, parsePermissionMap } from "./map.ts";
import { OWN_MAP } from "./own-map.ts";
import { chokePoints, type Ends, type Graph, routesBetween } from "./routes.ts";

export interface FlowQuery {
  /** A type, an attribute, a file's path or a program's name. Without one, and with `added`, every type. */
  readonly source?: string;
  /** The same. Without one, the single steps out of the source are found. */
  readonly target?: string;
  /** The longest route. By default, the shortest ones are found. */
  readonly steps?: number;
  /** Goes against the flow: into the source, or from the target to it. */
  readonly reverse?: boolean;
  /** Types and attributes that no route may pass through. */
  readonly exclude?: readonly string[];
  readonly excludeUnconfined?: boolean;
  /** From 1 to 10; 3 by default. */
  readonly minWeight?: number;
  /** Counts only the rules that are on, with these booleans changed. Without it, every rule counts. */
  readonly booleans?: Readonly<Record<string, boolean>>;
  /** A file in the format of SETools' permission maps. Without one, ssim's own. */
  readonly map?: string;
  /** Only the routes with a step that the policy lacks without its what-ifs. */
  readonly added?: boolean;
  /** Stops after so many routes. */
  readonly limit?: number;
}

export interface FlowRule extends ListedRule {
  /** Those of its permissions that carry the information, and the weight of the heaviest. */
  readonly carriedBy: readonly string[];
  readonly weight: number;
}

export interface FlowStep {
  readonly source: string;
  readonly target: string;
  /** The heaviest first. */
  readonly rules: readonly FlowRule[];
  /** With `added`: set on the steps that the what-ifs bring. */
  readonly added?: true;
}

const DEFAULT_WEIGHT = 3;
const MAX_CACHED_RULES = 20_000;
const MAX_NAMED = 5;

const BY_TYPES =
  "This goes by the allow rules alone. Constraints, such as those on levels and categories, may close a route.";

export function readMap(file: string | undefined): PermissionMap {
  return file === undefined ? OWN_MAP : parsePermissionMap({ file, text: readText(file) });
}

function firstFew(names: readonly string[]): string {
  return names.slice(0, MAX_NAMED).join(", ") + (names.length > MAX_NAMED ? ", …" : "");
}

/** One question. Its routes are lists of types, in the direction of the flow. */
export class FlowSearch {
  readonly graph: FlowGraph;
  private readonly readings: string[] = [];
  private readonly parties: Ends;
  private readonly cited = new BoundedCache<string, FlowRule>(MAX_CACHED_RULES);

  constructor(
    private readonly machine: Machine,
    private readonly query: FlowQuery,
    private readonly map = readMap(query.map),
  ) {
    const { source, target, reverse, added, minWeight = DEFAULT_WEIGHT, steps = 1, limit = 0 } = query;
    if (!Number.isInteger(minWeight) || minWeight < 1 || minWeight > MAX_WEIGHT)
      throw new SsimError(`the least weight is a whole number from 1 to ${MAX_WEIGHT}, not ${minWeight}`);
    if (!(steps >= 1) || !(limit >= 0))
      throw new SsimError("a route has at least one step, and a limit is not negative");
    if (source === undefined && (!added || target !== undefined))
      throw new SsimError("name where the information starts");
    if (added && !countOf(machine.whatIfs) && !machine.loaded.options.with?.length)
      throw new SsimError("nothing has been added to the policy; name a module with --with");
    this.graph = this.graphOn(machine);
    const { policy } = machine.server;
    const all = BitSet.of(concreteTypes(policy).map(({ value }) => value));
    const [from, to] = [source, target].map((word) => (word === undefined ? undefined : this.typesOf(word)));
    const named = (query.exclude ?? []).map((name) => policy.types.get(name));
    // A group that is left out spares the two ends, and a type that is named does not.
    const groups = named.reduce((set, { value }) => set.addAll(expandType(policy, value)), new BitSet());
    if (query.excludeUnconfined) groups.addAll(unconfinedDomains(policy));
    const blocked = groups
      .deleteAll(from ?? new BitSet())
      .deleteAll(to ?? new BitSet())
      .addAll(BitSet.of(named.flatMap(({ value, isAttribute }) => (isAttribute ? [] : value))));
    const near = (from ?? all).difference(blocked);
    const far = (to ?? all).difference(blocked).deleteAll(to ? near : new BitSet());
    if (from && to && from.includesAll(to) && !to.isEmpty)
      throw new SsimError(
        `${target} is ${source === target ? "the source too" : `part of ${source}`}, so there is no route to look for`,
      );
    this.parties = reverse ? { starts: far, ends: near, blocked } : { starts: near, ends: far, blocked };
  }

  /** They are found as they are taken, since there can be billions. */
  routes(): Iterable<number[]> {
    const { target, steps, added, limit } = this.query;
    const all = target === undefined ? this.singleSteps() : routesBetween(this.graph, this.parties, steps);
    return limited(added ? this.withNewStep(all) : all, limit);
  }

  /** The types that every route passes through, however long. Null if there is no route. */
  chokePoints(): string[] | null {
    const { types } = this.graph.policy;
    return chokePoints(this.graph, this.parties)?.map((type) => types.nameOf(type)) ?? null;
  }

  /** Whether the step is one that the what-ifs bring. False unless the query asks for those. */
  isAdded(from: number, to: number): boolean {
    if (!this.query.added) return false;
    const { graph, values } = this.before();
    return !values[from] || !values[to] || !graph.successors(values[from]).has(values[to]);
  }

  /** A rule that makes the step in both of its directions comes twice. */
  rulesFor(from: number, to: number): FlowRule[] {
    return this.graph.carriers(from, to).map((carrier) => this.cite(carrier));
  }

  /** `most` limits the rules, since tracing one to its source takes time. */
  describe(route: readonly number[], most = Number.POSITIVE_INFINITY): FlowStep[] {
    const { policy, rules } = this.graph;
    const isConditional = ({ row }: Carrier): number => Number(rules.branch[row] > 0);
    return route.slice(1).map((to, i) => {
      const carriers = this.graph
        .carriers(route[i], to)
        .sort((a, b) => b.weight - a.weight || isConditional(a) - isConditional(b));
      const seen = new Set<number>();
      const distinct = carriers.filter(({ row }) => seen.size < seen.add(row).size);
      return {
        source: policy.types.nameOf(route[i]),
        target: policy.types.nameOf(to),
        rules: distinct.slice(0, most).map((carrier) => this.cite(carrier)),
        added: this.isAdded(route[i], to) || undefined,
      };
    });
  }

  /** Each as `class:permission`. */
  readonly unmapped = once((): string[] =>
    [...this.graph.unmapped()].flatMap(([className, names]) => names.map((name) => `${className}:${name}`)),
  );

  /** How the words were read, and what the answer does not cover. */
  notes(): string[] {
    const { policy } = this.graph;
    const { map, booleans } = this.query;
    const [unmapped, permissive] = [this.unmapped(), namesIn(policy.types, policy.permissive)];
    return [
      ...this.readings,
      BY_TYPES,
      ...(!booleans && policy.conditionals.length ? ["Rules count whether their booleans are on or off."] : []),
      ...(map === undefined ? ["The permission map is ssim's own, and is model-labelled."] : []),
      ...(unmapped.length
        ? [
            `The map lacks ${counted(unmapped.length, "permission")} that rules grant, so flows through those are missed: ${firstFew(unmapped)}.`,
          ]
        : []),
      ...(permissive.length
        ? [`A permissive domain needs no rule, so its flows are missed: ${firstFew(permissive)}.`]
        : []),
    ];
  }

  /** Of the whole graph, with every rule and weight. */
  size(): { nodes: number; edges: number } {
    const graph = new FlowGraph(this.graph.policy, { map: this.map, minWeight: 1 });
    const nodes = new BitSet();
    let edges = 0;
    for (const { value } of concreteTypes(graph.policy)) {
      const next = graph.successors(value);
      if (!next.isEmpty) nodes.add(value).addAll(next);
      edges += next.size;
    }
    return { nodes: nodes.size, edges };
  }

  private typesOf(word: string): BitSet {
    const { machine } = this;
    const { policy } = machine.server;
    const named = policy.types.find(word);
    if (named) return expandType(policy, named.value);
    if (word[0] !== "/" && /_t$|^\d+$/.test(word)) throw policy.types.unknown(word);
    const { label, reading } =
      word[0] === "/"
        ? { label: machine.disk().labelOf(posix.resolve(word), "file"), reading: undefined }
        : readSubject(scopeOf(machine), word);
    this.readings.push(reading ?? `${word} is ${policy.types.nameOf(label.context.type)}.`);
    return BitSet.of([label.context.type]);
  }

  private graphOn({ server: { policy, booleans: own } }: Machine, mayLack = false): FlowGraph {
    const { booleans: given, minWeight = DEFAULT_WEIGHT, map } = this.query;
    const changes = Object.entries(given ?? {}).filter(([name]) => !mayLack || policy.booleans.find(name));
    const booleans: BooleanState | undefined =
      given && own.with(changes.map(([name, on]) => [policy.booleans.get(name).value, on]));
    return new FlowGraph(policy, { map: this.map, minWeight, booleans, lendsWeight: map !== undefined });
  }

  /** The graph without the what-ifs, and its value for each type. */
  private readonly before = once((): { graph: Graph; values: number[] } => {
    const graph = this.graphOn(new Machine(withoutAddedModules(this.machine.loaded)), true);
    const values: number[] = [];
    for (const { name, value } of concreteTypes(this.graph.policy))
      values[value] = graph.policy.types.find(name)?.value ?? 0;
    return { graph, values };
  });

  private *singleSteps(): Generator<number[]> {
    const { graph, parties } = this;
    const { starts, ends } = parties;
    if (this.query.reverse)
      for (const to of ends) for (const from of graph.predecessors(to).intersection(starts)) yield [from, to];
    else for (const from of starts) for (const to of graph.successors(from).intersection(ends)) yield [from, to];
  }

  private *withNewStep(routes: Iterable<number[]>): Generator<number[]> {
    for (const route of routes) if (route.some((to, i) => i > 0 && this.isAdded(route[i - 1], to))) yield route;
  }

  private cite({ row, permissions, weight }: Carrier): FlowRule {
    const { policy, rules } = this.graph;
    const key = `${row} ${permissions}`;
    const known = this.cited.get(key);
    if (known) return known;
    const statements = policy.origins ? statementsOf(policy, rules, row, (_, data) => (data & permissions) !== 0) : [];
    return this.cited.put(key, {
      ...listRule(policy, rules, row),
      origins: [...new Set(statements.map(({ origin }) => origin))].flatMap(
        (origin) => originOf(policy, { origin }) ?? [],
      ),
      carriedBy: permissionNames(policy.classes.at(rules.tclass[row]), permissions),
      weight,
    });
  }
}
