import { join } from "node:path";
import { expect, test } from "vitest";
import { readBinary } from "../../src/loader/binary/read.ts";
import { loadPolicy, withModules } from "../../src/loader/load.ts";
import { compilePolicy } from "../../src/loader/output/compile.ts";
import { formatModule } from "../../src/machine/export-module.ts";
import { Machine } from "../../src/machine/machine.ts";
import {
  answerLine,
  ask,
  folderWith,
  machineFor,
  machineOn,
  policyFor,
  policyFromText,
  policyText,
  SAVED_AS,
} from "../support.ts";

const granted = (machine, pair: string) =>
  ask(machine, `${pair} file`)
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
  expect(granted(machineFor(rules), pair)).toEqual(permissions);
});

test.each([
  ["allow a_tt f_t:file read;", /test\.conf:15:7: unknown type 'a_tt'[\s\S]*did you mean 'a_t'/],
  ["allow a_t f_t:file reed;", /test\.conf:15:20: class file has no permission 'reed'[\s\S]*\^{4} did you mean 'read'/],
  ["allow a_t f_t:file read", /test\.conf:15:24: expected ;/],
  ["typebounds a_t b_t; allow b_t f_t:file read;", /test\.conf:15:21: b_t exceeds its bounds/],
  ["type a_t;", /test\.conf:15:6: 'a_t' is already declared, in test\.conf:12/],
  ["type_transition a_t f_t:file f_t; type_transition a_t f_t:file g_t;", /test\.conf:15:64: conflicting rules/],
  ["typebounds a_t b_t; typebounds b_t a_t;", /test\.conf:12:6: the bounds of 'a_t' go in a circle/],
  // The 201st brace.
  [`${"optional {".repeat(5000)}`, /test\.conf:15:2010: blocks are nested more than 200 deep/],
])("case %# is refused with its place", (rules, message) => {
  expect(() => policyFor(rules)).toThrow(message);
});

test("an error gives its kind and its place as values", () => {
  expect(() => policyFor("allow a_t f_t:file read; allow a_tt f_t:file read;")).toThrow(
    expect.objectContaining({ kind: "source", place: { file: "test.conf", line: 15, column: 32 } }),
  );
  expect(() => policyFor().types.get("a_tt")).toThrow(
    expect.objectContaining({ kind: "unknown-name", subject: "a_tt", suggestion: "a_t" }),
  );
});

test("an else inside a dropped block passes over the names that went with it, but not over other mistakes", () => {
  const within = (rule: string) =>
    `optional { require { type gone_t; } optional { require { type a_t; } allow a_t g_t:file open; } else { ${rule} allow a_t f_t:file read; } }`;
  expect(granted(machineFor(within("allow gone_t f_t:file write;")), "a_t f_t")).toEqual(["read"]);
  expect(() => policyFor(within("allow self f_t:file write;"))).toThrow("can only be a target");
});

test.each(Object.keys(SAVED_AS))("a policy saved with %s reads the same", (form) => {
  const text = policyText("allow a_t f_t:file read; # café");
  const folder = folderWith({ policy: SAVED_AS[form](text) });
  expect(compilePolicy(loadPolicy(join(folder, "policy")).policy, {})).toEqual(
    compilePolicy(policyFromText("clean", text), {}),
  );
});

test("line marks lead back to the author's file", () => {
  const [rule] = ask(machineFor('#line 40 "web.te"\n\nallow a_t f_t:file read;'), "a_t f_t file read").permissions[0]
    .rules;
  expect(rule.origin).toMatchObject({ file: "web.te", line: 41 });
});

test("compiling checks neverallow, even under a boolean that is off, unless told not to", () => {
  const policy = policyFor(
    "allow a_t g_t:file read; neverallow domain f_t:file write; if (p) { allow b_t file_type:file write; }",
  );
  expect(() => compilePolicy(policy, {})).toThrow(/b_t gets f_t:file write/);
  expect(readBinary(compilePolicy(policy, { skipNeverallow: true }), "out").avtab.length).toBe(2);
});

test("a version that cannot hold a rule is refused", () => {
  expect(() => compilePolicy(policyFor("allowxperm a_t f_t:file ioctl 1;"), { version: 29 })).toThrow(/version.* 30/);
});

test("an exported module links onto a compiled policy, and leaves that as it was", () => {
  const base = readBinary(compilePolicy(policyFor("allow domain g_t:file open;"), {}), "base");
  const text = formatModule(base, "local", ["type c_t, domain;", "allow c_t f_t:file read;"]);
  const machine = new Machine(withModules(machineOn(base).loaded, [{ name: "local.te", text }]));
  expect([granted(machine, "c_t f_t"), granted(machine, "c_t g_t")]).toEqual([["read"], ["open"]]);
  expect([
    base.types.find("c_t"),
    base.avtab.length,
    base.typeAttributes.membersOf(base.types.get("domain").value).toArray().length,
  ]).toEqual([undefined, 1, 2]);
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
      compiled: compilePolicy(policyFromText("base", text), {}),
      module: `module m 1.0;\n${port("22", "g_t")}${port("80", "b_t")}`,
    });
    const machine = new Machine(loadPolicy(join(folder, kind), { with: [join(folder, "module")] }));
    expect([22, 80, 95, 105].map((number) => answerLine(machine, `port tcp ${number}`)?.split(":")[2])).toEqual([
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
  expect(answerLine(policy, "genfs proc /net/dev file")).toBe("u:object_r:g_t:s0");
  expect(
    policyFromText("again", compilePolicy(policy, { conf: true }).toString())
      .ocontexts.genfs.map(({ path }) => path)
      .sort(),
  ).toEqual(["/*", "/net*"]);
});

test("a type rule that repeats another loses its earlier classes, with a warning", () => {
  const machine = machineFor("type_transition a_t f_t:dir g_t; type_transition domain f_t:{ file dir } g_t;");
  expect(["a_t", "b_t"].map((type) => answerLine(machine, `create u:r:${type}:s0 u:object_r:f_t:s0 file`))).toEqual([
    "u:object_r:f_t:s0",
    "u:object_r:g_t:s0",
  ]);
  expect(machine.server.policy.warnings.join()).toContain("drops it for a_t f_t:file");
});

test("a role misses a type that joins its attribute in a later optional, unless the policy needs a recent compiler", () => {
  const rules = "optional { require { type a_t; } type late_t, domain; }";
  expect(
    ["", "policycap netif_wildcard;"].map((more) => answerLine(machineFor(more + rules), "context u:r:late_t:s0")),
  ).toEqual(["invalid", "u:r:late_t:s0"]);
});
