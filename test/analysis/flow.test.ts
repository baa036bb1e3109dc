import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { findFlows } from "../../src/analysis/flow/answer.ts";
import { parsePermissionMap, permissionMapLines } from "../../src/analysis/flow/map.ts";
import { OWN_MAP } from "../../src/analysis/flow/own-map.ts";
import { chokePoints, routesBetween } from "../../src/analysis/flow/routes.ts";
import { runAssertions } from "../../src/assertions/run.ts";
import { BitSet } from "../../src/base/bitset.ts";
import { orNull } from "../../src/base/errors.ts";
import { limited } from "../../src/base/graph.ts";
import { loadPolicy } from "../../src/loader/load.ts";
import { Machine } from "../../src/machine/machine.ts";
import { scopeOf } from "../../src/query/scope.ts";
import { evidenceLines } from "../../src/report/assertions.ts";
import { formatLine } from "../../src/report/line.ts";
import { interpret } from "../../src/ui/line/interpret.ts";
import { folderWith, machineFor, policyText, SAVED_AS, ssim } from "../support.ts";

/** f_t reaches b_t through a_t and g_t. */
const CHAIN = "allow a_t f_t:file read;\nallow a_t g_t:file { write getattr };\nallow b_t g_t:file read;\n";
const MAP = "# Two of them.\n1\n\nclass file 3\n  read r 10\n  write w 10 # a remark\n  getattr r 1\n";

const routesOf = (machine, query) =>
  findFlows(machine, query).flows.map((steps) => [steps[0].source, ...steps.map(({ target }) => target)].join(" "));
const routes = (rules, query) => routesOf(machineFor(rules), query);

describe("flows", () => {
  test("go from what is read, and to what is written, each with its rule and line", () => {
    const [steps] = findFlows(machineFor(CHAIN), { source: "f_t", target: "b_t" }).flows;
    expect(
      steps.map(({ target, rules: [{ text, carriedBy, origins }] }) => [target, text, carriedBy, origins[0].line]),
    ).toEqual([
      ["a_t", "allow a_t f_t:file read;", ["read"], 15],
      ["g_t", "allow a_t g_t:file { getattr write };", ["write"], 16],
      ["b_t", "allow b_t g_t:file read;", ["read"], 17],
    ]);
    expect(routes(CHAIN, { source: "b_t", target: "f_t" })).toEqual([]);
    expect(routes(CHAIN, { source: "b_t", target: "f_t", reverse: true })).toEqual(["f_t a_t g_t b_t"]);
  });

  test("leave out light permissions unless asked", () => {
    expect(routes(CHAIN, { source: "g_t" })).toEqual(["g_t b_t"]);
    expect(routes(CHAIN, { source: "g_t", minWeight: 2 })).toEqual(["g_t a_t", "g_t b_t"]);
    expect(() => routes(CHAIN, { source: "g_t", minWeight: 11 })).toThrow("from 1 to 10");
  });

  test("follow attributes in rules, at both ends, and in what is left out", () => {
    const rules = "allow domain file_type:file { read write };\ntypeattribute a_t exempt;";
    expect(routes(rules, { source: "f_t", target: "g_t" })).toEqual(["f_t a_t g_t", "f_t b_t g_t"]);
    expect(routes(rules, { source: "f_t", target: "g_t", exclude: ["exempt"] })).toEqual(["f_t b_t g_t"]);
    expect(routes(rules, { source: "file_type", target: "a_t", exclude: ["domain"] })).toEqual(["f_t a_t", "g_t a_t"]);
    expect(() => routes(rules, { source: "domain", target: "a_t" })).toThrow("part of domain");
  });

  test("leave out unconfined domains on request", () => {
    const rules = `${CHAIN}attribute unconfined_domain_type; typeattribute a_t unconfined_domain_type;`;
    expect(routes(rules, { source: "f_t", target: "b_t", excludeUnconfined: true })).toEqual([]);
  });

  test("count a rule that is off, unless booleans are given", () => {
    const rules = "if (p) { allow a_t f_t:file read; }\nallow a_t f_t:file getattr;";
    const found = [undefined, {}, { p: true }].map((booleans) => routes(rules, { source: "f_t", booleans }).length);
    expect(found).toEqual([1, 0, 1]);
    // With a map of its format, seinfoflow's way holds: the rule that is off lends its weight.
    expect(routes(rules, { source: "f_t", booleans: {}, map: join(folderWith({ map: MAP }), "map") })).toHaveLength(1);
  });

  test("name the types that every route passes through", () => {
    const through = (more) => findFlows(machineFor(CHAIN + more), { source: "f_t", target: "b_t" }).chokePoints;
    expect(through("")).toEqual(["a_t", "g_t"]);
    expect(through("type h_t; allow a_t h_t:file write; allow b_t h_t:file read;")).toEqual(["a_t"]);
    expect(through("allow b_t f_t:file read;")).toEqual([]);
  });

  test("show what a module adds, a new type's too", () => {
    const module = {
      name: "m.te",
      text: "type h_t; allow a_t h_t:file write; allow a_t f_t:file execute; allow b_t f_t:file read;",
    };
    const machine = new Machine(loadPolicy({ name: "p.conf", text: policyText(CHAIN) }, { with: [module] }));
    expect(routesOf(machine, { added: true })).toEqual(["a_t h_t", "f_t b_t"]);
    expect(routesOf(machine, { source: "f_t", target: "b_t", steps: 3, added: true })).toEqual(["f_t b_t"]);
    expect(() => routes(CHAIN, { added: true })).toThrow("nothing has been added");
  });

  test("say what they do not cover", () => {
    const map = join(folderWith({ map: MAP }), "map");
    const { unmapped, notes } = findFlows(machineFor("allow a_t f_t:dir search; permissive b_t;"), {
      source: "f_t",
      map,
    });
    expect(unmapped).toEqual(["dir:search"]);
    expect(notes.join("\n")).toMatch(/Constraints.*may close a route.*lacks 1 permission.*permissive.*b_t/s);
  });
});

