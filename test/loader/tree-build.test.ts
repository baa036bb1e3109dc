// What a tree's build decides. The expected values are what make and GNU m4 do with the same files.
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { loadPolicy } from "../../src/loader/load.ts";
import { expandTree } from "../../src/loader/output/expand.ts";
import { readBuild } from "../../src/loader/refpolicy/build.ts";
import { MakeVariables } from "../../src/loader/refpolicy/make.ts";
import { answerLine, ask, folderWith, policyText, SAVED_AS } from "../support.ts";

const FILES = {
  "build.conf": "TYPE = standard\nMONOLITHIC = y\n",
  "policy/modules.conf": "core = base\napp = module\n",
  "policy/flask/security_classes": "class process\nclass file\n",
  "policy/flask/initial_sids": "sid kernel\n",
  "policy/flask/access_vectors": "class process\n{\ntransition\n}\nclass file\n{\nread\nwrite\n}\n",
  "policy/support/macros.spt": `define(\`policy_module',\`ifdef(\`self_contained_policy',,\`module $1 1.0; require { class file read; }')')
define(\`gen_require',\`ifdef(\`self_contained_policy',,\`require { $1 }')')
define(\`interface',\`\`define(\`$1',\`$2')'')
define(\`template',\`\`define(\`$1',\`$2')'')
`,
  "policy/users": "user u roles { r staff_r };\n",
  "policy/modules/kernel/core.te": `policy_module(core)
type a_t; type staff_t; type f_t;
role r; role staff_r; role r types a_t; role staff_r types staff_t;
sid kernel u:r:a_t
`,
  "policy/modules/kernel/core.if": "interface(`core_read',`gen_require(`type f_t;') allow $1 f_t:file read;')\n",
  "policy/modules/apps/app.te": "policy_module(app)\ntype app_exec_t;\n",
};
const APP = "policy/modules/apps/app";
const app = (text: string) => ({ [`${APP}.te`]: `${FILES[`${APP}.te`]}${text}\n` });
const treeWith = (files = {}) => folderWith({ ...FILES, ...files });
const policyOf = (files = {}, options = {}) => loadPolicy(treeWith(files), options).policy;
const reads = (policy) => ask(policy, "a_t f_t file read").allowed;
const readIf = (macro: string) => app(`ifdef(\`${macro}',\`allow a_t f_t:file read;')`);

function build(conf: string, makefile?: string, given = []) {
  const warnings = [];
  const files = {
    buildConf: { file: "build.conf", text: conf },
    makefile: makefile === undefined ? undefined : { file: "Makefile", text: `include build.conf\n${makefile}` },
  };
  return { ...readBuild(files, given, (message) => warnings.push(message)), warnings };
}
const flags = (...args: Parameters<typeof build>) =>
  Object.keys(build(...args).parameters).filter((name) => !name.includes("_num_"));

test.each([
  ["TYPE = standard", []],
  ["TYPE = mcs", ["enable_mcs"]],
  ["TYPE = strict", ["strict_policy", "hide_broken_symptoms"]],
  ["TYPE = strict-mls", ["strict_policy", "enable_mls", "hide_broken_symptoms"]],
  ["TYPE = targeted-mcs", ["targeted_policy", "enable_mcs", "hide_broken_symptoms"]],
  ["DISTRO = rhel4", ["distro_rhel4", "distro_redhat"]],
  ["DISTRO = ubuntu", ["distro_ubuntu", "distro_debian"]],
  ["POLY = y\nUBAC = n\nSYSTEMD = y", ["init_systemd", "enable_polyinstantiation"]],
  ["CUSTOM_BUILDOPT = one\nCUSTOM_BUILDOPT += two \\\n three", ["one", "two", "three"]],
  ["TYPE = mls\nTYPE ?= mcs", ["enable_mls"]],
  ["override TYPE = mls\nTYPE = mcs", ["enable_mls"]],
  ["KIND = mcs\nTYPE = $(KIND)\nKIND = mls", ["enable_mls"]],
  ["KIND = mcs\nTYPE := $(KIND)\nKIND = mls", ["enable_mcs"]],
  ["ifeq ($(DISTRO),)\nUBAC = y\nelse\nSYSTEMD = y\nendif", ["enable_ubac"]],
])("without a Makefile, %j defines %j", (conf, names) => {
  expect(flags(conf)).toEqual(names);
});

