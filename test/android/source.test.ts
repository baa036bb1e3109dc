import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { loadInterfaces } from "../../src/loader/interfaces.ts";
import { loadPolicy } from "../../src/loader/load.ts";
import { compilePolicy } from "../../src/loader/output/compile.ts";
import { expandTree } from "../../src/loader/output/expand.ts";
import { refuseForeignHeaders } from "../../src/loader/refpolicy/headers.ts";
import { Machine } from "../../src/machine/machine.ts";
import { formatOrigin } from "../../src/policy/origin.ts";
import { ask, folderWith, policyFor, policyText, SAVED_AS, ssim } from "../support.ts";
import { android, FAN, sourceWith } from "./support.ts";

const FLAGS = {
  "sepolicy/flagging/te_macros":
    "define(`is_flag_enabled', `ifelse(target_flag_$1, `true', `$2')')\ndefine(`from_api', `ifelse(eval(target_board_api_level >= $1), 1, `$2')')\n",
};
const allows = (machine, question) => ask(machine, question).allowed;

describe("the source", () => {
  test("cites a rule through its macros, and tells the platform's folders apart", () => {
    const { machine } = android({ "device/fand.te": `${FAN}\nset_prop(fand, log_prop)\n` });
    const [rule] = ask(machine, "fand log_prop file map").permissions[0].rules;
    expect(formatOrigin(rule.origin)).toBe("fand.te:3 set_prop → public/te_macros:9 get_prop → public/te_macros:4");
  });

  test("is a user build unless -D says otherwise", () => {
    const question = "secretd log_prop file read";
    expect(allows(android().machine, question)).toBe(false);
    expect(allows(android({}, { define: ["target_build_variant=eng"] }).machine, question)).toBe(true);
    expect(() => android({}, { define: ["target_build_variant=debug"] })).toThrow("user, userdebug or eng");
  });

  test("says when a definition changes nothing", () => {
    const files = { ...FLAGS, "device/a.te": "is_flag_enabled(RELEASE_FAN, `get_prop(fand, log_prop)')\n" };
    const { machine, notes } = android(files, { define: ["RELEASE_FAN=true", "build_variant=eng"] });
    expect(notes).toEqual([
      "-D RELEASE_FAN changes nothing in this policy; did you mean 'target_flag_RELEASE_FAN'?",
      "-D build_variant changes nothing in this policy; did you mean 'target_build_variant'?",
    ]);
    const flagged = android(files, { define: ["target_flag_RELEASE_FAN=true"] });
    expect([machine, flagged.machine].map((each) => allows(each, "fand log_prop file read"))).toEqual([false, true]);
    expect(flagged.notes).toEqual([]);
  });

  test("has what technical_debt.cil adds, also in rules that were spelled out", () => {
    const question = "untrusted_app hal_lamp_service service_manager find";
    expect(allows(android().machine, question)).toBe(true);
    expect(allows(android({ "sepolicy/private/technical_debt.cil": "; none\n" }).machine, question)).toBe(false);
  });

  test("reads a device's macros before any rule, and none of its subfolders", () => {
    const { machine, notes } = android({
      "device/a.te": "watch(fand)\n",
      "device/te_macros": "define(`watch', `get_prop($1, log_prop)')\n",
      "device/old/b.te": "get_prop(fand, ctl_prop)\n",
    });
    expect(["log_prop", "ctl_prop"].map((type) => allows(machine, `fand ${type} file read`))).toEqual([true, false]);
    expect(notes).toEqual([expect.stringMatching(/subfolders are not read.*: device\/old$/)]);
  });

  test("finds a board's usual folders below one that has no policy itself", () => {
    const files = {
      "board/vendor/a.te": "get_prop(fand, log_prop)\n",
      "board/product/private/b.te": "type b, domain;\n",
    };
    const { machine } = android(files, {}, ["board"]);
    const given = machine.loaded.android.folders.filter(({ isGiven }) => isGiven);
    expect(given.map(({ partition, isPublic }) => [partition, isPublic])).toEqual([
      ["product", false],
      ["vendor", true],
      ["vendor", true],
    ]);
    expect(() => android({ "board/odd/a.te": "" }, {}, ["board"])).toThrow(/name each folder .* such as .*board.odd/);
  });

  test("says what is missing when a device comes first or alone", () => {
    const folder = sourceWith({ "device/file_contexts": "" });
    expect(() => loadPolicy(join(folder, "device"))).toThrow("name the platform's source before it");
  });

  test.each(Object.keys(SAVED_AS))("opens as saved with %s", (way) => {
    const save = SAVED_AS[way];
    const { machine, label } = android({
      "device/fand.te": save(`# Ventilateur réglé\n${FAN}get_prop(fand, log_prop)\n`),
      "device/property_contexts": save("# réglé\nvendor.fan. u:object_r:log_prop:s0 prefix bool\n"),
    });
    expect(allows(machine, "fand log_prop file read")).toBe(true);
    expect(label("vendor.fan.on", "property").matches[0]).toMatchObject({ detail: "prefix bool", line: 2 });
  });

  test("expands to a policy.conf that loads, and warns of what that lacks", () => {
    const folder = sourceWith({ "device/fand.te": `${FAN}get_prop(fand, log_prop) # no newline` });
    const { text, warnings } = expandTree([join(folder, "sepolicy"), join(folder, "device")], {});
    const machine = new Machine(loadPolicy({ name: "policy.conf", text: text.toString() }));
    expect(allows(machine, "fand log_prop file read")).toBe(true);
    expect(warnings).toEqual([expect.stringContaining("technical_debt.cil")]);
  });

  test("lists its macros with their comments", () => {
    const [info] = loadInterfaces([join(sourceWith(), "sepolicy")], {}).search("get_prop");
    expect(info).toMatchObject({ summary: "Lets it read them.", parameters: [{ name: "domain" }, { name: "type" }] });
  });
});

