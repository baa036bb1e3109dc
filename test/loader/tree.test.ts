import { cpSync, mkdirSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { loadPolicy } from "../../src/loader/load.ts";
import { expandTree } from "../../src/loader/output/expand.ts";
import { Machine } from "../../src/machine/machine.ts";
import { ask, fixture, folderWith, machineOn, policyFromText, ssim } from "../support.ts";

const tree = fixture("tree");
const open = (options = {}, path = tree) => new Machine(loadPolicy(path, options));

function copyWith(files: Record<string, string>) {
  const copy = folderWith();
  cpSync(tree, copy, { recursive: true });
  for (const [name, text] of Object.entries(files)) writeFileSync(join(copy, "policy", name), text);
  return copy;
}

test("a rule is traced from the module's line through each interface", () => {
  expect(ask(open(), "web_t /etc/secret file read").permissions[0]).toMatchObject({
    causes: ["boolean"],
    disabledRules: [
      { origin: { file: expect.stringMatching(/web\.te$/), line: 16, via: [{ name: "kernel_read_all", line: 19 }] } },
    ],
  });
});

test("--set and --module configure the build", () => {
  expect(ask(open(), "web_t page_t file read").allowed).toBe(true);
  expect(ask(open({ set: ["DISTRO=gentoo"] }), "web_t page_t file read").allowed).toBe(false);
  expect(open({ set: ["TYPE=standard"] }).server.policy.mls).toBe(false);
  expect(open({ module: ["web=off"] }).server.policy.types.find("web_t")).toBeUndefined();
  expect(() => open({ module: ["wbe=off"] })).toThrow("did you mean 'web'");
});

test("the fix is the narrowest interface, and a module that calls it grants the access", () => {
  expect(ask(open(), "kernel_t page_t file read").fixes[0].interface).toBe("web_read_pages(kernel_t)");
  expect(
    ask(
      open({ with: [{ name: "fix.te", text: "policy_module(fix)\nweb_read_pages(kernel_t)\n" }] }),
      "kernel_t page_t file read",
    ).allowed,
  ).toBe(true);
  expect(
    JSON.parse(ssim(`interfaces -p ${tree} --json --grants etc_t file read`).stdout).map(({ name }) => name),
  ).toEqual(["kernel_read_etc", "kernel_read_all"]);
});

test("the expanded text is a policy with the same answers", () => {
  const machine = machineOn(policyFromText("policy.conf", expandTree([tree], {}).text.toString()));
  expect(ask(machine, "web_t secret_t file read").permissions[0].booleans).toEqual([{ web_reads_secrets: true }]);
  const types = open().server.policy.types.all.filter(({ isAttribute }) => !isAttribute);
  const causes = (on) =>
    types.flatMap((a) => types.map((b) => ask(on, `${a.name} ${b.name} file`).permissions.map((each) => each.causes)));
  expect(causes(machine)).toEqual(causes(open()));
});

test("a mistyped interface is reported on the author's line", () => {
  expect(() => open({}, copyWith({ "modules/services/web.te": "type web_t;\nkernel_raed_etc(web_t)\n" }))).toThrow(
    /web\.te:2:.*kernel_raed_etc[\s\S]*kernel_read_etc/,
  );
});

test("as in Fedora, an interface file may have no module, and modules.conf a state that make passes over", () => {
  const {
    server: { policy },
  } = open(
    {},
    copyWith({
      "modules/services/lone.if": "interface(`lone_mark',`type $1;')\n",
      "modules/services/web.te": "lone_mark(marked_t)\n",
      "modules.conf": "kernel = base\nweb = module\nother = on\n",
    }),
  );
  expect(policy.types.get("marked_t").name).toBe("marked_t");
  expect(policy.warnings.join()).toContain("other is left out");
});

test("a bare checkout of Fedora's layout takes its packaged settings, and does without container-selinux", () => {
  const copy = copyWith({
    "modules/services/web.te": "type web_t; optional { container_run(web_t) allow web_t etc_t:file read; }\n",
  });
  expect(() => open({}, copy)).toThrow("'container_run' is not a macro");
  mkdirSync(join(copy, "dist/targeted"), { recursive: true });
  renameSync(join(copy, "policy/modules.conf"), join(copy, "dist/targeted/modules.conf"));
  const machine = open({}, copy);
  expect(ask(machine, "web_t etc_t file read").permissions[0].causes).toEqual(["te"]);
  expect(machine.server.policy.warnings).toEqual([
    expect.stringContaining("no policy/modules.conf"),
    expect.stringContaining("container-selinux"),
  ]);
});