describe("routes", () => {
  const graphOf = (edges) => ({
    successors: (node) => BitSet.of(edges.flatMap(([from, to]) => (from === node && to !== node ? to : []))),
    predecessors: (node) => BitSet.of(edges.flatMap(([from, to]) => (to === node && from !== node ? from : []))),
  });
  const ends = (starts, last, blocked = []) => ({
    starts: BitSet.of(starts),
    ends: BitSet.of(last),
    blocked: BitSet.of(blocked),
  });

  test("are those that trying every walk finds", () => {
    const node = fc.integer({ min: 1, max: 8 });
    fc.assert(
      fc.property(
        fc.array(fc.tuple(node, node), { maxLength: 30, size: "max" }),
        fc.integer({ min: 1, max: 8 }),
        (edges, max) => {
          const graph = graphOf(edges);
          const walks = (route) =>
            graph
              .successors(route.at(-1))
              .toArray()
              .flatMap((next) =>
                next === 8
                  ? [[...route, 8]]
                  : next < 3 || next === 7 || route.includes(next)
                    ? []
                    : walks([...route, next]),
              );
          const all = [...walks([1]), ...walks([2])].sort((a, b) => a.length - b.length);
          const parties = ends([1, 2], [8], [7]);
          const found = [...routesBetween(graph, parties, max)];
          expect(found.map(String).sort()).toEqual(
            all
              .filter(({ length }) => length <= max + 1)
              .map(String)
              .sort(),
          );
          expect(found.map(({ length }) => length)).toEqual(found.map(({ length }) => length).sort());
          expect([...routesBetween(graph, parties)].map(String).sort()).toEqual(
            all
              .filter(({ length }) => length === all[0].length)
              .map(String)
              .sort(),
          );
          expect(chokePoints(graph, parties)).toEqual(
            all[0]?.slice(1, -1).filter((each) => all.every((route) => route.includes(each))),
          );
        },
      ),
      { seed: 22, numRuns: 400 },
    );
  });

  test("come at once from a graph with countless others, and end where the rest are dead ends", () => {
    const clique = Array.from({ length: 30 }, (_, i) => i + 3).flatMap((from, _, all) => all.map((to) => [from, to]));
    const open = graphOf([[1, 3], ...clique, [4, 2]]);
    expect([...limited(routesBetween(open, ends([1], [2]), 1e9), 2)].map(String)).toEqual(["1,3,4,2", "1,3,5,4,2"]);
    expect([...routesBetween(graphOf([[1, 3], ...clique, [3, 2]]), ends([1], [2]), 1e9)]).toEqual([[1, 3, 2]]);
  });
});

describe("a permission map", () => {
  const parse = (text) => parsePermissionMap({ file: "map", text });

  test.each([
    ["", "it is empty"],
    ["class file 1\n", "map:1: expected the number of classes"],
    ["1\nclass file 2\nread r 10\n", "map:3: the map ends here"],
    ["1\nclass file 1\nread x 10\n", "map:3: expected permission 1 of the 1 of file"],
    ["1\nclass file 1\nread r 11\n", "a weight from 1 to 10"],
    ["1\nclass file 1\nread r 1\nclass dir 1\n", "map:4: the map has more classes"],
  ])("%j is refused", (text, cause) => expect(() => parse(text)).toThrow(cause));

  test("of any words is read or refused", () => {
    const word = fc.constantFrom(
      "1 ",
      "2 ",
      "0",
      "class ",
      "constructor ",
      "r ",
      "u ",
      "#",
      "\n",
      "\n",
      "\r",
      "9999999999 ",
    );
    fc.assert(
      fc.property(fc.string({ unit: word, maxLength: 20, size: "max" }), (text) => {
        expect(orNull(() => parse(`1\nclass ${text}`))?.("constructor", "constructor")?.weight ?? 1).toBeGreaterThan(0);
      }),
      { seed: 22, numRuns: 2000 },
    );
  });

  test("of ssim's own covers the bundled policy, and is read back as it was written", () => {
    const { policy } = loadPolicy("@web");
    const again = parse([...permissionMapLines(policy, OWN_MAP)].join("\n"));
    const all = (map) =>
      policy.classes.all.flatMap(({ name, permissions }) => permissions.map((each) => map(name, each)));
    expect(all(again)).toEqual(all(OWN_MAP));
    expect(all(OWN_MAP)).not.toContain(undefined);
    expect([OWN_MAP("file", "fly"), OWN_MAP("teapot", "read")]).toEqual([undefined, undefined]);
  });
});

