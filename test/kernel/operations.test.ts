// A kernel carried these out as system calls; `npm run compare:operations -- --record` does so again.
import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { advisedScope } from "../../src/advice/fixes.ts";
import { loadPolicy } from "../../src/loader/load.ts";
import { Machine } from "../../src/machine/machine.ts";
import { batchOn } from "../../src/query/batch.ts";
import { explainCan } from "../../src/query/operations/can.ts";
import { parseCanWords } from "../../src/query/request.ts";
import { scopeOf } from "../../src/query/scope.ts";
import { fixture, recordedLines } from "../support.ts";

/** The refusals of the whole answer, spelled as batch spells them. */
const byExplanation = (machine: Machine) => (question: string) => {
  const { allowed, steps, checks } = explainCan(scopeOf(machine), parseCanWords(question.split(" ").slice(1)));
  const others = steps.filter((step) => !step.allowed && step.check === undefined);
  if (others.some(({ constraints }) => !constraints)) return "invalid";
  const refusals = checks.flatMap(({ source, target, class: tclass, permissions }) =>
    permissions.flatMap((each) =>
      each.allowed ? [] : `${source.split(":")[2]}>${target.split(":")[2]}:${tclass}:${each.name}`,
    ),
  );
  return allowed ? "allowed" : [...new Set([...refusals, ...others.map(() => "validatetrans")])].sort().join(" ");
};

function recorded(name: string) {
  const file = (base: string) => fixture("operations", name, base);
  const [questions, answers] = ["questions.gz", "answers.gz"].map((base) => recordedLines(file(base)));
  return {
    machine: new Machine(loadPolicy(file("policy.33"), { fileContexts: [file("file_contexts")] })),
    questions,
    answers,
  };
}

const names = readdirSync(fixture("operations"));

test.each(names)("each fix for an operation on policy %s makes it work", (name) => {
  const { machine, questions } = recorded(name);
  const fixed = questions.flatMap((question) =>
    explainCan(advisedScope(machine), parseCanWords(question.split(" ").slice(1))).fixes.map(({ changes }) => {
      const changed = machine.fork();
      changed.apply(...changes);
      return `${question}: ${batchOn(changed)(question)}`;
    }),
  );
  expect(fixed.length).toBeGreaterThan(50);
  expect(fixed.filter((each) => !each.endsWith(": allowed"))).toEqual([]);
});

test.each(names)("the operations on policy %s get the kernel's answers", (name) => {
  const { machine, questions, answers } = recorded(name);
  expect(questions.length).toBeGreaterThan(200);
  for (const ask of [batchOn(machine), byExplanation(machine)])
    expect(questions.map((each) => `${each}: ${ask(each)}`)).toEqual(
      questions.map((each, i) => `${each}: ${answers[i]}`),
    );
});
