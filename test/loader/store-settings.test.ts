// The right values are those of the policies that semodule 3.11 builds from such stores.
import { expect, test } from "vitest";
import { answerLine, ask, SAVED_AS } from "../support.ts";
import { local, stemOf, storeWith } from "../system.ts";

const stems = (machine, ...questions) => questions.map((line) => stemOf(answerLine(machine, line)?.split(" ")[0]));
const conf = (text: string) => ({ "etc/selinux/semanage.conf": text });

test("a local range goes before all of the modules' ports and keys", () => {
  const machine = storeWith("(portcon tcp 8080 @a) (portcon tcp (1 65535) @c) (ibpkeycon fe80:: 5 @a)", {
    "ports.local": "portcon tcp 8000 - 8100 @b\n",
    "pkeys.local": "ibpkeycon fe80:: 1 - 9 @b\n",
  });
  expect(stems(machine, "port tcp 8080", "port tcp 8101", "port udp 8080", "ibpkey fe80:: 5").join(" ")).toBe(
    "b c none b",
  );
  expect(machine.server.policy.warnings).toEqual([]);
});

test("local nodes go before the modules', and among themselves the longest mask first", () => {
  const machine = storeWith("(nodecon (10.1.2.3) (255.255.255.255) @a) (nodecon (fe80::) (ffff::) @a)", {
    "nodes.local": "nodecon ipv4 10.1.0.0 255.255.0.0 @c\nnodecon ipv4 10.0.0.0 255.0.0.0 @b\n",
  });
  expect(stems(machine, "node 10.1.2.3", "node 10.2.0.1", "node fe80::1")).toEqual(["c", "b", "a"]);
});

test("a local interface takes the place of the module's, and a new one goes first", () => {
  const module = "(policycap netif_wildcard) (netifcon eth0 @a @a) (netifcon eth* @a @a) (ibendportcon mlx 1 @a)";
  const questions = ["netif eth0", "netif eth1", "ibendport mlx 1"];
  const answers = (text) =>
    stems(storeWith(module, { "interfaces.local": text, "ibendports.local": "ibendportcon mlx 1 @c" }), ...questions);
  expect(answers("netifcon eth* @b @b")).toEqual(["a", "b", "c"]);
  expect(answers("netifcon e* @b @b")).toEqual(["b", "b", "c"]);
});

test("a local user replaces the module's whole, and a period in its name makes no hierarchy", () => {
  const machine = storeWith("", {
    "users.local":
      "user staff_u roles { user_r } level s0 range s0;\nuser a.b_u roles staff_r level s0 range s0-s0:c1;",
  });
  const contexts = [
    "staff_u:user_r:a_t:s0",
    "staff_u:staff_r:a_t:s0",
    "staff_u:user_r:a_t:s0:c0",
    "a.b_u:staff_r:a_t:s0:c1",
  ];
  expect(contexts.map((each) => answerLine(machine, `context ${each}`) === each)).toEqual([true, false, false, true]);
});

test.each(Object.entries(SAVED_AS))("local settings read the same with %s", (_, saved) => {
  const machine = storeWith("", {
    "ports.local": saved(local("# café\nportcon tcp 80 @a\nportcon udp 80 @b\n")),
    "etc/selinux/semanage.conf": saved("# café\nusepasswd = false\nhandle-unknown = allow\n"),
  });
  expect(stems(machine, "port tcp 80", "port udp 80")).toEqual(["a", "b"]);
  expect(machine.server.policy).toMatchObject({ handleUnknown: "allow", warnings: [] });
});

test.each([
  ["ports.local", "\nportcon tcp 80", "ports.local:2:1: expected portcon PROTOCOL"],
  ["ports.local", "portcon tcp 80 @gone", "unknown type 'gone_t'"],
  ["ports.local", "portcon tcp 90-80 @a", "the range runs backwards"],
  ["nodes.local", "nodecon ipv6 10.0.0.0 255.0.0.0 @a", "must both be IPv6"],
  ["users.local", "user x_u roles gone_r level s0 range s0;", "unknown role 'gone_r'"],
  ["users.local", "user x_u roles user_r;", "needs a level and a range"],
])("%s of %j is refused", (name, text, message) => {
  expect(() => storeWith("", { [name]: text })).toThrow(message);
});

test.each([
  ["ports.local", "portcon tcp 1-9 @a\nportcon tcp 9 @b", /ports.local:2: this overlaps the entry in .*ports.local:1/],
  ["pkeys.local", "ibpkeycon fe80:: 0x10 @a", /pkeys.local:1: .* only in decimal/],
  ["nodes.local", "nodecon 10.0.0.0 255.0.0.0 @a", /nodes.local:1: semodule needs ipv4/],
  ["booleans.local", "p=on", /booleans.local:1: semodule refuses 'on'; write 1/],
  ["users.local", "user x_u roles user_r level s0 range s0 - s0:c1;", /users.local:1: .* blank inside the range/],
  ["seusers.local", "ann:gone_u:s0", /seusers.local:1: .* unknown user 'gone_u'/],
  ["etc/selinux/semanage.conf", "\nhandle-unknown = maybe", /semanage.conf:2: handle-unknown cannot be 'maybe'/],
  ["etc/selinux/semanage.conf", "colour = red", /semanage.conf:1: there is no setting 'colour'/],
])("%s of %j loads, with a warning that semodule refuses it", (name, text, message) => {
  expect(storeWith("(boolean p false)", { [name]: text }).server.policy.warnings).toEqual([
    expect.stringMatching(message),
  ]);
});

test("modules may repeat a declaration unless semanage.conf forbids it", () => {
  const module = "(type a_t) (allow a_t b_t (file (read)))";
  expect(ask(storeWith(module), "a_t b_t file read").allowed).toBe(true);
  expect(() => storeWith(module, conf("multiple-decls = false"))).toThrow("'a_t' is already declared");
});

test("an older policy-version loses what its format cannot hold", () => {
  const create = (files) =>
    answerLine(storeWith('(typetransition a_t b_t file "n" c_t)', files), local("create @a @b file n"));
  expect([create(conf("policy-version = 25")), create(conf("policy-version = 24"))].map(stemOf)).toEqual(["c", "b"]);
});

test("preserve_tunables makes booleans of tunables, which booleans.local can then set", () => {
  const module = `(tunable t false) (type tunable) (typeattribute x) (typeattributeset x (tunable a_t))
    (tunableif t (true (allow x b_t (file (read)))))`;
  const causes = (files) => ask(storeWith(module, files), "tunable b_t file read").permissions[0].causes;
  expect(causes({ preserve_tunables: "" })).toEqual(["boolean"]);
  expect(causes({ preserve_tunables: "", "booleans.local": "t=1" })).toEqual([]);
  expect(causes({ "booleans.local": "t=1" })).toEqual(["te"]);
});
