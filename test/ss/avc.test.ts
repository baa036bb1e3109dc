import { expect, test } from "vitest";
import { Avc } from "../../src/ss/avc.ts";
import { policyFor, serverFor } from "../support.ts";

// Keys that differ by a multiple of the table's size share a slot.
test.each([[[4097, 1, 1]], [[1, 4097, 1]], [[1, 1, 4097]]])(
  "%j is not given the decision of the key that it evicts",
  (key) => {
    const avc = new Avc();
    const answers = [
      avc.lookup(1, 1, 1, () => "first"),
      avc.lookup(...key, () => "second"),
      avc.lookup(...key, () => "third"),
    ];
    expect(answers).toEqual(["first", "second", "second"]);
    expect(avc).toMatchObject({ hits: 1, misses: 2, entries: 1 });
  },
);

test("decisions on SIDs are kept until a boolean is set or a policy loaded, and those on bare types never", () => {
  const server = serverFor("if (p) { allow a_t f_t:file read; }");
  const allowed = (source = "u:r:a_t:s0", target = "u:object_r:f_t:s0") =>
    server.computeAv(server.label(source), server.label(target), server.policy.classes.get("file")).allowed;
  expect([allowed(), allowed(), allowed("u:r:b_t:s0"), allowed("a_t"), allowed(undefined, "f_t")]).toEqual([
    0, 0, 0, 0, 0,
  ]);
  expect(server.avc).toMatchObject({ hits: 1, misses: 2, entries: 2, seqno: 1 });
  server.setBooleans([["p", true]]);
  expect([server.avc.entries, server.avc.seqno, allowed()]).toEqual([0, 2, 1]);
  server.load(policyFor());
  expect([server.avc.seqno, allowed()]).toEqual([3, 0]);
});
