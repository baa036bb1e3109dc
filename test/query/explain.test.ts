import { expect, test } from "vitest";
import { answer } from "../../src/query/answer.ts";
import { ask, boundedPolicy, machineFor, scopeFor } from "../support.ts";

const READ = "u:r:a_t:s0 u:object_r:f_t:s1 file read";

test.each([
  ["", READ, ["te"]],
  ["allow domain file_type:file read;", READ, []],
  ["if (p) { allow a_t f_t:file read; }", READ, ["boolean"]],
  ["if (p && !p) { allow a_t f_t:file read; }", READ, ["te"]],
  ["allow a_t f_t:file read; mlsconstrain file read (l1 dom l2);", READ, ["mls"]],
  ["allow a_t f_t:file read; constrain file read (t1 == exempt);", READ, ["constraint"]],
  ["mlsconstrain file read (l1 dom l2); constrain file read (r1 == r2);", READ, ["te", "mls", "constraint"]],
  ["allow a_t b_t:process transition;", "u:r:a_t:s0 u:other_r:b_t:s0 process transition", ["role"]],

  ["allow a_t f_t:file read; mlsconstrain file read (l1 dom l2);", "a_t f_t file read", []],
])("with '%s', %s has the causes %j", (rules, question, causes) => {
  expect(ask(machineFor(rules), question).permissions[0]).toMatchObject({ allowed: !causes.length, causes });
});

test("a bounded type is denied what its parent is", () => {
  expect(ask(boundedPolicy("allow b_t f_t:file read;"), "b_t f_t file read").permissions[0]).toMatchObject({
    causes: ["bounds"],
    bounds: { source: "a_t", denial: { causes: ["te"] } },
  });
});

test("a grant cites its rule and line", () => {
  const [rule] = ask(machineFor("allow domain f_t:file read;"), READ).permissions[0].rules;
  expect(rule).toMatchObject({ origin: { file: "test.conf", line: 15 } });
  expect(JSON.stringify(rule)).toContain("allow domain f_t:file read;");
});

test("only the smallest sets of booleans are offered", () => {
  const machine = machineFor("if (p && q) { allow a_t f_t:file { read write }; } if (q) { allow a_t f_t:file read; }");
  expect(ask(machine, "a_t f_t file read write").permissions.map(({ booleans }) => booleans)).toEqual([
    [{ q: true }],
    [{ p: true, q: true }],
  ]);
});

test("dontaudit hides a denial, and a permissive source is still denied", () => {
  expect(ask(machineFor("dontaudit a_t f_t:file read; permissive a_t;"), READ)).toMatchObject({
    allowed: false,
    permissive: true,
    permissions: [{ audited: false }],
  });
});

test("an allowxperm rule turns ioctl into a list", () => {
  const machine = machineFor("allow a_t f_t:file ioctl; allowxperm a_t f_t:file ioctl 0x5401;");
  expect(ask(machine, "a_t f_t file", { ioctl: "TCGETS" }).allowed).toBe(true);
  expect(ask(machine, "a_t f_t file", { ioctl: "0x5402" }).permissions[0].causes).toEqual(["xperm"]);
});

const DOOR =
  "allow a_t f_t:file { read execute }; type_transition a_t f_t:process b_t; allow b_t f_t:file { read execute };";
const exec = (rules: string, options = {}) =>
  answer(scopeFor(rules), { kind: "exec", source: "a_t", file: "f_t", ...options }).result;
const failing = ({ steps }) => steps.filter(({ allowed }) => !allowed).map(({ step }) => step);

test("exec names every step that fails", () => {
  expect(failing(exec(DOOR))).toEqual(["transition", "entrypoint"]);
  expect(failing(exec(""))).toEqual(["execute", "execute_no_trans", "map"]);
  expect(failing(exec("type_transition a_t f_t:process b_t;"))).toEqual(["execute", "transition", "entrypoint", "map"]);
});

test("under no_new_privs, an unbounded transition keeps the old domain", () => {
  const rules = `${DOOR} allow a_t b_t:process transition; allow b_t f_t:file entrypoint; allow a_t f_t:file execute_no_trans;`;
  expect(exec(rules)).toMatchObject({ allowed: true, context: "b_t" });
  expect(exec(rules, { nnp: true })).toMatchObject({ allowed: true, context: "a_t" });
});

test.each([
  ["typebounds a_t b_t;", "b_t", "b_t is bounded by a_t."],
  ["type c_t; typebounds a_t c_t; typebounds c_t b_t;", "b_t", "b_t is bounded by a_t."],
  ["typebounds b_t a_t;", "a_t", "b_t is not bounded by a_t"],
])("under no_new_privs or nosuid, with '%s' the program runs as %s", (bounds, context, reason) => {
  for (const option of ["nnp", "nosuid"]) {
    const result = exec(`type_transition a_t f_t:process b_t; ${bounds}`, { [option]: true });
    expect(result.context).toBe(context);
    expect(result.steps.find(({ step }) => step === "nnp_nosuid").reasons).toEqual([expect.stringContaining(reason)]);
  }
});
