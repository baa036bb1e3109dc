import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { runAssertions } from "../../src/assertions/run.ts";
import { loadPolicy } from "../../src/loader/load.ts";
import { compilePolicy } from "../../src/loader/output/compile.ts";
import { Machine } from "../../src/machine/machine.ts";
import { folderWith, machineFor, ssim } from "../support.ts";
import { android, FAN, PLATFORM, refusals, sourceWith } from "./support.ts";

const typeOf = ({ context }) => context?.split(":")[2];

describe("a name's label", () => {
  const property_contexts = `vendor.fan.mode u:object_r:log_prop:s0 exact
vendor.fan u:object_r:ctl_prop:s0
vendor.fan.mode. u:object_r:default_prop:s0
`;

  test.each([
    ["property", "vendor.fan.mode", "log_prop"],
    ["property", "vendor.fan.modes", "ctl_prop"],
    ["property", "vendor.fan.mode.x", "default_prop"],
    ["property", "vendor.fancy", "ctl_prop"],
    ["property", "vendor.pump", "vendor_default_prop"],
    ["property", "vendor", "default_prop"],
    ["service", "clock", "clock_service"],
    ["service", "clock2", "default_android_service"],
    ["hwservice", "a@1.0::ILamp/default", "lamp_hwservice"],
    ["vndservice", "clock", "default_android_vndservice"],
  ])("%s %s is %s", (kind, name, type) => {
    expect(typeOf(android({ "device/property_contexts": property_contexts }).label(name, kind))).toBe(type);
  });

  test("lists the entries that lose, and refuses where two tie", () => {
    const { matches } = android().label("log.mode", "property");
    expect(matches.map(({ pattern, line }) => [pattern, line])).toEqual([
      ["log.mode", 4],
      ["log.", 3],
      ["*", 1],
    ]);
    const { label } = android({ "device/property_contexts": "log. u:object_r:ctl_prop:s0\n" });
    expect(() => label("log.a", "property")).toThrow(/device.property_contexts:1:.*has an entry already/);
  });

  test("follows a typed line, which is refused at once if it cannot be read", () => {
    const { machine, label } = android();
    machine.apply({ kind: "add", statement: "service_contexts: fan u:object_r:clock_service:s0" });
    expect(typeOf(label("fan", "service"))).toBe("clock_service");
    expect(() => machine.apply({ kind: "add", statement: "service_contexts: fan" })).toThrow("name and a context");
    const typed = { kind: "add", statement: "service_contexts: a u:object_r:f_t:s0" } as const;
    expect(() => machineFor().apply(typed)).toThrow("only Android has service_contexts");
  });

  test("comes from the files beside a compiled policy only if the platform's is there", () => {
    const sepolicy = compilePolicy(android().machine.server.policy, { version: 30 });
    const vendor_property_contexts = "vendor.fan u:object_r:log_prop:s0\n";
    const labelWith = (files) =>
      new Machine(loadPolicy(join(folderWith({ sepolicy, vendor_property_contexts, ...files }), "sepolicy")))
        .androidContexts()
        .labelOf({ kind: "property", name: "vendor.fan" });
    expect(() => labelWith({})).toThrow("comes with no plat_property_contexts");
    expect(typeOf(labelWith({ plat_property_contexts: PLATFORM["private/property_contexts"] }))).toBe("log_prop");
  });
});

describe("an app's label", () => {
  const seapp_contexts = `user=_app minTargetSdkVersion=30 domain=new levelFrom=all
user=_app isPrivApp=true domain=priv levelFrom=user
user=_app isPrivApp=true name=com.a* domain=short
user=_app isPrivApp=true name=com.a.b* domain=long levelFrom=app
user=_app isPrivApp=true name=com.a.b domain=whole level=s0:c1
user=_app seinfo=platform domain=signed
user=_app seinfo=platform name=com.data type=only_files
user=_app isEphemeralApp=true domain=instant
user=_app fromRunAs=true domain=debugged
user=_isolated domain=isolated levelFrom=user
user=system domain=sys
`;

  test.each([
    ["x", { uid: 10123, targetSdk: 29 }, "untrusted_app:s0:c123,c256,c512,c768"],
    ["x", { uid: 1010300, targetSdk: 30 }, "new:s0:c44,c257,c522,c768"],
    ["x", { uid: 10123, privApp: true }, "priv:s0:c512,c768"],
    ["com.ax", { uid: 10123, privApp: true }, "short:s0"],
    ["COM.A.BC", { uid: 10123, privApp: true }, "long:s0:c123,c256"],
    ["com.a.b", { uid: 10123, privApp: true }, "whole:s0:c1"],
    ["com.a.b", { uid: 10123, privApp: true, seinfo: "platform" }, "signed:s0"],
    ["com.data", { uid: 10123, seinfo: "platform" }, "signed:s0"],
    ["x", { uid: 10123, seinfo: "platform", selectors: ["isEphemeralApp"] }, "instant:s0"],
    ["x", { uid: 10123, selectors: ["fromRunAs"] }, "debugged:s0"],
    ["x", { uid: 99001 }, "isolated:s0:c512,c768"],
    ["x", { uid: 1000 }, "sys:s0"],
  ])("%s with %j is %s", (name, app, context) => {
    expect(android({ "device/seapp_contexts": seapp_contexts }).label(name, "app", app).context).toBe(`u:r:${context}`);
  });

  test("says what it assumed, and refuses what it cannot know", () => {
    const { label } = android({ "device/seapp_contexts": seapp_contexts });
    expect(label("x", "app", { uid: 10123 }).warnings).toEqual([expect.stringContaining("SDK 30 or later")]);
    expect(label("x", "app", { uid: 1001 }).context).toBeNull();
    expect(() => label("x", "app", { uid: 4321 })).toThrow("user 4321");
    expect(() => label("x", "app")).toThrow("goes by its uid");
  });

  test("is asked on the command line and in assertions", () => {
    const cwd = sourceWith();
    expect(ssim("label -p sepolicy --service clock --app a.b --uid 10001", { cwd }).stdout).toBe(
      "clock\tu:object_r:clock_service:s0\na.b\tu:r:untrusted_app:s0:c1,c256,c512,c768\n",
    );
    expect(ssim("label -p sepolicy --uid 10001 /dev", { cwd }).stderr).toContain("go with --app");
    const text = "label log.a property -> u:object_r:log_prop:s0\nlabel a.b app uid=10001 -> u:r:untrusted_app:s0\n";
    expect(runAssertions(android().machine, text, loadPolicy).map(({ status }) => status)).toEqual(["pass", "fail"]);
  });
});

