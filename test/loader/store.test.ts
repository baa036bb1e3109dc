import { expect, test } from "vitest";
import { loadPolicy } from "../../src/loader/load.ts";
import { answerLine, ask, CIL_BASE, folderWith } from "../support.ts";

const reads = (policy, source) => ask(policy, `${source} f_t file read`).permissions[0];
const READ = "(file (read))";

/** A store in which `on` and `off` start as their names say, with these files in its `active` folder. */
function storeWith(name, text) {
  const base = `${CIL_BASE} (boolean on true) (boolean off false) (dontaudit g_t f_t ${READ})
    (booleanif on (true (allow a_t f_t ${READ}))) (booleanif off (true (allow b_t f_t ${READ})))`;
  return loadPolicy(folderWith({ "active/modules/100/base/cil": base, [`active/${name}`]: text })).policy;
}

test.each([
  ["# nothing\n", [[], ["boolean"]]],
  ["off=1\n", [[], []]],
  ["on = 0\noff=1\n", [["boolean"], []]],
])("a store's booleans.local of %j overrides the modules' defaults", (text, causes) => {
  const policy = storeWith("booleans.local", text);
  expect(["a_t", "b_t"].map((type) => reads(policy, type).causes)).toEqual(causes);
});

test("a booleans.local is refused with its line, but a boolean that no module has any more is dropped", () => {
  expect(() => storeWith("booleans.local", "\non\n")).toThrow("booleans.local:2:1: expected NAME=0");
  expect(reads(storeWith("booleans.local", "gone=1\noff=1"), "b_t").allowed).toBe(true);
});

test("a store's local ports and its disable_dontaudit apply", () => {
  expect(answerLine(storeWith("ports.local", "portcon tcp 81 u:object_r:g_t\n"), "port tcp 81")).toContain(":g_t");
  expect(["other", "disable_dontaudit"].map((name) => reads(storeWith(name, ""), "g_t").audited)).toEqual([
    false,
    true,
  ]);
});

test("a store takes the highest priority, and leaves disabled modules out", () => {
  const { policy } = loadPolicy(
    folderWith({
      "active/modules/100/base/cil": CIL_BASE,
      "active/modules/100/m/cil": `(allow a_t f_t ${READ})`,
      "active/modules/400/m/cil": `(allow b_t f_t ${READ})`,
      "active/modules/100/off/cil": `(allow g_t f_t ${READ})`,
      "active/modules/disabled/off": "",
    }),
  );
  expect(["a_t", "b_t", "g_t"].map((type) => reads(policy, type).allowed)).toEqual([false, true, false]);
});

test("a bzip2 bomb in a store is refused", () => {
  // 200 MB of zeros.
  const bomb = Buffer.from(
    "QlpoOTFBWSZTWQ4J4t8BX45AAMAAAAggADCATUZCoCWpCoCXMUFZJlNZDgni3wFfjkAAwAAACCAAMIBNRkKgJakKgJcxQVkmU1kOCeLfAV+OQADAAAAIIAAwgE1GQqAlqQqAlzFBWSZTWQ4J4t8BX45AAMAAAAggADCATUZCoCWpCoCXMUFZJlNZzL/7xgB9osAIwAACAAAIIAAwzAmqaZKkQbVFSIPF3JFOFCQeFqODAA==",
    "base64",
  );
  expect(() => loadPolicy(folderWith({ "active/modules/100/m/cil": bomb }))).toThrow(/100 MB/);
});
