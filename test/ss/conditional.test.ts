import { expect, test } from "vitest";
import { BooleanState, evaluateCondition, withBooleanDefaults } from "../../src/ss/conditional.ts";
import { answerLine, machineFor, policyFor, serverFor } from "../support.ts";

test.each([
  ["p", "0011"],
  ["!p", "1100"],
  ["p && q", "0001"],
  ["p || q", "0111"],
  ["p ^ q", "0110"],
  ["p == q", "1001"],
  ["p != q", "0110"],
  ["p && !q", "0010"],
])("(%s) has the truth table %s", (condition, table) => {
  const machine = machineFor(`if (${condition}) { allow a_t f_t:file read; } else { allow a_t f_t:file write; }`);
  const granted = ["00", "01", "10", "11"].map(([p, q]) => {
    answerLine(machine, `bool p ${p}`);
    answerLine(machine, `bool q ${q}`);
    return /\{ (.*?) \}/.exec(answerLine(machine, "access u:r:a_t:s0 u:object_r:f_t:s0 file"))[1];
  });
  expect(granted).toEqual([...table].map((bit) => (bit === "1" ? "read" : "write")));
});

test("a condition that overflows the kernel's stack of ten turns both sides off", () => {
  const nested = (depth) => [...Array(depth).fill(1), ...Array(depth - 1).fill("&&")];
  expect([evaluateCondition(nested(10), [0, 1]), evaluateCondition(nested(11), [0, 1])]).toEqual([true, undefined]);
  expect([...BooleanState.of({ ...policyFor(), conditionals: [{ condition: nested(11) }] }).enabled]).toEqual([
    1, 0, 0, 0,
  ]);
});

test("a reload keeps booleans by name, and a new one takes its default", () => {
  const server = serverFor("bool old true;");
  const before = server.booleans;
  server.setBooleans([
    ["q", true],
    ["old", false],
  ]);
  expect(before.isOn(server.policy.booleans.get("q").value)).toBe(false);
  server.load(policyFor("bool fresh true; bool old true;"));
  const { booleans } = withBooleanDefaults(server);
  expect(Object.fromEntries(booleans.all.map(({ name, state }) => [name, state]))).toEqual({
    p: false,
    q: true,
    fresh: true,
    old: false,
  });
  expect(() => booleans.get("gone")).toThrow("unknown boolean 'gone'");
});