describe("a file's label", () => {
  test("under /sys goes by a file context before a genfscon", () => {
    const { machine } = android({ "device/file_contexts": "/sys/devices/lamp(/.*)? u:object_r:sysfs_lamp:s0\n" });
    const labels = ["/sys/devices/lamp/on", "/sys/devices/fan"].map((path) => machine.disk().labelOf(path, "file"));
    expect(labels.map(({ text, by }) => `${text} ${by}`)).toEqual([
      "u:object_r:sysfs_lamp:s0 entry",
      "u:object_r:sysfs:s0 file-system",
    ]);
    expect(machine.disk().labelOf("/sys/class/leds/red/on", "file").doubts[0]).toContain("symbolic link");
    expect(machine.disk().fileSystemOf("/dev/fan").text).toBe("u:object_r:tmpfs:s0");
    expect(() => machine.disk().labelOf("/data/data/com.a/x", "file")).toThrow("seapp_contexts");
  });

  test("has the vendor's entries sorted, as the build sorts them", () => {
    const { label } = android({
      "device/file_contexts": "/dev/fan/a.* u:object_r:binder_device:s0\n/dev/fan.* u:object_r:hwbinder_device:s0\n",
    });
    expect(typeOf(label("/dev/fan/ab"))).toBe("binder_device");
  });
});

describe("can", () => {
  const refused = (rules, question) => refusals(android({ "device/fand.te": FAN + rules }).can(question));

  test("setprop needs the socket and the label, and not the file", () => {
    expect(refused("", "fand setprop log.a")).toEqual([
      "fand>property_socket:sock_file:write",
      "fand>init:unix_stream_socket:connectto",
      "fand>log_prop:property_service:set",
    ]);
    expect(refused("allow init log_prop:property_service set;", "init setprop log.a")).toEqual([]);
  });

  test.each([
    ["log.mode loud", true],
    ["log.mode 1", false],
    ["log.a -0x10", true],
    ["log.a 9223372036854775808", false],
    ["log.a loud", false],
  ])("setprop %s goes by the type of its value", (words, allowed) => {
    const { steps } = android({ "device/fand.te": `${FAN}set_prop(fand, log_prop)` }).can(`fand setprop ${words}`);
    expect(steps.filter((step) => !step.allowed).flatMap(({ reasons }) => reasons)).toEqual(
      allowed ? [] : [expect.stringMatching(/takes (int|enum loud quiet) \(sepolicy/)],
    );
  });

  test("a command to init is checked with its service, under either name", () => {
    const rules = "set_prop(fand, ctl_prop)";
    expect(refused(rules, "fand setprop ctl.start new")).toEqual([]);
    expect(refused(rules, "fand setprop ctl.stop old")).toEqual([]);
    expect(refused(rules, "fand setprop ctl.stop new")).toEqual(["fand>default_prop:property_service:set"]);
    expect(() => refused(rules, "fand setprop ctl.start")).toThrow("name the service");
    expect(() => refused(rules, "fand getprop a..b")).toThrow("no property's name");
  });

  test("getprop maps a file", () => {
    expect(refused("allow fand log_prop:file { open read getattr };", "fand getprop log.a")).toEqual([
      "fand>log_prop:file:map",
    ]);
  });

  test("a service passes from the manager when found, and to it when added", () => {
    expect(refused("", "fand find-service clock")).toEqual([
      "fand>servicemanager:binder:call",
      "fand>clock_service:service_manager:find",
      "servicemanager>fand:binder:transfer",
    ]);
    expect(refused("", "fand add-service a@1.0::ILamp")).toEqual([
      "fand>hwservicemanager:binder:call",
      "fand>hwservicemanager:binder:transfer",
      "fand>lamp_hwservice:hwservice_manager:add",
      "fand>hidl_base_hwservice:hwservice_manager:add",
    ]);
    expect(refused("", "fand find-service clock vndbinder")).toContain("fand>vndbinder_device:chr_file:open");
  });

  test("finding is not calling", () => {
    const { allowed, notes } = android({ "device/a.te": "binder_use(untrusted_app)\n" }).can(
      "untrusted_app find-service a.ILamp/default",
    );
    expect([allowed, notes]).toEqual([true, [expect.stringContaining("lacks binder call on hal_lamp_default")]]);
  });

  test("a program's path or name is a subject", () => {
    const { can } = android({
      "device/a.te":
        "type blower_exec, exec_type, vendor_file_type, file_type;\ntype blower, domain;\ninit_daemon_domain(blower)\n",
      "device/file_contexts": "/vendor/bin/hw/blow u:object_r:blower_exec:s0\n",
    });
    expect(["/vendor/bin/hw/blow", "blow"].map((word) => can(`${word} getprop log.a`).subject)).toEqual(
      Array(2).fill("u:r:blower:s0"),
    );
    expect(() => can("/vendor/bin/other getprop log.a")).toThrow("init cannot start it");
  });
});
