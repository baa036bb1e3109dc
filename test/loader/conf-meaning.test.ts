// Source that means something else than it seems to. The values are those of checkpolicy 3.11 or, for a module, of
// checkmodule, pp and secilc 3.11.
import { describe, expect, test } from "vitest";
import { namesIn } from "../../src/policy/format.ts";
import type { Policy } from "../../src/policy/policy.ts";
import { answerLine } from "../support.ts";
import { conf, granted, withModule } from "./conf-support.ts";

const DROPPED = "optional { require { type gone_t; }";
const typesOf = (policy: Policy, role: string) => namesIn(policy.types, policy.roles.get(role).types).sort();
const permissive = (policy: Policy) => namesIn(policy.types, policy.permissive);

describe("a policy.conf", () => {
  test("has a run of one category, but none that goes backwards", () => {
    const policy = conf("range_transition a_t f_t s0:c1.c1;");
    expect(answerLine(policy, "create u:r:a_t:s0 u:object_r:f_t:s0 process")).toBe("u:r:a_t:s0:c1");
    expect(() => conf("range_transition a_t f_t s0:c1.c0;")).toThrow(/test\.conf:15:/);
  });

  test("keeps the aliases and marks of a dropped block, but not its rules or bounds", () => {
    const policy = conf(
      `${DROPPED} typealias f_t alias old_t; permissive b_t; neveraudit g_t; typebounds a_t g_t; allow a_t f_t:file read; }`,
    );
    expect(answerLine(policy, "context u:object_r:old_t:s0")).toBe("u:object_r:f_t:s0");
    expect([permissive(policy), namesIn(policy.types, policy.neveraudit)]).toEqual([["b_t"], ["g_t"]]);
    expect([granted(policy), policy.types.get("g_t").bounds, policy.warnings]).toEqual([[], 0, []]);
  });

  test("loses the host bits of a network only in the form with a slash", () => {
    const policy = conf("", "nodecon 10.1.2.3/8 u:object_r:f_t:s0 nodecon 172.16.0.1 255.255.0.0 u:object_r:g_t:s0");
    expect(policy.ocontexts.nodes.map(({ address }) => address.join(".")).sort()).toEqual(["10.0.0.0", "172.16.0.1"]);
  });

  test("reads a number with a leading zero as octal, as far as it is", () => {
    const { ports } = conf("", "portcon tcp 010 u:object_r:f_t:s0 portcon udp 019 u:object_r:f_t:s0").ocontexts;
    expect(ports.map(({ low }) => low)).toEqual([8, 1]);
  });

  test("takes a type away from all of a role's statements in the block, and from no other block's", () => {
    const rules = "role x_r; role x_r types domain; role x_r types { f_t -b_t };";
    expect(typesOf(conf(rules), "x_r")).toEqual(["a_t", "f_t"]);
    expect(typesOf(conf(`${rules} optional { role x_r types b_t; }`), "x_r")).toEqual(["a_t", "b_t", "f_t"]);
  });

  test("makes a boolean false that is required before it is declared", () => {
    const use = "optional { require { bool late; } if (late) { allow a_t f_t:file read; } }";
    const policy = conf(`${use} bool late true;`);
    expect(granted(policy)).toEqual([]);
    expect(policy.warnings).toEqual([expect.stringContaining("'late' is required before it is declared")]);
    expect(granted(conf(`bool late true; ${use}`))).toEqual(["read"]);
  });

  test("loses the bounds of an alias, but not its being permissive", () => {
    const policy = conf("typealias g_t alias old_t; typebounds a_t old_t; permissive old_t;");
    expect([policy.types.get("g_t").bounds, permissive(policy)]).toEqual([0, ["g_t"]]);
    expect(policy.warnings).toEqual([expect.stringContaining("loses typebounds for the alias 'old_t'")]);
  });

  test("takes !!p for p, so that its type rules may be the other side of p's", () => {
    const policy = conf(
      "if (!!p) { type_transition a_t f_t:file f_t; } if (p) { } else { type_transition a_t f_t:file g_t; }",
    );
    expect(answerLine(policy, "create u:r:a_t:s0 u:object_r:f_t:s0 file")).toBe("u:object_r:g_t:s0");
  });

  test("mistakes one condition on tunables for another, within a block", () => {
    const first = "tunable t true; tunable w false; if (t && !w) { allow a_t f_t:file read; }";
    const second = "if (w && !t) { allow a_t f_t:file write; }";
    expect(granted(conf(`${first} ${second}`))).toEqual(["read", "write"]);
    expect(granted(conf(`${first} optional { ${second} }`))).toEqual(["read"]);
  });

  test("applies an else inside a dropped block to the names that are left", () => {
    const rules = "allow { gone_t a_t } f_t:file read; role other_r types { gone_t g_t }; permissive gone_t;";
    const policy = conf(`${DROPPED} optional { ; } else { ${rules} } }`);
    expect([granted(policy), typesOf(policy, "other_r")]).toEqual([["read"], ["a_t", "b_t", "g_t"]]);
  });

  test("does so in an else of that else too", () => {
    const inner = "optional { ; } else { allow { gone_t a_t } f_t:file read; typeattribute gone_t exempt; }";
    expect(granted(conf(`${DROPPED} optional { ; } else { ${inner} } }`))).toEqual(["read"]);
  });

  test("has no constraint for no permission", () => {
    const policy = conf("constrain dir ~search (u1 == u2);");
    expect(policy.classes.get("dir").constraints).toEqual([]);
  });

  test("has paths with any byte but a blank", () => {
    expect(conf("", "genfscon proc /a\u00a0b u:object_r:f_t:s0").ocontexts.genfs[0].path).toBe("/a\u00a0b");
  });
});