describe("macros in a what-if", () => {
  const X = { name: "x.te", text: "allow fand sysfs_lamp:file w_file_perms;\n" };
  const compiled = () => {
    const { machine, folder } = android();
    const bytes = compilePolicy(machine.server.policy, { version: 30 });
    return { policy: join(folderWith({ sepolicy: bytes }), "sepolicy"), headers: join(folder, "sepolicy") };
  };

  test("come from the open source, the device's own too", () => {
    const files = { "device/te_macros": "define(`lamps', `{ sysfs_lamp }')\n" };
    const { machine } = android(files, { with: [{ name: "x.te", text: "allow fand lamps:file read;\n" }] });
    expect(allows(machine, "fand sysfs_lamp file read")).toBe(true);
  });

  test("on a compiled policy come from --headers, or are refused", () => {
    const { policy, headers } = compiled();
    expect(allows(new Machine(loadPolicy(policy, { with: [X], headers })), "fand sysfs_lamp file map")).toBe(true);
    expect(() => loadPolicy(policy, { with: [X] })).toThrow(/must be Android's own.*--headers system\/sepolicy/);
    const other = folderWith({ "support/a.spt": "define(`w_file_perms', `write')\n" });
    expect(() => loadPolicy(policy, { with: [X], headers: other })).toThrow("is not Android's source");
  });

  test("of Android's are refused for another policy, as its folders are", () => {
    const folder = sourceWith();
    const conf = { name: "p.conf", text: policyText() };
    expect(() => loadPolicy(conf, { with: [X], headers: join(folder, "sepolicy") })).toThrow("has Android's macros");
    expect(() => loadPolicy(conf, { with: [join(folder, "device")] })).toThrow("no package and no CIL");
  });

  test("of installed headers are refused for a policy that lacks their basic types", () => {
    const library = (types) =>
      loadInterfaces([], {
        headers: folderWith({ "support/a.spt": "", "kernel/files.if": `define(\`x', \`\n\ttype ${types};\n')\n` }),
      });
    expect(() => refuseForeignHeaders(library("f_t, g_t"), policyFor())).not.toThrow();
    expect(() => refuseForeignHeaders(library("f_t, etc_t"), policyFor())).toThrow("such as etc_t");
  });

  test("--with takes a device's folder, with its contexts files", () => {
    const extra = folderWith({
      "property.te": "vendor_internal_prop(vendor_fan_prop)\nset_prop(fand, vendor_fan_prop)\n",
      property_contexts: "vendor.fan. u:object_r:vendor_fan_prop:s0\n",
    });
    expect(android({}, { with: [extra] }).can("fand setprop vendor.fan.on").allowed).toBe(true);
  });
});

describe("the checks before a build", () => {
  const faultsWith = (files, options = {}) => android(files, options).faults().join("\n");

  test("find nothing in a sound source", () => {
    expect(android().faults()).toEqual([]);
  });

  test("name both lines of a broken neverallow, and write nothing", () => {
    const cwd = sourceWith({ "device/fand.te": `${FAN}allow fand device:chr_file rw_file_perms;\n` });
    const { status, stderr } = ssim("compile -p sepolicy -p device -o out", { cwd });
    expect([status, stderr.match(/a neverallow is violated/g).length]).toEqual([2, 1]);
    expect(stderr).toMatch(/public\/domain\.te:11\n.*fand\.te:2\n/);
    expect(ssim("compile -p sepolicy -p device -N -o out --json", { cwd }).stdout).toContain('"version": 30');
  });

  test("check the neverallows without technical_debt.cil too", () => {
    const files = { "device/app.te": "allow untrusted_app hal_lamp_service:service_manager find;\n" };
    expect(faultsWith(files)).toMatch(/in a user build's policy\.conf.*public\/hal_lamp\.te:4.*app\.te:1/s);
  });

  test("refuse a private type in a vendor's file, once for a macro's call, and under -N too", () => {
    const faults = android({ "device/a.te": "\nset_prop(secretd, log_prop)\n" }).faults(true);
    expect(faults).toEqual([
      expect.stringMatching(
        /^device\/a\.te:2:\d+: unknown type 'secretd': it is private \(sepolicy\/private\/secretd\.te:1\)/,
      ),
    ]);
  });

  test("refuse a vendor's type in the platform's file, and a public one that the board's level hides", () => {
    expect(faultsWith({ "sepolicy/private/a.te": "get_prop(fand, log_prop)\n" })).toContain("a later partition's");
    const files = {
      ...FLAGS,
      "sepolicy/public/new.te": "from_api(202504, `type new_prop, property_type;')\n",
      "device/a.te": "get_prop(fand, new_prop)\n",
    };
    expect(faultsWith(files)).toBe("");
    expect(faultsWith(files, { define: ["target_board_api_level=202404"] })).toContain("at board API level 202404");
  });

  test("refuse a permissive domain only in a user build", () => {
    const files = { "device/a.te": "permissive fand;\n" };
    expect(faultsWith(files)).toContain("a user build takes no permissive domain");
    expect(faultsWith(files, { define: ["target_build_variant=eng"] })).toBe("");
  });

  test.each([
    ["file_contexts", "/dev/fan u:object_r:fan_devise:s0", "unknown type 'fan_devise'"],
    ["file_contexts", "/dev/fan u:object_r:log_prop:s0", "needs the attribute file_type or dev_type or fs_type"],
    ["file_contexts", "/dev/fan[ u:object_r:device:s0", "the pattern"],
    ["file_contexts", "/(vendor|system/vendor)/lib u:object_r:rootfs:s0", "needs the attribute vendor_file_type"],
    ["genfs_contexts", "genfscon sysfs /fan u:object_r:tmpfs:s0", "needs the attribute sysfs_type"],
    ["property_contexts", "vendor.a u:object_r:none_prop:s0", "unknown type 'none_prop'"],
    ["property_contexts", "vendor. u:object_r:vendor_default_prop:s0", "private/property_contexts:2"],
    ["property_contexts", "vendor.a u:object_r:vendor_default_prop:s0 # why", "expected exact or prefix"],
    ["service_contexts", "fan u:object_r:lamp_hwservice:s0", "needs the attribute service_manager_type"],
    ["hwservice_contexts", "a::IFan u:object_r:domain:s0", "is an attribute"],
    ["seapp_contexts", "user=_app name=a domain=fan_app", "unknown type 'fan_app'"],
    ["seapp_contexts", "user=_app name=a domain=system_server", "breaks 'neverallow user="],
    ["seapp_contexts", "user=_app isPrivap=true domain=fand", "did you mean 'isPrivApp'"],
  ])("refuse in %s: %s", (file, line, cause) => {
    const [fault] = android({ [`device/${file}`]: `# The fan.\n${line}\n` }).faults();
    expect(fault).toMatch(new RegExp(`^device/${file}:2:`));
    expect(fault).toContain(cause);
  });

  test("refuse a core domain for a vendor's program", () => {
    const files = {
      "device/fand.te":
        "type fand, domain, coredomain;\ntype fand_exec, exec_type, vendor_file_type, file_type;\ninit_daemon_domain(fand)\n",
      "device/file_contexts": "/vendor/bin/fand u:object_r:fand_exec:s0\n",
    };
    expect(faultsWith(files)).toContain("its domain fand may not be a coredomain");
  });

  test("only warn of a property outside the vendor's namespace", () => {
    const { faults, notes } = android({ "device/property_contexts": "fan. u:object_r:vendor_default_prop:s0\n" });
    expect([faults(), notes]).toEqual([[], [expect.stringMatching(/^device\/property_contexts:1: .*namespace/)]]);
  });
});