describe("the command", () => {
  const run = (words, files = {}) =>
    ssim(`flow -p p.conf ${words}`, { cwd: folderWith({ "p.conf": policyText(CHAIN), ...files }) });

  test("prints seinfoflow's lines, and its caveats apart", () => {
    const { stdout, stderr } = run("-s a_t -t b_t -A 3 --full --chokepoints");
    expect(stdout).toBe(`Flow 1:
  Step 1: a_t -> g_t
    allow a_t g_t:file { getattr write };
        # p.conf:16

  Step 2: g_t -> b_t
    allow b_t g_t:file read;
        # p.conf:17



1 information flow(s) found.
Every route passes through: g_t
`);
    expect(stderr).toMatch(/may close a route.*model-labelled/s);
  });

  test("prints JSON and DOT", () => {
    const json = JSON.parse(run("-s f_t -t b_t -S --json --stats").stdout);
    expect([json.flows[0].length, json.chokePoints, json.statistics]).toEqual([
      3,
      ["a_t", "g_t"],
      { nodes: 4, edges: 4 },
    ]);
    expect(JSON.parse(run("-s b_t --json").stdout).flows).toEqual([]);
    expect(run("-s f_t --dot").stdout).toContain('"f_t" -> "a_t" [label="file read"];');
  });

  test.each(["CRLF", "UTF-16LE"])("reads a map that was saved with %s", (way) => {
    expect(run("-m map -s g_t -w 1 -l 1", { map: SAVED_AS[way](MAP) }).stdout).toMatch(/^Flow 1: g_t -> a_t\n\n1 inf/);
  });

  test.each(["-s f_t -S", "-s f_t -t b_t", "-s ff_t", "-s f_t -b p:maybe", "-s f_t -b none:true", "-s f_t -m none"])(
    "refuses %s",
    (words) => expect(run(words)).toMatchObject({ status: 2, stdout: "" }),
  );
});

describe("noflow", () => {
  const outcome = (line, rules = CHAIN, folder?) => runAssertions(machineFor(rules), line, undefined, folder).at(-1);

  test.each([
    ["noflow b_t f_t", "pass"],
    ["noflow f_t b_t except g_t", "pass"],
    ["noflow f_t b_t except exempt", "fail"],
    ["noflow g_t a_t", "pass"],
    ["noflow g_t a_t weight=2", "fail"],
    ["noflow f_t b_t except b_t", "error"],
    ["noflow f_t b_t g_t", "error"],
  ])("%s is a %s", (line, status) => expect(outcome(line).status).toBe(status));

  test("prints a shortest route with its lines when it fails", () => {
    const text = evidenceLines(outcome("noflow f_t b_t").evidence).map(formatLine).join("\n");
    expect(text).toMatch(/^f_t → a_t → g_t → b_t\n.*test\.conf:17.*Every route passes through: a_t, g_t/s);
  });

  test("holds whatever the booleans, unless it says otherwise", () => {
    const lines = ["noflow f_t a_t", "noflow f_t a_t booleans=now", "bool p on\nnoflow f_t a_t booleans=now"];
    expect(lines.map((line) => outcome(line, "if (p) { allow a_t f_t:file read; }").status)).toEqual([
      "fail",
      "pass",
      "fail",
    ]);
  });

  test("does not pass where a permission that the map lacks could make a route", () => {
    const folder = folderWith({ map: MAP });
    expect(outcome("noflow f_t a_t map=map", "allow a_t f_t:dir search;", folder).message).toContain(
      "f_t → a_t, by dir:search",
    );
    expect(outcome("noflow f_t b_t map=map", "allow a_t f_t:dir search;", folder).status).toBe("pass");
  });
});

test.each([
  ["flow f_t", { from: "f_t", to: "" }],
  ["flow from f_t to b_t except a_t g_t", { from: "f_t", to: "b_t", except: "a_t g_t" }],
  ["can anything in /etc/shadow ever reach nginx", { from: "/etc/shadow", to: "nginx" }],
])("the menu reads '%s'", (line, wanted) => {
  expect(interpret(scopeOf(machineFor()), line)).toMatchObject({ kind: "flow", ...wanted });
});
