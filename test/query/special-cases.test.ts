// Where the kernel checks something other than what was asked. The values are from its hooks.c, nlmsgtab.c and policydb.c.
import { describe, expect, test } from "vitest";
import { advisedScope } from "../../src/advice/fixes.ts";
import { answer } from "../../src/query/answer.ts";
import { SecurityServer } from "../../src/ss/server.ts";
import { ask, machineOn, policyFor, policyFromText, policyText } from "../support.ts";

/** `policyText` with more classes, each given as `NAME { PERMISSIONS }`. */
function withClasses(classes: string[], rules: string) {
  const text = policyText(rules)
    .replace("sid kernel\n", `${classes.map((each) => `class ${each.split(" ")[0]}\n`).join("")}sid kernel\n`)
    .replace("sensitivity s0;", `${classes.map((each) => `class ${each}\n`).join("")}sensitivity s0;`);
  return policyFromText("test.conf", text);
}

test.each([
  ["1", "getattr"],
  ["FIGETBSZ", "getattr"],
  ["TIOCINQ", "getattr"],
  ["0", undefined],
  ["CDROM_GET_UPC", undefined],
])("ioctl %s is checked as %s", (ioctl, instead) => {
  const { permissions } = ask(policyFor("allow a_t f_t:file getattr;"), "a_t f_t file", { ioctl });
  expect(permissions).toMatchObject([{ allowed: instead !== undefined }]);
  expect(permissions[0].instead).toBe(instead);
});

describe("a netlink message", () => {
  const classes = [
    "netlink_route_socket { nlmsg_read nlmsg_write nlmsg }",
    "netlink_xfrm_socket { nlmsg_read nlmsg_write }",
    "netlink_tcpdiag_socket { nlmsg_read nlmsg_write }",
    "netlink_audit_socket { nlmsg_read nlmsg_write nlmsg_relay nlmsg_readpriv nlmsg_tty_audit }",
    "netlink_generic_socket { write }",
  ];
  const rules =
    "allow a_t self:{ netlink_route_socket netlink_xfrm_socket netlink_tcpdiag_socket netlink_audit_socket } nlmsg_read;";
  const policy = withClasses(classes, rules);
  const send = (on: typeof policy, family: string, nlmsg: string) =>
    ask(on, `a_t a_t netlink_${family}_socket`, { nlmsg });

  test.each([
    ["route", "RTM_GETLINK", "read"],
    ["route", "24", "write"],
    ["route", "RTM_DELNSID", "read"],
    ["route", "RTM_SETSTATS", "write"],
    ["xfrm", "XFRM_MSG_GETSA", "read"],
    ["xfrm", "0x16", "write"],
    ["tcpdiag", "20", "read"],
    ["tcpdiag", "21", "write"],
    ["audit", "AUDIT_GET", "read"],
    ["audit", "AUDIT_LIST_RULES", "readpriv"],
    ["audit", "1112", "relay"],
    ["audit", "AUDIT_TTY_SET", "tty_audit"],
    ["audit", "AUDIT_SET", "write"],
  ])("on %s, %s needs nlmsg_%s", (family, type, needed) => {
    const { allowed, permissions, fixes } = send(policy, family, type);
    expect([allowed, permissions[0].instead]).toEqual([needed === "read", `nlmsg_${needed}`]);
    if (!allowed) expect(fixes[0].changes).toMatchObject([{ kind: "allow", permissions: [`nlmsg_${needed}`] }]);
  });

  test("of an unknown type follows handle_unknown, whatever the rules", () => {
    expect(send(policy, "route", "3000")).toMatchObject({
      allowed: false,
      fixes: [],
      notes: [expect.stringContaining("handle_unknown")],
    });
    expect(send({ ...policy, handleUnknown: "allow" }, "route", "3000").allowed).toBe(true);
  });

  test("of another family is not checked", () => {
    expect(send(policy, "generic", "16")).toMatchObject({ allowed: true, permissions: [{ instead: "nothing" }] });
  });

  test("needs nlmsg under netlink_xperm", () => {
    const { permissions } = send(withClasses(classes, `policycap netlink_xperm; ${rules}`), "route", "RTM_GETLINK");
    expect(permissions).toMatchObject([{ name: "nlmsg", allowed: false }]);
    expect(permissions[0].instead).toBeUndefined();
  });

  test("that lists links needs nlmsg_readpriv on Android", () => {
    const android = withClasses(["netlink_route_socket { nlmsg_read nlmsg_readpriv }"], "");
    expect(send(android, "route", "RTM_GETLINK").permissions[0].instead).toBe("nlmsg_readpriv");
    expect(send(android, "route", "RTM_GETADDR").permissions[0].instead).toBe("nlmsg_read");
  });
});

