import { expect, test } from "vitest";
import type { Machine } from "../../src/machine/machine.ts";
import { answer } from "../../src/query/answer.ts";
import { CALLS, findCall } from "../../src/query/calls/table.ts";
import { scopeOf } from "../../src/query/scope.ts";
import { answerLine, machineFor } from "../support.ts";

const call = (machine: Machine, text: string) => {
  const [name, ...args] = text.split(" ");
  return answer(scopeOf(machine), { kind: "call", name: findCall(name).name, args }).result;
};

test("no two calls share a menu key", () => {
  expect(new Set(CALLS.map(({ key }) => key)).size).toBe(CALLS.length);
});

test("the AVC answers again until a boolean changes", () => {
  const machine = machineFor("if (p) { allow a_t f_t:file read; }");
  const question = "compute_av u:r:a_t:s0 u:object_r:f_t:s0 file";
  expect([call(machine, question), call(machine, question)]).toMatchObject([{ allowed: [] }, { allowed: [] }]);
  expect(machine.server.avc).toMatchObject({ hits: 1, misses: 1 });
  call(machine, "set_boolean p on");
  expect(call(machine, question)).toMatchObject({ allowed: ["read"] });
  expect(machine.server.avc).toMatchObject({ hits: 1, misses: 2 });
});

test("batch gives one answer however the question is spaced, and follows the booleans", () => {
  const machine = machineFor(
    "allow a_t f_t:file { write getattr }; if (p) { dontaudit a_t f_t:file read; } permissive a_t;",
  );
  const both = () =>
    [" ", "\t "].map((space) => answerLine(machine, ["access", "u:r:a_t:s0", "u:object_r:f_t:s0", "file"].join(space)));
  expect(both()).toEqual(Array(2).fill("allowed { getattr write } auditallow { } dontaudit { } permissive"));
  answerLine(machine, "bool p 1");
  expect(both()).toEqual(Array(2).fill("allowed { getattr write } auditallow { } dontaudit { read } permissive"));
});

test.each([
  ["u:r:a_t:s0 u:r:b_t:s0", { kind: "label", context: "u:r:b_t:s0" }, "ranges agree"],
  ["u:r:a_t:s1 u:r:b_t:s0", { kind: "verdict", allowed: false }, "NetLabel says s1 and IPsec s0"],
  ["u:r:a_t:s1 u:r:b_t:s0 fallback", { kind: "label", context: "u:r:b_t:s0" }, "only a fallback"],
  ["u:r:a_t:s1", { kind: "label", context: "u:r:a_t:s1" }, "no IPsec label"],
])("the peer of %s is %j", (labels, result, reason) => {
  expect(call(machineFor(), `net_peersid_resolve ${labels}`)).toMatchObject({
    ...result,
    reasons: [expect.stringContaining(reason)],
  });
});
