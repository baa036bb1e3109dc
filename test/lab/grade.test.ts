import { expect, test } from "vitest";
import { gradeFolder } from "../../src/lab/grade.ts";
import { findLab } from "../../src/lab/lab.ts";
import { folderWith, policyText } from "../support.ts";

const YAML = `{ format: 1, name: x, title: T, story: S, steps: [
  { id: predict, text: T, predict: "check a_t f_t file read" },
  { id: cause, text: T, cause: "a_t f_t file read" },
  { id: goal, text: T, goals: "allow a_t f_t file read" }] }`;
const [OFF, ON] = [false, true].map((p) => ({ booleans: { p }, statements: [] }));

test.each([
  ["predict", ["denied"], OFF, 1, 0],
  ["predict", ["allowed"], OFF, 0, 1],
  ["predict", ["allowed"], ON, 1, 0],
  ["predict", ["allowed", "denied"], OFF, 1, 1],
  ["predict", ["denied", "allowed"], OFF, 0, 2],
  ["predict", [], OFF, 0, 0],
  ["cause", ["boolean"], OFF, 1, 0],
  ["cause", ["te"], OFF, 0, 1],
  ["goal", [], ON, 1, 0],
  ["goal", [], OFF, 0, 0],
])(
  "step %s, handed in as solved by %j with %j, counts %i solved and %i missed",
  (step, answers, solvedWith, solved, misses) => {
    const lab = findLab(
      folderWith({ "lab.yaml": YAML, "policy.conf": policyText("if (p) { allow a_t f_t:file read; }") }),
    );
    const progress = { format: 1, changes: OFF, steps: { [step]: { answers, hints: 2, solvedWith } } };
    const folder = folderWith({ work: JSON.stringify({ format: 1, student: "S", labs: { x: progress } }) });
    expect(gradeFolder(folder, [lab])).toEqual({
      grades: [{ student: "S", file: "work", lab: "x", steps: 3, solved, misses, hints: 2 }],
      faults: [],
    });
  },
);
