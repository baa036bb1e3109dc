import { expect, test } from "vitest";
import { loadPolicy } from "../../src/loader/load.ts";
import { ask, CIL_BASE, folderWith, policyFromText } from "../support.ts";

const reads = (policy, source: string, target = "f_t") => ask(policy, `${source} ${target} file read`).permissions[0];
const cil = (text: string) => policyFromText("test.cil", CIL_BASE + text);
const READ = "(file (read))";

test.each([
  [`(typeattribute x) (typeattributeset x (and (all) (not b_t))) (allow x f_t ${READ})`, "a_t", "b_t"],
  [
    `(block t (blockabstract t) (type p) (allow p f_t ${READ})) (block one (blockinherit t)) (block two (type p))`,
    "one.p",
    "two.p",
  ],
  [`(macro m ((type d)) (allow d f_t ${READ})) (call m (a_t))`, "a_t", "b_t"],
  [`(block k (type a_t)) (in k (allow a_t f_t ${READ}))`, "k.a_t", "a_t"],
  [`(optional o (allow b_t f_t ${READ}) (allow gone f_t ${READ})) (optional p (allow a_t f_t ${READ}))`, "a_t", "b_t"],
  [`(tunable t true) (tunableif t (true (allow a_t f_t ${READ})) (false (allow b_t f_t ${READ})))`, "a_t", "b_t"],
  ["(classmap m (look)) (classmapping m look (file (not (write)))) (allow a_t f_t (m (look)))", "a_t", "b_t"],
  [`(typeattribute x) (typeattributeset x (a_t b_t)) (allow x f_t ${READ}) (deny b_t f_t ${READ})`, "a_t", "b_t"],
])("%s lets %s read, and not %s", (text, able, unable) => {
  expect([reads(cil(text), able).causes, reads(cil(text), unable).causes]).toEqual([[], ["te"]]);
});

test("a rule from a macro cites the call", () => {
  expect(
    reads(cil(`(macro m ((type d))\n(allow d f_t ${READ}))\n(call m (a_t))`), "a_t").rules[0].origin,
  ).toMatchObject({ line: 8, via: [{ name: "m", line: 7 }] });
});

test.each([
  [`(allow gone f_t ${READ})`, /test\.cil:6:.*gone/],
  ["(type a_t)", /test\.cil:6:.*a_t.*already declared/],
  ["(type x", /test\.cil:6/],
  ["(block a (blockinherit b)) (block b (blockinherit a))", /inherit/],
  ["(macro m () (call m)) (call m)", /recursive: m → m/],
  ["(typeattribute x) (typeattributeset x (not x))", /attribute 'x' is defined by itself.*x → x/],
  ["(".repeat(100_000), /deep/],
])("case %# is refused", (text, message) => {
  expect(() => cil(text)).toThrow(message);
});

test("an Android image is combined through the mapping for the vendor's version", () => {
  const image = {
    "system/etc/selinux/plat_sepolicy.cil": CIL_BASE,
    "system/etc/selinux/mapping/32.0.cil": "(typeattributeset f_32 (g_t))",
    "system/etc/selinux/mapping/33.0.cil": "(typeattributeset f_32 (f_t))",
    "vendor/etc/selinux/plat_pub_versioned.cil": "(typeattribute f_32)",
    "vendor/etc/selinux/vendor_sepolicy.cil": `(typeattribute f_32) (type a_t) (allow a_t f_32 ${READ})`,
  };
  const { policy } = loadPolicy(folderWith({ ...image, "vendor/etc/selinux/plat_sepolicy_vers.txt": "32.0\n" }));
  expect([reads(policy, "a_t", "g_t").allowed, reads(policy, "a_t").allowed]).toEqual([true, false]);
  expect(() => loadPolicy(folderWith(image))).toThrow("plat_sepolicy_vers.txt");
});
