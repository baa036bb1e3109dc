import { spawnSync } from "node:child_process";
import {
  appendFileSync,
  chmodSync,
  copyFileSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readPackage } from "../../src/loader/package/read.ts";
import { writePackage } from "../../src/loader/package/write.ts";
import { CIL_BASE, denial, fixture, folderWith, policyText, root, ssim } from "../support.ts";

const [HTTPD, object] = ["system_u:system_r:httpd_t:s0", (type: string) => `system_u:object_r:${type}:s0`];
const logged = (text: string) => (/[^!#-~]/.test(text) ? Buffer.from(text).toString("hex").toUpperCase() : `"${text}"`);
const onPath = (type: string, path: string) => denial(HTTPD, object(type), "read", `path=${logged(path)}`);
const MOVED = onPath("user_home_t", "/var/www/index.html");
const PLACED = onPath("unlabeled_t", "/srv/my site/it's.html");
const RULE = denial(HTTPD, object("sshd_exec_t"), "getattr");
const OTHER_RULE = denial(HTTPD, object("init_exec_t"), "getattr");
const SHADOW = onPath("shadow_t", "/etc/shadow");

/** A folder to work in, where the fix goes into `out`. */
function desk(files: Record<string, string> = {}, options = ["-p", "@web"]) {
  const cwd = folderWith(files);
  const run = (words: string[], input = "") => ssim([...words, ...options], { cwd, input });
  const read = (name: string) => readFileSync(join(cwd, "out", name), "utf8");
  const names = () =>
    (readdirSync(join(cwd, "out"), { recursive: true }) as string[])
      .filter((name) => statSync(join(cwd, "out", name)).isFile())
      .sort();
  let serial = 0;
  const numbered = (records: string[]) => records.map((each) => `${each.replace(":45)", `:${++serial})`)}\n`).join("");
  return {
    cwd,
    run,
    read,
    names,
    kinds: () => names().map((name) => name.replace(/local_\w+/, "MODULE")),
    contents: () => names().map((name) => [name, read(name)]),
    commands: () =>
      read("fix.sh")
        .split("\n")
        .filter((line) => /^(?!#|set -|cd |$)/.test(line)),
    save: (records: string[], ...more: string[]) => run(["why", "-", "--save-fix", "out", ...more], numbered(records)),
    prove: (...more: string[]) => run(["test", "out/fix.assert", ...more]),
  };
}

test("the script has the safe commands, with restorecon last, and the proof needs each command", () => {
  const { cwd, save, kinds, commands, read, prove } = desk();
  expect(save([MOVED, PLACED, RULE, SHADOW]).stderr).toContain("to run as root with: sh out/fix.sh");
  expect(kinds()).toEqual([
    "fix.assert",
    "fix.sh",
    ...["", "risky/"].flatMap((at) => ["cil", "pp", "te"].map((end) => `${at}MODULE.${end}`)),
  ]);
  expect(commands().map((line) => line.split(" ")[0])).toEqual(["semanage", "semodule", "restorecon"]);
  expect(commands().join()).not.toContain("risky");
  expect(prove().status).toBe(0);
  const proof = read("fix.assert");
  const steps = proof.slice(proof.indexOf("# The fix.")).match(/^do .*\n/gm) ?? [];
  expect(steps).toHaveLength(4);
  for (const step of steps) {
    writeFileSync(join(cwd, "out/fix.assert"), proof.replace(step, ""));
    expect(prove().status, step).toBe(1);
  }
});

test("--with takes the script from any folder, and leaves the risky part out", () => {
  const { cwd, save } = desk();
  save([RULE, SHADOW]);
  const check = (question: string, from: string, script: string) =>
    ssim(["check", "-p", "@web", "httpd_t", ...question.split(" "), "--with", script], { cwd: from }).status;
  expect(check("sshd_exec_t file getattr", root, join(cwd, "out/fix.sh"))).toBe(0);
  expect(check("sshd_exec_t file getattr", join(cwd, "out/risky"), "../fix.sh")).toBe(0);
  expect(check("shadow_t file read", cwd, "out/fix.sh")).toBe(1);
});

test.each([
  [
    "a compiled policy without file contexts",
    {},
    fixture("web", "policy.33"),
    `check httpd_t sshd_exec_t file getattr`,
  ],
  ["a source file", { "p.conf": policyText() }, "p.conf", "check a_t f_t file getattr"],
  ["a source tree", {}, fixture("tree"), "check web_t kernel_t file getattr"],
  ["@web, for can", {}, "@web", "can httpd_t stat /usr/sbin/sshd"],
])("a module is saved and proved on %s", (_, files, policy, question) => {
  const { run, kinds, prove } = desk(files, ["-p", policy]);
  expect(run([...question.split(" "), "--save-fix", "out"])).toMatchObject({ status: 1 });
  expect(kinds().filter((name) => name.endsWith("MODULE.cil"))).toHaveLength(1);
  expect(prove()).toMatchObject({ status: 0 });
});

test("on an installed policy, a moved file is restored", () => {
  const { cwd, save, commands, prove } = desk(
    { "p/policy/.keep": "", "p/contexts/files/file_contexts": `/var/www(/.*)? ${object("httpd_sys_content_t")}\n` },
    ["-p", "p"],
  );
  copyFileSync(fixture("web", "policy.33"), join(cwd, "p/policy/policy.33"));
  save([MOVED]);
  expect(commands()).toEqual([expect.stringMatching(/^restorecon .*\/var\/www/)]);
  expect(prove().status).toBe(0);
});

test("Android gets rules for its source, and neither semanage nor semodule", () => {
  const android = policyText("allow a_t g_t:file { read open getattr };")
    .replace("class dir\n", "class dir\nclass property_service\n")
    .replace("class dir { search }", "$& class property_service { set }");
  const { save, kinds, contents, commands, read, prove } = desk(
    { "p.conf": android, fc: `/.* u:object_r:f_t:s0\n/data/a(/.*)? u:object_r:g_t:s0\n` },
    ["-p", "p.conf", "--file-contexts", "fc"],
  );
  const { stderr } = save([
    denial("u:r:b_t:s0", "u:object_r:g_t:s0", "getattr"),
    denial("u:r:a_t:s0", "u:object_r:f_t:s0", "read", 'path="/srv/a/b"'),
  ]);
  expect(stderr).toContain("as policy files");
  expect(kinds()).toEqual(["fix.assert", "fix.sh", "risky/vendor/a_t.te", "vendor/b_t.te"]);
  expect(contents().join()).not.toMatch(/semanage|semodule/);
  expect(commands()).toEqual([]);
  expect(read("fix.sh")).toMatch(/^# Add the lines of these files to the device's own: vendor\/b_t\.te$/m);
  expect(prove().status).toBe(0);
});

test("a what-if is taken as made, and the script says so", () => {
  const { save, read, contents, prove } = desk({ "m.cil": "(allow httpd_t init_exec_t (file (getattr)))" });
  save([RULE]);
  expect(read("fix.sh")).not.toContain("what-ifs");
  for (const whatIf of [
    ["--bool", "httpd_read_user_content=on"],
    ["--do", "semodule -i m.cil"],
    ["--with", "m.cil"],
  ]) {
    save([RULE, OTHER_RULE], ...whatIf);
    expect(read("fix.sh")).toContain("what-ifs");
    expect(contents().join().includes("init_exec_t")).toBe(whatIf[0] === "--bool");
    expect(prove(...whatIf).status).toBe(0);
  }
});

test("a fix does not replace the one that it was worked out on top of", () => {
  const { save, contents } = desk();
  save([PLACED]);
  const before = contents();
  expect(save([OTHER_RULE], "--with", "out/fix.sh")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("write somewhere else"),
  });
  expect(contents()).toEqual(before);
});

test("a second run removes ssim's stale modules, and keeps copies and other people's files", () => {
  const { cwd, save, names, prove } = desk({ "out/local_mine.cil": "(type mine)", "out/notes": "" });
  save([RULE, SHADOW]);
  const [first] = names().filter((name) => /^local_httpd.*cil/.test(name));
  copyFileSync(join(cwd, "out", first), join(cwd, "out/local_kept.cil"));
  expect(save([MOVED]).stderr).toContain(`removed out/${first}`);
  expect(names()).toEqual(["fix.assert", "fix.sh", "local_kept.cil", "local_mine.cil", "notes"]);
  expect(prove().status).toBe(0);
});

test.each([/^fix\.sh/, /^fix\.assert/, /\.cil$/, /\.pp$/])(
  "an edited %s is not replaced, and nothing is written",
  (pattern) => {
    const { cwd, save, names, contents } = desk();
    save([RULE]);
    appendFileSync(join(cwd, "out", names().find((name) => pattern.test(name)) as string), "\n");
    const before = contents();
    expect(save([RULE, MOVED])).toMatchObject({ status: 2, stderr: expect.stringContaining("has been edited") });
    expect(contents()).toEqual(before);
  },
);

test("the package has the module's rules, and is replaced by one of another version", () => {
  const { cwd, save, names } = desk();
  const built = () => {
    const name = names().find((each) => each.endsWith(".pp")) as string;
    return readPackage(readFileSync(join(cwd, "out", name)), name).module;
  };
  save([RULE]);
  expect(built()).toMatchObject({ formatVersion: 19, blocks: [{ rules: [{ targets: { names: ["sshd_exec_t"] } }] }] });
  expect([save([RULE], "--module-version", "21").status, built().formatVersion]).toEqual([0, 21]);
});

test("a package that was built again from ssim's source is replaced, but no other", () => {
  const { cwd, save, names } = desk();
  save([RULE]);
  const path = join(cwd, "out", names().find((name) => name.endsWith(".pp")) as string);
  const sealed = readFileSync(path);
  const { module } = readPackage(sealed, path);
  writeFileSync(path, writePackage({ module }));
  expect([save([RULE]).status, readFileSync(path).equals(sealed)]).toEqual([0, true]);
  writeFileSync(path, writePackage({ module: { ...module, header: { name: "mine", version: "1" } } }));
  expect(save([RULE]).stderr).toContain("was not written by ssim");
});

test.each([
  ["somebody's own script", "out/fix.sh", "was not written by ssim"],
  ["a folder in the script's place", "out/fix.sh/x", "was not written by ssim"],
  ["a file in the place of risky/", "out/risky", "cannot create out/risky"],
])("with %s, nothing is left written", (_, path, message) => {
  const { save, contents } = desk({ [path]: "mine" });
  expect(save([RULE, SHADOW])).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
  expect(contents()).toEqual([[path.slice(4), "mine"]]);
});

test("a link in the script's place is not followed", () => {
  const { cwd, save } = desk({ "out/notes": "" });
  symlinkSync("../elsewhere", join(cwd, "out/fix.sh"));
  expect(save([RULE]).status).toBe(2);
  expect(readdirSync(cwd)).toEqual(["out"]);
});

test("a file is no folder, and the policy's own is refused", () => {
  expect(desk({ out: "" }).save([RULE])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("out is not a folder"),
  });
  const { save, names } = desk({ "out/base.cil": CIL_BASE }, ["-p", "out"]);
  const { status, stderr } = save([denial("u:r:a_t", "u:object_r:f_t", "getattr")]);
  expect([status, stderr]).toEqual([2, expect.stringContaining("the policy's own folder")]);
  expect(names()).toEqual(["base.cil"]);
});

// Root may write anywhere.
test.skipIf(process.getuid?.() === 0)("a read-only folder is refused", () => {
  const { cwd, save, names } = desk({ "out/notes": "" });
  chmodSync(join(cwd, "out"), 0o555);
  const result = save([RULE]);
  chmodSync(join(cwd, "out"), 0o755);
  expect(result).toMatchObject({ status: 2, stderr: expect.stringContaining("permission denied") });
  expect(names()).toEqual(["notes"]);
});

test("with nothing denied, nothing is written", () => {
  const { cwd, save } = desk();
  expect(save([denial(HTTPD, object("httpd_sys_content_t"))]).stderr).toContain("no fix was written");
  expect(readdirSync(cwd)).toEqual([]);
});

test("with only risky fixes, the script runs nothing and does not ask to be run", () => {
  const { save, commands, read, prove } = desk();
  const { stderr } = save([SHADOW]);
  expect(stderr + read("fix.sh")).not.toContain("as root");
  expect(commands()).toEqual([]);
  expect(read("fix.sh")).toMatch(/^# {3}semodule -i risky\/local_/m);
  expect(prove().status).toBe(0);
});

test.each(["a\ntouch ran\n", "a\r\u001b[2J\u2028", "$(touch ran)`touch ran`';touch ran;'", "a\\", "a -> #b"])(
  "a file named %j stays a word or a comment",
  (name) => {
    const { cwd, save, contents, prove } = desk();
    save([
      onPath("shadow_t", `/etc/${name}`),
      onPath("user_home_t", `/home/x/${name}`),
      onPath("user_home_t", `/var/www/${name}`),
      onPath("unlabeled_t", `/srv/${name}/x`),
      RULE,
    ]);
    const texts = contents().filter(([name]) => !name.endsWith(".pp"));
    expect(texts.join()).not.toMatch(/(?![\n\t])[\p{Cc}\u2028]/u);
    const stubs = "semanage() { :; }; semodule() { :; }; restorecon() { :; }; setsebool() { :; }; chcon() { :; }";
    const ran = spawnSync("sh", ["-c", `${stubs}; . "$0"`, "out/fix.sh"], { cwd, encoding: "utf8" });
    expect(ran).toMatchObject({ status: 0, stderr: "" });
    expect(readdirSync(join(cwd, "out"))).not.toContain("ran");
    expect(prove()).toMatchObject({ status: 0 });
  },
);