describe("a module", () => {
  test.each([
    ["require { class file write; } allow a_t f_t:file *;", ["read", "write"]],
    ["require { class file { write open }; } allow a_t f_t:file ~write;", ["open", "read"]],
    [`${DROPPED} require { class file write; } } allow a_t f_t:file *;`, ["read", "write"]],
    [`${DROPPED} } else { allow a_t f_t:file read; }`, []],
    ["optional { require { bool gone; } allow a_t f_t:file read; }", ["read"]],
    ["optional { require { bool gone; } allow a_t f_t:file read; if (gone) { allow a_t a_t:file read; } }", []],
    ["optional { require { class gadget poke; } allow a_t f_t:file read; }", ["read"]],
    ["optional { require { class gadget poke; } allow a_t f_t:file read; allow a_t a_t:gadget poke; }", []],
    ["optional { require { class gadget poke; } allow a_t f_t:file read; allow a_t a_t:gadget ~poke; }", ["read"]],
    ["optional { require { class file fly; } allow a_t f_t:file read; }", ["read"]],
    ["optional { require { class file fly; } allow a_t f_t:file *; }", []],
    ["optional { require { role gone_r; } allow a_t f_t:file read; }", []],
    ["optional { require { tunable p; } allow a_t f_t:file read; if (p) { allow a_t a_t:file read; } }", []],
    ["require { bool gone; class gadget poke; } allow a_t f_t:file read;", ["read"]],
    ["require { type g_t; } allow a_t { -g_t }:file read;", ["read"]],
  ])("with %s grants %j", (statements, permissions) => {
    expect(granted(withModule(statements))).toEqual(permissions);
  });

  test("says that its else is lost", () => {
    expect(withModule(`${DROPPED} } else { allow a_t f_t:file read; }`).warnings).toEqual([
      expect.stringMatching(/^m\.te:3: .*leaves out its else/),
    ]);
  });

  test("drops a block with the one before it, if it requires all that that one does", () => {
    const first = "optional { require { bool gone; } if (gone) { allow a_t a_t:file read; } }";
    const second = (more: string) => `optional { require { ${more} type g_t; } allow a_t f_t:file read; }`;
    expect(granted(withModule(`${first} ${second("bool gone;")}`))).toEqual([]);
    expect(granted(withModule(`${first} ${second("")}`))).toEqual(["read"]);
  });

  test("is refused for a missing type, even one that it does not use", () => {
    expect(() => withModule("require { type gone_t; }")).toThrow(/m\.te:3:16: type 'gone_t' is required/);
  });

  test("keeps a dropped block's permissive for a type that the rest of it knows, and never its alias", () => {
    const policy = withModule(
      `${DROPPED} require { type b_t; } permissive a_t; permissive b_t; typealias f_t alias x_t; }`,
    );
    expect([permissive(policy), policy.types.find("x_t")]).toEqual([["a_t"], undefined]);
  });

  test("loses permissive for an alias of its own", () => {
    const policy = withModule("typealias a_t alias x_t; permissive x_t;");
    expect(permissive(policy)).toEqual([]);
    expect(policy.warnings).toEqual([expect.stringContaining("semodule loses permissive for the alias 'x_t'")]);
    expect(permissive(withModule("require { type x_t; } permissive x_t;", "typealias a_t alias x_t;"))).toEqual([
      "a_t",
    ]);
  });

  test("loses all the types that a block gives a role, if it takes one away", () => {
    const policy = withModule(
      "role x_r; role x_r types f_t; role x_r types { a_t -f_t }; role y_r; role y_r types f_t;",
    );
    expect([typesOf(policy, "x_r"), typesOf(policy, "y_r")]).toEqual([[], ["f_t"]]);
    expect(policy.warnings[0]).toContain("semodule loses these types");
  });

  test('takes the file name "*" for any name', () => {
    const policy = withModule('type_transition a_t f_t:file a_t "*";');
    expect(answerLine(policy, "create u:r:a_t:s0 u:object_r:f_t:s0 file")).toBe("u:object_r:a_t:s0");
  });

  test("may repeat a type rule under a boolean, as a policy.conf may not", () => {
    const rules = "if (p) { type_transition a_t f_t:file a_t; } type_transition a_t f_t:file a_t;";
    expect(withModule(`require { bool p; } ${rules}`).warnings).toEqual([]);
    expect(() => conf(rules)).toThrow("under another condition");
  });
});
