import { describe, expect, test } from "vitest";
import { advisedScope } from "../../src/advice/fixes.ts";
import { runAssertions } from "../../src/assertions/run.ts";
import { loadPolicy } from "../../src/loader/load.ts";
import { Machine } from "../../src/machine/machine.ts";
import { answer } from "../../src/query/answer.ts";
import { batchOn } from "../../src/query/batch.ts";
import { explainCan } from "../../src/query/operations/can.ts";
import { wordsAfter } from "../../src/query/operations/words.ts";
import { parseCanWords } from "../../src/query/request.ts";
import { canReport } from "../../src/report/can.ts";
import { formatLine } from "../../src/report/line.ts";
import { answerLine, ask, folderWith, ssim } from "../support.ts";

const FILE = "ioctl read write create getattr setattr relabelfrom relabelto append map unlink link rename execute open";
const CLASSES = Object.entries({
  process: "transition dyntransition signal sigkill",
  capability: "net_bind_service",
  filesystem: "associate",
  fd: "use",
  file: `${FILE} execute_no_trans entrypoint`,
  dir: `${FILE} add_name remove_name reparent search rmdir`,
  lnk_file: FILE,
  chr_file: FILE,
  sock_file: FILE,
  tcp_socket: "create bind connect listen accept name_bind node_bind name_connect",
  unix_stream_socket: "create bind connect listen accept connectto",
});
const DOMAINS = "kernel_t init_t initrc_t web_t old_t db_t tool_t other_t sshd_t user_t worker_t";
const FILES =
  "root_t bin_t init_exec_t initrc_exec_t web_exec_t old_exec_t tool_exec_t both_exec_t data_t private_t db_run_t null_t proc_t net_t port_t";
const types = (names: string, attribute: string) => names.replace(/\S+/g, `type $&, ${attribute};`);

const policy = (rules: string) => `${CLASSES.map(([name]) => `class ${name}`).join("\n")}
sid kernel sid security sid unlabeled
${CLASSES.map(([name, permissions]) => `class ${name} { ${permissions} }`).join("\n")}
sensitivity s0; dominance { s0 } category c0; category c1; level s0:c0,c1;
mlsconstrain file read (h1 dom h2 or t1 != worker_t);
mlsvalidatetrans file (l1 eq l2);
policycap open_perms; policycap network_peer_controls;
attribute domain; attribute file_type; bool p false; bool q false;
${types(DOMAINS, "domain")}
${types(FILES, "file_type")}
allow domain { root_t bin_t data_t proc_t }:dir search; allow file_type root_t:filesystem associate;
type_transition kernel_t init_exec_t:process init_t; type_transition user_t initrc_exec_t:process initrc_t;
type_transition init_t web_exec_t:process web_t; type_transition initrc_t old_exec_t:process old_t;
type_transition user_t { tool_exec_t both_exec_t }:process tool_t; type_transition web_t both_exec_t:process other_t;
allow sshd_t user_t:process transition;
${rules}
role r; role r types domain;
user u roles r level s0 range s0 - s0:c0,c1; user v roles r level s0 range s0;
sid kernel u:r:kernel_t:s0 sid security u:object_r:root_t:s0 sid unlabeled u:object_r:port_t:s0
fs_use_xattr ext4 u:object_r:root_t:s0;
genfscon sysfs / u:object_r:root_t:s0 genfscon debugfs / u:object_r:root_t:s0 genfscon tracefs / u:object_r:data_t:s0
genfscon proc / u:object_r:proc_t:s0 genfscon proc /net u:object_r:net_t:s0`;

const FILE_CONTEXTS = `/.* root_t
/usr/s?bin(/.*)? bin_t
/usr/sbin/init -- init_exec_t
/etc/init\\.d/.* -- initrc_exec_t
/usr/sbin/webd -- web_exec_t
/usr/sbin/oldd -- old_exec_t
/usr/bin/tool -- tool_exec_t
/usr/bin/both -- both_exec_t
/usr/sbin/twin -- web_exec_t
/usr/bin/twin -- tool_exec_t
/data(/.*)? data_t
/data/private -d private_t
/data/db\\.sock -s db_run_t
/data/broken gone_t
/data/loose/.* <<none>>
/dev/null -c null_t
/dev/any null_t
/usr/sbin/web -- web_exec_t
/usr/bin/web -- tool_exec_t
`.replace(/\w+_t$/gm, "u:object_r:$&:s0");

