import { expect, test } from "vitest";
import { permissionNames } from "../../src/policy/permissions.ts";
import { computeAccess, consultedConstraints, failedValidatetrans, isBoundedBy } from "../../src/ss/access.ts";
import { SecurityServer } from "../../src/ss/server.ts";
import { answerLine, ask, boundedPolicy, policyFor, policyFromText, policyText, serverFor } from "../support.ts";

const [A, B, F] = ["u:r:a_t:s0", "u:r:b_t:s0", "u:object_r:f_t:s0"];

function decide(policy, question) {
  const server = new SecurityServer(policy);
  const [source, target, name] = question.split(" ");
  const tclass = policy.classes.get(name);
  const decision = computeAccess(server, server.label(source).context, server.label(target).context, tclass);
  const names = (vector) => permissionNames(tclass, decision[vector]);
  return { ...decision, allowed: names("allowed"), auditallow: names("auditallow"), dontaudit: names("dontaudit") };
}

test("each kind of rule adds to its own vector, by name and through attributes", () => {
  const policy = policyFor(`allow a_t f_t:file read; allow domain file_type:file write; allow b_t f_t:file ioctl;
    auditallow a_t f_t:file open; auditallow domain f_t:file read; dontaudit a_t f_t:file ioctl;
    dontaudit a_t file_type:file getattr; type_transition a_t f_t:file g_t;`);
  expect(decide(policy, `${A} ${F} file`)).toEqual({
    allowed: ["read", "write"],
    auditallow: ["open", "read"],
    dontaudit: ["getattr", "ioctl"],
    notify: 0,
    permissive: false,
    neveraudit: false,
  });
});

test("auditdeny names the denials that are logged, and silences the rest", () => {
  expect(
    answerLine(
      policyFor("auditdeny a_t f_t:file { read write ioctl execute execute_no_trans };"),
      `access ${A} ${F} file`,
    ),
  ).toBe("allowed { } auditallow { } dontaudit { entrypoint getattr open }");
});

const ALL = ["entrypoint", "execute", "execute_no_trans", "getattr", "ioctl", "open", "read", "write"];

test.each([
  ["permissive a_t;", { allowed: ["read"], auditallow: ["read"], dontaudit: [], permissive: true, neveraudit: false }],
  ["permissive f_t;", { permissive: false }],
  ["neveraudit a_t;", { allowed: ["read"], auditallow: [], dontaudit: ALL, permissive: false, neveraudit: true }],
  ["neveraudit a_t; permissive a_t;", { allowed: ALL, auditallow: [], dontaudit: ALL }],
])("'%s' gives %j", (flags, decision) => {
  expect(
    decide(policyFor(`allow a_t f_t:file read; auditallow a_t f_t:file read; ${flags}`), `${A} ${F} file`),
  ).toMatchObject(decision);
});

test.each([
  [`${A} ${F}`, ["write"]],
  [`a_t ${F}`, ["read", "write"]],
  [`${A} f_t`, ["read", "write"]],
])("a constraint takes only its own permissions, and none from bare types: %s", (pair, allowed) => {
  const policy = policyFor("allow a_t f_t:file { read write }; constrain file { read open } (t1 == exempt);");
  expect(decide(policy, `${pair} file`).allowed).toEqual(allowed);
});

test.each([
  ["", "r", ["dyntransition", "setexec", "transition"]],
  ["", "other_r", ["setexec"]],
  ["allow other_r r;", "other_r", ["setexec"]],
  ["allow r other_r;", "other_r", ["dyntransition", "setexec", "transition"]],
])("with '%s', a process that goes from r to %s has %j", (rule, role, allowed) => {
  const policy = policyFor(`allow a_t b_t:process { transition dyntransition setexec }; ${rule}`);
  expect(decide(policy, `${A} u:${role}:b_t:s0 process`).allowed).toEqual(allowed);
});

test("another class's transition permission needs no role allow rule", () => {
  const text = policyText("allow a_t f_t:dir transition;").replace("{ search }", "{ transition }");
  expect(decide(policyFromText("test.conf", text), `${A} ${F} dir`).allowed).toEqual(["transition"]);
});

test.each([
  ["allow b_t f_t:file { read write }; allow a_t f_t:file { read open };", F, ["read"]],
  ["allow domain f_t:file { read write }; constrain file write (t1 == b_t);", F, ["read"]],
  ["allow b_t self:file { read write }; allow a_t self:file read; allow a_t b_t:file write;", B, ["read"]],
])("a bounded type keeps only what its parent has: %s", (rules, target, allowed) => {
  const policy = boundedPolicy(`${rules} auditallow a_t f_t:file read;`);
  expect(decide(policy, `${B} ${target} file`)).toMatchObject({ allowed, auditallow: [] });
  expect(ask(policy, `${B} ${target} file write`).permissions[0].causes).toEqual(["bounds"]);
});

test.each([
  ["a_t", "a_t", true],
  ["b_t", "a_t", true],
  ["c_t", "a_t", true],
  ["a_t", "b_t", false],
  ["f_t", "a_t", false],
])("%s is bounded by %s: %s", (child, parent, bounded) => {
  const policy = policyFor("type c_t; typebounds a_t b_t; typebounds b_t c_t;");
  expect(isBoundedBy(policy, policy.types.get(child).value, policy.types.get(parent).value)).toBe(bounded);
});

test("a constraint is consulted only while it guards something that is still granted", () => {
  const server =
    serverFor(`allow a_t f_t:file { read write }; constrain file open (u1 == u2); constrain file read (u1 == u2);
    constrain file read (r1 == r2); constrain file read (t1 == t2); constrain file write (t1 == t2);`);
  const file = server.policy.classes.get("file");
  const consulted = consultedConstraints(server, server.label(A).context, server.label(F).context, file);
  expect(consulted.map((each) => file.constraints.indexOf(each))).toEqual([1, 2, 4]);
});

test.each([
  [`${F} u:object_r:g_t:s0 ${A}`, []],
  [`${F} u:object_r:g_t:s0 ${B}`, [1]],
  [`u:object_r:g_t:s0 ${F} ${B}`, [0, 1]],
])("relabelling %s fails the validatetrans statements %j", (contexts, failed) => {
  const server = serverFor("validatetrans file (t1 == f_t and t2 == g_t); validatetrans file (t3 == a_t);");
  const file = server.policy.classes.get("file");
  const [old, next, task] = contexts.split(" ").map((text) => server.label(text).context);
  expect(
    failedValidatetrans(server.policy, old, next, task, file).map((each) => file.validatetrans.indexOf(each)),
  ).toEqual(failed);
});
