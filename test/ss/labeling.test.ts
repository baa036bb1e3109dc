import { expect, test } from "vitest";
import { formatContext } from "../../src/policy/context.ts";
import { computeLabel } from "../../src/ss/labeling.ts";
import { SecurityServer } from "../../src/ss/server.ts";
import { plainText, policyFromText, policyText } from "../support.ts";

const KINDS = { create: "type_transition", member: "type_member", relabel: "type_change" };
const PAIR = ["u:r:a_t:s0:c0-s1:c0,c1", "v:object_r:f_t:s0:c1-s1:c1,c2"];

/** `question` is `VERB CLASS [NAME]`. */
function label(text, question, pair = PAIR) {
  const server = new SecurityServer(policyFromText("test.conf", text));
  const [verb, tclass, name] = question.split(" ");
  const [source, target] = pair.map((each) => server.label(each).context);
  const result = computeLabel(server, {
    kind: KINDS[verb],
    source,
    target,
    tclass: server.policy.classes.get(tclass),
    name,
  });
  return { ...result, text: formatContext(server.policy, result.context) };
}

test.each([
  ["create file", "u:object_r:f_t:s0:c0", "source, object_r, target, source low"],
  ["relabel file", "u:object_r:f_t:s0:c0", "source, object_r, target, source low"],
  ["member file", "v:object_r:f_t:s0:c0", "target, object_r, target, source low"],
  ["create process", PAIR[0], "source, source, source, source low-high"],
  ["relabel process", PAIR[0], "source, source, source, source low-high"],
  ["member process", "v:r:a_t:s0:c0", "target, source, source, source low"],
])("with no rule, %s gives %s, from %s", (question, context, sides) => {
  const { text, userFrom, roleFrom, typeFrom, rangeFrom } = label(policyText(), question);
  expect([text, [userFrom, roleFrom, typeFrom, rangeFrom].join(", ")]).toEqual([context, sides]);
});

test.each([
  ["socket", true],
  ["tcp_socket", true],
  ["atmpvc_socket", true],
  ["netlink_route_socket", true],
  ["netlink_scsitransport_socket", true],
  ["sock_file", false],
  ["homemade_socket", false],
])("class %s is labelled like a process: %s", (name, likeProcess) => {
  expect(label(policyText().replaceAll("class dir", `class ${name}`), `create ${name}`).text).toBe(
    likeProcess ? PAIR[0] : "u:object_r:f_t:s0:c0",
  );
});

const NAMED = 'type_transition a_t f_t:file g_t; type_transition a_t f_t:file b_t "x";';
const ROLE = "role_transition r f_t:file other_r;";
const RANGE = "range_transition a_t f_t:file s1;";

test.each([
  ["default_user file target;", "create file", "v:object_r:f_t:s0:c0"],
  ["default_user file source;", "member file", "v:object_r:f_t:s0:c0"],
  ["default_role file source; default_type file source;", "relabel file", "u:r:a_t:s0:c0"],
  ["default_role process target; default_type process target;", "member process", "v:object_r:f_t:s0:c0"],
  ["default_range file source high;", "create file", "u:object_r:f_t:s1:c0,c1"],
  ["default_range file target low;", "create file", "u:object_r:f_t:s0:c1"],
  ["default_range file target low-high;", "create file", "u:object_r:f_t:s0:c1-s1:c1,c2"],
  ["default_range file glblub;", "create file", "u:object_r:f_t:s0-s1:c1"],
  ["default_range file target high;", "relabel file", "u:object_r:f_t:s0:c0"],
  ["default_type file source; type_transition domain f_t:file g_t;", "create file", "u:object_r:g_t:s0:c0"],
  ["type_transition a_t f_t:file b_t; type_member a_t f_t:file g_t;", "member file", "v:object_r:g_t:s0:c0"],
  ["type_member a_t f_t:file b_t; type_change a_t f_t:file g_t;", "relabel file", "u:object_r:g_t:s0:c0"],
  [
    "if (p) { type_transition a_t f_t:file b_t; } else { type_transition a_t f_t:file g_t; }",
    "create file",
    "u:object_r:g_t:s0:c0",
  ],
  [NAMED, "create file x", "u:object_r:b_t:s0:c0"],
  [NAMED, "create file y", "u:object_r:g_t:s0:c0"],
  [NAMED, "create dir x", "u:object_r:f_t:s0:c0"],
  [
    'type_transition b_t f_t:file g_t "x"; type_transition a_t g_t:file g_t "x";',
    "create file x",
    "u:object_r:f_t:s0:c0",
  ],
  [ROLE + RANGE, "create file", "u:other_r:f_t:s1"],
  [ROLE + RANGE, "create dir", "u:object_r:f_t:s0:c0"],
  [ROLE + RANGE, "relabel file", "u:object_r:f_t:s0:c0"],
  ["role_transition other_r f_t:file r; range_transition b_t f_t:file s1;", "create file", "u:object_r:f_t:s0:c0"],
])("with '%s', %s gives %s", (rules, question, context) => {
  expect(label(policyText(rules), question).text).toBe(context);
});

test("glblub fails where the ranges share no sensitivity", () => {
  expect(() =>
    label(policyText("default_range file glblub;"), "create file", ["u:r:a_t:s0", "u:object_r:f_t:s1"]),
  ).toThrow("s0 and s1 share no sensitivity");
});

test.each([
  ["a_t", PAIR[1]],
  [PAIR[0], "f_t"],
])("%s and %s give a bare type", (...pair) => {
  expect(label(policyText(NAMED + ROLE), "create file", pair)).toMatchObject({ text: "g_t", typeFrom: "target" });
});

test("without MLS the new context has no range", () => {
  expect(label(plainText(ROLE), "create file", ["u:r:a_t", "v:object_r:f_t"]).text).toBe("u:other_r:f_t");
});
