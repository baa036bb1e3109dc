import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { loadPolicy } from "../../src/loader/load.ts";
import { compilePolicy } from "../../src/loader/output/compile.ts";
import { Machine } from "../../src/machine/machine.ts";
import { ask, folderWith, ssim } from "../support.ts";
import { android, linesOf, logged, sourceWith } from "./support.ts";

const fixesFor = (line, files = {}) => android(files).why(line)[0].fixes;
const SPEED = 'path="/sys/devices/fan/speed" dev="sysfs" ino=7';

describe("label first", () => {
  test.each([
    [
      "fand setprop vendor.fan.speed",
      "device/property.te: vendor_internal_prop(vendor_fan_prop)",
      "device/property_contexts: vendor.fan. u:object_r:vendor_fan_prop:s0",
      "device/fand.te: set_prop(fand, vendor_fan_prop)",
    ],
    [
      "fand add-service vendor.acme.IFan/default",
      "device/service.te: type vendor_fan_service, service_manager_type;",
      "device/service_contexts: vendor.acme.IFan/default u:object_r:vendor_fan_service:s0",
      "device/fand.te: add_service(fand, vendor_fan_service)",
      "device/fand.te: binder_use(fand)",
    ],
    [
      "fand read /dev/fan0",
      "device/device.te: type vendor_fan_device, dev_type;",
      "device/file_contexts: /dev/fan0 u:object_r:vendor_fan_device:s0",
      "device/fand.te: allow fand vendor_fan_device:chr_file r_file_perms;",
    ],
    [
      "secretd read /sys/devices/fan/speed",
      "system_ext/private/file.te: type sysfs_fan, fs_type, sysfs_type;",
      "system_ext/private/genfs_contexts: genfscon sysfs /devices/fan/speed u:object_r:sysfs_fan:s0",
      "system_ext/private/secretd.te: allow secretd sysfs_fan:file r_file_perms;",
    ],
    [
      "hal_lamp_default write /sys/devices/lamp/on",
      "device/genfs_contexts: genfscon sysfs /devices/lamp/on u:object_r:sysfs_lamp:s0",
    ],
    [
      "init run /vendor/bin/blower",
      "device/vendor_blower.te: type vendor_blower, domain;",
      "device/vendor_blower.te: type vendor_blower_exec, exec_type, vendor_file_type, file_type;",
      "device/vendor_blower.te: init_daemon_domain(vendor_blower)",
      "device/file_contexts: /(vendor|system/vendor)/bin/blower u:object_r:vendor_blower_exec:s0",
    ],
  ])("%s", (question, ...lines) => {
    const { can, machine } = android();
    const [fix] = can(question).fixes;
    expect([fix.kind, fix.commands, linesOf(fix)]).toEqual(["label", [], lines]);
    machine.apply(...fix.changes);
    expect(can(question).allowed).toBe(true);
  });

  test("a property that a core domain reads is declared so that it may", () => {
    const [fix] = android().can("system_server getprop vendor.fan.speed").fixes;
    expect(linesOf(fix)[0]).toBe("device/property.te: vendor_restricted_prop(vendor_fan_prop)");
  });

  test("a vendor's property is renamed into its namespace, which only a person can do", () => {
    const [fix, rule] = fixesFor(logged("fand", "default_prop", "property_service", "set", "property=ro.fan.speed"));
    expect(fix).toMatchObject({
      reason: expect.stringContaining("rename it to ro.vendor.fan.speed"),
      relabel: "u:object_r:vendor_fan_prop:s0",
    });
    expect(rule).toMatchObject({ kind: "other", changes: [], forbiddenBy: { origin: { line: 12 } } });
  });

  test("a type's name is one that is free", () => {
    const [fix] = fixesFor(logged("fand", "sysfs", "file", "open", SPEED), {
      "device/a.te": "type vendor_sysfs_fan;\n",
    });
    expect(linesOf(fix)[0]).toContain("type vendor_sysfs_fan2,");
  });

  test("a record with only a name says how to find the path, and a rule on the fallback has a risk", () => {
    const [fix, rule] = fixesFor(logged("fand", "sysfs", "file", "write", 'name="speed" dev="sysfs" ino=7'));
    expect(fix.commands).toEqual(["adb shell find /sys -name speed -inum 7"]);
    expect(fix.changes.map(({ statement }) => statement).join()).not.toContain("genfscon");
    expect(rule.risks).toEqual([expect.stringContaining("no label of its own")]);
  });

  test("nothing odd from a log gets into a line of policy", () => {
    const fields = "property=vendor.x`')include(/etc/passwd)";
    const [fix] = fixesFor(logged("fand", "vendor_default_prop", "property_service", "set", fields));
    expect(linesOf(fix).join()).not.toContain("include");
  });

  test("a record is judged again once the source labels its object", () => {
    const files = { "device/genfs_contexts": "genfscon sysfs /devices/fan u:object_r:sysfs_lamp:s0\n" };
    const [record] = android(files).why(logged("hal_lamp_default", "sysfs", "file", "open", SPEED));
    expect(record).toMatchObject({
      allowed: true,
      notes: [expect.stringContaining("this policy labels it u:object_r:sysfs_lamp")],
    });
  });
});

