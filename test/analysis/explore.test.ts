import fc from "fast-check";
import { expect, test } from "vitest";
import { diffSections } from "../../src/analysis/diff/diff.ts";
import { LISTINGS } from "../../src/analysis/info/listings.ts";
import { statistics } from "../../src/analysis/info/statistics.ts";
import { picture } from "../../src/analysis/pictures.ts";
import { search } from "../../src/analysis/search/search.ts";
import { TransitionGraph } from "../../src/analysis/transitions.ts";
import { whoCan } from "../../src/analysis/who.ts";
import { BitSet } from "../../src/base/bitset.ts";
import { pathsBetween } from "../../src/base/graph.ts";
import { readBinary } from "../../src/loader/binary/read.ts";
import { compilePolicy } from "../../src/loader/output/compile.ts";
import { sectionLines } from "../../src/report/setools.ts";
import { SecurityServer } from "../../src/ss/server.ts";
import { ask, boundedPolicy, machineOn, policyFor, scopeFor, serverFor } from "../support.ts";

const policy = policyFor(`allow domain f_t:file read;
allow a_t g_t:file read;
allow a_t g_t:file write;
if (p) { allow b_t g_t:file open; }
allowxperm a_t g_t:file ioctl { 0x10-0x12 }; type_transition a_t f_t:file g_t "x"; allow r other_r;
constrain file read (t1 == a_t and (u1 == u2 or r1 == r2));`);
const [WIDE, BOTH, GUARDED] = [
  "allow domain f_t:file read;",
  "allow a_t g_t:file { read write };",
  "allow b_t g_t:file open; [ p ]:True",
];

test.each([
  [{ source: "a_t" }, [BOTH, WIDE]],
  [{ source: "a_t", directSource: true }, [BOTH]],
  [{ source: "domain" }, [BOTH, GUARDED, WIDE]],
  [{ source: /^b/ }, [GUARDED, WIDE]],
  [{ permissions: ["write", "open"] }, [BOTH, GUARDED]],
  [{ permissions: ["read"], permissionMatch: "exact" }, [WIDE]],
  [{ permissions: ["read", "write"], permissionMatch: "all" }, [BOTH]],
  [{ booleans: ["p"] }, [GUARDED]],
  [{ booleans: ["p", "q"], exactBooleans: true }, []],
  [{ kinds: ["allowxperm"], commands: ["0x12-0x20"] }, ["allowxperm a_t g_t:file ioctl 0x0010-0x0012;"]],
  [{ kinds: ["type_transition"], default: "g_t" }, ["type_transition a_t f_t:file g_t x;"]],
  [{ kinds: ["role_allow"], target: "other_r" }, ["allow r other_r;"]],
])("search %j", (query, lines) => {
  expect(search(policy, { kinds: ["allow"], ...query }).map(({ text }) => text)).toEqual(lines);
});

test("a merged rule's origins are the statements that grant what was asked for", () => {
  const lines = (permissions?: string[]) =>
    search(policy, { kinds: ["allow"], target: "g_t", source: "a_t", permissions, origins: true })[0].origins?.map(
      ({ line }) => line,
    );
  expect([lines(), lines(["write"])]).toEqual([[16, 17], [17]]);
});

test("info counts source as its compiled form", () => {
  expect(statistics(policy)).toEqual(statistics(readBinary(compilePolicy(policy, {}), "compiled")));
  // Two of the four allow statements have one key.
  expect(statistics(policy)).toMatchObject({
    Allow: 3,
    Types: 4,
    Attributes: 3,
    Permissions: 13,
    Type_trans: 1,
    Constraints: 1,
  });
});

test("info keeps the brackets that a constraint needs", () => {
  expect(LISTINGS.find(({ flag }) => flag === "constrain")?.list(policy)[0].text).toBe(
    "constrain file read (( t1 == a_t and ( ( u1 == u2 ) or ( r1 == r2 ) ) )); ",
  );
});

