import { existsSync, readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { SsimError } from "../../src/base/errors.ts";
import { readBinary } from "../../src/loader/binary/read.ts";
import { loadPolicy } from "../../src/loader/load.ts";
import { compilePolicy } from "../../src/loader/output/compile.ts";
import type { Machine } from "../../src/machine/machine.ts";
import type { Policy } from "../../src/policy/policy.ts";
import { answer } from "../../src/query/answer.ts";
import { batchOn } from "../../src/query/batch.ts";
import { formatAnswer } from "../../src/query/calls/format.ts";
import { findCall } from "../../src/query/calls/table.ts";
import { scopeOf } from "../../src/query/scope.ts";
import { parseContext } from "../../src/ss/context.ts";
import { fixture, machineOn, policyFromText, recordedLines } from "../support.ts";

const recorded = readdirSync(fixture()).filter((name) => existsSync(fixture(name, "questions.gz")));
const policies = recorded.flatMap((name) =>
  readdirSync(fixture(name))
    .filter((file) => file.startsWith("policy."))
    .map((file) => [name, fixture(name, file)]),
);
policies.push(["web", "@web"]);

const linesOf = (name: string, file: string) => recordedLines(fixture(name, file));

type Way = (machine: Machine) => (question: string) => string | undefined;

/** As the menu, `call` and the library ask: with SIDs, through the AVC, and with the reasons worked out. */
const byCalls: Way = (machine) => (question) => {
  const [verb, ...args] = question.split(" ");
  const { name } = findCall(verb);
  // Outside batch a bare type or a SID would do, so a context is first read as the kernel reads it.
  const label = (text: string) => machine.server.intern(parseContext(machine.server.policy, text));
  return formatAnswer(name, answer(scopeOf(machine, { label }), { kind: "call", name, args }).result);
};

/** As `check` and `why` ask, a layer at a time. */
const byExplanation: Way = (machine) => {
  const batch = batchOn(machine);
  return (question) => {
    const [verb, source, target, tclass] = question.split(" ");
    const batchAnswer = batch(question);
    if (verb !== "access") return batchAnswer;
    const { permissions, permissive } = answer(scopeOf(machine), {
      kind: "check",
      source,
      target,
      class: tclass,
    }).explanation;
    // The kernel's audit vectors also cover permissions with the other verdict, of which an explanation says nothing.
    const allowed = permissions.filter((each) => each.allowed).map(({ name }) => name);
    const logged = permissions.filter((each) => each.audited).map(({ name }) => name);
    return JSON.stringify({ allowed, logged, permissive });
  };
};

/** A recorded `access` answer as `byExplanation` gives it. */
function asExplained(policy: Policy, question: string, recordedAnswer: string) {
  if (!question.startsWith("access ") || recordedAnswer === "error") return recordedAnswer;
  const [allowed, auditallow, dontaudit] = Array.from(
    recordedAnswer.matchAll(/\{(.*?)\}/g),
    ([, names]) => names.match(/\S+/g) ?? [],
  );
  const all = policy.classes.get(question.split(" ")[3]).permissions.filter(Boolean).sort();
  const logged = all.filter((name) => (allowed.includes(name) ? auditallow.includes(name) : !dontaudit.includes(name)));
  return JSON.stringify({ allowed, logged, permissive: recordedAnswer.endsWith("permissive") });
}

function expectRecorded(name: string, policy: Policy, way: Way = batchOn) {
  const askOne = way(machineOn(policy));
  const ask = (question: string) => {
    try {
      return askOne(question);
    } catch (error) {
      if (error instanceof SsimError) return "error";
      throw error;
    }
  };
  const questions = linesOf(name, "questions.gz").filter((line) => line && !line.startsWith("#"));
  const answers = linesOf(name, "answers.gz");
  expect(questions.length).toBe(answers.length);

  // The kernel's answer is `?` where a list did not fit its reply.
  const wrong = questions
    .map((question, i) => ({
      question,
      got: ask(question),
      wanted: way === byExplanation ? asExplained(policy, question, answers[i]) : answers[i],
    }))
    .filter(({ got, wanted }) => wanted !== "?" && got !== wanted);
  expect(wrong.slice(0, 5), `${wrong.length} of ${answers.length} differ`).toEqual([]);
}

test.each(policies)("%s gets the recorded answers from %s", (name, path) =>
  expectRecorded(name, loadPolicy(path).policy),
);

test.each(policies.filter(([, path]) => !path.endsWith(".conf")))(
  "%s gets them from %s by calls and by explanations too",
  (name, path) => {
    const { policy } = loadPolicy(path);
    expectRecorded(name, policy, byCalls);
    expectRecorded(name, policy, byExplanation);
  },
);

test.each(policies)("%s keeps them when %s is written and read again", (name, path) => {
  const { policy } = loadPolicy(path);
  expectRecorded(name, readBinary(compilePolicy(policy, { version: policy.version ?? 35 }), "written"));
  expectRecorded(name, policyFromText("written", compilePolicy(policy, { conf: true }).toString()));
});
