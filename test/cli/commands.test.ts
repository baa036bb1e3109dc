import { execSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { completions } from "../../src/cli/completion.ts";
import { createProgram } from "../../src/cli/program.ts";
import { denial, fixture, folderWith, launcher, policyText, SAVED_AS, ssim } from "../support.ts";

const ESCAPE = "\x1b";
const HOME = denial("system_u:system_r:httpd_t:s0", "user_u:object_r:user_home_t:s0");

test.each([
  ["check -p @web httpd_t etc_t file read", 0, "ALLOWED"],
  ["check -p @web httpd_t user_home_t file read", 1, "httpd_read_user_content"],
  ["check -p @web --bool httpd_read_user_content=on httpd_t user_home_t file read", 0, "ALLOWED"],
  ["check -p @web httpd_t shadow_t file", 0, "read"],
  ["check -p @web htpd_t etc_t file read", 2, "did you mean 'httpd_t'"],
  ["check -p nowhere httpd_t etc_t file read", 2, "no such file"],
  ["chek", 2, "did you mean 'ssim check'"],
  ["call -p @web port_sid tcp 80", 0, "http_port_t"],
  ["exec -p @web init_t httpd_exec_t", 0, "httpd_t"],
  [
    "search -A -ds -s httpd_t --bool httpd_read_user_content -c file @web",
    0,
    "allow httpd_t user_home_t:file { getattr open read }; [ httpd_read_user_content ]:True\n",
  ],
  ["search -A -s gone_t @web", 1, "unknown type"],
  ["search @web", 2, "kind of rule"],
  ["info --bool httpd_enable_cgi=off --bool httpd_enable_cgi -x @web", 0, "   bool httpd_enable_cgi false;\n"],
  [
    "diff --bool httpd_can_network_connect_db=on @web",
    0,
    "      + allow httpd_t postgresql_port_t:tcp_socket name_connect;\n",
  ],
  ["diff --no-dontaudit @web", 0, "- dontaudit httpd_t shadow_t:file"],
  ["path -p @web -s kernel_t -t httpd_t -S", 0, "Step 2: init_t -> httpd_t\n\n\n1 domain transition path(s) found.\n"],
  ["path -p @web -s sshd_t --dot", 0, '"sshd_t" -> "sysadm_t"'],
  ["lint", 64, "name the files"],
])("ssim %s exits with %i", (args, status, text) => {
  const run = ssim(args);
  expect(run.status).toBe(status);
  expect(run.stdout + run.stderr).toContain(text);
});

test("diff's JSON has each change in parts, and is whole even when empty", () => {
  expect(JSON.parse(ssim("diff --json --bool httpd_read_user_content=on @web").stdout)).toMatchObject({
    boolean: { modified: [{ text: "httpd_read_user_content (Modified default state)" }] },
    allow: {
      added: expect.arrayContaining([
        expect.objectContaining({ source: "httpd_t", class: "file", added: ["getattr", "open", "read"] }),
      ]),
      removed: [],
    },
  });
  expect(JSON.parse(ssim("diff --json @web @web").stdout)).toEqual({});
});

test("a search for allow rules finds no other kind", () => {
  expect(new Set(JSON.parse(ssim("search --allow --json @web").stdout).map(({ kind }) => kind))).toEqual(
    new Set(["allow"]),
  );
});

test("--help lists every command under a job, within 80 columns", async () => {
  const { stdout } = ssim("--help");
  const listed = new Set(stdout.match(/(?<=^ {2})[a-z]+(?= {2})/gm));
  expect([...listed].sort()).toEqual((await createProgram()).commands.map((command) => command.name()).sort());
  expect(stdout).toMatch(/^Administrators.*^Policy authors.*^Android engineers.*^Teachers/ms);
  expect(stdout.split("\n").filter((line) => line.length > 80)).toEqual([]);
});

test("every command's help has an example, and the manual page has every command", async () => {
  const page = ssim("man").stdout;
  for (const command of (await createProgram()).commands) {
    let help = "";
    command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
    expect(help).toMatch(/Examples?:\n {2}ssim /);
    expect(page).toContain(`.SS \\&ssim ${command.name()} `);
  }
});

test.each([
  ["che", ["check"]],
  ["check --js", ["--json"]],
  ["check -p @w", ["@web"]],
  ["check -p @web httpd_t shado", ["shadow_t"]],
  ["check -p @web httpd_t etc_t file entr", ["entrypoint"]],
  ["search @web -A -s httpd_wo", ["httpd_worker_t"]],
])("'%s' completes to %j", async (typed, offers) => {
  expect(completions(await createProgram(), typed.split(" "))).toEqual(offers);
});

test("the line menu speaks as checkpolicy does", () => {
  const input = "2\nsystem_u:system_r:httpd_t:s0\n2\nsystem_u:object_r:etc_t:s0\n0\n28\n29\nfile\nq\n";
  expect(ssim("-M -b -d @web", { input }).stdout).toMatch(/sid 28[\s\S]*sid 29[\s\S]*allowed \{ read getattr open \}/);
});

test("batch answers before its input ends, and goes on after a bad line", async () => {
  const child = spawn(process.execPath, [launcher, "batch", "-p", "@web"]);
  child.stdin.write("port tcp nine\nport tcp 80\n");
  expect(String(await once(child.stdout, "data"))).toBe("error\nsystem_u:object_r:http_port_t:s0\n");
  child.stdin.end();
  expect(await once(child, "exit")).toEqual([0, null]);
});

test("why explains a log that is still being written", async () => {
  const child = spawn(process.execPath, [launcher, "why", "-p", "@web"]);
  child.stdin.write(`${HOME}\n`);
  expect(String(await once(child.stdout, "data"))).toContain("httpd_read_user_content");
  child.stdin.end();
});

test.each(Object.keys(SAVED_AS))("logs and assertion files saved with %s read the same", (form) => {
  expect(JSON.parse(ssim("why -p @web --json", { input: SAVED_AS[form](`café\n${HOME}\n`) }).stdout)).toMatchObject({
    line: 2,
    permissions: [{ causes: ["boolean"] }],
  });
  const cwd = folderWith({
    a: SAVED_AS[form]("allow httpd_t etc_t file read # café\ndeny httpd_t shadow_t file read\n"),
  });
  expect(ssim("test -p @web a", { cwd })).toMatchObject({ status: 0, stdout: "2 passed, 0 failed\n" });
});

test("test reports a failure with its line, in text and as JUnit, and a mistake with exit 2", () => {
  const cwd = folderWith({
    "a&b": "allow httpd_t etc_t file read\nallow httpd_t shadow_t file read\n",
    bad: "deny <b> etc_t file read\n",
  });
  expect(ssim("test -p @web a&b", { cwd })).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/^a&b:2: [\s\S]*no allow rule/),
  });
  expect(ssim("test -p @web a&b bad --junit out.xml", { cwd }).status).toBe(2);
  const xml = readFileSync(join(cwd, "out.xml"), "utf8");
  expect(xml).toContain('<testsuite name="a&#38;b" tests="2" failures="1" errors="0">');
  expect(xml).toMatch(/<failure[\s\S]*no allow rule/);
  expect(xml).not.toContain("<b>");
});

