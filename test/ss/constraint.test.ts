import { expect, test } from "vitest";
import { answerLine, machineFor } from "../support.ts";

/** For each pair of contexts, 1 if the constraint lets the first read the second. */
function verdicts(constraint, pairs) {
  const machine = machineFor(`allow domain { domain file_type }:file read; ${constraint}`);
  return pairs
    .map((pair) => Number(answerLine(machine, `access ${pair} file`).startsWith("allowed { read }")))
    .join("");
}

test.each([
  ["u1 == u2", "1011"],
  ["u1 != u2", "0100"],
  ["r1 == r2", "1101"],
  ["t1 == t2", "1110"],
  ["u2 == v", "0100"],
  ["u1 == v", "0000"],
  ["r2 != other_r", "1101"],
  ["t2 == { b_t f_t }", "0001"],
  ["t1 == domain", "1111"],
  ["not u1 == u2", "0100"],
  ["u1 == u2 and r1 == r2", "1001"],
  ["u1 != u2 or r1 != r2", "0110"],
])("(%s) for the same context, another user, another role and another type is %s", (expression, expected) => {
  const targets = ["u:r:a_t:s0", "v:r:a_t:s0", "u:other_r:a_t:s0", "u:r:b_t:s0"];
  expect(
    verdicts(
      `constrain file read (${expression});`,
      targets.map((target) => `u:r:a_t:s0 ${target}`),
    ),
  ).toBe(expected);
});

test.each([
  ["eq", "1000"],
  ["!=", "0111"],
  ["dom", "1100"],
  ["domby", "1010"],
  ["incomp", "0001"],
])("l1 %s l2 for equal, higher, lower and incomparable levels is %s", (relation, expected) => {
  const pairs = [
    ["s0:c0", "s0:c0"],
    ["s1:c0", "s0:c0"],
    ["s0", "s0:c0"],
    ["s1", "s0:c0"],
  ];
  expect(
    verdicts(
      `mlsconstrain file read (l1 ${relation} l2);`,
      pairs.map(([a, b]) => `u:r:a_t:${a} u:r:a_t:${b}`),
    ),
  ).toBe(expected);
});

test.each([
  ["l1 eq l2", "100"],
  ["h1 eq h2", "010"],
  ["h1 eq l2", "001"],
  ["l1 eq h1", "000"],
  ["l2 eq h2", "100"],
])("(%s) reads the right ends of the ranges", (expression, expected) => {
  const pairs = ["u:r:a_t:s0-s1 u:r:a_t:s0", "u:r:a_t:s0-s1:c0 u:r:a_t:s1-s1:c0", "u:r:a_t:s0-s1 u:r:a_t:s1-s1:c0"];
  expect(verdicts(`mlsconstrain file read (${expression});`, pairs)).toBe(expected);
});

test.each([
  ["dom", "11000"],
  ["domby", "10100"],
  ["incomp", "00011"],
])("r1 %s r2 for one role, a senior, a junior, an unrelated one and object_r twice is %s", (relation, expected) => {
  const pairs = [
    ["r", "r"],
    ["r", "other_r"],
    ["other_r", "r"],
    ["r", "object_r"],
    ["object_r", "object_r"],
  ];
  const rules = `dominance { role r { role other_r; } } constrain file read (r1 ${relation} r2);`;
  expect(
    verdicts(
      rules,
      pairs.map(([a, b]) => `u:${a}:a_t:s0 u:${b}:a_t:s0`),
    ),
  ).toBe(expected);
});
