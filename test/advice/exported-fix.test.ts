import { join } from "node:path";
import { expect, test } from "vitest";
import { diffWhole } from "../../src/analysis/diff/diff.ts";
import { loadPolicy } from "../../src/loader/load.ts";
import { isCommand, parseCommandFile, parseCommands } from "../../src/machine/admin/parse.ts";
import { Machine } from "../../src/machine/machine.ts";
import { loadMachine } from "../../src/machine/open.ts";
import { pastedLog } from "../../src/query/audit/log.ts";
import { exportedFix } from "../../src/report/exported-fix.ts";
import { saveFiles } from "../../src/report/save.ts";
import { denial, folderWith, policyText, root, ssim } from "../support.ts";

const WEB = join(root, "policies", "web");
const object = (type: string) => `system_u:object_r:${type}:s0`;

function changed(lines: string[], policy: Parameters<typeof loadPolicy>[0] = WEB) {
  const machine = new Machine(loadPolicy(policy));
  for (const line of lines)
    machine.applyAll(isCommand(line) ? parseCommands(line) : [{ kind: "add", statement: line }]);
  return machine;
}

/** Exports, and holds the script against the machine. Gives the files, with `X` for the digest in names. */
function exported(lines: string[], path = "/srv/shop/a", log = "") {
  const machine = changed(lines);
  const request = { kind: "can", subject: "nginx", operation: "read", args: [path] } as const;
  const fix = exportedFix(machine, [{ request, whatIfs: machine.whatIfs }], [pastedLog(log) ?? []].flat());
  const folder = folderWith();
  saveFiles(machine.installed, folder, fix);
  const replayed = loadMachine(WEB, { with: [join(folder, "fix.sh")] }, () => {});
  expect(diffWhole(machine.server, replayed.server)).toEqual({});
  expect(replayed.disk().labelOf(path, "file").text).toBe(machine.disk().labelOf(path, "file").text);
  expect(ssim(["test", "-p", WEB, join(folder, "fix.assert")])).toMatchObject({ status: 0 });
  const plain = (text: string) => text.replace(/local_[\da-f]{6}/g, "X");
  const files = Object.fromEntries([...fix.files].map((pair) => pair.map(plain)));
  return { files, commands: files["fix.sh"].split("\n").filter((line: string) => /^(?!set |cd )\w/.test(line)) };
}

test("each statement goes where the real tools take it, in an order that works", () => {
  const { files, commands } = exported([
    "echo 'module early 1; type early_t;' >/nowhere/a.te; semodule -i /nowhere/a.te",
    "type shop_t, file_type;",
    "allow httpd_t { shop_t early_t }:file { read open getattr };",
    "allow httpd_t shop_t:dir search;",
    `portcon tcp 8585 ${object("http_port_t")}`,
    `portcon tcp 80 ${object("ssh_port_t")}`,
    `/srv/shop(/.*)? ${object("shop_t")}`,
    "semanage fcontext -a -t shop_t /data; setsebool httpd_enable_homedirs on",
  ]);
  expect(commands).toEqual([
    "checkmodule -M -m -o early.mod early.te",
    "semodule_package -o early.pp -m early.mod",
    "semodule -i early.pp",
    "checkmodule -M -m -o X.mod X.te",
    "semodule_package -o X.pp -m X.mod -f X.fc",
    "semodule -i X.pp -i X_cil.cil",
    "semanage port -m -t ssh_port_t -r s0 -p tcp 80",
    "restorecon -RFi /srv/shop",
    "semanage fcontext -a -t shop_t /data",
    "setsebool -P httpd_enable_homedirs=on",
  ]);
  expect(files["X_cil.cil"]).toBe("(portcon tcp 8585 (system_u object_r http_port_t ((s0) (s0))))\n");
  expect(files["fix.sh"]).not.toContain("RISKY");
  expect(files["X.te"]).toContain("\ttype early_t;");
  expect(files["X.te"]).not.toMatch(/portcon|\ttype shop_t/);
  expect(files["fix.assert"]).toMatch(/\ncannot nginx read \/srv\/shop\/a\n.*\ndo .*\ncan nginx read/s);
});

