import fc from "fast-check";
import { expect, test } from "vitest";
import { loadPolicy } from "../../src/loader/load.ts";
import { withStatements } from "../../src/machine/statements.ts";
import { formatContext } from "../../src/policy/context.ts";
import { permissionNames } from "../../src/policy/permissions.ts";
import { explainExec } from "../../src/query/operations/exec.ts";
import { computeAccess } from "../../src/ss/access.ts";
import { contextFault } from "../../src/ss/context.ts";
import { SecurityServer } from "../../src/ss/server.ts";
import { ask, boundedServer, fixture, serverFor } from "../support.ts";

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
  expect(ask(serverFor(rules), question).permissions[0]).toMatchObject({ allowed: !causes.length, causes });
});

test("a bounded type is denied what its parent is", () => {
  expect(ask(boundedServer("allow b_t f_t:file read;"), "b_t f_t file read").permissions[0]).toMatchObject({
    causes: ["bounds"],
    bounds: { source: "a_t", denial: { causes: ["te"] } },
  });
});

test("a grant cites its rule and line", () => {
  const [rule] = ask(serverFor("allow domain f_t:file read;"), READ).permissions[0].rules;
  expect(rule).toMatchObject({ origin: { file: "test.conf", line: 15 } });
  expect(JSON.stringify(rule)).toContain("allow domain f_t:file read;");
});

test("only the smallest sets of booleans are offered", () => {
  const server = serverFor("if (p && q) { allow a_t f_t:file { read write }; } if (q) { allow a_t f_t:file read; }");
  expect(ask(server, "a_t f_t file read write").permissions.map(({ booleans }) => booleans)).toEqual([
    [{ q: true }],
    [{ p: true, q: true }],
  ]);
});

test("dontaudit hides a denial, and a permissive source is still denied", () => {
  expect(ask(serverFor("dontaudit a_t f_t:file read; permissive a_t;"), READ)).toMatchObject({
    allowed: false,
    permissive: true,
    permissions: [{ audited: false }],
  });
});

test("an allowxperm rule turns ioctl into a list", () => {
  const server = serverFor("allow a_t f_t:file ioctl; allowxperm a_t f_t:file ioctl 0x5401;");
  expect(ask(server, "a_t f_t file", { ioctl: "TCGETS" }).allowed).toBe(true);
  expect(ask(server, "a_t f_t file", { ioctl: "0x5402" }).permissions[0].causes).toEqual(["xperm"]);
});

test("the fix for a constraint is a label or its attribute, and a fix that breaks a neverallow says so", () => {
  const constrained = serverFor("allow a_t f_t:file read; mlsconstrain file read (l1 dom l2 or t1 == exempt);");
  expect(ask(constrained, READ).fixes).toMatchObject([
    { relabel: "u:object_r:f_t:s0" },
    { rules: ["typeattribute a_t exempt;"] },
  ]);
  expect(ask(serverFor("neverallow domain f_t:file read;"), READ).fixes[0].neverallow?.rule).toContain(
    "neverallow domain f_t",
  );
});

test.each(["random1", "random2"])("on %s, explanations agree with compute_av and their fixes work", (name) => {
  const policy = loadPolicy(fixture(name, "policy.33"));
  const server = new SecurityServer(policy);
  const contexts = policy.users.all
    .flatMap((user) =>
      policy.roles.all.flatMap((role) =>
        policy.types.all
          .filter((type) => !type.isAttribute)
          .map((type) => ({ user: user.value, role: role.value, type: type.value, range: user.range })),
      ),
    )
    .filter((context) => !contextFault(policy, context));
  const domains = contexts.filter(({ role }) => role !== 1);
  let fixed = 0;
  fc.assert(
    fc.property(
      fc.constantFrom(...domains),
      fc.constantFrom(...contexts),
      fc.constantFrom(...policy.classes.all),
      fc.nat(),
      (source, target, tclass, pick) => {
        const question = `${formatContext(policy, source)} ${formatContext(policy, target)} ${tclass.name}`;
        const { permissions } = ask(server, question);
        const granted = permissions.filter(({ causes }) => !causes.length).map((each) => each.name);
        expect(granted.sort()).toEqual(permissionNames(tclass, computeAccess(server, source, target, tclass).allowed));
        const single = `${question} ${permissions[pick % permissions.length].name}`;
        for (const fix of ask(server, single).fixes.filter(({ relabel }) => !relabel)) {
          const changed = new SecurityServer(withStatements(policy, fix.rules));
          changed.setBooleans(Object.entries(fix.booleans ?? {}));
          expect(ask(changed, single).allowed, JSON.stringify([single, fix])).toBe(true);
          fixed++;
        }
      },
    ),
    { seed: 3, numRuns: 150 },
  );
  expect(fixed).toBeGreaterThan(20);
});

const DOOR =
  "allow a_t f_t:file { read execute }; type_transition a_t f_t:process b_t; allow b_t f_t:file { read execute };";
const failing = ({ steps }) => steps.filter(({ allowed }) => !allowed).map(({ step }) => step);

test("exec names every step that fails", () => {
  expect(failing(explainExec(serverFor(DOOR), "a_t", "f_t"))).toEqual(["transition", "entrypoint"]);
});

test("under no_new_privs, an unbounded transition keeps the old domain", () => {
  const rules = `${DOOR} allow a_t b_t:process transition; allow b_t f_t:file entrypoint; allow a_t f_t:file execute_no_trans;`;
  expect(explainExec(serverFor(rules), "a_t", "f_t")).toMatchObject({ allowed: true, context: "b_t" });
  expect(explainExec(serverFor(rules), "a_t", "f_t", { nnp: true })).toMatchObject({ allowed: true, context: "a_t" });
});
