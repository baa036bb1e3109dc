import { expect, test } from "vitest";
import { formatRange } from "../../src/policy/level.ts";
import {
  compareLevels,
  levelFault,
  overlap,
  parseRange,
  rangeContains,
  rangeFault,
  shortfall,
  untranslate,
} from "../../src/ss/mls.ts";
import { policyFor, policyFromText, policyText } from "../support.ts";

const ranges = (policy, ...texts) => texts.map((text) => parseRange(policy, text));

test.each([
  ["s0:c0", "s0:c0", "eq", []],
  ["s1:c0,c1", "s0:c1", "dom", []],
  ["s0:c0", "s1:c0", "domby", ["s0 is below s1"]],
  ["s1:c0", "s0:c0.c2", "incomp", ["s1:c0 lacks c1,c2"]],
  ["s0", "s1:c1", "domby", ["s0 is below s1", "s0 lacks c1"]],
])("%s against %s is %s, and falls short by %j", (first, second, relation, reasons) => {
  const policy = policyFor();
  const [a, b] = ranges(policy, first, second).map(({ low }) => low);
  expect([compareLevels(a, b), shortfall(policy, a, b)]).toEqual([relation, reasons]);
});

test.each([
  ["s0:c0-s1:c0,c1", true],
  ["s1:c0", true],
  ["s0-s1:c0", false],
  ["s0:c0-s1:c0.c2", false],
])("s0:c0-s1:c0,c1 contains %s: %s", (inner, contained) => {
  expect(rangeContains(...ranges(policyFor(), "s0:c0-s1:c0,c1", inner))).toBe(contained);
});

test.each([
  ["s0:c0-s1:c0,c1", "s0:c0,c1-s1:c0.c2", "s0:c0-s1:c0,c1"],
  ["s0-s1:c0", "s1:c1", "s1"],
  ["s0-s1", "s0", "s0"],
  ["s0", "s1", undefined],
])("%s and %s overlap in %s, in either order", (first, second, shared) => {
  const policy = policyFor();
  const [a, b] = ranges(policy, first, second);
  expect([overlap(a, b), overlap(b, a)].map((range) => range && formatRange(policy, range))).toEqual([shared, shared]);
});

test.each([
  ["s0:c2.c0", "'c2.c0' is not a run of categories: c2 must come before c0", "c2.c0"],
  ["s0:c1.c1", "c1 must come before c1", "c1.c1"],
  ["s0:c0.c9", "unknown category 'c9'", "c9"],
  ["s0:.c1", "the category is missing", undefined],
  [":c0", "the sensitivity is missing", undefined],
  ["-s0", "the sensitivity is missing", undefined],
  ["s0-s7", "unknown sensitivity 's7'", "s7"],
])("%s cannot be read", (text, message, subject) => {
  expect(() => parseRange(policyFor(), text)).toThrow(
    expect.objectContaining({ message: expect.stringContaining(message), subject }),
  );
});

test.each([
  ["s0:c0-s1:c0.c2", undefined],
  ["s0:c0.c2-s1:c0.c2", "sensitivity s0 may not have c1,c2"],
  ["s0-s0:c1", "sensitivity s0 may not have c1"],
  ["s1:c0-s1", "the high level s1 does not dominate the low level s1:c0"],
])("where s0 has only c0, the fault of %s is %s", (text, fault) => {
  const policy = policyFromText("test.conf", policyText().replace("level s0:c0.c2", "level s0:c0"));
  expect(rangeFault(policy, parseRange(policy, text))).toBe(fault);
});

test("a damaged policy's level may name a sensitivity that is not there", () => {
  expect(levelFault(policyFor(), { sensitivity: 3 })).toBe("there is no sensitivity number 3");
});

test.each([
  ["SystemLow-SystemHigh", "s0-s1:c0.c2"],
  ["Secret", "s1:c0"],
  ["s0-Secret", "s0-s1:c0"],
  ["Low-Secret", "s0:c1-s1:c1"],
  ["s1", "s1"],
  ["Other", "Other"],
])("%s stands for %s", (name, raw) => {
  const translations = new Map([
    ["Secret", "s1:c0"],
    ["Low-Secret", "s0:c1-s1:c1"],
    ["s1", "s0"],
  ]);
  expect(untranslate({ ...policyFor(), translations }, name)).toBe(raw);
});