describe("rules", () => {
  test.each([
    ["fand", "log_prop", "file", "read", 'name="u:object_r:log_prop:s0"', "device/fand.te: get_prop(fand, log_prop)"],
    [
      "fand",
      "sysfs_lamp",
      "file",
      "read write",
      'name="on"',
      "device/fand.te: allow fand sysfs_lamp:file rw_file_perms;",
    ],
    ["fand", "sysfs_lamp", "file", "write", 'path="/sys/on"', "device/fand.te: allow fand sysfs_lamp:file write;"],
    ["fand", "hal_lamp_service", "service_manager", "find", "", "device/fand.te: hal_client_domain(fand, hal_lamp)"],
    [
      "system_server",
      "log_prop",
      "file",
      "read",
      "",
      "system_ext/private/system_server.te: get_prop(system_server, log_prop)",
    ],
  ])("for %s on %s:%s %s %s", (source, target, className, permissions, fields, line) => {
    expect(fixesFor(logged(source, target, className, permissions, fields)).map(linesOf)).toEqual([[line]]);
  });

  test("a macro or a set that would break a neverallow gives way to the plain rule", () => {
    const files = {
      "device/a.te": "neverallow fand sysfs_lamp:file map;\nallow system_server clock_service:service_manager add;\n",
    };
    const lines = [
      logged("fand", "sysfs_lamp", "file", "read"),
      logged("fand", "clock_service", "service_manager", "add"),
    ];
    expect(lines.map((line) => linesOf(fixesFor(line, files)[0]))).toEqual([
      ["device/fand.te: allow fand sysfs_lamp:file read;"],
      ["device/fand.te: allow fand clock_service:service_manager add;"],
    ]);
  });

  test("a forbidden rule is not offered, and the neverallow is named", () => {
    expect(fixesFor(logged("fand", "fand", "capability", "dac_override"))).toMatchObject([
      { kind: "other", rules: [], reason: expect.stringMatching(/public\/domain\.te:14 forbids it.*init\.rc/) },
    ]);
  });

  test("a rule between a private type and a vendor's cannot be written anywhere", () => {
    const [fix] = fixesFor(logged("secretd", "fan_file", "file", "getattr"), {
      "device/a.te": "type fan_file, file_type;\n",
    });
    expect(fix.risks).toEqual([expect.stringContaining("no file may name both")]);
  });

  test("a compiled policy gets plain rules, and is told what was not tried", () => {
    const sepolicy = compilePolicy(android().machine.server.policy, { version: 30 });
    const machine = new Machine(loadPolicy(join(folderWith({ sepolicy }), "sepolicy")));
    const [fix] = ask(machine, "fand log_prop file read").fixes;
    expect(fix.edits[0].lines).toEqual(["allow fand log_prop:file { read open getattr map };"]);
    expect(fix.reason).toMatch(/The custom is get_prop\(fand, log_prop\).*keeps no neverallows/);
  });
});

describe("a logcat", () => {
  const LOG = [
    logged("fand", "sysfs", "file", "write", 'name="speed" dev="sysfs" ino=7'),
    logged("fand", "sysfs", "file", "open", SPEED),
    logged("fand", "vendor_default_prop", "property_service", "set", "property=vendor.fan.speed"),
    logged("fand", "log_prop", "file", "read"),
    logged("secretd", "sysfs_lamp", "file", "getattr"),
    logged("fand", "fand", "capability", "dac_override"),
  ];

  test("gets one plan, in which a record with only a name shares the other's label", () => {
    const plan = android().plan(...LOG);
    expect([plan.cured, plan.denials, plan.commands, plan.byHand.length]).toEqual([5, 6, [], 1]);
    expect(linesOf(plan).filter((line) => line.includes("sysfs_fan"))).toEqual([
      "device/file.te: type vendor_sysfs_fan, fs_type, sysfs_type;",
      "device/genfs_contexts: genfscon sysfs /devices/fan/speed u:object_r:vendor_sysfs_fan:s0",
      "device/fand.te: allow fand vendor_sysfs_fan:file rw_file_perms;",
    ]);
  });

  test("leaves out a cure that breaks a neverallow only beside another", () => {
    const { plan } = android({
      "device/a.te": `attribute vendor_service;
neverallow fand { service_manager_type -vendor_service }:service_manager add;
neverallow coredomain vendor_service:service_manager find;\n`,
    });
    const asking = (domain, permission) =>
      logged(domain, "default_android_service", "service_manager", permission, "name=vendor.a.IFan/default");
    const { cured, rules } = plan(asking("system_server", "find"), asking("fand", "add"));
    expect([cured, rules]).toEqual([1, ["allow system_server vendor_fan_service:service_manager find;"]]);
  });

  test("is saved as a folder that builds, and that its proof passes", () => {
    const cwd = sourceWith({ log: LOG.join("\n") });
    const run = (words) => ssim(`${words} -p sepolicy -p device`, { cwd });
    expect(run("why log --save-fix fix").stdout).not.toMatch(/semanage|setsebool|semodule/);
    expect(readFileSync(join(cwd, "fix/system_ext/private/secretd.te"), "utf8")).toContain("allow secretd sysfs_lamp");
    expect([
      run("test fix/fix.assert").status,
      ssim("compile -p sepolicy -p device -p fix -o out", { cwd }).status,
    ]).toEqual([0, 0]);
    expect(run("can fand write /sys/devices/fan/speed --with fix").stdout).toMatch(/^YES/);
  });

  test("gives allow's rules by file, with macros, and none that is forbidden", () => {
    const cwd = sourceWith({ log: LOG.slice(2).join("\n") });
    const { stdout } = ssim("allow log -p sepolicy -p device", { cwd });
    expect(stdout.split("\n").filter((line) => /^(\w|# in )/.test(line))).toEqual([
      "# in device/fand.te",
      "get_prop(fand, log_prop)",
      "# in system_ext/private/secretd.te",
      "allow secretd sysfs_lamp:file getattr;",
    ]);
    writeFileSync(join(cwd, "all.te"), stdout);
    expect(ssim("compile -p sepolicy -p device --with all.te -o out", { cwd }).status).toBe(0);
    expect(ssim("allow log -p sepolicy -p device -M fan", { cwd }).stdout).toMatch(/^Wrote fan\.te.*takes no modules/);
  });
});