function machineWith(rules = "") {
  const folder = folderWith({
    "policy.conf": policy(rules),
    "contexts/files/file_contexts": FILE_CONTEXTS,
    "contexts/default_contexts": "r:tool_t:s0 r:other_t:s0\nr:sshd_t:s0 r:user_t:s0\n",
    seusers: "alice:u:s0:c1\n__default__:u:s0\n",
  });
  return new Machine(loadPolicy(folder));
}

const can = (question: string, rules = "") =>
  explainCan(advisedScope(machineWith(rules)), parseCanWords(question.split(" ")));
const refusals = (question: string, rules = "") => answerLine(machineWith(rules), `can ${question}`);
const story = (question: string, rules = "", all = false) =>
  canReport(can(question, rules), { all }).map(formatLine).join("\n");
const READ = "allow domain data_t:file { open read getattr };";

describe("a subject", () => {
  test.each([
    ["web_t", "web_t", undefined],
    ["webd", "u:r:web_t:s0", "/usr/sbin/webd, which runs as u:r:web_t:s0 when the service manager"],
    ["/usr/sbin/../sbin/webd", "u:r:web_t:s0", "service manager"],
    ["oldd", "u:r:old_t:s0", "an init script"],
    ["tool", "tool_t", "is no service"],
    ["init", "u:r:init_t:s0", "when the kernel starts it"],
    ["web", "u:r:web_t:s0", "/usr/sbin/web, which"],
    ["db", "db_t", "taken to mean the type db_t"],
    ["user:alice", "u:r:user_t:s0:c1", "through sshd_t"],
  ])("%s is %s", (word, subject, reading) => {
    expect(can(`${word} stat /data`)).toMatchObject({
      subject,
      readings: reading ? [expect.stringContaining(reading)] : [],
    });
  });

  test.each([
    ["both", "depends on who starts it; name one of other_t, tool_t"],
    ["twin", "name one of /usr/sbin/twin (web_t), /usr/bin/twin (tool_t)"],
    ["/usr/bin/cat", "has no domain of its own"],
    ["wbed", "did you mean 'webd'"],
    ["data", "neither a type nor a program"],
    ["domain", "is an attribute"],
  ])("%s is refused", (word, message) => {
    expect(() => can(`${word} stat /data`)).toThrow(message);
  });
});

test.each([
  ["raed /data", "did you mean 'read'"],
  ["read", "expected read PATH"],
  ["rename /data/a", "expected rename PATH NEW"],
  ["read data/a", "not an absolute path"],
  [`read /${"n".repeat(256)}`, "no name of more than 255"],
  ["read /data/broken", /file_contexts:14.*unknown type 'gone_t'/],
  ["read /proc/1/environ", "has the context of its process"],
  ["create /proc/new", "only the kernel adds"],
  ["write /data/", "is a folder"],
  ["delete data_t", "needs a path"],
  ["listen 70000", "from 0 to 65535"],
  ["listen sctp 80", "expected a port"],
  ["listen tcp/udp/80", "expected a port"],
  ["signal db_t TREM", "did you mean 'TERM'"],
  ["read /data/a script", "only run"],
  ["connect /data/db.sock", "does not tell who listens"],
])("%s is no question", (question, message) => {
  expect(() => can(`web_t ${question}`)).toThrow(message);
});

test("every refusal is listed at once, with its cause and whether it is logged", () => {
  const rules = "if (p) { allow web_t data_t:file { open read }; } dontaudit web_t private_t:dir search;";
  const { checks } = can("webd read /data/private/a", rules);
  expect(checks.filter(({ allowed }) => !allowed)).toMatchObject([
    { class: "dir", permissions: [{ name: "search", causes: ["te"], audited: false }] },
    { permissions: [{ name: "read", causes: ["boolean"], audited: true }, { name: "open" }] },
    { permissions: [{ name: "getattr", causes: ["te"] }] },
  ]);
  const text = story("webd read /data/private/a", rules);
  expect(text).toMatch(
    /✓ search \/ and \/data\n✗ search \/data\/private\n[\s\S]*file_contexts:12[\s\S]*reading · stat it\n/,
  );
  expect(text).toContain("The kernel stops at the first refusal, which is not logged");
  expect(story("webd read /data/private/a", rules, true)).toMatch(/✓ search \/data\n.*\n.*\n +allow domain/);
});

