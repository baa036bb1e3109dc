import { expect, test } from "vitest";
import { ask, machineFor } from "../support.ts";

const READ = "u:r:a_t:s0 u:object_r:f_t:s1 file read";
const EXEMPTING = "mlsconstrain file read (l1 dom l2 or t1 == exempt);";
const fixesFor = (rules: string, question = READ, more = {}) => ask(machineFor(rules), question, more).fixes;

test("the fix for a constraint is a label or its attribute", () => {
  expect(fixesFor(`allow a_t f_t:file read; ${EXEMPTING}`)).toMatchObject([
    { relabel: "u:object_r:f_t:s0", changes: [] },
    {
      changes: [{ kind: "typeattribute", type: "a_t", attribute: "exempt" }],
      rules: ["typeattribute a_t exempt;"],
      neverallow: undefined,
    },
  ]);
});

test.each([
  ["neverallow domain f_t:file read;", "neverallow domain f_t:file read;"],
  ["neverallow domain f_t:file write;", undefined],
  ["neverallow b_t f_t:file read; neverallow a_t g_t:file read; neverallow domain self:file read;", undefined],
])("with '%s', a new rule breaks %s", (rules, broken) => {
  expect(fixesFor(rules).map(({ neverallow }) => neverallow?.rule)).toEqual([broken]);
});

test("a plain ioctl rule breaks a neverallowxperm, unless a list keeps the command out", () => {
  const never = "neverallowxperm a_t f_t:file ioctl 0x10;";
  const broken = (rules: string) => fixesFor(rules, "a_t f_t file", { ioctl: 0x20 })[0].neverallow?.rule;
  expect(broken(never)).toContain("neverallowxperm a_t f_t");
  expect(broken(`${never} allowxperm a_t f_t:file ioctl 0x21;`)).toBeUndefined();
});

test.each([
  ["a neverallow on the attribute", "neverallow exempt f_t:file read;", "neverallow exempt f_t:file read;"],
  [
    "a rule that the attribute brings",
    "allow exempt g_t:file write; neverallow a_t g_t:file write;",
    "neverallow a_t g_t:file write;",
  ],
  [
    "a rule on the attribute as a target",
    "allow b_t exempt:file write; neverallow b_t domain:file write;",
    "neverallow b_t domain:file write;",
  ],
  ["nothing that was not broken before", "allow a_t g_t:file write; neverallow a_t g_t:file write;", undefined],
  [
    "a self rule that it brings",
    "allow exempt self:file write; neverallow a_t self:file write;",
    "neverallow a_t self:file write;",
  ],
  [
    "nothing, where it exempts from the neverallow too",
    "neverallow { domain -exempt } g_t:file write; allow exempt g_t:file write;",
    undefined,
  ],
])("joining an attribute breaks %s", (_, rules, broken) => {
  const fix = fixesFor(`allow a_t f_t:file read; ${EXEMPTING} ${rules}`).at(-1);
  expect(fix).toMatchObject({ rules: ["typeattribute a_t exempt;"] });
  expect(fix?.neverallow?.rule).toBe(broken);
});

test("an attribute that takes the granting rule away comes with a rule in its place", () => {
  expect(fixesFor(`allow { domain -exempt } f_t:file read; ${EXEMPTING}`).at(-1)?.rules).toEqual([
    "typeattribute a_t exempt;",
    "allow a_t f_t:file read;",
  ]);
});

test("a boolean that needs a role allow rule beside it is still offered", () => {
  const [fix] = fixesFor(
    "if (p) { allow a_t b_t:process transition; }",
    "u:r:a_t:s0 u:other_r:b_t:s0 process transition",
  );
  expect(fix.changes).toEqual([
    { kind: "booleans", values: { p: true } },
    { kind: "role-allow", from: "r", to: "other_r" },
  ]);
});

test("on a large policy, only the first few attributes are tried by linking again, and the others say so", () => {
  const types = Array.from({ length: 900 }, (_, i) => `type t${i}, domain;`).join(" ");
  const machine = machineFor(
    `${types} allow { domain -b_t } { domain -b_t }:file write; allow domain f_t:file read; ${EXEMPTING}`,
  );
  const tried = ["t1", "t2", "t3", "t1"].map(
    (type) => ask(machine, READ.replace("a_t", type)).fixes.at(-1)?.partlyTried,
  );
  expect(tried).toEqual([undefined, undefined, true, undefined]);
});
