import { rmSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { folderWith, ssim } from "../support.ts";
import { domain, object, policyText, runningMachine } from "./support.ts";

const [WEB, CONTENT, HOME, SECRET] = [domain("web_t"), object("content_t"), object("home_t"), object("secret_t")];
const reading = (target: string, source = WEB) => ({ source, target, class: "file", permissions: ["read"] });
const onLinux = describe.runIf(process.platform === "linux");

onLinux("the calls", () => {
  test("those that selinuxfs has go to the kernel, and take their reasons from its copy", () => {
    const machine = runningMachine(
      `type_transition web_t content_t:file home_t "a+b%"; allow kernel_t web_t:process transition;`,
    );
    const server = machine.open();
    expect(server.call("compute_av", WEB, CONTENT, "file")).toMatchObject({
      allowed: ["getattr", "open", "read"],
      live: { by: "kernel", enforcing: true },
    });
    const made = server.call("transition_sid", WEB, CONTENT, "file", "a+b%");
    expect(made).toMatchObject({ context: HOME, live: { by: "kernel", disagreement: undefined } });
    expect(made.reasons.join()).toContain("type_transition web_t content_t:file home_t");
    expect(server.call("member_sid", WEB, CONTENT, "file").context).toBe(CONTENT);
    expect(server.call("change_sid", WEB, HOME, "file").context).toBe(HOME);
    expect(server.call("validate_transition", HOME, SECRET, "file", WEB).allowed).toBe(false);
    expect(server.call("validate_transition", SECRET, HOME, "file", WEB).allowed).toBe(true);
    expect(server.call("get_user_sids", domain("kernel_t"), "u").labels).toMatchObject([{ context: WEB }]);
    expect(server.call("context_to_sid", "u:r:home_t:s0")).toMatchObject({ kind: "invalid", live: { by: "kernel" } });
    expect(machine.asked).toContain(`create ${WEB} ${CONTENT} 3 a%2bb%25`);
    expect(new Set(machine.written)).toEqual(
      new Set(["access", "create", "context", "member", "relabel", "validatetrans", "user"]),
    );
    expect(server.notices).toEqual([]);
  });

  test("any other is answered from the copy, and says why", () => {
    const machine = runningMachine();
    machine.put("proc/sys/kernel/osrelease", "6.16.3-200.fc42.x86_64\n");
    rmSync(join(machine.root, "sys/fs/selinux/validatetrans"));
    const server = machine.open();
    const copy = (cause: string) => ({ by: "copy", note: expect.stringContaining(cause) });
    expect(server.call("port_sid", "tcp", 80)).toMatchObject({ context: CONTENT, live: copy("no such call") });
    expect(server.call("compute_av", "web_t", "content_t", "file").live).toMatchObject(copy("whole contexts"));
    expect(server.call("get_user_sids", WEB, "u").live).toMatchObject(copy("retired"));
    expect(server.call("validate_transition", HOME, SECRET, "file", WEB).live).toMatchObject(copy("has no"));
    expect(server.check({ ...reading(CONTENT), ioctl: 0x5401 }).live).toMatchObject(copy("one ioctl command"));
    expect(machine.written).not.toContain("user");
  });

  test("the booleans, the initial contexts and the AVC's statistics are the kernel's", () => {
    const machine = runningMachine();
    machine.put("sys/fs/selinux/booleans/homes", "0 1");
    machine.put("sys/fs/selinux/avc/cache_stats", "lookups hits misses\n10 7 3\n20 19 1\n");
    machine.put("sys/fs/selinux/avc/hash_stats", "entries: 4\nbuckets used: 4/512\n");
    const server = machine.open();
    const booleans = server.call("list_booleans");
    expect(booleans.rows).toEqual([{ name: "homes", value: false, default: false }]);
    expect(booleans.reasons.join()).toContain("not yet committed: homes");
    expect(server.call("avc_stats").rows).toEqual([{ hits: 26, misses: 4, entries: 4, seqno: 1, lookups: 30 }]);
    expect(server.call("sid_to_context", 3)).toMatchObject({ context: object("unlabeled_t"), live: { by: "kernel" } });
  });

  test.each([true, false])("an invalid new context is one, with enforcing %s", (enforcing) => {
    const machine = runningMachine("type_transition web_t content_t:process home_t;");
    machine.set({ enforcing });
    expect(machine.open().call("transition_sid", WEB, CONTENT, "process")).toMatchObject({
      kind: "invalid",
      context: "u:r:home_t:s0",
      live: { by: "kernel", disagreement: undefined },
    });
  });

  test("a blank in a context never reaches the kernel, which would read another question", () => {
    const machine = runningMachine();
    machine.set({ errors: { policy: "EACCES" } });
    expect(() => machine.open().call("compute_av", `${WEB} ${CONTENT}`, HOME, "file")).toThrow("invalid context");
    expect(machine.asked).toEqual([]);
  });
});

onLinux("a kernel that disagrees", () => {
  const disagreeing = () => {
    const machine = runningMachine();
    machine.set({ text: policyText("allow web_t secret_t:file read;").replace("{ read open getattr };", "getattr;") });
    return machine;
  };

  test("has its verdict stand, with both shown and no fix", () => {
    const server = disagreeing().open();
    expect(server.check(reading(SECRET))).toMatchObject({
      allowed: true,
      permissions: [{ allowed: true, causes: [] }],
      live: { disagreement: { kernel: "read is allowed", simulated: "read is denied" } },
    });
    const result = server.can("nginx", "read", "/srv/www/shop/index.html");
    expect(result).toMatchObject({
      allowed: false,
      fixes: [],
      live: { disagreement: { kernel: "read is denied, open is denied" } },
    });
    expect(server.call("compute_av", WEB, SECRET, "file").live.disagreement.simulated).toMatch(/^allowed \{ \}/);
    expect(server.test(`allow ${WEB} ${SECRET} file read`)).toMatchObject({ passed: 1 });
    expect(server.notices.filter((text) => text.includes("DISAGREE"))).toHaveLength(3);
  });

  test("is loud on the command line, in batch too", () => {
    const machine = disagreeing();
    const checked = machine.ssim(`check -p @live ${WEB} ${CONTENT} file read`);
    expect(checked.status).toBe(1);
    expect(checked.stdout).toMatch(
      /^DENIED.*\nTHE KERNEL AND SSIM DISAGREE.*\n +kernel +read is denied\n +ssim +read is allowed/,
    );
    const batch = machine.ssim("batch -p @live", `can pid:7 read /srv/www/shop/index.html\nport tcp 80\nport tcp 80\n`);
    expect(batch.stdout).toBe(`web_t>content_t:file:open web_t>content_t:file:read\n${CONTENT}\n${CONTENT}\n`);
    expect(batch.stderr).toMatch(/^ssim: THE KERNEL AND SSIM DISAGREE.*\nssim: port_sid: .*kernel's copy.*\n$/);
  });
});

onLinux("missing permissions", () => {
  test("without the copy, the kernel still answers, and all that needs the rules is refused", () => {
    const machine = runningMachine("permissive web_t;");
    machine.set({ errors: { policy: "EACCES" } });
    const server = machine.open();
    const cause = `ssim runs as ${domain("other_t")}, which lacks the permission 'security read_policy'`;
    expect(server.warnings.join()).toContain(cause);
    expect(server.call("compute_av", "pid:7", CONTENT, "file").allowed).toEqual(["getattr", "open", "read"]);
    expect(server.call("transition_sid", WEB, CONTENT, "file")).toMatchObject({ context: CONTENT, sid: 5 });
    expect(server.call("compute_av", 4, 5, "dir").allowed).toEqual(["search"]);
    expect(server.call("context_to_sid", "u:r:home_t:s0").kind).toBe("invalid");
    expect(server.check(reading(HOME))).toMatchObject({ allowed: false, permissive: true, fixes: [] });
    expect(server.can("nginx", "read", "/srv/www/shop/index.html").allowed).toBe(true);
    expect(server.can("nginx", "write", "/srv/www/shop/index.html")).toMatchObject({
      allowed: false,
      permissive: true,
    });
    expect(server.why(machine.denial("/srv/www/shop", "content_t", "search"))).toMatchObject([{ allowed: true }]);
    const needy = [
      () => server.call("port_sid", "tcp", 80),
      () => server.call("list_constraints"),
      () => server.check(reading("content_t", "web_t")),
      () => server.search({ kinds: ["allow"] }),
      () => server.info(),
      () => server.who(CONTENT, "file", ["read"]),
      () => server.do("setsebool homes on"),
      () => server.can("nginx", "listen", 80),
      () => machine.open({ dontaudit: false }),
    ];
    for (const ask of needy) expect(ask).toThrow(cause);
  });

  test("a refused call is put to the kernel only once, and the copy answers it", () => {
    const machine = runningMachine();
    machine.set({ errors: { access: "EACCES", create: "EACCES" } });
    const server = machine.open();
    for (const target of [CONTENT, HOME]) {
      expect(server.check(reading(target))).toMatchObject({
        allowed: target === CONTENT,
        live: { by: "copy", note: expect.stringContaining("'security compute_av'") },
      });
    }
    expect(machine.asked).toHaveLength(1);
    expect(server.call("transition_sid", WEB, CONTENT, "file")).toMatchObject({
      kind: "label",
      live: { note: expect.stringContaining("'security compute_create'") },
    });
  });

  test("with neither, both causes are named", () => {
    const machine = runningMachine();
    machine.set({ errors: { access: "EACCES", policy: "EACCES" } });
    expect(() => machine.open().check(reading(HOME))).toThrow(/compute_av.*read_policy/);
  });

  test("a copy that is newer than ssim leaves the kernel to answer", () => {
    const machine = runningMachine();
    machine.put("sys/fs/selinux/policy", Buffer.from("8cff7cf9080000005345204c696e757863000000", "hex"));
    const server = machine.open();
    expect(server.warnings.join()).toContain("version 99");
    expect(server.check(reading(CONTENT)).allowed).toBe(true);
  });
});

onLinux("changes", () => {
  test("a what-if forks into simulation, and nothing is written but questions", () => {
    const machine = runningMachine();
    const server = machine.open();
    expect(server.call("set_boolean", "homes", "on").live.by).toBe("simulation");
    expect(server.check(reading(HOME))).toMatchObject({ allowed: true, live: { by: "simulation" } });
    expect(machine.written).toEqual([]);
    server.call("set_boolean", "homes", "off");
    expect(server.check(reading(HOME))).toMatchObject({ allowed: false, live: { by: "kernel" } });
    const added = machine.open({ with: [{ name: "a.cil", text: "(allow web_t secret_t (file (read)))" }] });
    expect(added.check(reading(SECRET))).toMatchObject({ allowed: true, live: { by: "simulation" } });
    expect(new Set(machine.written)).toEqual(new Set(["access"]));
  });

  test("a boolean or a reload between two questions is followed", () => {
    const machine = runningMachine();
    const server = machine.open();
    expect(server.check(reading(HOME)).permissions[0]).toMatchObject({ causes: ["boolean"] });
    machine.load(policyText("", true));
    expect(server.check(reading(HOME))).toMatchObject({
      allowed: true,
      live: { by: "kernel", disagreement: undefined },
    });
    machine.load(policyText("type new_t; allow web_t new_t:file read;", true));
    expect(server.search({ kinds: ["allow"], target: "new_t" })).toHaveLength(1);
    expect(server.notices).toEqual([
      "The kernel's booleans have changed: homes=on.",
      "The kernel's policy has been reloaded.",
    ]);
  });

  test("one in the middle of a question is refused, and the next is answered", () => {
    const machine = runningMachine();
    const server = machine.open();
    machine.onAsk = () => {
      machine.onAsk = () => {};
      machine.load(policyText("", true));
    };
    expect(() => server.call("transition_sid", WEB, HOME, "file")).toThrow("in the middle of the question");
    expect(server.check(reading(HOME)).allowed).toBe(true);
  });

  test("so is one that the status page does not show yet", () => {
    const machine = runningMachine();
    const server = machine.open();
    machine.put("kernel.json", JSON.stringify({ text: policyText("", true), seqno: 2, errors: {} }));
    expect(() => server.check(reading(HOME))).toThrow("in the middle of the question");
    expect(server.notices).toEqual([]);
  });

  test("batch and the line menu ask the kernel too", () => {
    const machine = runningMachine();
    machine.set({ errors: { policy: "EACCES" } });
    const { stdout } = machine.ssim("@live", `2\n${WEB}\n2\n${CONTENT}\n0\n4\n5\nfile\nq\n`);
    expect(stdout).toContain("allowed { read getattr open }");
    expect(machine.ssim("batch -p @live", `access pid:7 ${CONTENT} dir\nport tcp 80\n`).stdout).toBe(
      "allowed { search } auditallow { } dontaudit { }\nerror\n",
    );
  });
});

test.each([
  [{}, "SELinux is not enabled"],
  [{ "proc/filesystems": "nodev\tselinuxfs\n" }, "selinuxfs is not mounted"],
])("without selinuxfs, @live says why", (files, cause) => {
  const { status, stderr } = ssim("check -p @live a_t b_t file read", { env: { SSIM_LIVE_ROOT: folderWith(files) } });
  expect([status, stderr]).toEqual([2, expect.stringContaining(cause)]);
});
