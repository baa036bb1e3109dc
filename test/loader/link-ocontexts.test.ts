import { expect, test } from "vitest";
import { loadPolicy, withModules } from "../../src/loader/load.ts";
import { answerLine, CIL_BASE, labelledText, policyFromText } from "../support.ts";

const conf = (labelling) => policyFromText("test.conf", labelledText(labelling));
const OBJECTS = "(userrole u object_r) (roletype object_r f_t) (roletype object_r g_t)";
const cil = (text) =>
  loadPolicy(
    { name: "test.cil", text: CIL_BASE + OBJECTS + text.replace(/@(\w)/g, "(u object_r $1_t ((s0) (s0)))") },
    { multipleDecls: true },
  ).policy;
const typeOf = (policy, question) => /:(\w+)_t/.exec(answerLine(policy, question))[1];

test.each([
  ["portcon tcp 80 @x", "portcon udp 80 @y", "portcon tcp 80 @y", "would never apply"],
  ["portcon tcp 10-20 @x", "portcon tcp 9-20 @y portcon tcp 10-21 @y", "portcon tcp 10-19 @y", "would never apply"],
  ["ibpkeycon fe80:: 1-5 @x", "ibpkeycon fe81:: 1-5 @y", "ibpkeycon fe80:: 5 @y", "would never apply"],
  ["netifcon lo @x @x", "netifcon eth0 @y @y", "netifcon lo @y @y", "already labelled"],
  ["fs_use_xattr ext4 @x;", "fs_use_xattr xfs @y;", "fs_use_task ext4 @y;", "already labelled"],
  ["ibendportcon mlx 1 @x", "ibendportcon mlx 2 @y", "ibendportcon mlx 1 @y", "already labelled"],
  ["genfscon proc /a @x", "genfscon proc /b @y", "genfscon proc /a -d @y", "already labelled"],
  ["genfscon proc /a -d @x", "genfscon proc /a -- @y", "genfscon proc /a @y", "already labelled"],
  ["genfscon proc /a -d @x", "genfscon sysfs /a -d @y", "genfscon proc /a -d @y", "already labelled"],
])("after '%s', '%s' is taken and '%s' refused", (first, other, rival, reason) => {
  expect(() => conf(`${first}\n${other}`)).not.toThrow();
  expect(() => conf(`${first}\n${rival}`)).toThrow(new RegExp(`^test.conf:20:.*${reason}.* in test.conf:19`));
});

test("with multiple declarations, CIL takes a repeated entry if it says the same", () => {
  expect(cil("(netifcon lo @f @g) (netifcon lo @f @g)").ocontexts.netifs).toHaveLength(1);
  for (const rival of ["@g @g", "@f @f"])
    expect(() => cil(`(netifcon lo @f @g) (netifcon lo ${rival})`)).toThrow("already labelled");
});

test.each([
  ["(portcon tcp (1 100) @f)", "(portcon tcp (90 95) @g)", "port tcp 92"],
  ["(portcon tcp (15 25) @f)", "(portcon tcp (10 20) @g)", "port tcp 17"],
  ["(ibpkeycon fe80:: (1 100) @f)", "(ibpkeycon fe80:: (90 95) @g)", "ibpkey fe80:: 92"],
  ["(nodecon (10.0.0.0) (255.0.0.0) @f)", "(nodecon (10.0.0.0) (255.255.0.0) @g)", "node 10.0.0.1"],
  ["(netifcon eth* @f @f)", "(netifcon eth0 @g @g)", "netif eth0"],
  ["(netifcon e?h0 @f @f)", "(netifcon et* @g @g)", "netif eth0"],
  ["(netifcon eth* @f @f)", "(netifcon eth? @g @g)", "netif eth0"],
  ["(netifcon *0 @f @f)", "(netifcon e* @g @g)", "netif eth0"],
])("in CIL, %s gives way to %s in either order", (wide, narrow, question) => {
  const types = [wide + narrow, narrow + wide].map((text) =>
    typeOf(cil(`(policycap netif_wildcard) ${text}`), question),
  );
  expect(types).toEqual(["g", "g"]);
});

test("the kernel language takes the first port, and puts IPv4 nodes first", () => {
  const policy = conf(`portcon tcp 1-100 @x portcon tcp 99-101 @y
    nodecon 1:: ffff:: @x nodecon 10.0.0.0 255.0.0.0 @x nodecon 2:: ffff:: @x`);
  expect([typeOf(policy, "port tcp 100"), policy.ocontexts.nodes.map(({ address }) => address.length)]).toEqual([
    "x",
    [4, 16, 16],
  ]);
});

test.each([
  ["netifcon lo @x @x netifcon eth0 @x @x", "netifcon lo @y @y", { "netif lo": "y", "netif eth0": "x" }],
  ["genfscon proc /a @x", "genfscon proc /a @y", { "genfs proc /a file": "y" }],
  [
    "genfscon proc /a @x",
    "policycap genfs_seclabel_wildcard; genfscon proc /b @y",
    { "genfs proc /a/c file": "x", "genfs proc /b/c file": "y" },
  ],
  ["portcon tcp 10-20 @x", "portcon tcp 20-30 @y", { "port tcp 19": "x", "port tcp 20": "y" }],
  ["portcon tcp 10-20 @x", "portcon tcp 9-10 @y", { "port tcp 10": "y", "port tcp 11": "x" }],
  ["portcon tcp 10-20 @x", "portcon tcp 5-30 @y", { "port tcp 15": "x", "port tcp 25": "y" }],
  [
    "portcon tcp 1-5 @x portcon tcp 90-99 @x portcon tcp 20 @x",
    "portcon tcp 20-21 @y",
    { "port tcp 20": "x", "port tcp 21": "y" },
  ],
])("on '%s', a module's '%s' gives %j", (labelling, statements, types) => {
  const base = { name: "test.conf", text: labelledText(labelling, "type y_t;") };
  const modules = [{ name: "m.te", text: `module m 1.0;\n${statements.replaceAll("@y", "u:object_r:y_t:s0")}` }];
  for (const { policy } of [loadPolicy(base, { with: modules }), withModules(loadPolicy(base), modules)])
    expect(Object.keys(types).map((question) => typeOf(policy, question))).toEqual(Object.values(types));
});

test("a module leaves the order of interfaces, and paths that end in a wildcard already, as they are", () => {
  const text = labelledText(
    "genfscon proc /a @x netifcon e* @x @x netifcon eth0 @y @y",
    "policycap genfs_seclabel_wildcard;",
  );
  const base = loadPolicy({ name: "test.conf", text });
  const { policy } = withModules(base, [{ name: "m.te", text: "module m 1.0;\ntype new_t;" }]);
  expect(policy.ocontexts).toEqual(base.policy.ocontexts);
});