test("old trees have 256 categories unless told otherwise", () => {
  const counts = ["TYPE = strict-mcs", "TYPE = mcs", "TYPE = strict-mcs\nMCS_CATS = 8"];
  expect(counts.map((conf) => build(conf).parameters.mcs_num_cats)).toEqual(["256", "1024", "8"]);
});

const MAKEFILE = `ifeq "$(TYPE)" "mls"
\tM4PARAM += -D enable_mls=true
else ifneq ($(findstring mcs,$(TYPE)),)
\tM4PARAM += -D enable_mcs
endif
M4PARAM += $(foreach opt,$(CUSTOM_BUILDOPT),-D $(opt)=on) -Dsite
all:
\tM4PARAM += -D in_a_recipe
`;

test("the tree's Makefile says what the settings mean", () => {
  expect(build("TYPE = mls\nUBAC = y\nCUSTOM_BUILDOPT = a b", MAKEFILE).parameters).toEqual({
    enable_mls: "true",
    a: "on",
    b: "on",
    site: "",
  });
  expect(flags("TYPE = mls", MAKEFILE, [["TYPE", "mcs", "--set"]])).toEqual(["enable_mcs", "site"]);
  expect(build("TYPE = strict-mls", MAKEFILE).warnings).toEqual([expect.stringContaining("without levels")]);
});

test("as in make, the blank before a comment spoils a setting, with a warning", () => {
  expect(build("TYPE = mls # levels", MAKEFILE)).toMatchObject({
    parameters: expect.not.objectContaining({ enable_mls: "true" }),
    warnings: [expect.stringMatching(/^build\.conf:1: make keeps the blank/)],
  });
});

test("no command is run to learn a value", () => {
  expect(() => build("TYPE = $(shell echo mls)")).toThrow("build.conf:1: the value of TYPE cannot be worked out");
  expect(build("TYPE = mcs", "M4PARAM += $(shell cat flags)\n")).toMatchObject({
    parameters: { enable_mcs: "" },
    warnings: [expect.stringMatching(/^Makefile:2: only make can work out M4PARAM/)],
  });
});

test.each([
  ["TYPE = loose", "build.conf:1: TYPE cannot be 'loose'"],
  ["\nUBAC = yes", "build.conf:2: UBAC cannot be 'yes'; it is y or n"],
  ["ifdef X\nUBAC = y", "build.conf:1: this conditional has no 'endif'"],
  ["endif", "build.conf:1: 'endif' follows no 'if'"],
  ["TYPE mls", "build.conf:1: expected NAME = VALUE"],
  ["TYPE = $(TYPE)", "cannot be worked out"],
  [`A0 = x\n${Array.from({ length: 40 }, (_, i) => `A${i + 1} = $(A${i})$(A${i})\n`).join("")}NAME = $(A40)`, "NAME"],
])("build.conf is refused with its place: %#", (conf, message) => {
  expect(() => build(conf)).toThrow(message);
});

test("appending to a variable joins the words in order", () => {
  fc.assert(
    fc.property(fc.array(fc.stringMatching(/^[a-z]{1,5}$/), { minLength: 1 }), (words) => {
      const variables = new MakeVariables();
      variables.read({ file: "m", text: words.map((word) => `V += ${word}`).join("\n") }, () => {});
      expect(variables.get("V").value).toBe(words.join(" "));
    }),
    { seed: 1 },
  );
});

