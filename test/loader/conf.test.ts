import { join } from "node:path";
import { expect, test } from "vitest";
import { readBinary } from "../../src/loader/binary/read.ts";
import { loadPolicy, policyFromText, withModules } from "../../src/loader/load.ts";
import { compile } from "../../src/loader/output/compile.ts";
import { formatModule } from "../../src/machine/export-module.ts";
import { answerLine } from "../../src/query/calls/batch.ts";
import { SecurityServer } from "../../src/ss/server.ts";
import { ask, folderWith, policyFor, policyText, SAVED_AS, serverFor } from "../support.ts";

const granted = (server, pair: string) =>
  ask(server, `${pair} file`)
    .permissions.filter(({ allowed }) => allowed)
    .map(({ name }) => name)
    .sort();

test.each([
  ["allow { domain -b_t } f_t:file read;", "b_t f_t", []],
  ["allow domain self:file read;", "a_t a_t", ["read"]],
  ["allow domain self:file read;", "a_t b_t", []],
  ["allow a_t f_t:file ~{ read write getattr ioctl execute execute_no_trans };", "a_t f_t", ["entrypoint", "open"]],
  ["typealias f_t alias old_t; ALLOW a_t old_t:file read;", "a_t f_t", ["read"]],
  ["if (p ^ !q) { allow a_t f_t:file read; } else { allow a_t f_t:file write; }", "a_t f_t", ["read"]],
  [
    "optional { require { type gone_t; } allow a_t f_t:file read; } else { allow a_t f_t:file write; }",
    "a_t f_t",
    ["write"],
  ],
  [
    "optional { require { type gone_t; } type x_t; } optional { require { type x_t; } allow a_t f_t:file read; }",
    "a_t f_t",
    [],
  ],
])("%s gives %s %j", (rules, pair, permissions) => {
  expect(granted(serverFor(rules), pair)).toEqual(permissions);
});

test.each([
  ["allow a_tt f_t:file read;", /test\.conf:15:7: unknown type 'a_tt'[\s\S]*did you mean 'a_t'/],
  ["allow a_t f_t:file reed;", /test\.conf:15:.*no permission 'reed'/],
  ["allow a_t f_t:file read", /test\.conf:15:.*expected ;/],
  ["typebounds a_t b_t; allow b_t f_t:file read;", /b_t exceeds its bounds/],
  ["type a_t;", /test\.conf:15:.*a_t/],
  ["type_transition a_t f_t:file f_t; type_transition a_t f_t:file g_t;", /conflict/],
  ["typebounds a_t b_t; typebounds b_t a_t;", /bound/],
  [`${"optional {".repeat(5000)}`, /nest|deep/],
])("case %# is refused with its place", (rules, message) => {
  expect(() => policyFor(rules)).toThrow(message);
});

test.each(Object.keys(SAVED_AS))("a policy saved with %s reads the same", (form) => {
  const text = policyText("allow a_t f_t:file read; # café");
  const folder = folderWith({ policy: SAVED_AS[form](text) });
  expect(compile(loadPolicy(join(folder, "policy")), {})).toEqual(compile(policyFromText("clean", text), {}));
});

test("line marks lead back to the author's file", () => {
  const [rule] = ask(serverFor('#line 40 "web.te"\n\nallow a_t f_t:file read;'), "a_t f_t file read").permissions[0]
    .rules;
  expect(rule.origin).toMatchObject({ file: "web.te", line: 41 });
});

test("compiling checks neverallow, even under a boolean that is off, unless told not to", () => {
  const policy = policyFor(
    "allow a_t g_t:file read; neverallow domain f_t:file write; if (p) { allow b_t file_type:file write; }",
  );
  expect(() => compile(policy, {})).toThrow(/b_t gets f_t:file write/);
  expect(readBinary(compile(policy, { skipNeverallow: true }), "out").avtab.length).toBe(2);
});

test("a version that cannot hold a rule is refused", () => {
  expect(() => compile(policyFor("allowxperm a_t f_t:file ioctl 1;"), { version: 29 })).toThrow(/30/);
});

test("an exported module links onto a compiled policy, and leaves that as it was", () => {
  const base = readBinary(compile(policyFor("allow domain g_t:file open;"), {}), "base");
  const text = formatModule(base, "local", ["type c_t, domain;", "allow c_t f_t:file read;"]);
  const server = new SecurityServer(withModules(base, [{ name: "local.te", text }]));
  expect([granted(server, "c_t f_t"), granted(server, "c_t g_t")]).toEqual([["read"], ["open"]]);
  expect(base.types.find("c_t")).toBeUndefined();
});

test.each(["source", "compiled"])(
  "a module's ports replace the policy's, or go before the wider ones, on %s",
  (kind) => {
    const port = (range: string, type: string) => `portcon tcp ${range} u:object_r:${type}:s0\n`;
    const text = policyText(
      "allow a_t f_t:file read;",
      port("22", "f_t") + port("1-100", "f_t") + port("90-110", "a_t"),
    );
    const folder = folderWith({
      source: text,
      compiled: compile(policyFromText("base", text), {}),
      module: `module m 1.0;\n${port("22", "g_t")}${port("80", "b_t")}`,
    });
    const server = new SecurityServer(loadPolicy(join(folder, kind), { with: [join(folder, "module")] }));
    expect([22, 80, 95, 105].map((number) => answerLine(server, `port tcp ${number}`)?.split(":")[2])).toEqual([
      "g_t",
      "b_t",
      "f_t",
      "a_t",
    ]);
    expect(() => policyFor("", port("1-100", "f_t") + port("80", "b_t"))).toThrow("would never apply");
  },
);

// Each of the next three is as checkpolicy 3.11 compiles it, and the first part of the last as 3.4 does.
test("under genfs_seclabel_wildcard a path is still a prefix, also once written out", () => {
  const policy = policyFor(
    "policycap genfs_seclabel_wildcard;",
    "genfscon proc / u:object_r:f_t:s0\ngenfscon proc /net u:object_r:g_t:s0",
  );
  expect(answerLine(new SecurityServer(policy), "genfs proc /net/dev file")).toBe("u:object_r:g_t:s0");
  expect(
    policyFromText("again", compile(policy, { conf: true }).toString())
      .ocontexts.genfs.map(({ path }) => path)
      .sort(),
  ).toEqual(["/*", "/net*"]);
});

test("a type rule that repeats another loses its earlier classes, with a warning", () => {
  const server = serverFor("type_transition a_t f_t:dir g_t; type_transition domain f_t:{ file dir } g_t;");
  expect(["a_t", "b_t"].map((type) => answerLine(server, `create u:r:${type}:s0 u:object_r:f_t:s0 file`))).toEqual([
    "u:object_r:f_t:s0",
    "u:object_r:g_t:s0",
  ]);
  expect(server.policy.warnings.join()).toContain("drops it for a_t f_t:file");
});

test("a role misses a type that joins its attribute in a later optional, unless the policy needs a recent compiler", () => {
  const rules = "optional { require { type a_t; } type late_t, domain; }";
  expect(
    ["", "policycap netif_wildcard;"].map((more) => answerLine(serverFor(more + rules), "context u:r:late_t:s0")),
  ).toEqual(["invalid", "u:r:late_t:s0"]);
});
