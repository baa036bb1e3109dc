import { expect, test } from "vitest";
import { formatContext } from "../../src/policy/context.ts";
import { computeAccess } from "../../src/ss/access.ts";
import { computeLabel } from "../../src/ss/labeling.ts";
import { SecurityServer } from "../../src/ss/server.ts";
import { answerLine, policyFromText } from "../support.ts";

const FILES = ["file", "dir", "lnk_file", "chr_file", "blk_file", "sock_file", "fifo_file"];
const CLASSES = [...FILES, "socket"];
const TEXT = `class process ${CLASSES.map((name) => `class ${name}`).join(" ")}
sid port sid kernel
class process { transition signal } ${CLASSES.map((name) => `class ${name} { read write }`).join(" ")}
sensitivity low; sensitivity high; dominance { low high } category x; category y; level low; level high:x,y;
type a_t; type b_t; type f_t; type g_t; type lone_t;
default allow none; default auditallow none; default auditdeny all; default notify none;
type_transition a_t f_t:process b_t; type_transition a_t f_t:file g_t;
type_transition b_t f_t:process lone_t; type_transition b_t f_t:file lone_t;
allow a_t b_t:process transition; notify a_t b_t:process signal;
role r types { a_t b_t f_t g_t }; role other_r types { b_t f_t g_t };
user u roles { r other_r } ranges { low high-high:x }; user v roles { r other_r } ranges low;
sid port u:r:f_t:low
sid kernel u:r:a_t:low
`;
const flask = (text = TEXT) => policyFromText("flask", text);

function label(question) {
  const server = new SecurityServer(flask());
  const [kind, from, to, name] = question.split(" ");
  const [source, target] = [from, to].map((text) => server.label(text).context);
  const { context, userFrom, roleFrom, typeFrom, rangeFrom, fallback } = computeLabel(server, {
    kind: `type_${kind}`,
    source,
    target,
    tclass: server.policy.classes.get(name),
  });
  return [formatContext(server.policy, context), [userFrom, roleFrom, typeFrom, rangeFrom].join(" "), fallback];
}

const [PROCESS, FILE] = ["source source source source low-high", "source target target target low-high"];
const MEMBER = "target target target source low-high";

test.each([
  ["transition u:r:a_t:high v:other_r:f_t:low process", "u:r:b_t:high", PROCESS],
  ["transition u:r:a_t:high v:other_r:f_t:low file", "u:other_r:g_t:low", FILE],
  ...FILES.map((name) => [`transition u:r:a_t:high v:r:g_t:low ${name}`, "u:r:g_t:low", FILE]),
  ["transition a_t v:r:f_t:low file", "g_t", FILE],
  ["transition u:r:a_t:low f_t process", "b_t", PROCESS],
  ["member u:r:a_t:high u:other_r:f_t:low dir", "u:other_r:f_t:high", MEMBER],
  ["member a_t u:r:f_t:low dir", "f_t", MEMBER],
])("%s gives %s", (question, context, sides) => {
  expect(label(question)).toEqual([context, sides, undefined]);
});

test.each([
  ["process", "u:r:b_t:low", PROCESS],
  ["file", "v:r:f_t:low", "target target target target low-high"],
])("an invalid label for a %s falls back to %s", (tclass, context, sides) => {
  const reason = "u:r:lone_t:low is not valid (role r may not have type lone_t (no role may))";
  expect(label(`transition u:r:b_t:low v:r:f_t:low ${tclass}`)).toEqual([context, sides, reason]);
});

test.each([
  ["transition u:r:a_t:low u:r:f_t:low socket", "not for class socket"],
  ["member u:r:a_t:high v:r:f_t:low dir", "the member would be v:r:f_t:high, but user v may not have range high"],
  ["member u:r:a_t:low-high u:r:f_t:low dir", "(its range is low or high-high:x)"],
  ["member u:r:a_t:high:x.y u:r:f_t:low dir", "unknown category 'x.y'"],
])("%s is an error", (question, reason) => {
  expect(() => label(question)).toThrow(reason);
});

test("a role changes without a role allow rule, and notify is a vector of its own", () => {
  const server = new SecurityServer(flask());
  const [source, target] = ["u:r:a_t:low", "u:other_r:b_t:low"].map((text) => server.label(text).context);
  expect(computeAccess(server, source, target, server.policy.classes.get("process"))).toMatchObject({
    allowed: 1,
    notify: 2,
    auditallow: 0,
  });
});

test("a user logs in with whichever of its ranges meets the caller's", () => {
  expect(answerLine(flask(), "user u:r:a_t:high-high:x u")).toBe("u:other_r:b_t:high-high:x u:r:b_t:high-high:x");
});

test("initial SIDs go by name", () => {
  const server = new SecurityServer(flask());
  expect(["port", "kernel"].map((name) => server.initialLabel(name).sid)).toEqual([1, 2]);
  expect(() => server.initialLabel("node")).toThrow("gives no context");
});

test.each([
  ["class socket is gone", (text) => text.replaceAll("class socket", "class pipe")],
  ["class file has moved", (text) => text.replace("class file class dir", "class dir class file")],
  ["permission read of class dir has moved", (text) => text.replace("dir { read write }", "dir { write read }")],
  ["permission write of class dir is gone", (text) => text.replace("dir { read write }", "dir { read }")],
])("a reload is refused, and the old policy stays, if %s", (reason, edit) => {
  const policy = flask();
  const server = new SecurityServer(policy);
  expect(() => server.load(flask(edit(TEXT)))).toThrow(`may only be appended to: ${reason}`);
  expect(server.policy).toBe(policy);
});

test("a SID that a reload invalidates is gone, and its number is not used again", () => {
  const server = new SecurityServer(flask());
  server.label("v:r:a_t:low");
  expect(server.load(flask(TEXT.replace("user v", "user w"))).invalidated).toMatchObject([{ sid: 3 }]);
  expect(() => server.label("3")).toThrow("SID 3 has no context");
  expect(server.label("w:r:a_t:low").sid).toBe(4);
});
