// The command lines of SETools. The spellings are those that Python's argparse and re take.
import { expect, test } from "vitest";
import manifest from "../../package.json" with { type: "json" };
import { info } from "../../src/analysis/info/info.ts";
import { parsePattern } from "../../src/analysis/search/pattern.ts";
import { dotLines } from "../../src/report/transitions.ts";
import { folderWith, policyText, serverFor, ssim } from "../support.ts";

const RULES = `allow a_t f_t:file read; if (p) { allow b_t f_t:file { read write }; }
type_transition a_t f_t:file g_t; role_transition r f_t other_r; range_transition a_t f_t s1;
type c_t alias old_t; role other_r types c_t;`;
const run = (args: string) => ssim(args, { cwd: folderWith({ "p.conf": policyText(RULES), "file/x": "" }) });
const GUARDED = "allow b_t f_t:file { read write }; [ p ]:True\n";

test.each([
  ["search --type_transition p.conf", "type_transition a_t f_t:file g_t;\n"],
  ["search --type_trans --def g_t p.conf", "type_transition a_t f_t:file g_t;\n"],
  ["search --role_transition p.conf", "role_transition r f_t:process other_r;\n"],
  ["search --ra p.conf", "range_transition a_t f_t:process s1;\n"],
  ["search -A --b p p.conf", GUARDED],
  ["search -A -s=b_t -- p.conf", GUARDED],
  ["search -A --s=b_t p.conf", GUARDED],
  ["search -A -S --p read,write p.conf", GUARDED],
  ["info --se --flat p.conf", "s0\ns1\n"],
  ["info --rol r --flat p.conf", "r\n"],
  ["info --role_types a_t p.conf", "\nRoles: 2\n   other_r\n   r\n"],
  ["info --flat -b p.conf", "p\nq\n"],
])("%s", (args, stdout) => {
  expect(run(args)).toMatchObject({ status: 0, stdout });
});

test.each(["search", "info", "diff", "path"])("%s --version needs no other argument", (command) => {
  expect(ssim([command, "--version"])).toMatchObject({ status: 0, stdout: `${manifest.version}\n` });
});

test.each([
  ["search --dont p.conf", 2, "--dont could be --dontaudit or --dontauditxperm"],
  ["info p.conf --role_types", 2, "argument missing"],
  ["path -p p.conf -s a_t -o graph.png", 1, "dot -Tpng"],
  ["search --role_transition -p read p.conf", 0, "do not narrow"],
  ["info --pirqcon p.conf", 0, "only Xen's policies"],
  ["info -c file", 0, "no policy named"],
])("%s says what is wrong", (args, status, message) => {
  expect(run(args)).toMatchObject({ status, stderr: expect.stringContaining(message) });
});

test("the roles of a type are found by an alias too, and are no part of all", () => {
  const server = serverFor(RULES);
  const roles = (name: string) => info(server, { role_types: name }).role_types.map(({ text }) => text);
  expect(["c_t", "old_t", "f_t", "domain", "gone_t"].map(roles)).toEqual([["other_r"], ["other_r"], [], [], []]);
  expect(info(server, { all: true }).role_types).toBeUndefined();
});

test.each([
  ["^a{,2}$", "aa", "aaa"],
  ["(?P<x>.)(?P=x)", "abb", "aba"],
  ["(?i)\\AA_T\\Z", "a_t", "a_tt"],
  ["^[]a]$", "]", "b"],
  ["^[^]a]$", "b", "a"],
  ["a(?#note)b", "ab", "a b"],
  ["(?x) a [ ] b # note", "a b", "ab"],
  ["a\\\\Z", "a\\Z", "a"],
])("the pattern %s matches %s and not %s", (pattern, yes, no) => {
  expect([yes, no].map((name) => parsePattern(pattern).test(name))).toEqual([true, false]);
});

test.each(["\\q", "[\\p]", "(", "a++"])("the pattern %s is refused", (pattern) => {
  expect(() => parsePattern(pattern)).toThrow(/knows no escape|cannot be read/);
});

test.each([
  ['a"];x', String.raw`"a\"];x"`],
  ["a\\N", String.raw`"a\\N"`],
  ["a&lt;", '"a&amp;lt;"'],
  ["%3", '"&#37;3"'],
  ["a\nb", String.raw`"a\\x0ab"`],
])("in DOT, the name %j stays text", (name, quoted) => {
  expect(dotLines(name, [])).toContain(`  ${quoted} [style=bold];`);
});
