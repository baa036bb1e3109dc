import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { SsimError } from "../../src/base/errors.ts";
import { readBinary } from "../../src/loader/binary/read.ts";
import { loadPolicy, policyFromText } from "../../src/loader/load.ts";
import { compile } from "../../src/loader/output/compile.ts";
import type { Policy } from "../../src/policy/policy.ts";
import { answerLine } from "../../src/query/calls/batch.ts";
import { SecurityServer } from "../../src/ss/server.ts";

const root = fileURLToPath(new URL("../..", import.meta.url));
const fixtures = join(root, "test/fixtures");
const recorded = readdirSync(fixtures).filter((name) => existsSync(join(fixtures, name, "questions.gz")));

const linesOf = (name: string, file: string) =>
  gunzipSync(readFileSync(join(fixtures, name, file)))
    .toString()
    .trimEnd()
    .split("\n");

function ask(server: SecurityServer, question: string): string | undefined {
  try {
    return answerLine(server, question);
  } catch (error) {
    if (error instanceof SsimError) return "error";
    throw error;
  }
}

const policies = recorded.flatMap((name) =>
  readdirSync(join(fixtures, name))
    .filter((file) => file.startsWith("policy."))
    .map((file) => [name, join(fixtures, name, file)]),
);
policies.push(["web", "@web"]);

test.each(policies)("%s gets the recorded answers from %s", (name, path) => expectRecorded(name, loadPolicy(path)));

test.each(policies)("%s keeps them when %s is written and read again", (name, path) => {
  const policy = loadPolicy(path);
  expectRecorded(name, readBinary(compile(policy, { version: policy.version ?? 35 }), "written"));
  expectRecorded(name, policyFromText("written", compile(policy, { conf: true }).toString()));
});

function expectRecorded(name: string, policy: Policy) {
  const server = new SecurityServer(policy);
  const wanted = linesOf(name, "answers.gz");
  const answered = linesOf(name, "questions.gz")
    .map((question) => ({ question, got: ask(server, question) }))
    .filter(({ got }) => got !== undefined);
  expect(answered.length).toBe(wanted.length);

  // The kernel's answer is `?` where a list did not fit its reply.
  const wrong = answered
    .map((answer, i) => ({ ...answer, wanted: wanted[i] }))
    .filter(({ got, wanted }) => wanted !== "?" && got !== wanted);
  expect(wrong.slice(0, 5), `${wrong.length} of ${wanted.length} differ`).toEqual([]);
}