const boundedServer = (rules: string) => new SecurityServer(boundedPolicy(rules));
const report = (before: string, after: string, sections = ["allow"], effective = false, open = serverFor) =>
  [...diffSections(open(before), open(after), { sections, effective })]
    .flatMap((section) => [...sectionLines(...section)])
    .filter((text) => text.startsWith("      "))
    .map((text) => text.trim());

test("diff goes by meaning", () => {
  expect(
    report(
      "allow domain f_t:file read;",
      "allow a_t f_t:file read; allow b_t f_t:file read; if (p) { allow a_t f_t:file read; }",
      [],
    ),
  ).toEqual([]);
  expect(
    report(
      "allow domain f_t:file { read open };",
      "allow a_t f_t:file { read write }; if (p) { allow b_t g_t:file read; }",
    ),
  ).toEqual([
    "+ allow b_t g_t:file read; [ p ]:True",
    "- allow b_t f_t:file { open read };",
    "* allow a_t f_t:file { read +write -open };",
  ]);
  expect(report("type_transition a_t f_t:file f_t;", "type_transition a_t f_t:file g_t; permissive b_t;", [])).toEqual([
    "* b_t (Added permissive)",
    "* type_transition a_t f_t:file +g_t -f_t;",
  ]);
});

test("a what-if's diff is exactly the access that changes, bounds included", () => {
  const rule = fc
    .tuple(
      fc.constantFrom("a_t", "b_t", "domain"),
      fc.constantFrom("f_t", "g_t", "file_type"),
      fc.constantFrom("read", "write"),
      fc.constantFrom("", "p", "!q"),
    )
    .map(([source, target, permission, condition]) =>
      condition
        ? `if (${condition}) { allow ${source} ${target}:file ${permission}; }`
        : `allow ${source} ${target}:file ${permission};`,
    );
  const rules = fc.array(rule, { maxLength: 5 }).map((list) => list.join(" "));
  fc.assert(
    fc.property(rules, rules, (before, after) => {
      const [left, right] = [before, after].map(boundedPolicy).map(machineOn);
      const expected = ["a_t f_t", "a_t g_t", "b_t f_t", "b_t g_t"].flatMap((pair) =>
        ["read", "write"].flatMap((permission) => {
          const [was, is] = [left, right].map((server) => ask(server, `${pair} file ${permission}`).allowed);
          return was === is ? [] : `${is ? "+" : "-"} ${pair} ${permission}`;
        }),
      );
      const found = report(before, after, ["allow"], true, boundedServer).flatMap((text) =>
        text.match(/read|write/g)?.map((permission) => `${text[0]} ${text.slice(8, 15)} ${permission}`),
      );
      expect(found.sort()).toEqual(expected.sort());
    }),
    { seed: 5, numRuns: 60 },
  );
});

test("a transition needs a whole way in, and tells which booleans it hangs on", () => {
  const parts = [
    "if (p) { allow a_t b_t:process transition; }",
    "allow a_t file_type:file execute;",
    "allow b_t file_type:file entrypoint;",
    "type_transition a_t f_t:process b_t;",
  ];
  const graphOf = (rules: string[], ...excluded: string[]) => {
    const server = serverFor(rules.join(" "));
    const [a, b, ...others] = ["a_t", "b_t", ...excluded].map((name) => server.policy.types.get(name).value);
    return { graph: new TransitionGraph(server, BitSet.of(others)), a, b };
  };
  const { graph, a, b } = graphOf(parts);
  expect([graph.successors(a), graph.predecessors(b)]).toEqual([[b], [a]]);
  expect(graph.describe(a, b)).toMatchObject({ enabled: false, booleans: ["p"], entrypoints: [{ type: "f_t" }] });
  for (const i of parts.keys()) expect(graphOf(parts.toSpliced(i, 1)).graph.successors(a)).toEqual([]);
  expect(graphOf(parts, "f_t").graph.successors(a)).toEqual([]);
});

