import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { CIL_BASE, folderWith, launcher, ssim } from "../support.ts";

const RULE = "(allow a_t f_t (file (read)))";

test("test --watch runs again after each kind of change, and outlasts mistakes", async () => {
  const folder = folderWith({ "policy/base.cil": CIL_BASE, "a.assert": "allow a_t f_t file read\n" });
  const at = (name) => join(folder, name);
  const args = ["test", "-p", "policy", "a.assert", "--watch", "--junit", "report.xml"];
  const child = spawn(process.execPath, [launcher, ...args], { cwd: folder });
  onTestFinished(() => void child.kill());
  let [stdout, stderr] = ["", ""];
  child.stdout.on("data", (data) => {
    stdout += data;
  });
  child.stderr.on("data", (data) => {
    stderr += data;
  });
  const after = async (change: () => void, wanted: RegExp) => {
    [stdout, stderr] = ["", ""];
    change();
    while (!stderr.includes("watching")) await once(child.stderr, "data");
    await expect.poll(() => stdout + stderr).toMatch(wanted);
  };

  await after(() => {}, /0 passed, 1 failed/);
  await after(() => writeFileSync(at("policy/new.cil"), RULE), /1 passed, 0 failed.*policy has changed/s);
  expect(readFileSync(at("report.xml"), "utf8")).toContain('failures="0"');
  await after(() => writeFileSync(at("policy/new.cil"), "(allow a_t"), /new\.cil has changed.*new\.cil:1/s);
  await after(() => {
    writeFileSync(at("policy/.new.cil.tmp"), RULE);
    renameSync(at("policy/.new.cil.tmp"), at("policy/new.cil"));
  }, /1 passed, 0 failed.*new\.cil has changed/s);
  await after(() => rmSync(at("a.assert")), /cannot read a\.assert/);
  await after(() => writeFileSync(at("a.assert"), "deny a_t f_t file read\n"), /read is allowed/);
});

test("what cannot be watched is refused", () => {
  expect(ssim("test -p @live --watch a.assert")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("running kernel"),
  });
});

test.skipIf(process.platform === "win32")("a pipe is run once, and then refused", () => {
  const command = `echo "deny httpd_t user_home_t file read" | "$0" "$1" test -p @web --watch /dev/stdin`;
  expect(
    spawnSync("sh", ["-c", command, process.execPath, launcher], { encoding: "utf8", timeout: 30_000 }),
  ).toMatchObject({
    status: 2,
    stdout: expect.stringContaining("1 passed"),
    stderr: expect.stringContaining("cannot watch /dev/stdin: it is a pipe"),
  });
});
