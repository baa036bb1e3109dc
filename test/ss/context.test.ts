import { expect, test } from "vitest";
import { formatContext } from "../../src/policy/context.ts";
import { contextFault, parseContext, parseUserContext } from "../../src/ss/context.ts";
import { plainText, policyFor, policyFromText, policyText } from "../support.ts";

const refusal = (context, fault) =>
  expect.objectContaining({
    kind: "invalid-context",
    subject: context,
    message: `invalid context '${context}': ${fault}`,
  });

test.each([
  ["u:r:a_t:s0-s0", "u:r:a_t:s0"],
  ["u:r:old_t:s0:c1,c0-s1:c2,c0.c1", "u:r:a_t:s0:c0,c1-s1:c0.c2"],
  ["v:object_r:a_t:s1:c2", "v:object_r:a_t:s1:c2"],
])("%s is valid, and spelled %s", (text, canonical) => {
  const policy = policyFor("typealias a_t alias old_t;");
  expect(formatContext(policy, parseContext(policy, text))).toBe(canonical);
});

test.each([
  ["u:r:f_t:s0", "role r may not have type f_t (only object_r may)"],
  ["u:r:g_t:s0", "role r may not have type g_t (other_r may)"],
  ["v:other_r:a_t:s0", "user v may not have role other_r (it has r)"],
  ["w:r:a_t:s0", "user w may not have role r (it has none)"],
  ["v:r:a_t:s0-s1", "user v may not have range s0-s1 (its range is s0)"],
  ["u:object_r:f_t:s1-s0", "the high level s0 does not dominate the low level s1"],
  ["u:r:domain:s0", "domain is an attribute, which groups types; name one of its types"],
  ["u:r:a_t", "this policy has MLS, so a context needs a level, as in u:r:a_t:s0"],
  ["u:r", "a context is user:role:type:range"],
  ["a_t", "a context is user:role:type:range"],
])("%s is invalid: %s", (text, fault) => {
  const policy = policyFor("role other_r types g_t; user w roles object_r level s0 range s0;");
  expect(() => parseContext(policy, text)).toThrow(refusal(text, fault));
});

test.each([
  [6, "r1, r2, r3, r4, r5, r6 may"],
  [7, "r1, r2, r3, r4, r5, r6, … may"],
])("of %i roles that would do, the reason lists %s", (count, list) => {
  const roles = Array.from({ length: count }, (_, i) => `role r${i + 1}; role r${i + 1} types f_t;`);
  expect(() => parseContext(policyFor(roles.join("")), "u:r:f_t:s0")).toThrow(`(${list})`);
});

test("without MLS a context ends after its type", () => {
  const policy = policyFromText("plain.conf", plainText());
  expect(formatContext(policy, parseUserContext(policy, "u:r:a_t"))).toBe("u:r:a_t");
  expect(() => parseUserContext(policy, "u:r:a_t:SystemLow")).toThrow(
    refusal("u:r:a_t:SystemLow", "this policy has no MLS, so a context ends after its type"),
  );
  expect(() => parseContext(policy, "u:r")).toThrow(refusal("u:r", "a context is user:role:type"));
});

test.each([
  ["a_t", "a_t"],
  ["u:r:a_t:s0:c0 - s1:c0", "u:r:a_t:s0:c0-s1:c0"],
  ["staff_u:other_r:a_t:SystemLow-SystemHigh", "staff_u:other_r:a_t:s0-s1:c0.c2"],
])("people may write %s for %s, which the kernel refuses", (text, meant) => {
  const policy = policyFromText("test.conf", policyText("user staff_u roles other_r level s0 range s0 - s1:c0.c2;"));
  const context = parseUserContext(policy, text);
  expect([formatContext(policy, context), contextFault(policy, context)]).toEqual([meant, undefined]);
  expect(() => parseContext(policy, text)).toThrow(`invalid context '${text}'`);
});
