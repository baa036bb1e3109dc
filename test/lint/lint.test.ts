import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parseConfig, USUAL_CONFIG } from "../../src/lint/config.ts";
import { CHECKS, lint } from "../../src/lint/lint.ts";
import { fixture, folderWith, SAVED_AS, ssim } from "../support.ts";

/** The small tree, with text at the end of one of its files, or in place of its module statement. */
function treeWith(file: string, text: string, save = (whole: string): string | Buffer => whole) {
  const tree = folderWith();
  cpSync(fixture("tree"), tree, { recursive: true });
  const path = join(tree, "policy/modules", file.startsWith("kernel") ? "kernel" : "services", file);
  const old = readFileSync(path, "utf8");
  writeFileSync(
    path,
    save(/^(policy_)?module\b/.test(text) ? old.replace(/^policy_module.*/m, text) : `${old}${text}\n`),
  );
  return tree;
}

const found = (tree: string, id: string, config = USUAL_CONFIG) =>
  lint([tree], config, { source: true, recursive: true, onlyEnabled: true, enable: [id] }, () => {}).filter(
    (each) => each.id === id,
  );
const inInterface = (body: string, keyword = "interface") => `# Doc.\n${keyword}(\`web_x',\`\n${body}\n')`;
const required = (names: string, rest = "") => inInterface(`gen_require(\`${names}')\n${rest}`);
const context = (text: string) => `/x gen_context(${text})`;

// The file, what makes the check fire there, and the like of it that must not.
const CASES = {
  "X-001": ["kernel.te", "", "web_read_pages(kernel_t)"],
  "X-002": ["web.te", "allow web_t { files -page_t }:file read;", "neverallow web_t { files -page_t }:file read;"],
  "C-001": ["web.te", "type late_t;", "optional_policy(`kernel_read_etc(web_t)')"],
  "C-004": ["web.if", "interface(`web_x',`')", inInterface("")],
  "C-005": ["web.te", "allow web_t page_t:file { write read };", "allow web_t page_t:file ~{ read write };"],
  "C-006": ["web.if", required("type page_t; attribute a;"), required("attribute a; type page_t;")],
  "C-007": ["web.te", "allow web_t web_t:file read;", "allow domain domain:file read;"],
  "C-008": ["kernel.te", "tunable_policy(`web_reads_secrets',`')", "tunable_policy(`everywhere',`')"],
  "S-001": ["web.te", "require { type etc_t; }", "require { class dbus send_msg; }"],
  "S-002": ["web.fc", context("system_u:object_r:etc_t,s0"), context("system_u:object_r:page_t,s0")],
  "S-003": ["web.te", "kernel_read_etc(web_t);", "kernel_read_etc(web_t)"],
  "S-004": [
    "web.if",
    `template(\`web_t1',\`')\n${inInterface("web_t1($1)")}`,
    `template(\`web_t1',\`')\n${inInterface("web_t1($1)", "template")}`,
  ],
  "S-005": ["web.if", inInterface("type x_t;"), inInterface("type $1_t;", "template")],
  "S-006": ["web.te", "module web 1.0;", "policy_module(web, 1.0)"],
  "S-007": ["web.fc", context("system_u:object_r:page_t"), "/x system_u:object_r:page_t"],
  "S-008": ["web.if", inInterface("gen_require(type page_t;)"), required("type page_t;")],
  "S-009": ["web.te", "allow web_t page_t:file read_lnk_file_perms;", "allow web_t page_t:chr_file rw_term_perms;"],
  "S-010": ["web.te", "allow web_t page_t:file { open read };", "allow web_t page_t:file { getattr read };"],
  "S-011": ["web.fc", " \t", ""],
  "W-001": [
    "web.te",
    "optional_policy(`require { type etc_t; }')\nallow web_t etc_t:file read;",
    "require { type etc_t; }\nallow web_t etc_t:file read;",
  ],
  "W-002": [
    "web.if",
    inInterface("allow $1 page_t:file read;"),
    required("type page_t;", "allow $1 page_t:file read;"),
  ],
  "W-003": ["web.if", required("type page_t;"), required("type page_t;", "kernel_read_etc(page_t)")],
  "W-004": ["web.fc", "/a.b system_u:object_r:page_t", "/a\\.b[.*]+.* system_u:object_r:page_t"],
  "W-005": ["kernel.te", "web_read_pages(kernel_t)", "optional_policy(`web_read_pages(kernel_t)')"],
  "W-006": ["web.te", "kernel_read_etc()", "kernel_read_etc(`')"],
  "W-007": ["web.te", "kernel_read_etc(web_t page_t)", "kernel_read_etc({ web_t page_t }, s0 - mls_systemhigh)"],
  "W-008": ["web.te", "allow web_t page_t:file *;", "dontaudit web_t page_t:file *;"],
  "W-009": ["web.te", "policy_module(other)", "policy_module(web)"],
  "W-010": ["web.te", "kernel_read_none(web_t)", "read_files_pattern(web_t)"],
  "W-011": ["web.if", required("type etc_t;"), required("role system_r;")],
  "W-012": ["web.te", "if (nowhere) { }", "if (everywhere && !web_reads_secrets) { } else { }"],
  "W-013": ["web.te", "allow web_t page_t:file audit_access;", "dontaudit web_t page_t:file audit_access;"],
  "E-002": ["web.fc", "/x gen_context(system_u:object_r:page_t,s0", "/x -d <<none>>"],
  "E-003": ["web.fc", context("nobody_u:object_r:page_t,s0"), context("system_u:object_r:page_t,s0")],
  "E-004": ["web.fc", context("system_u:thing_r:page_t,s0"), context("system_u:system_r:page_t,s0")],
  "E-005": ["web.fc", context("system_u:object_r:gone_t,s0"), context("system_u:object_r:page_t,s0")],
  "E-006": ["web.te", "attribute kernel_read_etc;", "attribute kernel_readers;"],
  "E-007": ["web.te", "allow web_t page_t:file reed;", "allow web_t page_t:file { all_file_perms read_file_perms };"],
  "E-008": ["web.te", "allow web_t page_t:fiel read;", "allow web_t page_t:file_class_set read;"],
  "E-009": ["web.te", "optional_policy(`\n# nothing\n')", "optional_policy(`kernel_read_etc(web_t)')"],
  "E-010": ["web.te", "stray", "ifelse(`a',`b c',`kernel_read_etc(web_t)')\ndnl stray"],
  "F-001": ["web.te", "allow web_t page_t:file read", "refpolicywarn(`a # in (prose')"],
};