test("each .te has its package, with its file contexts and its macros expanded", () => {
  const headers = folderWith({
    "support/all.spt": `define(\`policy_module', \`module $1 $2;')
      define(\`files_type', \`require { attribute file_type; } typeattribute $1 file_type;')`,
  });
  const machine = new Machine(loadPolicy(WEB, { headers }));
  for (const statement of ["type shop_t;", "files_type(shop_t)", `/srv/shop(/.*)? ${object("shop_t")}`])
    machine.apply({ kind: "add", statement });
  const { files, packages } = exportedFix(machine, []);
  const sources = [...files.keys()].filter((name) => name.endsWith(".te"));
  expect([...packages.keys()]).toEqual(sources.map((name) => name.replace(/te$/, "pp")));
  expect([...packages.values()]).toMatchObject([
    { module: { blocks: [{ typeAttributes: expect.arrayContaining([{ name: "file_type", members: ["shop_t"] }]) }] } },
    { fileContexts: `/srv/shop(/.*)? ${object("shop_t")}\n` },
  ]);
});

test("a file context that would lose in a module is set with semanage", () => {
  const { files, commands } = exported([`/var(/.*)? ${object("etc_t")}`], "/var/log/a");
  expect(commands[0]).toMatch(/^semanage fcontext -[am] -s system_u -t etc_t -r s0 '\/var/);
  expect(Object.keys(files)).toEqual(["fix.assert", "fix.sh"]);
  expect(files["fix.sh"]).toContain("/var is the system's");
});

test("two versions of a module are both kept, and a risk is named", () => {
  const install = (type: string) => `echo '(allow httpd_t ${type} (file (read)))' >m.cil; semodule -i m.cil`;
  const { files, commands } = exported([install("bin_t"), install("shadow_t")]);
  expect(commands).toEqual(["semodule -i m.cil", "semodule -i version2/m.cil"]);
  expect(files["fix.sh"]).toMatch(/# RISKY.*passwords/s);
});

test("a pasted denial is proved on a file with the logged label", () => {
  const log = denial("system_u:system_r:httpd_t:s0", object("shadow_t"), "read", 'path="/var/www/html/a"');
  const { files } = exported(["restorecon -R /var/www"], "/etc/hosts", log);
  expect(files["fix.assert"]).toMatch(
    /do chcon \S+shadow_t.*deny +\S+ \/var\/www\/html\/a.*do restorecon.*allow \S+ \/var\/www\/html\/a/s,
  );
});

test("what no module can hold is refused by name", () => {
  const policy = { name: "p.conf", text: policyText("", "genfscon proc / u:object_r:f_t:s0") };
  const exporting =
    (...lines: string[]) =>
    () =>
      exportedFix(changed(lines, policy), []);
  expect(exporting()).toThrow("nothing has been changed");
  expect(exporting("allow a_t f_t:file read;", "constrain file read (u1 == u2);")).toThrow(
    /constrain file read.*\n.*cannot stand in a module/,
  );
  expect(exporting("auditdeny a_t f_t:file read;")).toThrow("use dontaudit");
  expect(exporting("/a u:object_r:gone_t:s0")).toThrow(/\/a u:object_r:gone_t:s0\n.*gone_t/);
});

test("a policy without semodule gets its statements as they are", () => {
  const text = policyText()
    .replace("class dir\n", "class dir\nclass property_service\n")
    .replace("class dir {", "class property_service { set }\nclass dir {");
  const { files, runs, notes } = exportedFix(changed(["allow a_t f_t:file read;"], { name: "p.conf", text }), []);
  expect([runs, [...files.values()][0], notes[0]]).toEqual([
    false,
    "allow a_t f_t:file read;\n",
    expect.stringContaining("to the device's own"),
  ]);
});

test("a script's package must have been built from a source that ssim can read", () => {
  const parsing = (text: string) => () => parseCommandFile({ file: "fix.sh", text });
  expect(parsing("make -C v -f /usr/share/selinux/devel/Makefile a.pp\nsemodule -i v/a.pp")()).toMatchObject([
    { change: { steps: [{ file: join("v", "a.te") }] } },
  ]);
  expect(parsing("make install")).toThrow("fix.sh:1: ssim simulates make only");
  expect(parsing("checkmodule -m -o a.mod a.te\nsemodule_package -o a.pp -m a.mod -f b.fc")).toThrow("with -f a.fc");
});