test.each([
  ["allow", "allows it"],
  ["deny", "denies it"],
  ["reject", "refuses to load the policy"],
] as const)("an unknown class or permission tells what handle_unknown %s does", (handleUnknown, outcome) => {
  for (const question of ["a_t a_t user_namespace create", "a_t f_t file watch", "a_t f_t fil read"])
    expect(() => ask({ ...policyFor(), handleUnknown }, question)).toThrow(`a kernel that checks it ${outcome}`);
});

describe("exec", () => {
  const run = (policy: ReturnType<typeof policyFor>, script = false) =>
    answer(advisedScope(machineOn(policy)), { kind: "exec", source: "a_t", file: "f_t", script }).result;
  const rules = `type_transition a_t f_t:process b_t; allow a_t f_t:file { read execute };
    allow a_t b_t:process transition; allow b_t f_t:file entrypoint;`;

  test("a script is not mapped, and a program refused for that alone says so", () => {
    const program = run(policyFor(rules));
    expect(program.steps.filter(({ allowed }) => !allowed).map(({ step }) => step)).toEqual(["map"]);
    expect(program.notes).toContainEqual(expect.stringContaining("--script"));
    expect(run(policyFor(rules), true)).toMatchObject({
      allowed: true,
      notes: [expect.stringContaining("interpreter")],
    });
    expect(run(policyFor()).notes).not.toContainEqual(expect.stringContaining("--script"));
  });

  test("an undefined map or fd use is a note under handle_unknown deny", () => {
    const policy = policyFor(`${rules} allow b_t f_t:file { read execute };`);
    expect(run(policy)).toMatchObject({
      allowed: true,
      notes: [expect.stringMatching(/file map.*handle_unknown/), expect.stringMatching(/fd use.*handle_unknown/)],
    });
    expect(run({ ...policy, handleUnknown: "allow" })).toMatchObject({ allowed: true, notes: [] });
  });

  test("any other undefined permission follows handle_unknown", () => {
    const text = policyText("allow a_t f_t:file { read execute };").replace(" execute_no_trans", "");
    const policy = policyFromText("test.conf", text);
    expect(run(policy).steps.filter(({ allowed }) => !allowed)).toMatchObject([
      { step: "execute_no_trans", reasons: [expect.stringContaining("handle_unknown is deny")] },
    ]);
    expect(run({ ...policy, handleUnknown: "allow" }).allowed).toBe(true);
  });
});

test.each([
  ["", "sid init u:r:b_t:s0", "u:r:a_t:s0"],
  ["", "sid any_socket u:r:b_t:s0", "u:r:a_t:s0"],
  ["policycap userspace_initial_context;", "sid init u:r:b_t:s0", "u:r:b_t:s0"],
])("with %j and %j, SID 7 is %s", (capability, labelling, context) => {
  const sids = "kernel security unlabeled fs file file_labels init any_socket".replace(/\w+/g, "sid $&\n");
  const text = policyText(capability, labelling).replace("sid kernel\n", sids);
  expect(new SecurityServer(policyFromText("test.conf", text)).label("7").text).toBe(context);
});
