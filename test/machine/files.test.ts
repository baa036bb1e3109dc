import { expect, test } from "vitest";
import { createServer, loadPolicy, SsimError } from "../../src/index.ts";
import { denial, folderWith, policyText } from "../support.ts";

const installed = (files: Record<string, string>) =>
  createServer(loadPolicy(folderWith({ "policy.conf": policyText("allow a_t b_t:process transition;"), ...files })));

test("a plain path beats a pattern, and a later pattern an earlier one", () => {
  const server = installed({
    file_contexts: "/srv/key -- u:object_r:g_t:s0\n/srv(/.*)? u:object_r:f_t:s0\n/srv/tmp/.* <<none>>\n",
    "file_contexts.subs": "/data /srv\n",
  });
  const labels = [["/srv/key", "file"], ["/srv/key", "dir"], ["/srv/tmp/x"], ["/srvx"], ["/data/key", "file"]].map(
    ([path, kind]) => server.label(path, kind).context ?? "none",
  );
  expect(labels).toEqual(["u:object_r:g_t:s0", "u:object_r:f_t:s0", "none", "none", "u:object_r:g_t:s0"]);
});

test("a pattern that backtracks without end is refused", () => {
  expect(() => installed({ file_contexts: "/(a*)*b u:object_r:f_t:s0\n" }).label(`/${"a".repeat(60)}`)).toThrow(
    "simplify its repetitions",
  );
});

test("a login takes the first candidate that is valid for its user", () => {
  const server = installed({
    seusers: "root:u:s0\n__default__:v:s0\n",
    "contexts/default_contexts": "r:a_t:s0 other_r:b_t:s0 r:b_t:s0\n",
  });
  const guest = server.login({ login: "guest", from: "u:r:a_t:s0" });
  expect(guest).toMatchObject({ allowed: true, context: "v:r:b_t:s0" });
  expect(guest.steps).toContainEqual(
    expect.objectContaining({ taken: false, reason: expect.stringContaining("may not have role other_r") }),
  );
  expect(server.login({ login: "root", from: "u:r:a_t:s0" })).toMatchObject({
    allowed: false,
    context: "u:other_r:b_t:s0",
    transition: { permissions: [{ causes: ["role"] }] },
  });
});

test("the library's servers share a policy but not their booleans", () => {
  const policy = loadPolicy("@web");
  const [one, other] = [createServer(policy), createServer(policy)];
  one.call("set_boolean", "httpd_read_user_content", true);
  const log = denial("system_u:system_r:httpd_t:s0", "user_u:object_r:user_home_t:s0");
  expect([one.why(log), other.why(log)]).toMatchObject([[{ allowed: true }], [{ allowed: false }]]);
  expect(() => one.exec("gone_t", "bin_t")).toThrow(SsimError);
});
