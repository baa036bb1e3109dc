import { expect, test } from "vitest";
import { SecurityServer } from "../../src/ss/server.ts";
import { computeXperm } from "../../src/ss/xperms.ts";
import { policyFromText, policyText } from "../support.ts";

/** The parts of the decision that are true. */
function decide(rules, command, permission = "ioctl") {
  const server = new SecurityServer(
    policyFromText("test.conf", policyText(rules).replace("ioctl execute", "ioctl nlmsg execute")),
  );
  const [source, target] = ["u:r:a_t:s0", "u:object_r:f_t:s0"].map((text) => server.label(text).context);
  const decision = computeXperm(server, {
    source,
    target,
    tclass: server.policy.classes.get("file"),
    permission,
    command,
  });
  return Object.keys(decision)
    .filter((part) => decision[part])
    .join(" ");
}

const rule = (kind, commands = "") => `${kind} a_t f_t:file ioctl ${commands};`;
const ALLOW = rule("allow");
const LIST = ALLOW + rule("allowxperm", "{ 0x10 0x8900-0x89ff }");

test.each([
  ["no rule", "", 0x10, "audited"],
  ["the plain permission alone", ALLOW, 0x10, "allowed plain"],
  ["a list alone", rule("allowxperm", "0x10"), 0x10, "filtered listed audited"],
  ["a listed command", LIST, 0x10, "allowed plain filtered listed"],
  ["a command of a listed driver", LIST, 0x8942, "allowed plain filtered listed"],
  ["a listed command with high bits", LIST, 0x40080010, "allowed plain filtered listed"],
  ["an unlisted command", LIST, 0x11, "plain filtered audited"],
  ["dontauditxperm on the command", LIST + rule("dontauditxperm", "0x11"), 0x11, "plain filtered"],
  ["dontauditxperm on another", LIST + rule("dontauditxperm", "0x12"), 0x11, "plain filtered audited"],
  ["a lone dontauditxperm", ALLOW + rule("dontauditxperm", "0x12"), 0x11, "plain filtered audited"],
  ["dontaudit on ioctl", LIST + rule("dontaudit"), 0x11, "plain filtered"],
  ["auditallow without lists", ALLOW + rule("auditallow"), 0x10, "allowed plain audited"],
  ["auditallow without auditallowxperm", LIST + rule("auditallow"), 0x10, "allowed plain filtered listed"],
  ["auditallowxperm without auditallow", LIST + rule("auditallowxperm", "0x10"), 0x10, "allowed plain filtered listed"],
  [
    "both of those",
    LIST + rule("auditallow") + rule("auditallowxperm", "0x10"),
    0x10,
    "allowed plain filtered listed audited",
  ],
  ["a list that is off", `${ALLOW} if (p) { ${rule("allowxperm", "0x10")} }`, 0x11, "allowed plain"],
  ["a permissive source", `${LIST} permissive a_t;`, 0x11, "plain filtered audited"],
  ["a neveraudit source", `${LIST} neveraudit a_t;`, 0x11, "plain filtered"],
  ["a source that is both", `${LIST} permissive a_t; neveraudit a_t;`, 0x11, "allowed plain"],
])("ioctl with %s", (_, rules, command, decision) => {
  expect(decide(rules, command)).toBe(decision);
});

test.each([
  ["", 0x11, "allowed plain"],
  ["policycap netlink_xperm;", 0x10, "allowed plain filtered listed"],
  ["policycap netlink_xperm;", 0x11, "plain filtered audited"],
  [`policycap netlink_xperm; ${rule("allowxperm", "0x11")}`, 0x11, "plain filtered audited"],
])("with '%s', netlink message %i is: %s", (more, message, decision) => {
  expect(decide(`allow a_t f_t:file nlmsg; allowxperm a_t f_t:file nlmsg 0x10; ${more}`, message, "nlmsg")).toBe(
    decision,
  );
});
