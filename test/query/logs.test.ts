import { expect, test } from "vitest";
import { judgeText } from "../../src/query/audit/log.ts";
import { denial, scopeFor } from "../support.ts";

const scope = () => scopeFor("if (p) { allow a_t f_t:file read; } allow a_t f_t:file getattr;");
const plain = denial("u:r:a_t:s0", "u:object_r:f_t:s0");
const body = plain.slice(plain.indexOf("avc:"));

test.each([
  ["audit.log", plain],
  ["dmesg", `[   12.345678] audit: type=1400 audit(1700000000.123:45): ${body}`],
  ["the journal", `Nov 14 22:13:20 host audit[7]: AVC ${body}`],
  ["logcat", `11-14 22:13:20.123  7  7 W cat     : type=1400 audit(0.0:45): ${body.replace(/ +/g, " ")}`],
  ["ausearch", `----\ntime->Tue Nov 14 22:13:20 2023\n${plain}`],
])("a denial from %s is explained", (_, log) => {
  expect(judgeText(scope(), log)).toMatchObject([
    { kind: "avc", permissions: [{ name: "read", causes: ["boolean"] }] },
  ]);
});

test("a file's name cannot pass for the record's fields", () => {
  const log = denial("u:r:a_t:s0", "u:object_r:f_t:s0", "read", 'name="x scontext=u:r:b_t:s0 tclass=dir"');
  expect(judgeText(scope(), log)).toMatchObject([{ source: "u:r:a_t:s0", class: "file" }]);
});

test("a record that cannot be judged is an error in its place, and a notice is no record", () => {
  const log = [
    plain.slice(0, -40),
    "SELinux: avc:  received policyload notice (seqno=2)",
    denial("u:r:gone_t:s0", "u:object_r:f_t:s0"),
    plain,
  ].join("\n");
  expect(judgeText(scope(), log)).toMatchObject([
    { line: 1, kind: "error" },
    { line: 3, kind: "error", error: expect.stringContaining("gone_t") },
    { line: 4, kind: "avc" },
  ]);
});

test("a denial that this policy allows is said to be allowed", () => {
  expect(judgeText(scope(), denial("u:r:a_t:s0", "u:object_r:f_t:s0", "getattr"))).toMatchObject([
    { logged: "denied", allowed: true },
  ]);
});

test("a logged bounded transition is judged by the policy's type bounds", () => {
  const log =
    "type=SELINUX_ERR msg=audit(1.0:1): op=security_bounded_transition seresult=denied oldcontext=u:r:a_t:s0 newcontext=u:r:b_t:s0";
  expect(judgeText(scope(), log)).toMatchObject([{ kind: "bounded-transition", allowed: false }]);
  expect(judgeText(scopeFor("typebounds a_t b_t;"), log)).toMatchObject([{ allowed: true }]);
});
