// The right values follow init/selinux.cpp of Android.
import { join } from "node:path";
import { expect, test } from "vitest";
import { moduleWarnings } from "../../src/machine/neverallows.ts";
import { ask, folderWith } from "../support.ts";
import { BASE, compiled, open } from "../system.ts";

const [SYSTEM, VENDOR, ODM, PRODUCT] = ["system", "vendor", "odm", "product"].map((each) => `${each}/etc/selinux`);
const HASH = "plat_sepolicy_and_mapping.sha256";
const PLATFORM = `${BASE}(allow a_t b_t (file (read)))\n(allow a_t b_t (file (ioctl)))\n(neverallow c_t a_t (file (write)))`;

/** Only the precompiled policy lets a_t write, and only the CIL lets it read c_t. */
function image(changes: Record<string, string | Uint8Array | undefined> = {}) {
  const files = {
    [`${SYSTEM}/plat_sepolicy.cil`]: PLATFORM,
    [`${SYSTEM}/mapping/33.0.cil`]: "(typeattribute c_t_33_0) (typeattributeset c_t_33_0 (c_t))",
    [`${SYSTEM}/mapping/32.0.cil`]: "(typeattribute c_t_33_0)",
    [`${SYSTEM}/${HASH}`]: "abc\n",
    [`${VENDOR}/plat_sepolicy_vers.txt`]: "33.0\n",
    [`${VENDOR}/plat_pub_versioned.cil`]: "(typeattribute c_t_33_0)",
    [`${VENDOR}/vendor_sepolicy.cil`]: "(allow a_t c_t_33_0 (file (read)))",
    [`${VENDOR}/precompiled_sepolicy`]: compiled(`${PLATFORM} (allow a_t b_t (file (write)))`),
    [`${VENDOR}/precompiled_sepolicy.${HASH}`]: "abc",
    ...changes,
  };
  return folderWith(Object.fromEntries(Object.entries(files).filter(([, text]) => text !== undefined)));
}

const verdicts = (machine) => ["a_t b_t file write", "a_t c_t file read"].map((each) => ask(machine, each).allowed);
const [PRECOMPILED, FROM_CIL] = [
  [true, false],
  [false, true],
];

test.each([
  ["matching hashes", {}, PRECOMPILED, "its hashes match"],
  [
    "no hashes at all",
    { [`${SYSTEM}/${HASH}`]: undefined, [`${VENDOR}/precompiled_sepolicy.${HASH}`]: undefined },
    PRECOMPILED,
    "init would load",
  ],
  ["no CIL of the vendor's", { [`${VENDOR}/vendor_sepolicy.cil`]: undefined }, PRECOMPILED, "no CIL lines are cited"],
  ["another hash", { [`${SYSTEM}/${HASH}`]: "abd\n" }, FROM_CIL, "differ"],
  [
    "empty hashes",
    { [`${SYSTEM}/${HASH}`]: "", [`${VENDOR}/precompiled_sepolicy.${HASH}`]: "" },
    FROM_CIL,
    "holds no hash",
  ],
  ["a hash with no copy", { [`${PRODUCT}/product_sepolicy_and_mapping.sha256`]: "x" }, FROM_CIL, "there is no"],
  ["a stale policy in odm, which goes first", { [`${ODM}/precompiled_sepolicy`]: compiled(PLATFORM) }, FROM_CIL, "odm"],
  [
    "no precompiled policy",
    { [`${VENDOR}/precompiled_sepolicy`]: undefined },
    FROM_CIL,
    "there is no precompiled_sepolicy",
  ],
])("an image with %s", (_, changes, expected, note) => {
  const machine = open(image(changes));
  expect(verdicts(machine)).toEqual(expected);
  expect(machine.loaded.notes).toEqual([expect.stringContaining(note)]);
});

test.each([`${VENDOR}/vendor_sepolicy.cil`, `${VENDOR}/plat_pub_versioned.cil`, `${SYSTEM}/mapping/33.0.cil`])(
  "init cannot compile without %s",
  (file) => {
    const root = image({ [`${VENDOR}/precompiled_sepolicy`]: undefined, [file]: undefined });
    expect(() => open(root)).toThrow(`lacks ${join(root, file)}`);
  },
);

test("the mapping is that of the vendor's version", () => {
  const root = image({ [`${VENDOR}/precompiled_sepolicy`]: undefined, [`${VENDOR}/plat_sepolicy_vers.txt`]: "32.0" });
  expect(verdicts(open(root))).toEqual([false, false]);
});

test("an image from before the split has its policy at the root", () => {
  const root = image({
    [`${SYSTEM}/plat_sepolicy.cil`]: undefined,
    sepolicy: compiled(`${BASE} (allow a_t c_t (file (read)))`),
  });
  expect(verdicts(open(root))).toEqual([false, true]);
});

test("each permission of a precompiled rule cites its own CIL line, if it has one", () => {
  const { permissions } = ask(open(image()), "a_t b_t file read ioctl write");
  const lines = Object.fromEntries(
    permissions.map(({ name, rules }) => [name, rules.map(({ origin }) => origin?.line)]),
  );
  expect(lines).toEqual({ read: [9], ioctl: [10], write: [undefined] });
});

test("added rules go onto the precompiled policy, under the CIL's neverallows; a new type takes a new build", () => {
  const rules = open(image(), { "x.cil": "(allow c_t a_t (file (write)))" });
  expect(verdicts(rules)).toEqual(PRECOMPILED);
  expect(moduleWarnings(rules.loaded)).toEqual([expect.stringContaining("plat_sepolicy.cil:11")]);
  const type = open(image(), { "x.cil": "(type d_t)" });
  expect([verdicts(type), type.loaded.notes]).toEqual([FROM_CIL, [expect.stringContaining("takes a new build")]]);
});
