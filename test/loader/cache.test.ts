// A policy from the cache must be the one that a cold load gives, which is what the other tests hold to the compilers.
import { spawn } from "node:child_process";
import { once } from "node:events";
import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import fc from "fast-check";
import { beforeEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { Cache } from "../../src/io/cache.ts";
import { writeBinary } from "../../src/loader/binary/write.ts";
import { link } from "../../src/loader/link/link.ts";
import { Source } from "../../src/loader/link/source.ts";
import { loadPolicy, reloadPolicy } from "../../src/loader/load.ts";
import { expansionOf } from "../../src/loader/m4/expanded-source.ts";
import { compileModule } from "../../src/loader/package/compile.ts";
import { writePackage } from "../../src/loader/package/write.ts";
import { FAN, sourceWith } from "../android/support.ts";
import { ask, CIL_BASE, folderWith, launcher, policyText, ssim } from "../support.ts";

vi.mock("../../src/loader/link/link.ts", async (original) => {
  const { link } = await original<typeof import("../../src/loader/link/link.ts")>();
  return { link: vi.fn(link) };
});
vi.mock("../../src/loader/m4/expanded-source.ts", async (original) => {
  const real = await original<typeof import("../../src/loader/m4/expanded-source.ts")>();
  return { ...real, expansionOf: vi.fn(real.expansionOf) };
});

let home: string;
beforeEach(() => {
  home = folderWith();
  vi.stubGlobal("SSIM_BUILD", "one build");
  vi.stubEnv("XDG_CACHE_HOME", home);
  onTestFinished(() => void vi.unstubAllEnvs().unstubAllGlobals());
});
const entries = () => readdirSync(join(home, "ssim", "policies")).map((name) => join(home, "ssim", "policies", name));

const MACROS = "policy/support/macros.spt";
const stem = (name) => `policy/modules/apps/${name}`;
const TREE = {
  "build.conf": "TYPE = standard\nMONOLITHIC = y\n",
  "policy/flask/security_classes": "class process\nclass file\n",
  "policy/flask/initial_sids": "sid kernel\n",
  "policy/flask/access_vectors": "class process\n{\ntransition\n}\nclass file\n{\nread\nwrite\n}\n",
  [MACROS]: `define(\`policy_module',\`')
define(\`gen_require',\`')
define(\`interface',\`\`define(\`$1',\`$2')'')
define(\`optional_policy',\`optional { $1 }')
define(\`perms',\`read')
define(\`grant',\`allow $1 $2:file perms;')
define(\`late',\`allow a_t f_t:file { read { } };')
`,
  "policy/users": "user u roles r;\n",
  "policy/modules/kernel/core.te":
    "type a_t; type f_t; attribute some;\nrole r; role r types a_t;\nsid kernel u:r:a_t\nbool p false;\n",
  "policy/modules/kernel/core.if": "## <required val=\"true\"/>\ninterface(`core_read',`\ngrant($1,f_t)\n')\n",
  [`${stem("one")}.te`]: "type one_t;\ncore_read(one_t)\n",
  [`${stem("one")}.if`]: "interface(`one_read',`require { type one_t; } grant($1,one_t)')\n",
  [`${stem("two")}.te`]: "type two_t;\noptional_policy(`one_read(two_t)')\ncore_read(two_t)\ncore_read(a_t)\n",
};

function edit(folder, name, change: (text: string) => string | undefined) {
  const path = join(folder, name);
  const text = change(existsSync(path) ? readFileSync(path, "utf8") : "");
  mkdirSync(dirname(path), { recursive: true });
  if (text === undefined) rmSync(path, { force: true });
  else writeFileSync(path, text);
}

/** All that a user can learn of a load. */
function outcome(parts, options) {
  try {
    const { policy, notes } = loadPolicy(parts, options);
    const sourced = [
      ...Array.from({ length: policy.avtab.length }, (_, row) => policy.avtab.rule(row)),
      ...policy.types,
      ...policy.droppedOptionals,
      ...policy.neverallows,
    ];
    // From the last, so that a text is asked for before those that it follows.
    const origins = sourced.reverse().map(({ origin }) => origin && policy.origins.locate(origin));
    const { warnings, writtenRules, filecons } = policy;
    return { binary: writeBinary(policy, 33).toString("hex"), origins, warnings, writtenRules, filecons, notes };
  } catch (error) {
    return `${error.name}: ${error.message}`;
  }
}

function expectSame(parts, options = {}) {
  const cold = outcome(parts, { ...options, cache: false });
  expect(outcome(parts, options)).toEqual(cold);
  vi.clearAllMocks();
  expect(outcome(parts, options)).toEqual(cold);
  return { cold, isKept: !vi.mocked(link).mock.calls.length && typeof cold !== "string" };
}

const module = fc.constantFrom("one", "two", "three", "a_first");
const append = (name, lines) => fc.tuple(name, fc.constantFrom(...lines)).map(([file, line]) => [file, `+${line}\n`]);
const te = module.map((name) => `${stem(name)}.te`);
const EDITS = fc.oneof(
  append(te, [
    "core_read(a_t)",
    "allow a_t f_t:file write;",
    "grant(f_t,a_t)",
    "typeattribute a_t some;",
    "allow some self:file read;",
    "if (p) { grant(a_t,a_t) }",
    "optional_policy(`one_read(f_t)')",
    "neverallow f_t f_t:file write;",
  ]),
  append(te, [
    "define(`perms',`write')",
    "pushdef(`perms',`{ read write }')",
    "popdef(`perms')",
    "define(`core_read',`')",
    "errprint(`old\n')",
    "divert(1)allow f_t f_t:file read;divert(0)",
    "m4wrap(`allow f_t a_t:file write;')",
    "sinclude(`extra.m4')",
    "ifdef(`flag',`grant(f_t,f_t)')",
    "changecom(`//')",
  ]),
  append(
    module.map((name) => `${stem(name)}.if`),
    ["interface(`three_use',`grant($1,$1)')", "define(`flag')"],
  ),
  append(fc.constant("extra.m4"), ["allow f_t a_t:file read;", "define(`perms',`write')"]),
  append(fc.constant(MACROS), ["define(`perms',`{ write }')", "define(`flag')"]),
  append(fc.constant("build.conf"), ["MONOLITHIC = n", "MONOLITHIC = y", "CUSTOM_BUILDOPT = flag"]),
  append(fc.constant("policy/modules.conf"), [
    "core = base\none = off\ntwo = module",
    "core = base\none = base\ntwo = base",
  ]),
  append(fc.constant("policy/booleans.conf"), ["p = true"]),
  fc.constantFrom(...Object.keys(TREE).filter((name) => !name.includes("flask"))).map((name) => [name, "shift"]),
  fc.oneof(te, fc.constantFrom("extra.m4", "policy/modules.conf")).map((name) => [name, "remove"]),
  te.map((name) => [name, "undo"]),
);

function apply(text: string, how: string) {
  if (how === "remove") return undefined;
  if (how === "undo") return text.replace(/[^\n]*\n$/, "");
  return how === "shift" ? `\n${text}` : text + how.slice(1);
}

test("after any edits to a tree, the cached policy is the cold one, with the same origins and warnings", () => {
  const seen = { kept: 0, refused: 0 };
  const options = fc.constantFrom(
    {},
    {},
    {},
    { define: ["flag"] },
    { module: ["two=off"] },
    { dontaudit: false },
    { with: [{ name: "mine.te", text: "policy_module(mine)\ncore_read(f_t)\n" }] },
  );
  fc.assert(
    fc.property(fc.array(fc.tuple(EDITS, options), { minLength: 4, maxLength: 8 }), (steps) => {
      const tree = folderWith(TREE);
      expectSame(tree);
      for (const [[name, how], given] of steps) {
        edit(tree, name, (text) => apply(text, how));
        const { cold, isKept } = expectSame(tree, given);
        seen.kept += Number(isKept);
        seen.refused += Number(typeof cold === "string");
      }
    }),
    { seed: 1, numRuns: 25 },
  );
  expect(seen.kept).toBeGreaterThan(3 * seen.refused);
});

test("after an edit to one .te, only that one goes through m4 again", () => {
  const tree = folderWith(TREE);
  const loaded = loadPolicy(tree);
  edit(tree, `${stem("two")}.te`, (text) => `${text}allow two_t f_t:file write;\n`);
  vi.clearAllMocks();
  const { policy } = reloadPolicy(loaded);
  const expanded = vi.mocked(expansionOf).mock.calls.map(([text]) => text);
  expect(expanded.filter((text) => /type (one|two|a)_t;/.test(text))).toEqual([expect.stringContaining("type two_t;")]);
  expect(ask(policy, "two_t f_t file write").permissions[0].rules[0].origin).toMatchObject({ line: 5 });
});

test("a warning follows the lines of a file of macros, although the macros are the same", () => {
  const tree = folderWith({ ...TREE, [`${stem("three")}.te`]: "late\n" });
  expect(expectSame(tree).cold.warnings).toEqual([expect.stringContaining("macros.spt:7")]);
  edit(tree, MACROS, (text) => `\n${text}`);
  expect(expectSame(tree).cold.warnings).toEqual([expect.stringContaining("macros.spt:8")]);
});

const PADDING = ` ${"x".repeat(98)}\n`.repeat(2100);
const BIG_CIL = `${CIL_BASE}(typeattribute cil_gen_require)\n${PADDING.replaceAll(" ", ";")}`;
const cilRule = (permission) => `(macro m ((type t)) (allow t f_t (file (${permission}))))\n(call m (a_t))\n`;
function packageOf(permission) {
  const text = `module m 1.0; require { type a_t, f_t; class file ${permission}; }\nallow a_t f_t:file ${permission};\n`;
  return writePackage({ module: compileModule([new Source("m.te", Buffer.from(text))], { mls: true }) });
}

test.each([
  ["a folder of CIL", { "base.cil": BIG_CIL }, "m.cil", cilRule],
  ["a store", { "active/modules/100/base/cil": BIG_CIL }, "active/modules/400/m/cil", cilRule],
  [
    "a store with a package",
    { "active/modules/100/base/cil": BIG_CIL, "active/modules/400/m/lang_ext": "pp" },
    "active/modules/400/m/hll",
    packageOf,
  ],
])("%s is kept, and a change to it is noticed", (_, files, name, make) => {
  const folder = folderWith({ ...files, [name]: make("read") });
  expect(expectSame(folder)).toMatchObject({ cold: { warnings: [] }, isKept: true });
  writeFileSync(join(folder, name), make("write"));
  expect(expectSame(folder).isKept).toBe(true);
  expect(ask(loadPolicy(folder).policy, "a_t f_t file read write").permissions.map(({ allowed }) => allowed)).toEqual([
    false,
    true,
  ]);
});

test("a policy.conf keeps the origins that its line marks give", () => {
  const text = policyText(`${PADDING.replaceAll(" ", "#")}#line 40 "mine.te"\nallow a_t f_t:file read;`);
  const path = join(folderWith({ "policy.conf": text }), "policy.conf");
  expect(expectSame(path).isKept).toBe(true);
  expect(ask(loadPolicy(path).policy, "a_t f_t file read").permissions[0].rules[0].origin).toMatchObject({
    file: "mine.te",
    line: 40,
  });
});

test("Android's source is kept for each variant, and a device's new file is noticed", () => {
  const folder = sourceWith({ "device/fand.te": `${FAN}userdebug_or_eng(\`allow fand self:process transition;')\n` });
  const parts = ["sepolicy", "device"].map((name) => join(folder, name));
  const [user, eng] = ["user", "eng"].map((name) => expectSame(parts, { define: [`target_build_variant=${name}`] }));
  expect([user.isKept, eng.isKept, user.cold.binary === eng.cold.binary]).toEqual([true, true, false]);
  edit(folder, "device/pump.te", () => "type pump, domain;\n");
  expect(loadPolicy(parts).policy.types.find("pump")).toBeDefined();
});

test("another build of ssim takes nothing from this one", () => {
  const tree = folderWith(TREE);
  loadPolicy(tree);
  vi.stubGlobal("SSIM_BUILD", "another");
  vi.clearAllMocks();
  loadPolicy(tree);
  expect(link).toHaveBeenCalledOnce();
});

describe("a cache that cannot be trusted or used is ignored", () => {
  const flipped = (bytes) => bytes.map((byte, i) => (i === bytes.length - 9 ? byte ^ 1 : byte));
  test.each([
    ["cut short", (path) => writeFileSync(path, readFileSync(path).subarray(0, 80))],
    ["one bit off", (path) => writeFileSync(path, flipped(readFileSync(path)))],
    ["empty", (path) => writeFileSync(path, "")],
    ["under the wrong keys", (path, first) => writeFileSync(path, readFileSync(first))],
    ["folders", (path) => [rmSync(path), mkdirSync(path)]],
  ])("entries that are %s", (_, damage) => {
    const tree = folderWith(TREE);
    const { cold } = expectSame(tree);
    const all = entries();
    for (const path of all.toReversed()) damage(path, all[0]);
    expect(outcome(tree, {})).toEqual(cold);
  });

  test("entries that go while a policy from them is open", () => {
    const tree = folderWith(TREE);
    loadPolicy(tree);
    const { policy } = loadPolicy(tree);
    for (const path of entries()) rmSync(path);
    const { origin } = ask(policy, "two_t f_t file read").permissions[0].rules[0];
    expect([origin.line, origin.via.map(({ name }) => name)]).toEqual([3, ["core_read", "grant"]]);
  });

  test("a folder that cannot be made", () => {
    writeFileSync(join(home, "ssim"), "");
    expect(expectSame(folderWith(TREE))).toMatchObject({ cold: { warnings: [] }, isKept: false });
  });

  test.skipIf(process.platform === "win32")("a folder that others can enter, where its own are private", () => {
    const tree = folderWith(TREE);
    loadPolicy(tree);
    const [first] = entries();
    expect([first, dirname(first)].map((path) => statSync(path).mode & 0o777)).toEqual([0o600, 0o700]);
    chmodSync(dirname(first), 0o777);
    expect(expectSame(tree).isKept).toBe(false);
  });
});

test("beyond its limit, the cache drops what has gone unused longest", () => {
  const cache = new Cache(join(home, "small"), "build", 35_000);
  for (const [age, key] of ["d", "c", "b", "a"].entries()) {
    cache.put(key, Buffer.alloc(10_000));
    utimesSync(join(home, "small", key), 1000 - age, 1000 - age);
  }
  cache.put("too large", Buffer.alloc(20_000));
  cache.get("a");
  cache.trim();
  expect(readdirSync(join(home, "small"))).toEqual(["a", "c", "d"]);
});

test("several commands at once give one answer, and --no-cache writes no policy", async () => {
  const question = ["check", "-p", folderWith(TREE), "two_t", "f_t", "file", "read"];
  const cold = ssim([...question, "--no-cache"]);
  expect([cold.status, existsSync(join(home, "ssim", "policies"))]).toEqual([0, false]);
  const runs = Array.from({ length: 4 }, async () => {
    const child = spawn(process.execPath, [launcher, ...question]);
    const [[stdout]] = await Promise.all([once(child.stdout, "data"), once(child, "close")]);
    return String(stdout);
  });
  expect([...(await Promise.all(runs)), ssim(question).stdout]).toEqual(Array(5).fill(cold.stdout));
  expect(entries().length).toBeGreaterThan(0);
  expect(entries().filter((path) => !/[\\/][\da-f]{64}$/.test(path))).toEqual([]);
});