test("a fix cures the whole operation, and one that does not is not offered", () => {
  const search = "if (p) { allow web_t private_t:dir search; }";
  const fixes = (rules: string) =>
    can("webd read /data/private/a", rules).fixes.map(({ booleans, rules }) => booleans ?? rules);
  const module = ["allow web_t private_t:dir search;", "allow web_t data_t:file { getattr open read };"];
  expect(fixes(`${search} if (q) { allow web_t data_t:file { open read getattr }; }`)).toEqual([
    { p: true, q: true },
    module,
  ]);
  expect(fixes(search)).toEqual([module]);
});

test("a boolean that changes the new label is judged by what then happens", () => {
  const rules = `allow web_t data_t:dir { write add_name }; allow web_t data_t:file { open write getattr };
    if (p) { allow web_t data_t:file create; type_transition web_t data_t:file private_t; }`;
  expect(can("webd create /data/a", rules).fixes).toMatchObject([{ rules: ["allow web_t data_t:file create;"] }]);
});

test("a refused write says so if appending would do", () => {
  const notes = (permissions: string) => can("webd write /data/a", `allow web_t data_t:file { ${permissions} };`).notes;
  expect([notes("open getattr append"), notes("open getattr")]).toEqual([[expect.stringContaining("may append")], []]);
});

test("`..` searches the folder that it leaves", () => {
  expect(refusals("web_t read /data/private/../a", READ)).toBe("web_t>private_t:dir:search");
  expect(refusals("web_t read //data/./a", READ)).toBe("allowed");
});

test("the kind of file is a regular one, unless the question or a device's entry says otherwise", () => {
  expect(refusals("web_t stat /dev/null")).toBe("web_t>null_t:chr_file:getattr");
  expect(refusals("web_t stat /dev/any", "allow db_t null_t:chr_file read;")).toBe("web_t>null_t:chr_file:getattr");
  expect(refusals("web_t stat /dev/any", "allow db_t null_t:file read;")).toBe("web_t>null_t:file:getattr");
  expect(refusals("web_t stat /data/private/")).toBe("web_t>private_t:dir:getattr");
  expect(refusals("web_t stat /data/db.sock type=sock_file")).toBe("web_t>db_run_t:sock_file:getattr");
  expect(can("web_t stat /data/private")).toMatchObject({
    checks: [{}, {}, { class: "file" }],
    notes: [expect.stringContaining("as a folder")],
  });
  expect(can("web_t stat /data/loose/a").notes).toEqual([expect.stringContaining("taken to have its folder's")]);
});

test("a moved file keeps its label, and a note gives the default of its new place", () => {
  expect(can("web_t rename /usr/bin/tool /data/a")).toMatchObject({
    outcome: { context: "u:object_r:tool_exec_t:s0" },
    notes: [expect.stringContaining("is u:object_r:data_t:s0; restorecon")],
  });
  expect(can("web_t rename /data/b /data/a").notes).toEqual([]);
});

test("once a path has a file context, it is no longer said to lack one", () => {
  const check = (...more: string[]) =>
    ssim(["check", "-p", "@web", ...more, "httpd_t", "/data/a", "file", "read"]).stdout;
  expect(check()).toContain("looks mislabelled");
  const after = check("--do", "semanage fcontext -a -t httpd_sys_content_t '/data(/.*)?'");
  expect([after.includes("looks mislabelled"), after.includes("restorecon has not been run")]).toEqual([false, true]);
});

test("a folder that moves to another parent is written and reparented", () => {
  const rules = "allow web_t data_t:dir { write add_name remove_name }; allow web_t private_t:dir rename;";
  expect(refusals("web_t rename /data/private/ /data/next", rules)).toBe("allowed");
  expect(refusals("web_t rename /data/private/ /data/a/next", rules)).toBe(
    "web_t>private_t:dir:reparent web_t>private_t:dir:write",
  );
});

test("/proc goes by genfscon, and a process's own folder there by its context", () => {
  expect(refusals("web_t stat /sys/kernel/debug/tracing/trace")).toBe("web_t>data_t:file:getattr");
  expect(refusals("web_t stat /proc/meminfo")).toBe("web_t>proc_t:file:getattr");
  expect(refusals("web_t stat /proc/self/status")).toBe(
    "web_t>proc_t:lnk_file:read web_t>web_t:dir:search web_t>web_t:file:getattr",
  );
  expect(
    refusals("web_t stat /proc/net/dev", "allow web_t self:dir search; allow web_t file_type:lnk_file read;"),
  ).toBe("web_t>net_t:file:getattr");
});

