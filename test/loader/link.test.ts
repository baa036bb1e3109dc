import { expect, test } from "vitest";
import { readBinary } from "../../src/loader/binary/read.ts";
import { loadPolicy, withModules } from "../../src/loader/load.ts";
import { compilePolicy } from "../../src/loader/output/compile.ts";
import { Machine } from "../../src/machine/machine.ts";
import { answerLine, ask, CIL_BASE, machineOn, policyFor, policyFromText, policyText } from "../support.ts";

const cil = (text) => policyFromText("test.cil", CIL_BASE + text);
const many = (count, each) => Array.from({ length: count }, (_, i) => each(i)).join(" ");
const READ = "(file (read))";
const [PARENT, CHILD] = ["a_t", "b_t"].map((type) => `allow ${type} f_t:file read;`);
const CREATE = "create u:r:a_t:s0 u:object_r:f_t:s0 file";

test.each([
  `${PARENT} if (p) { ${CHILD} }`,
  `if (p) { ${PARENT} ${CHILD} }`,
  `if (p) { ${PARENT} } else { ${PARENT} } ${CHILD}`,
  `${PARENT} allow a_t f_t:file write; allow b_t f_t:file { read write };`,
  "allow domain file_type:file read; dontaudit b_t f_t:file write;",
  "allow a_t self:file read; allow b_t self:file read;",
])("b_t stays within the bounds of a_t: %s", (rules) => {
  const { types } = policyFor(`typebounds a_t b_t; ${rules}`);
  expect(types.get("b_t").bounds).toBe(types.get("a_t").value);
});

test.each([
  `if (p) { ${PARENT} } ${CHILD}`,
  `if (p) { ${PARENT} } else { ${CHILD} }`,
  `if (p) { ${PARENT} } if (q) { ${CHILD} }`,
  `if (p) { ${PARENT} } else { allow a_t f_t:file write; } ${CHILD}`,
  `auditallow a_t f_t:file read; ${CHILD}`,
  "allow a_t g_t:file read; allow a_t file_type:file write; allow b_t file_type:file { read write };",
])("b_t exceeds the bounds of a_t: %s", (rules) => {
  expect(() => policyFor(`typebounds a_t b_t; ${rules}`)).toThrow(
    "b_t exceeds its bounds: it gets f_t:file read, which its parent a_t lacks",
  );
});

test.each([
  [
    "(role kid) (rolebounds r kid) (roletype kid a_t)",
    "(roletype kid b_t)",
    "role 'kid' exceeds its bounds: r lacks the type b_t",
  ],
  [
    "(user kid) (userbounds u kid) (userrole kid r) (userlevel kid (s0)) (userrange kid ((s0) (s0))) (role x)",
    "(userrole kid x)",
    "user 'kid' exceeds its bounds: u lacks the role x",
  ],
  [
    "(typebounds a_t b_t) (typebounds a_t b_t) (typebounds b_t f_t) (typebounds f_t g_t)",
    "(type h_t) (typebounds g_t h_t)",
    "the bounds of 'h_t' go in a circle, or more than 3 deep",
  ],
])("%s compiles, but not with %s", (text, excess, message) => {
  expect(() => compilePolicy(cil(text), {})).not.toThrow();
  expect(() => compilePolicy(cil(text + excess), {})).toThrow(message);
});

const MORE = many(6, (i) => `bool b${i} false;`);
const FIVE = "b0 && b1 && b2 && b3 && b4";

test.each([
  ["p", "!p", 1],
  ["p", "q", 2],
  ["p && q", "q && p", 1],
  ["p && q", "p || q", 2],
  ["p ^ q", "p != q", 1],
  ["p && q", "p && b0", 2],
  [FIVE, "b4 && b3 && b2 && b1 && b0", 1],
  [`${FIVE} && b5`, `b5 && ${FIVE}`, 2],
  [`${FIVE} && b5`, `${FIVE} && b5`, 1],
])("(%s) and (%s) make %i conditionals", (first, second, count) => {
  const { conditionals, warnings } = policyFor(`${MORE} if (${first}) { ${PARENT} } if (${second}) { ${CHILD} }`);
  expect([conditionals.length, warnings]).toEqual([count, []]);
});

