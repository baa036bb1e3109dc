import { execFileSync, spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { formatShellCommand, parseShellWords } from "../../src/base/shell.ts";
import { writeAtomically } from "../../src/io/write.ts";
import { formatChange } from "../../src/machine/change.ts";
import { folderWith, launcher, policyText, root, ssim } from "../support.ts";

const read = (...path: string[]) => fs.readFileSync(join(...path), "utf8");
const onUnix = test.skipIf(process.platform === "win32");

describe("a write", () => {
  onUnix("keeps the mode, and the owner where it may", () => {
    const file = join(folderWith({ out: "old" }), "out");
    if (process.getuid?.() === 0) fs.chownSync(file, 1234, 4321);
    fs.chmodSync(file, 0o2666);
    const { mode, uid, gid } = fs.statSync(file);
    writeAtomically(file, "new");
    expect(fs.statSync(file)).toMatchObject({ mode, uid, gid, size: 3 });
    expect(read(file)).toBe("new");
  });

  onUnix("follows links to a file that is not there yet, and refuses a circle", () => {
    const folder = folderWith({ "deep/down/keep": "" });
    fs.symlinkSync("deep/down", join(folder, "short"));
    fs.symlinkSync("../real", join(folder, "deep/down/second"));
    fs.symlinkSync("short/second", join(folder, "first"));
    fs.symlinkSync("circle", join(folder, "circle"));
    writeAtomically(join(folder, "first"), "new");
    expect([read(folder, "deep/real"), fs.readlinkSync(join(folder, "first"))]).toEqual(["new", "short/second"]);
    expect(() => writeAtomically(join(folder, "circle"), "new")).toThrow("go in a circle");
  });

  test("takes the longest name, and leaves nothing beside it", () => {
    const [folder, name] = [folderWith(), "n".repeat(250)];
    writeAtomically(join(folder, name), "new");
    expect(fs.readdirSync(folder)).toEqual([name]);
  });

  onUnix("to an open descriptor adds to what is there", () => {
    const file = join(folderWith({ log: "before " }), "log");
    const fd = fs.openSync(file, "a");
    writeAtomically(`/dev/fd/${fd}`, "report");
    fs.writeSync(fd, " after");
    fs.closeSync(fd);
    expect(read(file)).toBe("before report after");
  });
});

test("a JUnit report replaces an earlier report, but no assertion file or policy", () => {
  const line = "deny a_t f_t file read\n";
  const cwd = folderWith({
    "p.conf": policyText(),
    "q.conf": policyText(),
    a: line,
    b: `load_policy q.conf\n${line}`,
    "new.assert": "",
  });
  for (const report of ["a", "b", "new.assert", "p.conf", "q.conf"]) {
    const before = read(cwd, report);
    expect(ssim(`test -p p.conf --junit ${report} b`, { cwd })).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(`${report} is (an assertion file|one of the policy's own)`),
    });
    expect(read(cwd, report)).toBe(before);
  }
  for (const _ of [1, 2]) expect(ssim("test -p p.conf --junit out b", { cwd }).status).toBe(0);
});

test.each([
  ["compile -o a.cil p.conf", "a.cil"],
  ["compile -o q.conf p.conf", "q.conf"],
  ["compile -F -o a.te p.conf", "a.te"],
  ["lab --export lab.yaml --student me", "lab.yaml"],
])("%s leaves somebody's work as it is", (command, name) => {
  const cwd = folderWith({ "p.conf": policyText(), [name]: "mine" });
  expect(ssim(command, { cwd })).toMatchObject({ status: 2, stderr: expect.stringContaining("was not replaced") });
  expect(read(cwd, name)).toBe("mine");
  for (const _ of [1, 2]) expect(ssim("compile -F -o out.conf p.conf", { cwd }).status).toBe(0);
});

onUnix("a name stays one word in a printed command", () => {
  const names = ["a;touch made", "it's", "$(x)`y`", "back\\", "~", "*", "-x"];
  const command = formatChange({ kind: "booleans", values: Object.fromEntries(names.map((name) => [name, true])) });
  const printed = execFileSync("sh", ["-c", `setsebool() { printf '%s\\n' "$@"; }; ${command}`], { cwd: folderWith() });
  expect(String(printed).split("\n")).toEqual(["-P", "--", ...names.map((name) => `${name}=on`), ""]);
  expect(parseShellWords(formatShellCommand(...names), {})).toEqual(names);
});

test.each([
  ["a ~/p ", ["a", "/h/p", ""]],
  ["a my\\ p 'b c'd \"$HOME/e f\" '~/$HOME'", ["a", "my p", "b cd", "/h/e f", "~/$HOME"]],
  ["a 'open q", ["a", "open q"]],
])("completion reads %s as a shell would", (line, words) => {
  expect(parseShellWords(line, { HOME: "/h" })).toEqual(words);
});

test("completion opens a policy that is named with ~ and a space", () => {
  const HOME = folderWith({ "my p.conf": policyText("type zebra_t;") });
  expect(ssim(["completion", "--line", "--", "ssim check -p ~/my\\ p.conf zeb"], { env: { HOME } }).stdout).toBe(
    "zebra_t\n",
  );
});

describe("the launcher", () => {
  const question = "check -p @web httpd_t etc_t file read";

  test("ships no bytecode, makes its cache once, and replaces an old or damaged one", () => {
    expect(
      fs.readdirSync(join(root, "dist")).filter((name) => !/\.([cm]?js|d\.ts|1)$|LICENSES|^\./.test(name)),
    ).toEqual([]);
    const env = { XDG_CACHE_HOME: folderWith(), NODE_DISABLE_COMPILE_CACHE: "" };
    const cache = join(env.XDG_CACHE_HOME, "ssim", `check-${process.version}`);
    const run = () => {
      expect(ssim(question, { env })).toMatchObject({ status: 0, stderr: "" });
      return fs.statSync(cache).mtimeMs;
    };
    expect(run()).toBe(run());
    fs.utimesSync(cache, 1, 1);
    expect(run()).toBeGreaterThan(1000);
    const damaged = fs.readFileSync(cache).fill(0xff, 2000, 9000);
    fs.writeFileSync(cache, damaged);
    run();
    expect(fs.readFileSync(cache).equals(damaged)).toBe(false);
  });

  test("tells an old Node that it is too old", () => {
    const cwd = folderWith({ "old.cjs": 'Object.defineProperty(process.versions, "node", { value: "18.20.8" });' });
    expect(spawnSync(process.execPath, ["-r", "./old.cjs", launcher], { cwd, encoding: "utf8" })).toMatchObject({
      status: 2,
      stderr: "ssim: Node 20 or later is needed, and this is Node 18.20.8\n",
    });
  });
});

test("--with tells of the neverallows that it breaks, and not of those that were broken already", () => {
  const rules = "neverallow a_t f_t:file { read write }; allow a_t f_t:file read;";
  const cwd = folderWith({
    "p.conf": policyText(rules),
    "bad.te": "allow a_t f_t:file write;",
    "ok.te": "allow a_t g_t:file write;",
  });
  expect(ssim("check -p p.conf --with ok.te a_t g_t file write", { cwd })).toMatchObject({ status: 0, stderr: "" });
  expect(ssim("check -p p.conf --with bad.te a_t f_t file write", { cwd })).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(
      /^ssim: warning: --with breaks a neverallow.*\n.*p.conf:\d+\n.*write; {2}# bad.te:1\n.*\n$/,
    ),
  });
});
