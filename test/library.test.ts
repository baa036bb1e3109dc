import { join } from "node:path";
import { expect, test } from "vitest";
import { compile, createServer, diff, lint, loadPolicy, SsimError } from "../src/index.ts";
import { folderWith, policyText, ssim } from "./support.ts";

const RULES = `allow domain f_t:file { read execute entrypoint }; if (p) { allow b_t g_t:file read; }
allow a_t b_t:process transition; type_transition a_t f_t:process b_t; neverallow domain g_t:file write;`;
const policy = loadPolicy({ name: "test.conf", text: policyText(RULES) });

test("a fix's changes can be applied, to that server alone", () => {
  const [server, request] = [
    createServer(policy),
    { source: "a_t", target: "g_t", class: "file", permissions: ["open"] },
  ];
  server.apply(...server.check(request).fixes[0].changes);
  expect([server, createServer(policy)].map((each) => each.check(request).allowed)).toEqual([true, false]);
});

test("search, info, who and paths", () => {
  const server = createServer(policy);
  expect(server.search({ kinds: ["allow"], source: /^b/, target: "g_t" })).toMatchObject([
    { permissions: ["read"], condition: "p" },
  ]);
  expect(() => server.search({ kinds: ["alow"] })).toThrow("did you mean 'allow'");
  expect(server.info()).toMatchObject({ mls: true, statistics: { Types: 4, Booleans: 2 } });
  expect(server.info({ attribute: "domain" })).toMatchObject({
    statistics: undefined,
    attribute: [{ types: ["a_t", "b_t"] }],
  });
  expect(server.who("g_t", "file", ["read"])).toMatchObject({
    allowed: [],
    stopped: [{ domain: "b_t", booleans: [{ p: true }] }],
  });
  expect(server.paths({ source: "a_t", target: "b_t" })).toMatchObject([
    [{ target: "b_t", entrypoints: [{ type: "f_t" }] }],
  ]);
  expect(server.paths({ source: "a_t", exclude: ["f_t"] })).toEqual([]);
});

test("assertions run on the server as it stands, and leave it so", () => {
  const server = createServer(policy);
  server.call("set_boolean", "p", true);
  const text = "allow b_t g_t file read\nbool p off\nallow b_t g_t file read\nalow";
  const outcome = {
    passed: 1,
    failed: 1,
    errors: 1,
    results: [{ line: 1 }, { line: 3, message: "read is denied" }, { line: 4 }],
  };
  expect([server.test(text), server.test(text)]).toMatchObject([outcome, outcome]);
});

test("diff takes policies and changed servers, and gives what the command's JSON does", () => {
  const server = createServer(policy);
  server.call("set_boolean", "p", true);
  const opened = diff(policy, server, { effective: true });
  expect(opened.allow.added).toEqual([
    {
      text: "allow b_t g_t:file read;",
      kind: "allow",
      source: "b_t",
      target: "g_t",
      class: "file",
      added: ["read"],
      removed: [],
    },
  ]);
  const cwd = folderWith({ "test.conf": policyText(RULES) });
  expect(opened).toEqual(JSON.parse(ssim("diff --json --bool p=on test.conf", { cwd }).stdout));
  expect(Object.keys(diff(policy, server))).toEqual(["boolean"]);
  expect(() => diff(policy, server, { sections: ["alow"] })).toThrow("did you mean 'allow'");
  expect(() => diff(policy, { ...policy })).toThrow(SsimError);
});

test("compile writes a server's changes, and checks the neverallows", () => {
  const server = createServer(policy);
  server.apply({ kind: "booleans", values: { p: true } }, { kind: "add", statement: "allow a_t g_t:file write;" });
  expect(() => compile(server)).toThrow("a_t gets g_t:file write");
  const written = createServer(
    loadPolicy(join(folderWith({ out: compile(server, { skipNeverallow: true, version: 30 }) }), "out")),
  );
  expect(written.info().version).toBe(30);
  expect(written.test("allow a_t g_t file write\nallow b_t g_t file read").passed).toBe(2);
});

test("lint follows its options and its configuration file", () => {
  const folder = folderWith({ "m.te": "policy_module(m, 1.0)\ntype m_t;;\n", "selint.conf": "disable = { S-003 }\n" });
  const ids = (options = {}) =>
    lint([join(folder, "m.te")], { source: true, ...options }).map(({ id, line }) => `${id}:${line}`);
  expect(ids()).toEqual(["S-003:2"]);
  expect([ids({ disable: ["S-003"] }), ids({ config: join(folder, "selint.conf") })]).toEqual([[], []]);
});
