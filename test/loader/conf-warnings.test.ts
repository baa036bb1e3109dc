// What ssim can make sense of, and checkpolicy, checkmodule or semodule 3.11 refuses.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { loadPolicy } from "../../src/loader/load.ts";
import { compilePolicy } from "../../src/loader/output/compile.ts";
import type { Policy } from "../../src/policy/policy.ts";
import { policyFromText, root } from "../support.ts";
import { conf, confText, granted, MODULE_LINE, RULES_LINE, withModule, withText } from "./conf-support.ts";

const DROPPED = "optional { require { type gone_t; }";
const OBJECT = "u:object_r:f_t:s0";
const LABELS_LINE = RULES_LINE + 4;

function expectWarning(policy: Policy, place: string, reason: string) {
  expect(policy.warnings.filter((each) => each.startsWith(`${place}: `)).join("\n")).toContain(reason);
  expect(() => compilePolicy(policy, { strict: true, version: 35 })).toThrow(reason);
  expect(compilePolicy(policy, { version: 35 }).length).toBeGreaterThan(0);
}

describe("a policy.conf", () => {
  test.each([
    "type level_t; type Allow; type t4; role self;",
    "; allow a_t f_t:file read;; if (p) { } else { }",
    "allow a_t later_t:file read; type later_t;",
    "optional { ; }",
    "if (p) { require { type f_t; } }",
    `${DROPPED} allow a_t gone_t:file read; } else { allow a_t f_t:file read; }`,
    "type_transition a_t f_t:file g_t; type_transition a_t f_t:file g_t;",
    "attribute_role s; roleattribute r s; role_transition s f_t other_r; role_transition r f_t other_r;",
    "tunable t true; if (t && p) { }",
    "role r.x; optional { role y; role y.z; }",
    "allowxperm a_t f_t:file ioctl { 0xc0306201 1-2 };",
    "allow a_t\ff_t:file read; # \v",
  ])("takes %j in silence", (rules) => {
    expect(conf(rules).warnings).toEqual([]);
  });

  test.each([
    ["class late", "class declarations come before types, roles and rules"],
    ["category c3;", "categories come before"],
    ["user w roles r level s0 range s0; type late_t;", "types, roles and rules come before users"],
    ["module m 1.0;", "'module' can only be the first statement"],
    ["type level;", "'level' is a keyword"],
    ["bool ALLOW true;", "'ALLOW' is a keyword"],
    ["type x_t alias alias;", "'alias' is a keyword"],
    ["optional { require { type source; } }", "'source' is a keyword"],
    ["optional { require { type self; } }", "'self' is a reserved word"],
    ["typealias f_t alias a.b;", "may not contain a period"],
    ["allowxperm a_t f_t:file ioctl 1-2;", "needs braces"],
    ["allowxperm a_t f_t:file ioctl { };", "braces cannot be empty"],
    ["allowxperm a_t f_t:file IOCTL 1;", "small letters"],
    ["range_transition a_t f_t s0-s1;", "needs a space before it"],
    ["allow a_t\vf_t:file read;", "an invisible character (U+000B) can stand only in a comment"],
    ["allow a_t f_t:file*;", "* needs a space before it"],
    ["if (p) { ; }", "a stray ; cannot stand inside an if"],
    ["optional { }", "this optional block is empty"],
    ["optional { require { } ; }", "a require block cannot be empty"],
    ["optional { policycap open_perms; }", "'policycap' cannot stand in an optional block"],
    ["require { type f_t; }", "'require' can stand only in an optional block or an if"],
    ["expandattribute { domain -exempt } true;", "cannot be used in expandattribute"],
    ["allow { r -other_r } r;", "role 'other_r' cannot be taken out of a set"],
    ["role r types self;", "'self' can only be the target"],
    [
      'type_transition domain f_t:file g_t "n"; type_transition a_t f_t:file g_t "n";',
      'a_t f_t:file "n" is given twice',
    ],
    ["role_transition r f_t other_r; role_transition r f_t other_r;", "r f_t:process is given twice"],
    ["attribute_role s; role_transition s f_t r; role_transition s f_t r;", "s f_t:process is given twice"],
    ["type x_t, late; attribute late;", "attribute 'late' must be declared or required before"],
    ["typealias late_t alias x_t; type late_t;", "type 'late_t' must be declared or required before"],
    ["optional { type x_t; } allow a_t x_t:file read;", "type 'x_t' is out of scope"],
    ["optional { require { type domain; } }", "'domain' is a type here, but an attribute elsewhere"],
    ["optional { require { class file fly; } }", "only a module may require what is not declared"],
    ["optional { require { role r; } role r.x; }", "child of r, which is not declared before it in this block"],
    ["attribute_role x.y;", "child of x, which is not declared"],
    [
      "optional { require { type x_t; } } typealias f_t alias x_t; optional { require { type x_t; } }",
      "both before and after it is declared",
    ],
    [`${DROPPED} } else { type x_t; }`, "the else of an optional block cannot declare 'x_t'"],
    [`${DROPPED} } else { require { type f_t; } }`, "the else of an optional block cannot require 'f_t'"],
    [`${DROPPED} allow a_t odd_t:file read; }`, "type 'odd_t' is neither declared nor required"],
    [`${DROPPED} allow a_t f_t:file fly; }`, "class file has no permission 'fly'"],
    [`${DROPPED} allow * f_t:file read; }`, "* cannot stand for types here"],
    [`${DROPPED} type f_t; }`, "'f_t' is declared twice"],
    [`${DROPPED} bool a.b true; }`, "may not contain a period"],
    [`${DROPPED} tunable t true; if (t && p) { allow a_t f_t:file read; } }`, "cannot mix booleans with tunables"],
    ["tunable t false; if (t) { allow a_t f_t:file fly; }", "class file has no permission 'fly'"],
    ["tunable t false; if (t) { allow * f_t:file read; }", "* cannot stand for types here"],
  ])("warns of %j", (rules, reason) => {
    expectWarning(conf(rules), `test.conf:${RULES_LINE}`, reason);
  });

  test.each([
    ["allow a_t f_t:file read;", "come before initial SID contexts"],
    [`portcon tcp 1 ${OBJECT} genfscon proc / ${OBJECT}`, "genfscon statements come before portcon statements"],
    [`portcon tcp 1 ${OBJECT};`, "a stray ; cannot stand among the portcon statements"],
    [`portcon tcp 1${OBJECT}`, "'1' needs a space after it"],
    [`genfscon proc / -d${OBJECT}`, "'-d' needs a space after it"],
    [`fs_use_task 9p ${OBJECT};`, "'9p' is not a name"],
    [`nodecon 10.0.0.0 /8 ${OBJECT}`, "without spaces"],
    [`ibpkeycon fe80::1 1 ${OBJECT}`, "the low 64 bits of a subnet prefix must be 0"],
  ])("warns of %j at the end", (labelling, reason) => {
    expectWarning(conf("", labelling), `test.conf:${LABELS_LINE}`, reason);
  });

  test.each([
    "optional { role r types f_t; }",
    "optional { typeattribute f_t domain; } policycap netif_wildcard;",
    "attribute_role s; roleattribute r s; role s types f_t;",
  ])("warns of a context that is valid only through %j", (rules) => {
    const label = "portcon tcp 1 u:r:f_t:s0";
    expectWarning(conf(rules, label), `test.conf:${LABELS_LINE}`, "role 'r' must be given the type 'f_t' directly");
    expect(conf("role r types file_type;", label).warnings).toEqual([]);
  });

  test.each([
    [/mlsconstrain .*/, "", "needs an mlsconstrain"],
    [/role r; role other_r; (.*) role other_r .*|(?<=roles \{ r) other_r/g, "$1", "role 'r' is neither declared"],
    [/sid kernel u.*/, "", "needs initial SID contexts"],
    ["level s1:c0.c2;", "$& level s1:c0;", "sensitivity 's1' has a level statement already"],
    [/^sid kernel u/m, "constrain file read (t1 == ~a_t); $&", "only a plain list of names"],
    [/^sid kernel$/m, "$& sid high", "'high' is a keyword"],
  ])("warns when %s becomes %j", (from, to, reason) => {
    const text = confText().replace(from, to);
    expect(policyFromText("test.conf", text).warnings).toEqual([expect.stringContaining(reason)]);
  });

  test("from before 2011 is not held to what its compiler took", () => {
    const rules = "role new_r types a_t; dominance { role new_r { role r; } } type x_t, late; attribute late;";
    expect(conf(rules).warnings).toEqual([]);
    expect(() => conf(`${rules} attribute_role recent;`)).not.toThrow();
    expect(conf(`${rules} attribute_role recent;`).warnings.join()).toContain("no longer has the dominance of roles");
  });

  test("means the same in any order, with a warning exactly if a section is out of place", () => {
    const labels = [
      "fs_use_task pipefs @;",
      "genfscon proc / @",
      "portcon tcp 1 @",
      "netifcon lo @ @",
      "nodecon ::/0 @",
    ];
    const compiled = (lines: string[]) => conf("", lines.join("\n").replaceAll("@", OBJECT));
    const wanted = compilePolicy(compiled(labels), {});
    fc.assert(
      fc.property(fc.shuffledSubarray(labels, { minLength: labels.length }), (lines) => {
        const policy = compiled(lines);
        expect(compilePolicy(policy, {})).toEqual(wanted);
        expect(policy.warnings.length === 0).toBe(lines.join() === labels.join());
      }),
      { seed: 3, numRuns: 40, examples: [[labels]] },
    );
  });

  test.each([
    ["\u00a0", "a no-break space (U+00A0)"],
    ["\u200b", "a zero-width space (U+200B)"],
    ["\u2013", "'\u2013' (U+2013)"],
  ])("names the character %j that it cannot read", (character, name) => {
    expect(() => conf(`allow a_t ${character}f_t:file read;`)).toThrow(`found ${name}`);
  });

  test("points at a name in a statement, and not in a comment within it", () => {
    expect(() => conf("allow a_t { # not odd_t\nodd_t }:file read;")).toThrow("test.conf:16:1: unknown type 'odd_t'");
  });
});

describe("a module", () => {
  test.each([
    "type x_t; allow x_t f_t:file read; bool x false; role x_r;",
    "allow a_t g_t:file read; require { type g_t; }",
    "require { role r; sensitivity s0; } user w roles r level s0 range s0;",
    "optional { require { type g_t; } optional { require { type b_t; } allow b_t g_t:file read; } }",
    "optional { require { class file write; } } allow a_t f_t:file write;",
    "require { sensitivity s0; category c0, c1, c2; } range_transition a_t f_t:file s0:c0,c1 - s0:c0.c2;",
  ])("takes %j in silence", (statements) => {
    expect(withModule(statements).warnings).toEqual([]);
  });

  test.each([
    ["allow a_t g_t:file read;", "add: require { type g_t; }"],
    ["allow domain f_t:file read;", "add: require { attribute domain; }"],
    ["allow a_t f_t:file write;", "add: require { class file write; }"],
    ["allow a_t f_t:dir search;", "does not require the class 'dir'"],
    ["allowxperm a_t f_t:file ioctl 1;", "does not require the permission 'ioctl'"],
    ["if (p) { allow a_t f_t:file read; }", "add: require { bool p; }"],
    ["role r types f_t;", "add: require { role r; }"],
    ["range_transition a_t f_t:file s1;", "add: require { sensitivity s1; }"],
    ["optional { require { type g_t; } } allow a_t g_t:file read;", "type 'g_t' is out of scope"],
    ["optional { require { type g_t; } } else { allow a_t g_t:file read; }", "type 'g_t' is out of scope"],
    ["typeattribute f_t exempt; require { attribute exempt; }", "must be declared or required before"],
    ["optional { allow a_t f_t:file read; }", "an optional block in a module needs a require block"],
    ["require { attribute a_t; }", "'a_t' is an attribute here, but a type elsewhere"],
    ["require { class file range; }", "'range' is a keyword"],
    ["module again 2.0;", "'module' can only be the first statement"],
    ["notify a_t f_t:file read;", "is in the Flask dialect"],
    [`portcon tcp 1 ${OBJECT}`, "'portcon' cannot stand in a module"],
    ["constrain file read (u1 == u2);", "'constrain' cannot stand in a module"],
    ["policycap open_perms;", "'policycap' cannot stand in a module"],
    ["class gadget", "'class' cannot stand in a module"],
    ["auditdeny a_t f_t:file read;", "semodule refuses a module with auditdeny"],
    ["allow * f_t:file ~read;", "* cannot stand for types here"],
    ["type all;", "'all', which is a word of CIL"],
    ["type a_t.x;", "a name with a period"],
    ["neverallow a_t ~{ self f_t }:file read;", "takes self out of a set"],
    ["require { class file fly; } allow a_t f_t:file *;", "this covers 'fly'"],
    ["require { bool p; } if (p) { allow a_t f_t:file ~read; }", "an if whose rules are all empty"],
    ["require { tunable p; } if (p) { allow a_t f_t:file read; }", "'p' is no tunable"],
    ["optional { require { type g_t; } tunable t true; }", "a tunable from an optional block"],
    ["require { user u; }", "a module that requires a user"],
    ["require { role r; sensitivity s0; } user v roles r level s0 range s0;", "declares the user 'v' again"],
    [
      "require { sensitivity s0; category c0, c1, c2; } range_transition a_t f_t:file s0:c0.c1,c2;",
      "a run of categories in a list",
    ],
  ])("warns of %j", (statements, reason) => {
    expectWarning(withModule(statements), `m.te:${MODULE_LINE}`, reason);
  });

  test("has its rules even where it lacks a requirement", () => {
    expect(granted(withModule("allow a_t f_t:file write;"))).toEqual(["write"]);
  });

  test.each([
    ["module m 1.0;\ntype x_t;", "a module needs a require block"],
    ["module m 1a;\nrequire { type a_t; }", "'1a' is not a version"],
    ["module user 1;\nrequire { type a_t; }", "'user' is a keyword"],
    ["require { type a_t; }", "a module needs a first line"],
  ])("warns of the whole text %j", (text, reason) => {
    expectWarning(withText(text), "m.te:1", reason);
  });

  test("is not what bare statements are held to be", () => {
    expect(withText(`allow a_t f_t:file read; portcon tcp 1 ${OBJECT} type x_t, domain;`).warnings).toEqual([]);
  });
});

const labs = readdirSync(join(root, "labs")).map((name) => `labs/${name}`);
test.each(["policies/web", ...labs])("%s compiles without a warning", (folder) => {
  const { policy } = loadPolicy(join(root, folder, "policy.conf"));
  expect(compilePolicy(policy, { strict: true }).length).toBeGreaterThan(0);
});