test("no escape sequence from a policy or a log reaches the terminal", () => {
  const policy = Buffer.from(
    readFileSync(fixture("web", "policy.33"), "latin1").replace("http_port_t", `${ESCAPE}[2J\nport_t`),
    "latin1",
  );
  const cwd = folderWith({
    policy,
    log: denial("system_u:system_r:httpd_t:s0", "user_u:object_r:user_home_t:s0", "read", `name="${ESCAPE}]0;x"`),
  });
  for (const args of [
    "info -t --policy policy",
    "search -A policy",
    "call -p policy port_sid tcp 80",
    "batch -p policy",
    "why -p policy log",
    "diff @web policy",
  ]) {
    const { stdout, stderr } = ssim(args, { cwd, input: "port tcp 80\n" });
    expect(stdout + stderr).not.toContain(ESCAPE);
    expect(stdout, args).toContain("\\x1b");
  }
  expect(ssim("batch -p policy", { cwd, input: "port tcp 80\n" }).stdout.split("\n")).toHaveLength(2);
});

test("a failed compile leaves the old output, and a policy is never written over", () => {
  const cwd = folderWith({
    good: policyText(),
    bad: policyText("allow a_t f_t:file read; neverallow a_t f_t:file read;"),
    out: "old",
  });
  expect([ssim("compile -p bad -o out", { cwd }).status, ssim("compile -p good -o good", { cwd }).status]).toEqual([
    2, 2,
  ]);
  expect(readFileSync(join(cwd, "good"), "utf8")).toBe(policyText());
  expect([readdirSync(cwd), readFileSync(join(cwd, "out"), "utf8")]).toEqual([["bad", "good", "out"], "old"]);
});

test("headers number classes and permissions as the policy does", () => {
  const cwd = folderWith({ policy: policyText() });
  ssim("headers -p policy -o .", { cwd });
  expect(readFileSync(join(cwd, "flask.h"), "utf8")).toMatch(/SECCLASS_FILE\s+2\b/);
  expect(readFileSync(join(cwd, "av_permissions.h"), "utf8")).toMatch(/FILE__GETATTR\s+0x0*4U/);
});

test.skipIf(process.platform === "win32")("a closed pipe ends quietly", () => {
  expect(
    execSync(
      `{ "${process.execPath}" "${launcher}" search -A --json "${fixture("random1", "policy.33")}" | head -c 1; } 2>&1`,
      { encoding: "utf8" },
    ),
  ).toBe("[");
});
