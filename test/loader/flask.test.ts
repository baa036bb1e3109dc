import { expect, test } from "vitest";
import { loadPolicy } from "../../src/loader/load.ts";
import { compilePolicy } from "../../src/loader/output/compile.ts";
import { Machine } from "../../src/machine/machine.ts";
import { SecurityServer } from "../../src/ss/server.ts";
import { answerLine, ask, folderWith, policyFromText } from "../support.ts";

const FILES = {
  "flask/security_classes": "class process\nclass file\n",
  "flask/initial_sids": "sid kernel\nsid port\n",
  "flask/access_vectors": "class process { transition signal }\nclass file { read write lock }\n",
  "security/policydb/mls":
    "sensitivity low;\nsensitivity high;\ndominance { low high }\ncategory x;\nlevel low;\nlevel high:x;\nclass file { read : read write : write lock : none }\n",
  "security/policydb/te": `type a_t; type f_t; type g_t; type_transition a_t f_t:file g_t;
default allow self; default auditallow none; default auditdeny all; default notify none;
allow a_t f_t:file { read write lock }; allow g_t g_t:file lock; notify a_t f_t:file write;\n`,
  "security/policydb/rbac": "role r types { a_t f_t g_t };\n",
  "security/policydb/constraints": "constrain process transition sameuser;\n",
  "security/policydb/users": "user u roles r ranges { low high-high:x };\nuser v roles r ranges low;\n",
  "security/policydb/initial_sid_contexts": "sid kernel u:r:a_t:low\nsid port u:r:f_t:low\n",
  "security/policydb/fs_contexts": "",
  "security/policydb/net_contexts": "tcp 80 u:r:a_t:low\ntcp 1-1023 u:r:g_t:low\n",
};
const text = Object.values(FILES).join("");
const policy = () => policyFromText("flask", text);

test.each([
  ["u:r:a_t:high u:r:f_t:low file read", []],
  ["u:r:a_t:high u:r:f_t:low file write", ["mls"]],
  ["u:r:a_t:low u:r:f_t:high file read", ["mls"]],
  ["u:r:a_t:low u:r:f_t:high file lock", []],
  ["u:r:a_t:low u:r:a_t:low file read", []],
  ["u:r:g_t:low u:r:g_t:low file read", ["te"]],
  ["u:r:a_t:low v:r:a_t:low process transition", ["constraint"]],
])("%s has the causes %j", (question, causes) => {
  expect(ask(policy(), question).permissions[0].causes).toEqual(causes);
});

test.each([
  ["context u:r:a_t:low-high", "invalid"],
  ["context u:r:a_t:high-high:x", "u:r:a_t:high-high:x"],
  ["create v:r:a_t:low u:r:f_t:low file", "v:r:g_t:low"],
  ["port tcp 80", "u:r:g_t:low"],
  ["port udp 80", "u:r:f_t:low"],
])("%s gives %s, from the text and from the tree", (question, answer) => {
  expect([policy(), new Machine(loadPolicy(folderWith(FILES)))].map((each) => answerLine(each, question))).toEqual([
    answer,
    answer,
  ]);
});

test("a reload may only append permissions, and the policy cannot be compiled", () => {
  const reload = (permissions: string) => () =>
    new SecurityServer(policy()).load(policyFromText("next", text.replace("{ transition signal }", permissions)));
  expect(reload("{ transition signal ptrace }")).not.toThrow();
  expect(reload("{ signal transition }")).toThrow("permission transition of class process has moved");
  expect(() => compilePolicy(policy(), {})).toThrow("Flask");
});