test("paths have no loops, and the shortest are all found", () => {
  const next = (node: number) => [[1, 2], [3, 2, 0], [3], []][node];
  expect([...pathsBetween(0, 3, next)]).toEqual([
    [0, 1, 3],
    [0, 2, 3],
  ]);
  expect([...pathsBetween(0, 3, next, 9)]).toEqual([
    [0, 1, 3],
    [0, 1, 2, 3],
    [0, 2, 3],
  ]);
  expect([...pathsBetween(3, 0, next)]).toEqual([]);
});

test("who can: booleans and constraints have their say", () => {
  const scope = scopeFor(
    "type c_t, domain; allow { a_t b_t } f_t:file read; if (p) { allow c_t f_t:file read; } constrain file read (t1 != b_t); mlsconstrain file read (l1 dom l2);",
  );
  expect(whoCan(scope, "u:object_r:f_t:s1", "file", ["read"])).toMatchObject({
    allowed: [{ domain: "a_t", always: false }],
    stopped: [
      { domain: "b_t", causes: expect.arrayContaining(["constraint"]) },
      { domain: "c_t", booleans: [{ p: true }] },
    ],
  });
});

test.each([
  ["if (p) { allow a_t f_t:file read; } if (q) { allow a_t f_t:file write; }", [{ p: true, q: true }]],
  ["if (p || q) { allow a_t f_t:file { read write }; }", [{ p: true }, { q: true }]],
  ["if (p) { allow a_t f_t:file read; } else { allow a_t f_t:file write; }", []],
  // Turning p on for reading takes writing away, and q brings it back.
  ["if (p) { allow a_t f_t:file read; } if (!p || q) { allow a_t f_t:file write; }", [{ p: true, q: true }]],
])("with '%s', who can read and write offers %j", (rules, booleans) => {
  expect(whoCan(scopeFor(rules), "f_t", "file", ["read", "write"]).stopped).toEqual([
    { domain: "a_t", causes: ["boolean"], booleans },
  ]);
});

test("pictures show where two levels meet, what domains may do, and a user's roles and types", () => {
  const scope = scopeFor("allow a_t f_t:file read;");
  expect(picture(scope, ["lattice", "s1:c0", "s0:c1"])).toMatchObject({
    relation: "incomp",
    join: "s1:c0,c1",
    meet: "s0",
  });
  expect(picture(scope, ["matrix", "domain", "f*,g_t"])).toMatchObject({
    targets: ["f_t", "g_t"],
    rows: [{ allowed: [["read"], []] }, { allowed: [[], []] }],
  });
  expect(picture(scope, ["chain", "v"])).toMatchObject({ users: [{ roles: [{ name: "r", types: ["a_t", "b_t"] }] }] });
});

test("diff joins the commands of a key's rules, through attributes", () => {
  const before = "allowxperm domain f_t:file ioctl 0x10-0x12; allowxperm b_t f_t:file ioctl 0x2000;";
  expect(report(before, "allowxperm a_t f_t:file ioctl { 0x10 0x20 };", ["allowxperm"])).toEqual([
    "- allowxperm b_t f_t:file ioctl { 0x0010-0x0012 0x2000 };",
    "* allowxperm a_t f_t:file ioctl { 0x0010 +0x0020 -[0x0011-0x0012] };",
  ]);
});

test("more changes than are kept still all come out", () => {
  const types = Array.from({ length: 600 }, (_, i) => `type t${i}, exempt;`).join(" ");
  const [[, { added, removed }]] = diffSections(
    serverFor(`${types} allow a_t f_t:file read;`),
    serverFor(`${types} allow exempt exempt:file read;`),
    { sections: ["allow"] },
  );
  expect([added?.length, new Set(Array.from(added, ({ text }) => text)).size, [...removed].length]).toEqual([
    360_000, 360_000, 1,
  ]);
});
