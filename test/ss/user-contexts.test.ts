import { expect, test } from "vitest";
import { formatContext } from "../../src/policy/context.ts";
import { SecurityServer } from "../../src/ss/server.ts";
import { userContexts } from "../../src/ss/user-contexts.ts";
import { plainText, policyFromText, policyText } from "../support.ts";

const ENTER = "allow a_t { b_t g_t }:process transition; allow a_t a_t:process setexec;";

function reachable(text, from, user) {
  const server = new SecurityServer(policyFromText("test.conf", text));
  return userContexts(server, server.label(from).context, server.policy.users.get(user)).map((each) =>
    formatContext(server.policy, each),
  );
}

test.each([
  ["", "u:r:a_t", "u", ["u:r:b_t"]],
  ["allow r other_r;", "u:r:a_t", "u", ["u:r:b_t", "u:other_r:b_t"]],
  ["allow r other_r;", "u:r:a_t", "v", ["v:r:b_t"]],
  ["constrain process transition (u1 == u2);", "u:r:a_t", "v", []],
  ["role other_r types g_t;", "a_t", "u", ["b_t", "g_t"]],
  ["role other_r types g_t;", "a_t", "v", ["b_t"]],
])("with '%s', %s reaches for %s the contexts %j", (rules, from, user, contexts) => {
  expect(reachable(plainText(ENTER + rules), from, user)).toEqual(contexts);
});

// As the kernel's mls_setup_user_range has it.
test.each([
  ["s0-s1:c0.c2", "s0:c0-s1:c0,c1", "the default level, up to the user's clearance"],
  ["s0-s1:c0", "s0:c0-s1:c0", "the default level, up to the caller's clearance"],
  ["s1:c0-s1:c0.c2", "s1:c0-s1:c0,c1", "the caller's low level, if that is above the default"],
  ["s0", "s0", "the caller's high level, if that is below the default"],
  ["s1:c0.c2", undefined, "nothing, above the user's clearance"],
  ["s0:c1", undefined, "nothing, beside the default level"],
  ["s0-s1:c0,c2", undefined, "nothing, if the clearances are incomparable"],
])("from %s a user logs in at %s: %s", (from, range) => {
  const text = policyText(`${ENTER} user w roles r level s0:c0 range s0 - s1:c0,c1;`);
  expect(reachable(text, `u:r:a_t:${from}`, "w")).toEqual(range ? [`w:r:b_t:${range}`] : []);
});
