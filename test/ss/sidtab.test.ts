import { expect, test } from "vitest";
import { SecurityServer } from "../../src/ss/server.ts";
import { policyFromText, policyText, serverFor } from "../support.ts";

const [KERNEL, UNLABELED, OLD] = ["u:r:a_t:s0", "u:object_r:f_t:s0", "u:object_r:old_t:s0"];

/** Initial SID 2 has no context, and 3, which the kernel takes for `unlabeled`, goes by another name. */
const policyWith = (rules = "", third = UNLABELED) =>
  policyFromText(
    "test.conf",
    policyText(rules, `sid third ${third}`).replace("sid kernel\n", "sid kernel\nsid security\nsid third\n"),
  );

test("contexts are numbered after the initial SIDs, in order of first use", () => {
  const server = new SecurityServer(policyWith());
  expect(["u:r:b_t:s1", "u:r:b_t:s0", "u:r:b_t:s1", KERNEL, "b_t"].map((text) => server.label(text).sid)).toEqual([
    4, 5, 4, 1, 0,
  ]);
  expect(server.sids.entries().map(({ sid, initial }) => initial ?? sid)).toEqual(["kernel", "third", 4, 5]);
  expect([server.sids.size, server.label("5").text, server.label("b_t").text]).toEqual([4, "u:r:b_t:s0", "b_t"]);
});

test("a context that two initial SIDs share has the lower number, in whatever order they are stored", () => {
  const policy = policyWith("", KERNEL);
  expect(new SecurityServer({ ...policy, initialSids: policy.initialSids.toReversed() }).label(KERNEL).sid).toBe(1);
});

test.each([
  ["0", "there is no SID 0; the highest so far is 3"],
  ["2", "SID 2 has no context"],
  ["40", "there is no SID 40; the highest so far is 3"],
  ["1x", "unknown type '1x'"],
  ["x1", "unknown type 'x1'"],
])("the label %s is refused: %s", (text, reason) => {
  expect(() => new SecurityServer(policyWith()).label(text)).toThrow(reason);
});

test("initial SIDs go by position, and one without a context is unlabeled", () => {
  const server = new SecurityServer(policyWith());
  expect(["kernel", "security", "unlabeled", "port"].map((name) => server.initialLabel(name).sid)).toEqual([
    1, 3, 3, 3,
  ]);
  expect(() => serverFor().initialLabel("port")).toThrow("'unlabeled', to which this policy gives no context");
});

test("a SID that a reload invalidates keeps its text, counts as unlabeled, and comes back", () => {
  const server = new SecurityServer(policyWith("type old_t;"));
  for (const text of [OLD, "u:r:b_t:s0"]) server.label(text);
  expect(server.load(policyWith())).toEqual({
    invalidated: [{ sid: 4, text: OLD, fault: expect.stringContaining("unknown type 'old_t'") }],
    restored: [],
  });
  expect(server.label("4")).toEqual({ sid: 4, text: OLD, context: server.label(UNLABELED).context, invalidated: true });
  expect(server.load(policyWith())).toEqual({ invalidated: [], restored: [] });
  expect(server.load(policyWith("type old_t;"))).toMatchObject({ invalidated: [], restored: [{ sid: 4 }] });
  expect([server.label(OLD).sid, server.label("4").invalidated, server.label("u:r:b_t:s1").sid]).toEqual([
    4,
    undefined,
    6,
  ]);
});

test("on a reload, initial SIDs take the new policy's contexts, and the others its spelling", () => {
  const server = new SecurityServer(policyWith("type old_t;"));
  server.label(OLD);
  server.load(policyWith("typealias g_t alias old_t;", "u:object_r:f_t:s1"));
  expect(server.sids.entries().map(({ text }) => text)).toEqual([KERNEL, "u:object_r:f_t:s1", "u:object_r:g_t:s0"]);
});
