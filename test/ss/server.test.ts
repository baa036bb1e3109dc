import { expect, test } from "vitest";
import { policyFor, policyFromText, policyText, serverFor } from "../support.ts";

test("two spellings of a context share a SID", () => {
  const server = serverFor();
  expect(server.label("u:r:b_t:s0:c0,c1,c2").sid).toBe(server.label("u:r:b_t:s0:c0.c2-s0:c0.c2").sid);
  expect(server.label("u:r:b_t:s0:c2,c0,c1").text).toBe("u:r:b_t:s0:c0.c2");
});

test("a misspelt name in a context gets a suggestion", () => {
  expect(() => serverFor().label("u:r:a_tt:s0")).toThrow("did you mean 'a_t'");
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

test("an SELinux reload may move permissions, which go by name", () => {
  const server = serverFor();
  server.load(policyFromText("next.conf", policyText("allow a_t f_t:file read;").replace("read write", "write read")));
  const [source, target] = ["a_t", "f_t"].map((text) => server.label(text));
  expect(server.computeAv(source, target, server.policy.classes.get("file")).allowed).toBe(0b10);
});