test("a relabel keeps the rest of the context, and must pass validatetrans", () => {
  const rules = "allow web_t file_type:file { relabelfrom relabelto };";
  expect(can("webd relabel /data/a private_t", rules)).toMatchObject({
    allowed: true,
    outcome: { context: "u:object_r:private_t:s0" },
  });
  expect(story("webd relabel /data/a u:object_r:data_t:s0:c0", rules)).toMatch(
    /✗ pass the validatetrans statements\n.*fails/,
  );
  expect(can("web_t relabel /data/a u:object_r:data_t:s0:c0", rules).notes).toEqual([
    expect.stringContaining("validatetrans"),
  ]);
});

test("a script is not mapped, and its interpreter is checked where it is named", () => {
  const rules = "allow web_t data_t:file { execute read open execute_no_trans };";
  expect(refusals("web_t run /data/a", rules)).toBe("web_t>data_t:file:map");
  expect(refusals("web_t run /data/a script", rules)).toBe("allowed");
  expect(refusals("web_t run /data/a interpreter=/usr/bin/sh", rules)).toBe(
    "web_t>bin_t:file:execute web_t>bin_t:file:map web_t>bin_t:file:open web_t>bin_t:file:read web_t>data_t:file:getattr",
  );
});

test.each(["80", "tcp/80", "80/TCP", "tcp 80"])("%s is a port", (port) => {
  expect(refusals(`web_t listen ${port}`, "allow web_t { self port_t }:tcp_socket ~name_bind;")).toBe(
    "web_t>port_t:tcp_socket:name_bind web_t>web_t:capability:net_bind_service",
  );
});

test("an ephemeral port needs no name_bind, and only a low one a capability", () => {
  const lacks = (port: number) =>
    refusals(`web_t listen ${port}`, "allow web_t { self port_t }:tcp_socket ~name_bind;").replace(/\S+:/g, "");
  expect([0, 32768, 60999].map(lacks)).toEqual(["allowed", "allowed", "allowed"]);
  expect([1023, 1024, 32767, 61000].map(lacks)).toEqual([
    "name_bind net_bind_service",
    "name_bind",
    "name_bind",
    "name_bind",
  ]);
});

test("without network_peer_controls, a connection is checked as one that does without IPsec", () => {
  const text = policy("allow web_t { self port_t }:tcp_socket *;");
  const connect = (source: string) =>
    answerLine(new Machine(loadPolicy({ name: "p.conf", text: source })), "can web_t connect 80");
  expect(connect(text)).toBe("allowed");
  expect(connect(text.replace("policycap network_peer_controls;", ""))).toBe(
    "web_t>port_t:association:recvfrom web_t>port_t:association:sendto",
  );
});

test("the server behind a socket is whoever makes its file and may listen", () => {
  const rules = `allow { db_t other_t tool_t } db_run_t:sock_file create; allow { db_t other_t } self:unix_stream_socket listen;
    allow domain file_type:sock_file *; allow web_t self:unix_stream_socket { create connect };`;
  expect(refusals("web_t connect /data/db.sock", rules)).toBe("web_t>db_t:unix_stream_socket:connectto");
  expect(refusals("web_t connect /data/db.sock", "allow db_t self:unix_stream_socket listen;")).toContain(
    "web_t>db_t:unix",
  );
  expect(can("web_t connect unix /data/db.sock", rules).readings).toEqual([
    expect.stringContaining("taken to be db_t"),
  ]);
  expect(refusals("web_t connect unix /data/db.sock webd", rules)).toBe("web_t>web_t:unix_stream_socket:connectto");
});

test("an administrator, who may make every service's socket, is not taken for the server", () => {
  const many = Array.from({ length: 20 }, (_, i) => `type s${i}_t; allow user_t s${i}_t:sock_file create;`).join("");
  const rules = "allow user_t db_run_t:sock_file create; allow user_t self:unix_stream_socket listen;";
  expect(can("web_t connect /data/db.sock", rules).readings).toEqual([expect.stringContaining("taken to be user_t")]);
  expect(() => can("web_t connect /data/db.sock", rules + many)).toThrow("does not tell who listens");
});

test("a connection fails if the server's user may not have the client's range", () => {
  expect(story("u:r:web_t:s0:c0 connect /data/db.sock v:r:db_t:s0")).toMatch(
    /✗ label the server's end v:r:db_t:s0:c0\n.*user v may not have range/,
  );
});

