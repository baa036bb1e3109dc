// A flow question's whole answer as plain data, for those who cannot take it as it comes.

import { SsimError } from "../../base/errors.ts";
import { limited } from "../../base/graph.ts";
import type { Machine } from "../../machine/machine.ts";
import { type FlowQuery, FlowSearch, type FlowStep, readMap } from "./flow.ts";
import { MAX_WEIGHT, type PermissionMap } from "./map.ts";

export interface FlowResult {
  /** Each route, as its steps. */
  readonly flows: readonly (readonly FlowStep[])[];
  /** With a target: the types that every route passes through, or null if there is no route. */
  readonly chokePoints?: readonly string[] | null;
  /** The permissions that rules grant and the map lacks, as `class:permission`. */
  readonly unmapped: readonly string[];
  readonly notes: readonly string[];
}

const MAX_FLOWS = 20_000;
/** For an answer that a person reads. */
export const RULES_PER_STEP = 3;

function resultOf(search: FlowSearch, query: FlowQuery, mostRules?: number): FlowResult {
  const routes = [...limited(search.routes(), MAX_FLOWS + 1)];
  if (routes.length > MAX_FLOWS)
    throw new SsimError(`there are more than ${MAX_FLOWS} flows; ask for fewer steps, or set a limit`);
  return {
    flows: routes.map((route) => search.describe(route, mostRules)),
    chokePoints: query.target === undefined ? undefined : search.chokePoints(),
    unmapped: search.unmapped(),
    notes: search.notes(),
  };
}

export function findFlows(machine: Machine, query: FlowQuery, mostRules?: number): FlowResult {
  return resultOf(new FlowSearch(machine, query), query, mostRules);
}

/** A shortest route, if there is one. It refuses to say that there is none where the map's gaps could hide one. */
export function breachOfNoflow(machine: Machine, given: FlowQuery): FlowResult | undefined {
  const { types } = machine.server.policy;
  const end = given.exclude?.find((name) =>
    [given.source, given.target].some((word) => types.find(word ?? "") === types.get(name)),
  );
  if (end) throw new SsimError(`${end} is one of the two ends, so with it left out this could never fail`);
  const query = { ...given, limit: 1 };
  const map = readMap(query.map);
  const found = resultOf(new FlowSearch(machine, query, map), query, RULES_PER_STEP);
  if (found.flows.length || !found.unmapped.length) return found.flows.length ? found : undefined;
  const wary: PermissionMap = (className, name) => map(className, name) ?? { direction: "b", weight: MAX_WEIGHT };
  const [route] = resultOf(new FlowSearch(machine, query, wary), query).flows;
  if (!route) return undefined;
  const used = route.flatMap(({ rules }) =>
    rules.flatMap((rule) => rule.carriedBy.map((name) => `${rule.class}:${name}`)),
  );
  const lacking = [...new Set(used.filter((name) => found.unmapped.includes(name)))].slice(0, RULES_PER_STEP);
  const way = [route[0].source, ...route.map(({ target }) => target)].join(" → ");
  throw new SsimError(
    `there may be a flow ${way}, by ${lacking.join(", ")}, which the map lacks; 'ssim flow --print-map' writes a map to complete, and map=FILE takes it`,
  );
}