const ROLES = {
  "policy/rolemap": "# role prefix domain\nstaff_r staff staff_t\nifdef(`with_admin',`r admin a_t')\n",
  [`${APP}.if`]:
    "template(`app_per_role_template',`\ntype $1_app_t;\nrole $3 types $1_app_t;\ntype_transition $2 app_exec_t:process $1_app_t;\nallow $1_app_t f_t:file read;\n')\n",
};

test.each(["y", "n"])("with MONOLITHIC=%s, a per-role template is called for each line of the rolemap", (value) => {
  const set = [`MONOLITHIC=${value}`];
  const policy = policyOf(ROLES, { set });
  expect(answerLine(policy, "create u:staff_r:staff_t u:object_r:app_exec_t process")).toBe("u:staff_r:staff_app_t");
  expect(ask(policy, "staff_app_t f_t file read").permissions[0].rules[0].origin).toMatchObject({
    file: expect.stringMatching(/rolemap$/),
    line: 2,
  });
  expect(policy.types.find("admin_app_t")).toBeUndefined();
  expect(policyOf(ROLES, { set, define: ["with_admin"] }).types.find("admin_app_t")).toBeDefined();
  expect(policyOf(ROLES, { set, module: ["app=off"] }).types.find("staff_app_t")).toBeUndefined();
});

test.each(Object.keys(SAVED_AS))("a rolemap and build.conf saved with %s mean the same", (form) => {
  const saved = { "policy/rolemap": "# café\nstaff_r staff staff_t\n", "build.conf": "# café\nTYPE = strict\n" };
  const files = Object.fromEntries(Object.entries(saved).map(([name, text]) => [name, SAVED_AS[form](text)]));
  const policy = policyOf({ ...ROLES, ...readIf("strict_policy"), ...files });
  expect([policy.types.get("staff_app_t").name, reads(policy)]).toEqual(["staff_app_t", true]);
});

test("the templates' older name counts, and a rolemap that the Makefile never reads does not", () => {
  const older = { ...ROLES, [`${APP}.if`]: ROLES[`${APP}.if`].replace("per_role", "per_userdomain") };
  expect(policyOf(older).types.find("staff_app_t")).toBeDefined();
  expect(policyOf({ ...ROLES, Makefile: "include build.conf\nM4PARAM =\n" }).types.find("staff_app_t")).toBeUndefined();
});

test("in an old tree, giving a role types declares it", () => {
  const policy = policyOf(app("role guest_r types a_t;"), { set: ["TYPE=strict"] });
  expect(policy.roles.get("guest_r").types.toArray()).toEqual([policy.types.get("a_t").value]);
  const tree = treeWith(app("role guest_r types a_t;"));
  const declares = (set: string[]) => /^role guest_r;$/m.test(expandTree([tree], { set }).text.toString());
  expect([declares(["TYPE=strict"]), declares([])]).toEqual([true, false]);
});

test("NAME.te is defined for each enabled module, only where the tree's rules do that", () => {
  const rules = { "Rules.monolithic": 'echo "define(\\`$$i\')" >> $@' };
  const trees = [{ ...readIf("core.te"), ...rules }, { ...readIf("gone.te"), ...rules }, readIf("core.te")];
  expect(trees.map((files) => reads(policyOf(files)))).toEqual([true, false, false]);
});

test("a loadable module sees no macro of the base, and is told that self_contained_policy differs", () => {
  const core = "policy/modules/kernel/core.te";
  const files = { ...readIf("from_core"), [core]: `${FILES[core]}define(\`from_core')` };
  expect(["y", "n"].map((value) => reads(policyOf(files, { set: [`MONOLITHIC=${value}`] })))).toEqual([true, false]);
  expect(policyOf(readIf("self_contained_policy"), { set: ["MONOLITHIC=n"] }).warnings).toContainEqual(
    expect.stringContaining("make does not for a loadable module"),
  );
});

