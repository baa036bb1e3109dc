import fc from "fast-check";
import { expect, test } from "vitest";
import { BitSet } from "../../src/base/bitset.ts";
import { answerLine } from "../../src/query/calls/batch.ts";
import { runCall } from "../../src/query/calls/call.ts";
import { CALLS, findCall } from "../../src/query/calls/table.ts";
import { policyFor, serverFor } from "../support.ts";

const call = (server, text: string) => {
  const [name, ...words] = text.split(" ");
  return runCall({ server }, findCall(name), words);
};

test("a bit set behaves as a Set does", () => {
  const values = fc.array(fc.nat(200));
  fc.assert(
    fc.property(values, values, (a, b) => {
      const sorted = (list: number[]) => [...new Set(list)].sort((x, y) => x - y);
      const [x, y] = [BitSet.of(a), BitSet.of(b)];
      expect(x.union(y).toArray()).toEqual(sorted([...a, ...b]));
      expect(x.intersection(y).toArray()).toEqual(sorted(a.filter((each) => b.includes(each))));
      expect(x.difference(y).toArray()).toEqual(sorted(a.filter((each) => !b.includes(each))));
      expect(x.includesAll(y)).toBe(b.every((each) => a.includes(each)));
    }),
    { seed: 1 },
  );
});

test("no two calls share a menu key", () => {
  expect(new Set(CALLS.map(({ key }) => key)).size).toBe(CALLS.length);
});

test("two spellings of a context share a SID", () => {
  const server = serverFor();
  expect(server.label("u:r:b_t:s0:c0,c1,c2").sid).toBe(server.label("u:r:b_t:s0:c0.c2-s0:c0.c2").sid);
  expect(server.label("u:r:b_t:s0:c2,c0,c1").text).toBe("u:r:b_t:s0:c0.c2");
});

test.each([
  ["u:r:f_t:s0", "role r may not have type f_t"],
  ["v:other_r:a_t:s0", "user v may not have role other_r"],
  ["v:r:a_t:s1", "user v may not have range s1"],
  ["u:r:a_t:s1-s0", "does not dominate"],
  ["u:r:domain:s0", "is an attribute"],
  ["u:r:a_t", "needs a level"],
  ["u:r:a_tt:s0", "did you mean 'a_t'"],
])("%s is refused with its reason", (context, reason) => {
  expect(() => serverFor().label(context)).toThrow(reason);
});

test("the AVC answers again until a boolean changes", () => {
  const server = serverFor("if (p) { allow a_t f_t:file read; }");
  const question = "compute_av u:r:a_t:s0 u:object_r:f_t:s0 file";
  expect([call(server, question), call(server, question)]).toMatchObject([{ allowed: [] }, { allowed: [] }]);
  expect(server.avc).toMatchObject({ hits: 1, misses: 1 });
  call(server, "set_boolean p on");
  expect(call(server, question)).toMatchObject({ allowed: ["read"] });
});

test("a reload keeps SIDs and booleans, and invalidates what the new policy lacks", () => {
  const server = serverFor("type old_t;");
  const [kept, lost] = ["u:object_r:f_t:s0", "u:object_r:old_t:s0"].map((text) => server.label(text).sid);
  server.setBooleans([["p", true]]);
  expect(server.load(policyFor()).invalidated).toMatchObject([{ sid: lost }]);
  expect(server.label("u:object_r:f_t:s0").sid).toBe(kept);
  expect(server.booleans.isOn(server.policy.booleans.get("p").value)).toBe(true);
  expect(server.load(policyFor("type old_t;")).restored).toMatchObject([{ sid: lost }]);
});

test("an unknown boolean leaves the others as they were", () => {
  const server = serverFor();
  expect(() =>
    server.setBooleans([
      ["p", true],
      ["nope", true],
    ]),
  ).toThrow("unknown boolean 'nope'");
  expect(server.booleans.isOn(server.policy.booleans.get("p").value)).toBe(false);
});

test("batch gives one answer however the question is spaced, and follows the booleans", () => {
  const server = serverFor(
    "allow a_t f_t:file { write getattr }; if (p) { dontaudit a_t f_t:file read; } permissive a_t;",
  );
  const both = () =>
    [" ", "\t "].map((space) => answerLine(server, ["access", "u:r:a_t:s0", "u:object_r:f_t:s0", "file"].join(space)));
  expect(both()).toEqual(Array(2).fill("allowed { getattr write } auditallow { } dontaudit { } permissive"));
  answerLine(server, "bool p 1");
  expect(both()).toEqual(Array(2).fill("allowed { getattr write } auditallow { } dontaudit { read } permissive"));
});