test("every check that a file can set off has a case", () => {
  expect([...Object.keys(CASES), "F-002"]).toEqual(CHECKS.map(({ id }) => id));
});

test.each(Object.entries(CASES))("%s fires, and stays quiet", (id, [file, bad, good]) => {
  expect(found(treeWith(file, bad), id)).toHaveLength(1);
  expect(found(treeWith(file, good), id)).toEqual([]);
  expect(found(treeWith(file, good), "F-001")).toEqual([]);
});

test("F-002 reports a check that fails, and the run goes on", () => {
  const broken = { ...USUAL_CONFIG, custom_te_simple_macros: undefined };
  const findings = lint(
    [treeWith("web.te", "stray")],
    broken,
    { source: true, recursive: true, enable: ["X-001"] },
    () => {},
  );
  expect(findings.map(({ id }) => id)).toEqual(["F-002", "X-001"]);
});

test("a comment turns a check off for its line, and templates declare for their callers", () => {
  expect(
    found(
      treeWith("web.te", "allow web_t page_t:file *; # selint-disable: C-005, W-008\nallow web_t page_t:file *;"),
      "W-008",
    ),
  ).toMatchObject([{ line: 19 }]);
  const tree = treeWith("web.if", `${inInterface("type $1_t;", "template")}\nweb_x(made)`);
  writeFileSync(join(tree, "policy/modules/services/web.fc"), context("system_u:object_r:made_t,s0"));
  expect(found(tree, "E-005")).toEqual([]);
  expect(found(treeWith("web.fc", context("system_u:object_r:made_t,s0")), "E-005")).toHaveLength(1);
});

test("userspace classes must be required only where the configuration says so", () => {
  const tree = treeWith("web.if", inInterface("allow $1 $2:dbus send_msg;"));
  expect([
    found(tree, "W-002").length,
    found(tree, "W-002", parseConfig({ file: "c", text: "userspace_classes = true" })).length,
  ]).toEqual([0, 1]);
});

test.each(Object.keys(SAVED_AS))("a module saved with %s gives the same finding", (form) => {
  expect(found(treeWith("web.te", "# café\nstray", SAVED_AS[form]), "E-010")).toMatchObject([{ line: 19 }]);
});

test("the command prints a finding with its line, exits as its flags say, and writes SARIF", () => {
  const cwd = folderWith({
    "a.te": "policy_module(a)\nallow a b:c *;\n",
    "b.te": "allow a;\nstray\n",
    off: "disable = { W-008 } # why\n",
    wrong: "\nseverity = loud\n",
  });
  expect(ssim("lint a.te -S", { cwd })).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^a\.te: {17}2: \(W\): .* \(W-008\)\nFound the following issue counts:\nW-008: 1\n$/),
  });
  expect(
    [
      "-F",
      "-F -l E",
      "-F -d W-008",
      "-F -c off",
      "-F -c off -e W-008",
      "-c wrong",
      "-c missing",
      "-E",
      "gone.te",
      "--context gone",
    ].map((flags) => ssim(`lint a.te ${flags}`, { cwd }).status),
  ).toEqual([65, 0, 0, 0, 65, 78, 64, 64, 70, 70]);
  const { status, stdout } = ssim("lint -r . --sarif", { cwd });
  expect([status, JSON.parse(stdout).runs[0].results.map(({ ruleId }) => ruleId)]).toEqual([
    70,
    ["W-008", "F-001", "E-010"],
  ]);
});