test("what the policy does not define goes by handle_unknown, and a permissive domain goes on all the same", () => {
  expect(can("web_t signal db_t SIGSTOP")).toMatchObject({
    checks: [{ allowed: false, permissions: [{ name: "sigstop", instead: "handle_unknown", audited: true }] }],
    fixes: [],
    permissive: false,
  });
  expect(can("web_t kill db_t -9", "permissive web_t;")).toMatchObject({
    allowed: false,
    permissive: true,
    checks: [{ permissions: [{ name: "sigkill" }] }],
  });
});

test("with a bare type, only a constraint that types do not settle gets a note", () => {
  const note = [expect.stringContaining("depending on the levels and categories")];
  expect(can("worker_t read /data/a", READ).notes).toEqual(note);
  expect(can("web_t read /data/a", READ).notes).toEqual([]);
  expect(ask(machineWith(READ), "worker_t data_t file read").notes).toEqual(note);
});

test("check keeps its verdict on a path, and tells of a folder that blocks the way", () => {
  expect(ask(machineWith(READ), "web_t /data/private/a file read")).toMatchObject({
    allowed: true,
    blocked: expect.stringContaining("/data/private (private_t)"),
  });
  expect(ask(machineWith(READ), "web_t /data/a file read").blocked).toBeUndefined();
});

test("a login is through sshd unless the question says otherwise", () => {
  const login = (more = {}) => answer(advisedScope(machineWith()), { kind: "login", login: "alice", ...more }).result;
  expect(login()).toMatchObject({ from: "u:r:sshd_t:s0-s0:c0,c1", context: "u:r:user_t:s0:c1" });
  expect(login({ service: "tool" })).toMatchObject({ context: "u:r:other_t:s0:c1" });
});

test("assertions say can and cannot", () => {
  const lines = [
    "can webd read /data/a",
    'cannot webd write "/data/a b"',
    "cannot webd read /data/a",
    "can webd append /data/a",
    "can webd run /data/a -> denied",
    "can webd fly /data",
  ];
  expect(runAssertions(machineWith(READ), lines.join("\n"))).toMatchObject([
    { status: "pass" },
    { status: "pass" },
    { status: "fail", message: "it can" },
    { status: "fail", message: "refused: web_t>data_t:file:append", evidence: { kind: "can" } },
    { status: "pass" },
    { status: "error" },
  ]);
});

test("completion offers programs, operations and what each takes", () => {
  const after = (...words: string[]) => wordsAfter(() => advisedScope(machineWith()), words);
  expect(after()).toEqual(expect.arrayContaining(["webd", "web_t", "user:"]));
  expect(after("webd", "listen")).toEqual(["tcp", "udp", "unix"]);
  expect(after("webd", "signal", "db_t")).toContain("TERM");
  expect(after("webd", "connect", "tcp", "80")).toEqual([]);
  expect(ssim(["completion", "--line", "--", "ssim can -p @web nginx re"]).stdout).toBe("read\nrename\nrelabel\n");
});

test("the command's exit status is the verdict, and --file-contexts gives a bare policy its paths", () => {
  const cwd = folderWith({ "p.conf": policy(READ), fc: FILE_CONTEXTS });
  expect(ssim("can -p p.conf web_t read /data/a", { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("--file-contexts"),
  });
  expect(ssim("can -p p.conf --file-contexts fc web_t write /data/a", { cwd }).status).toBe(1);
  const { status, stdout } = ssim("can -p p.conf --file-contexts fc --json webd read /data/a", { cwd });
  expect([status, JSON.parse(stdout)]).toMatchObject([0, { allowed: true, subject: "u:r:web_t:s0", fixes: [] }]);
});

test("in batch, a command holds for the lines after it", () => {
  const lines = ["can web_t read /etc/a", "do chcon -t data_t /etc/a", "can web_t read /etc/a"];
  expect(lines.map(batchOn(machineWith(READ)))).toEqual([expect.stringContaining("root_t:file:read"), "ok", "allowed"]);
});

test("diff takes the --file-contexts that its refusal asks for", () => {
  const cwd = folderWith({ "p.conf": policy(READ), fc: FILE_CONTEXTS });
  const diff = (...more: string[]) =>
    ssim(["diff", "p.conf", "--do", "chcon -t private_t /data/a", "--do", "restorecon /etc", ...more], { cwd });
  expect(diff().stderr).toContain("give --file-contexts");
  expect(diff("--file-contexts", "fc").stdout).toContain("/data/a +[u:object_r:private_t:s0] -[u:object_r:data_t:s0]");
});