test.each(["", " && b0 && b1 && b2"])(
  "conditions that the C compilers mistake for each other are merged, with a warning%s",
  (more) => {
    const { conditionals, warnings } = policyFor(
      `${MORE} if (p && !q${more}) { ${PARENT} }\nif (q && !p${more}) { ${CHILD} }`,
    );
    expect([conditionals.length, warnings]).toEqual([
      1,
      [expect.stringMatching(/^test.conf:16: .* for the one in test.conf:15/)],
    ]);
  },
);

const toG = "type_transition a_t f_t:file g_t;";
const toB = "type_transition a_t f_t:file b_t;";
const nested = (depth, leaf, operator) => `${`${leaf} ${operator} (`.repeat(depth - 1)}${leaf}${")".repeat(depth - 1)}`;

/** The message, and the word that it points at. */
function refusal(load) {
  try {
    load();
  } catch ({ message }) {
    const [first, line, pointer] = message.split("\n");
    return [first.replace(/^\S+ /, ""), line?.slice(pointer?.indexOf("^"), pointer?.lastIndexOf("^") + 1)];
  }
  return [];
}

test.each([
  [toG + toB, "conflicting rules: type_transition a_t f_t:file gives 'b_t' here, but g_t in test.conf:15", "b_t"],
  [
    `${toG} if (p) { ${toG} }`,
    "type_transition a_t f_t:file is also given in test.conf:15, under another condition",
    "type_transition",
  ],
  [`if (p) { ${toG} } if (q) { ${toB} }`, "conflicting rules", "b_t"],
  [
    'type_transition a_t f_t:file g_t "x"; type_transition a_t f_t:file b_t "x";',
    `a_t f_t:file "x" gives 'b_t' here, but g_t in`,
    "b_t",
  ],
  [
    "range_transition a_t f_t:file s0; range_transition a_t f_t:file s1;",
    "range_transition a_t f_t:file gives 's1' here, but s0 in",
    "s1",
  ],
  [
    "role_transition r f_t:file r; role_transition r f_t:file other_r;",
    "role_transition r f_t:file gives 'other_r' here, but r in",
    "other_r",
  ],
  ["range_transition a_t f_t:file s1 - s0;", "invalid range: the high level s0 does not dominate", "range_transition"],
  ["bool p true;", "boolean 'p' is already declared", "p"],
  ["type x_t alias f_t;", "'f_t' is already declared, in test.conf:12", "f_t"],
  ["typeattribute a_t f_t;", "'f_t' is a type, not an attribute", "f_t"],
  ["typeattribute a_t domian;", "unknown attribute 'domian'", "domian"],
  ["typebounds domain b_t;", "'domain' is an attribute, where a single type is needed", "domain"],
  ["typebounds a_t g_t; typebounds b_t g_t;", "'g_t' is already bounded by another type", "g_t"],
  ["policycap open_prems;", "unknown policy capability 'open_prems'", "open_prems"],
  ["default_user file source; default_user file target;", "class 'file' already has the default user source", "file"],
  ["user w roles r level s1 range s0;", "the default level s1 of user 'w' is outside its range", "w"],
  ["user w roles gone_r level s0 range s0;", "unknown role 'gone_r'", "gone_r"],
  ["allow a_t f_t:flie read;", "unknown class 'flie'", "flie"],
  [`if (${nested(11, "p", "&&")}) { ${PARENT} }`, "the condition is nested more than 10 deep", expect.any(String)],
  [
    `constrain file read (not (${nested(6, "u1 == u2", "or")}));`,
    "the expression is nested more than 5 deep",
    "constrain",
  ],
])("'%s' is refused", (rules, message, word) => {
  expect(refusal(() => policyFor(rules))).toEqual([expect.stringContaining(message), word]);
});

test.each([
  ["{ search }", `{ ${many(33, (i) => `p${i}`)} }`, "'dir' has 33 permissions; an access vector holds 32", "dir"],
  ["{ search }", "{ search search }", "permission 'search' occurs twice in dir", "search"],
  ["class dir {", "class dir inherits gone {", "unknown common 'gone'", "gone"],
  ["category c1;", "category c1 alias c0;", "category 'c0' is already declared", "c0"],
  [
    "sid kernel u:r:a_t:s0",
    "sid kernel u:r:a_t:s0 sid kernel u:r:b_t:s0",
    "initial SID 'kernel' already has a context",
    "kernel",
  ],
  ["sid kernel u:r:a_t:s0", "sid kernal u:r:a_t:s0", "unknown initial SID 'kernal'", "kernal"],
  ["sid kernel u:r:a_t:s0", "sid kernel u:r:f_t:s0", "invalid context u:r:f_t:s0: role r may not have type f_t", "sid"],
  ["sid kernel u:r:a_t:s0", "sid kernel w:r:a_t:s0", "unknown user 'w'", "w"],
  ["level s0:c0.c2;", "level s0:c0.c2; level s9;", "unknown sensitivity 's9'", "s9"],
])("'%s' changed to '%s' is refused", (from, to, message, word) => {
  expect(refusal(() => policyFromText("test.conf", policyText().replace(from, to)))).toEqual([
    expect.stringContaining(message),
    word,
  ]);
});

test("a policy at each of the kernel's limits links", () => {
  const rules = `if (${nested(10, "p", "||")}) { allow a_t f_t:dir p31; } constrain dir p31 (not (${nested(5, "u1 != u2", "or")}));`;
  const policy = policyFromText(
    "test.conf",
    policyText(rules).replace("{ search }", `{ ${many(32, (i) => `p${i}`)} }`),
  );
  expect(ask(policy, "u:r:a_t:s0 v:object_r:f_t:s0 dir p31").permissions[0].causes).toEqual(["boolean", "constraint"]);
});

test("a policy without users is not whole", () => {
  expect(() => policyFromText("part.conf", policyText().replace(/^(user|sid kernel u).*/gm, ""))).toThrow(
    "it declares no user",
  );
});

test("a rule that is given twice is kept once", () => {
  const rules = `${toG} type_transition a_t f_t:file g_t "x"; range_transition a_t f_t:file s1; role_transition r f_t:file r;
    allow r other_r; default_user file source; if (p) { type_change a_t f_t:file g_t; } else { type_change a_t f_t:file b_t; }`;
  const policy = policyFor(rules + rules);
  const lists = ["avtab", "filenameTransitions", "rangeTransitions", "roleTransitions", "roleAllows"];
  expect(lists.map((list) => policy[list].length)).toEqual([3, 1, 1, 1, 1]);
});

test("in CIL, a conditional type rule may repeat an unconditional one", () => {
  const rule = "(typetransition a_t f_t file g_t)";
  expect(cil(`${rule} (boolean p true) (booleanif p (true ${rule}))`).avtab.length).toBe(cil(rule).avtab.length);
});

test.each([
  [
    "ioctl { 0x0100-0x02ff 0x0301 }",
    [
      ["drivers", 2],
      [3, 1],
    ],
  ],
  [
    "ioctl { 0x0100-0x01fe 0xff00-0xff1f }",
    [
      [1, 255],
      [255, 32],
    ],
  ],
  ["nlmsg 0x0100-0x01ff", [[1, 256]]],
])("%s is stored as the sets %j", (commands, sets) => {
  const text = policyText(`allowxperm a_t f_t:file ${commands};`).replace("ioctl execute", "ioctl nlmsg execute");
  const { xperms } = policyFromText("test.conf", text).avtab;
  expect(xperms.map(({ driver = "drivers", bits }) => [driver, bits.toArray().length])).toEqual(sets);
});

const SETS = "(typeattribute ab) (typeattributeset ab (a_t b_t)) (typeattribute bf) (typeattributeset bf (b_t f_t))";

/** Each pair of types whose first has the permission on its second, by their initials. */
function pairs(policy, permission = "read") {
  const all = [..."abfg"].flatMap((source) => [..."abfg"].map((target) => source + target));
  const allowed = ([a, b]) =>
    answerLine(policy, `access u:object_r:${a}_t u:object_r:${b}_t file`).split("}")[0].includes(permission);
  return all.filter(allowed).join(" ");
}

test.each([
  ["(and ab bf)", "bg"],
  ["(or ab bf)", "ag bg fg"],
  ["(xor ab bf)", "ag fg"],
  ["(not ab)", "fg gg"],
  ["(all)", "ag bg fg gg"],
  ["(ab g_t)", "ag bg gg"],
])("an attribute of %s gives the pairs %s", (set, expected) => {
  expect(pairs(cil(`${SETS} (typeattribute x) (typeattributeset x ${set}) (allow x g_t ${READ})`))).toBe(expected);
});

test.each([
  ["a_t b_t", "af bb bf"],
  ["ab f_t", "ab bb"],
  ["ab self", "ab af bf"],
  ["a_t g_t", "ab af bb bf"],
  ["ab bf", ""],
])("denying %s a permission leaves it to '%s', and touches nothing else", (denied, expected) => {
  const policy = cil(`${SETS} (allow ab bf (file (read write))) (auditallow ab bf ${READ}) (deny ${denied} ${READ})`);
  expect([pairs(policy), pairs(policy, "write")]).toEqual([expected, "ab af bb bf"]);
  expect(answerLine(policy, "access u:r:a_t u:object_r:b_t file")).toContain("auditallow { read }");
});

test("a rule that deny empties is dropped", () => {
  const kept = `(allow b_t f_t ${READ}) (dontaudit a_t f_t ${READ})`;
  const policy = cil(`(allow a_t f_t ${READ}) ${kept} (deny a_t f_t ${READ})`);
  expect([pairs(policy), policy.avtab.length]).toEqual(["bf", cil(kept).avtab.length]);
});

test("rules on an expanded attribute go to its types", () => {
  const policy = cil(`${SETS} (expandtypeattribute ab true) (allow ab bf ${READ})`);
  expect([pairs(policy), policy.avtab.length - cil("").avtab.length]).toEqual(["ab af bb bf", 2]);
});

test("thousands of names stay apart, as do two with one hash", () => {
  const names = [...many(1500, (i) => `t${i}`).split(" "), "costarring", "liquid", "declinate", "macallums"];
  const { types } = policyFor(`${names.map((name) => `type ${name};`).join("")} permissive t7;`);
  expect(
    types.all
      .filter(({ isAttribute }) => !isAttribute)
      .map(({ name }) => name)
      .slice(4),
  ).toEqual(names);
});

const BASE = `${toG} type_transition a_t f_t:file b_t "x"; role_transition r f_t:process other_r; range_transition a_t f_t:process s1;
  allow r other_r; allow a_t self:process transition; permissive a_t; policycap open_perms; typealias f_t alias old_t; typebounds g_t f_t;
  if (p) { ${PARENT} } allow domain g_t:file read; neverallow b_t g_t:file write;`;
const BASE_TEXT = policyText(BASE)
  .replace("sensitivity s0;", "default_user dir target; $&")
  .replace("sid kernel u", "constrain file read (t1 != exempt); validatetrans file (u1 == u2); $&");
const REQUIRED = "require { type b_t, old_t; attribute domain, exempt; role r; bool p; class file write; }";
function base(kind) {
  const loaded = loadPolicy({ name: "test.conf", text: BASE_TEXT });
  return kind === "source" ? new Machine(loaded) : machineOn(readBinary(compilePolicy(loaded.policy, {}), "base"));
}
const extended = (machine, text) =>
  new Machine(withModules(machine.loaded, [{ name: "m.te", text: `module m 1.0;\n${text}` }]));

test.each(["source", "compiled"])("a module on a %s policy leaves the rest of it in force", (kind) => {
  const machine = extended(base(kind), `${REQUIRED} type new_t; if (p) { allow b_t old_t:file write; }`);
  const expected = {
    [CREATE]: "u:object_r:g_t:s0",
    [`${CREATE} x`]: "u:object_r:b_t:s0",
    "create u:r:a_t:s0 u:object_r:f_t:s0 process": "u:other_r:a_t:s1",
    "create u:r:a_t:s0 v:object_r:f_t:s0 dir": "v:object_r:f_t:s0",
    "access u:r:a_t:s0 u:other_r:a_t:s1:c2 process": "allowed { transition } auditallow { } dontaudit { } permissive",
    "validatetrans u:object_r:f_t:s0 v:object_r:f_t:s0 file u:r:a_t:s0": "denied",
  };
  for (const [question, answer] of Object.entries(expected))
    expect(answerLine(machine, question), question).toBe(answer);
  const { conditionals, types, warnings, capabilities } = machine.server.policy;
  expect([conditionals.length, types.get("f_t").bounds, warnings, [...capabilities]]).toEqual([
    1,
    types.get("g_t").value,
    [],
    [1],
  ]);
  expect(machine.server.label("1").text).toBe("u:r:a_t:s0");
  expect(ask(machine, "b_t f_t file write").permissions[0].booleans).toEqual([{ p: true }]);
});

test.each([
  ["source", "test.conf:15"],
  ["compiled", "the compiled policy"],
])("a module may not contradict a %s policy", (kind, place) => {
  expect(() => extended(base(kind), toB)).toThrow(`gives 'b_t' here, but g_t in ${place}`);
});

test("a policy's neverallow rules bind its modules", () => {
  expect(() => compilePolicy(extended(base("source"), "allow b_t g_t:file write;").server.policy, {})).toThrow(
    "b_t gets g_t:file write",
  );
});

test.each([
  ["typeattribute b_t exempt;", "b_t"],
  ["type c_t, domain, exempt; role r types c_t;", "c_t"],
])("a compiled constraint follows '%s', with a warning about the rules that cannot", (text, type) => {
  const machine = extended(base("compiled"), REQUIRED + text);
  const causes = (source) => ask(machine, `u:r:${source}:s0 u:object_r:g_t:s0 file read`).permissions[0].causes;
  expect([causes(type), causes("a_t")]).toEqual([["constraint"], []]);
  expect(machine.server.policy.warnings).toEqual([
    expect.stringMatching(`^${type} joins an attribute of a compiled policy: .*self rules`),
  ]);
});

test("a module's conditional does not take the place of the policy's", () => {
  const machine = extended(base("compiled"), `if (!(q && p)) { ${CHILD} }`);
  expect(["a_t", "b_t"].map((type) => ask(machine, `${type} f_t file read`).permissions[0].causes)).toEqual([
    ["boolean"],
    [],
  ]);
});

test("what deny leaves of a conditional rule keeps its condition and its line", () => {
  const policy = cil(`${SETS} (boolean p false)\n(booleanif p (true (allow ab g_t ${READ}))) (deny a_t g_t ${READ})`);
  expect(ask(policy, "b_t g_t file read").permissions[0]).toMatchObject({
    causes: ["boolean"],
    disabledRules: [{ origin: { line: 7 } }],
  });
});

test("a rule that would expand beyond the limit is refused", () => {
  const rules = `${many(3500, (i) => `type t${i}, exempt;`)} allow { exempt -a_t } { exempt -a_t }:file read;`;
  expect(() => policyFor(rules)).toThrow("test.conf:15: the rules expand to more than 12000000");
});

test("attributes may not nest without end", () => {
  const chain = many(250, (i) => `(typeattribute x${i}) (typeattributeset x${i} (${i < 249 ? `x${i + 1}` : "a_t"}))`);
  expect(() => cil(chain)).toThrow(/too deeply: (x\d+ → ){9}x\d+\n/);
});

test("a user's level may have only its sensitivity's categories", () => {
  const text = policyText("user w roles r level s0:c2 range s0 - s1:c0.c2;").replace("level s0:c0.c2", "level s0:c0");
  expect(() => policyFromText("test.conf", text)).toThrow(/^test.conf:15:.*sensitivity s0 may not have c2/);
});

test("the first capability can be set, and unknown permissions are denied unless the policy says otherwise", () => {
  const { capabilities, handleUnknown } = policyFor("policycap network_peer_controls;");
  expect([[...capabilities], handleUnknown]).toEqual([[0], "deny"]);
});

test("a policy's file contexts and dropped optionals outlast a module", () => {
  const machine = machineOn(cil(`(filecon "/x" file ()) (optional o (allow gone f_t ${READ}))`));
  const { filecons, droppedOptionals } = extended(machine, "type new_t;").server.policy;
  expect([filecons.length, droppedOptionals.length]).toEqual([1, 1]);
});