test("modules.conf is read as make reads it, and the APPS lists overrule it", () => {
  const has = (files, options = {}) => policyOf(files, options).types.find("app_exec_t") !== undefined;
  const tight = { "policy/modules.conf": "core = base\napp=module\n" };
  expect(policyOf(tight).warnings).toContainEqual(expect.stringMatching(/modules\.conf:2: .*app is left out/));
  expect(has(tight)).toBe(false);
  expect(has({ "policy/modules.conf": "core = base\napp = module\napp = off\n" })).toBe(true);
  expect([has({}, { set: ["APPS_OFF=app"] }), has(tight, { set: ["APPS_MODS=app"] })]).toEqual([false, true]);
  expect(() => has({}, { set: ["APPS_OFF=app", "APPS_BASE=app"] })).toThrow("app is in both");
});

test("LOCAL_ROOT adds modules and settings, but build.conf cannot lead out of the tree", () => {
  const site = {
    "build.conf": "DISTRO = site\n",
    "policy/modules.conf": "core = base\nown = module\n",
    "policy/modules/local/own.te": "policy_module(own)\nifdef(`distro_site',`core_read(a_t)')\n",
  };
  const outside = folderWith(site);
  const inside = Object.fromEntries(Object.entries(site).map(([name, text]) => [join("site", name), text]));
  expect(reads(policyOf({}, { set: [`LOCAL_ROOT=${outside}`] }))).toBe(true);
  expect(reads(policyOf({ ...inside, "build.conf": "LOCAL_ROOT = site\n" }))).toBe(true);
  const led = policyOf({ "build.conf": `LOCAL_ROOT = ${outside}\n` });
  expect([reads(led), led.warnings]).toEqual([false, [expect.stringContaining("LOCAL_ROOT is passed over")]]);
});

test("-D defines macros for a tree, its expansion and a policy.conf, and the last one counts", () => {
  const files = app("ifelse(site,`lab',`allow a_t f_t:file read;')");
  const given = [[], ["site"], ["site=lab"], ["site=lab", "site=shop"]];
  expect(given.map((define) => reads(policyOf(files, { define })))).toEqual([false, false, true, false]);
  expect(expandTree([treeWith(files)], { define: ["site=lab"] }).text.toString()).toContain("f_t:file read");
  const conf = { name: "policy.conf", text: policyText("allow a_t f_t:file WANTED;") };
  expect(reads(loadPolicy(conf, { define: ["WANTED=read"] }).policy)).toBe(true);
  expect(() => policyOf({}, { define: ["=x"] })).toThrow("-D takes NAME or NAME=VALUE");
});

test("a tree serves as headers, with its settings, -D and its rolemap", () => {
  const headers = treeWith({
    "build.conf": "DISTRO = site\n",
    "policy/rolemap": "r main b_t\n",
    "policy/modules/apps/own.if": "template(`own_per_role_template',`core_read($2)')\n",
  });
  const text =
    "policy_module(own)\ngen_require(`type a_t;')\nifdef(`distro_site',`ifdef(`wanted',`core_read(a_t)')')\n";
  const policies = [["wanted"], []].map(
    (define) =>
      loadPolicy({ name: "p.conf", text: policyText() }, { headers, define, with: [{ name: "own.te", text }] }).policy,
  );
  expect(policies.map(reads)).toEqual([true, false]);
  expect(ask(policies[1], "b_t f_t file read").allowed).toBe(true);
});

test.each([
  ["policy_module(app)\ntype new_t;\n", "app.te"],
  ["module app 1.0;\ntype new_t;\n", "plain.te"],
])("an added module takes the place of the tree's own of that name: %j", (text, name) => {
  const { types } = policyOf({}, { with: [{ name, text }] });
  expect([types.find("app_exec_t"), types.get("new_t").name]).toEqual([undefined, "new_t"]);
});

test("text that a module diverts or wraps is not lost", () => {
  for (const text of ["divert(1)allow a_t f_t:file read;", "m4wrap(`allow a_t f_t:file read;')"])
    expect(reads(policyOf(app(text)))).toBe(true);
});
