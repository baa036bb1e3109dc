// Each finding here is one that SELint 1.4 gives for the same files, unless a test says otherwise.
import { expect, test } from "vitest";
import { USUAL_CONFIG } from "../../src/lint/config.ts";
import { lint } from "../../src/lint/lint.ts";
import { folderWith, ssim } from "../support.ts";

const HEAD = "policy_module(app, 1.0)\ntype app_t; type log_t; attribute apps;\n";
const CONTEXT = "gen_context(system_u:object_r:app_t,s0)";
const defined = (body: string) => ({ "app.if": `interface(\`app_use',\`\n${body}\n')\n` });
const rules = (text: string) => ({ "app.te": `${HEAD}${text}\n` });

function lines(id: string, files: Record<string, string>) {
  const options = { source: true, recursive: true, onlyEnabled: true, enable: [id] };
  return lint([folderWith({ "app.te": HEAD, ...files })], USUAL_CONFIG, options, () => {}).map(
    (each) => `${each.id}:${each.line}`,
  );
}

test.each([
  ["W-002:2", defined("typealias $1 alias app_t;")],
  ["W-002:2", defined("allow $1 log_t:file read; gen_require(`type log_t;')")],
  ["W-003:2", defined("allow $1 log_t:file read; gen_require(`type log_t;')")],
  ["W-007:3", rules('other(app_t "name")')],
  ["W-007:3", rules("other(app_t, s0 mls_systemhigh)")],
  ["X-002:3", rules("other({ apps - app_t })")],
  ["E-009:3", rules("optional_policy(`refpolicywarn(`old')')")],
])("%s in %j", (finding, files) => {
  expect(lines(finding.slice(0, 5), files)).toEqual([finding]);
});

test.each([
  ["W-002", defined("gen_require(`type log_t;') allow $1 log_t:file read;")],
  ["W-003", defined("gen_require(`type app_t;')\ntypealias $1 alias app_t;")],
  ["C-005", rules("allowxperm app_t log_t:file ioctl { 0x10 - 0x20 };")],
  ["W-008", rules("allow app_t log_t:file *;\n#selint-disable:W-008")],
  ["S-001", rules("gen_require(`\ntype log_t;\n') #selint-disable:S-001")],
])("no %s in %j", (id, files) => {
  expect(lines(id, files)).toEqual([]);
});

test.each([
  [1, { "app.te": "type app_t;\n" }],
  [3, rules("policy_module(app, 1.0)")],
  [3, rules("interface(`app_use',`')")],
  [1, { "app.if": "type app_t;\n" }],
  [2, defined("interface(`app_inner',`')")],
  [3, rules("gen_require(`allow app_t log_t:file read;')")],
  [3, rules("gen_tunable(app_on)")],
  [3, rules("if (a && ) { }")],
  [3, rules("tunable_policy(`a & b',`')")],
  [3, rules("other(app_t;\nother(log_t)")],
  [3, rules("type 1_t;")],
  [3, rules("typebounds app_t;")],
  [3, rules("range_transition app_t log_t:file;")],
  [3, rules(`portcon tcp ${CONTEXT}`)],
  [3, rules("genfscon proc / gen_context(system_u:app_t,s0)")],
  [3, rules(`fs_use_xattr ${CONTEXT};`)],
])("line %d of %j cannot be parsed", (line, files) => {
  expect(lines("F-001", files)[0]).toBe(`F-001:${line}`);
});

// The quoted path and the prefix length came with SELint 1.5.
test.each([
  `netifcon lo ${CONTEXT}\n\t${CONTEXT}`,
  `genfscon proc "/a b" -d ${CONTEXT}`,
  `nodecon 10.0.0.0/8 ${CONTEXT} nodecon ::1 ffff:: system_u:object_r:app_t:s0 - s0:c0.c3`,
  `ifdef(\`x',\`portcon tcp 1 - 9 ${CONTEXT}')`,
  "tunable_policy(`!(a || b) ^ c',`')",
])("%j is parsed, and what follows it is checked", (text) => {
  expect(lines("W-008", rules(`${text} allow app_t log_t:file *;`))).toEqual([`W-008:${2 + text.split("\n").length}`]);
});

test("flags may be cut short, and a level goes by its first letter", () => {
  const cwd = folderWith(rules("allow app_t log_t:file *;"));
  const statuses = ["--fa --lev Warning", "--fa -m -l Error", "--s"].map(
    (flags) => ssim(`lint ${flags} app.te`, { cwd }).status,
  );
  expect(statuses).toEqual([65, 0, 64]);
});

test("a name makes no placeholder or link in a SARIF message", () => {
  const cwd = folderWith({ "a{0}[b](1).te": HEAD });
  const { results } = JSON.parse(ssim(["lint", "--sarif", "a{0}[b](1).te"], { cwd }).stdout).runs[0];
  expect(results[0].message.text).toContain(String.raw`a{{0}}\[b\](1)`);
});
