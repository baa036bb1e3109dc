// The values follow getseuser, get_ordered_context_list_with_level and get_default_type, which test/peers/logins.mjs asks.
import { describe, expect, test } from "vitest";
import { createServer, loadPolicy } from "../../src/index.ts";
import { folderWith, plainText, policyText, SAVED_AS, ssim } from "../support.ts";

type Files = Record<string, string | Uint8Array>;

const FROM = "u:r:a_t:s0-s1";
const machineWith = (files: Files) =>
  folderWith({
    "policy.conf": policyText("allow a_t b_t:process transition;"),
    seusers: "__default__:u:s0\n",
    "contexts/default_contexts": "r:a_t:s0 r:b_t:s0\n",
    ...files,
  });
const login = (files: Files, request = {}) =>
  createServer(loadPolicy(machineWith(files))).login({ login: "me", from: FROM, ...request });
const step = (source: string, reason: string) =>
  expect.objectContaining({ source, reason: expect.stringContaining(reason) });

describe("seusers", () => {
  test.each([
    ["the first line for the login wins", "__default__:v:s0\n%ops:v:s0\nme:u:s1\nme:v:s0", "seusers:3", "u:r:b_t:s1"],
    ["then the first for a group", "__default__:v:s0\n%no:v:s0\n%ops:u:s1\n%all staff:v:s0", "seusers:3", "u:r:b_t:s1"],
    ["then the first default", "you:v:s0\n__default__:u:s1\n__default__:v:s0", "seusers:2", "u:r:b_t:s1"],
    ["a name may have a blank", "%all staff:v:s0", "seusers:1", "v:r:b_t:s0"],
    ["a blank before the colon is part of the name", "me :v:s0\n \tme:u:s1", "seusers:2", "u:r:b_t:s1"],
    ["a comment may follow the range", "#me:v:s0\nme:u:s0-s1:c0,c1 # see: this", "seusers:2", "u:r:b_t:s0-s1:c0,c1"],
    ["without a range, the program's is kept", "me:u # on call", "seusers:1", "u:r:b_t:s0-s1"],
    ["a range ends at a blank", "me:u:s0 - s1", "seusers:1", "u:r:b_t:s0"],
  ])("%s", (_, seusers, source, context) => {
    const result = login({ seusers }, { groups: ["all staff", "ops"] });
    expect([result.steps[0].source, result.context]).toEqual([source, context]);
  });

  test.each([
    ["me", "no SELinux user"],
    ["me:", "no SELinux user"],
    ["me::s0", "no SELinux user"],
    ["me:u:", "no range"],
    ["me:u: s0", "no range"],
  ])("the line '%s' is skipped", (line, reason) => {
    const { context, steps } = login({ seusers: `${line}\n__default__:v:s0` });
    expect([context, steps[0]]).toEqual(["v:r:b_t:s0", step("seusers:1", reason)]);
  });

  test("without MLS, the range is not read", () => {
    const contexts = ["me:v:", "me:v:s9"].map(
      (seusers) => login({ "policy.conf": plainText(), seusers }, { from: "u:r:a_t" }).context,
    );
    expect(contexts).toEqual(["v:r:b_t", "v:r:b_t"]);
  });

  test("with no line, the login's own name is the user", () => {
    expect(login({ seusers: "" }, { login: "u" }).context).toBe("u:r:b_t:s0-s1");
    const { allowed, steps } = login({ seusers: "" });
    expect([allowed, steps.at(-1)]).toEqual([false, step("seusers", "no user 'me'")]);
  });

  test("a blank after the first colon is part of the user", () => {
    expect(login({ seusers: "me: u:s0" })).toMatchObject({ seuser: " u", context: null });
  });

  test("a step says when lines for groups could not count", () => {
    expect(login({ seusers: "__default__:u:s0\n%ops:v:s0" }).steps[0]).toEqual(step("seusers:2", "no group was named"));
  });

  test.each(Object.entries(SAVED_AS))("may be saved with %s", (_, save) => {
    expect(login({ seusers: save("# café\nme:v:s0\n") }).context).toBe("v:r:b_t:s0");
  });
});

describe("logins/USER", () => {
  const files = { "logins/me": "*:v:s0\nsshd:u:s1\nsshd:v:s0\n*:u:s0:c1\n" };

  test.each([
    ["sshd", "logins/me:2", "u:r:b_t:s1"],
    ["ssh", "logins/me:4", "u:r:b_t:s0:c1"],
    [undefined, "logins/me:4", "u:r:b_t:s0:c1"],
  ])("takes the first line for the service, or else the last for any: %s", (service, source, context) => {
    const result = login(files, { service });
    expect([result.steps.find(({ taken }) => taken)?.source, result.context]).toEqual([source, context]);
  });

  test.each([
    ["cron:v:s0", "logins/me", "no line for sshd or *"],
    [" *:v:s0", "logins/me", "no line for sshd or *"],
    ["*:v:s0\nsshd:v", "logins/me:2", "no third field"],
  ])("leaves it to seusers after %j", (text, source, reason) => {
    const { context, steps } = login({ "logins/me": text }, { service: "sshd" });
    expect([context, steps[0]]).toEqual(["u:r:b_t:s0", step(source, reason)]);
  });

  test("has no comments, so one spoils the range", () => {
    const { context, steps } = login({ "logins/me": "*:v:s0 # note" });
    expect(context).toBeNull();
    expect(steps).toContainEqual(step("default_contexts:1", "a blank"));
  });

  test.skipIf(process.platform === "win32")("is read for a login from a Windows domain", () => {
    expect(login({ "logins/CORP\\me": "*:v:s0" }, { login: "CORP\\me" }).seuser).toBe("v");
  });

  test("is not looked for outside its folder", () => {
    expect(login({ "logins/me": "", other: "*:v:s0" }, { login: "../other" }).seuser).toBe("u");
  });

  test("goes by --service", () => {
    const { stdout } = ssim(["login", "--json", "-p", machineWith(files), "me", "--from", FROM, "--service", "sshd"]);
    expect(JSON.parse(stdout).context).toBe("u:r:b_t:s1");
  });
});

describe("the lists of contexts", () => {
  test.each([
    ["the user's own goes first", { "users/u": "r:a_t other_r:b_t" }, "users/u:1", "u:other_r:b_t:s0"],
    ["and gives way if nothing in it is valid", { "users/u": "r:a_t r:f_t" }, "default_contexts:1", "u:r:b_t:s0"],
    [
      "only the first line for the program counts",
      { "users/u": "r:a_t \nr:a_t r:a_t" },
      "default_contexts:1",
      "u:r:b_t:s0",
    ],
    ["a program alone is no line", { "users/u": "r:a_t\nr:a_tt r:b_t\nr:a_t r:a_t" }, "users/u:3", "u:r:a_t:s0"],
    ["levels in it count for nothing", { default_contexts: "r:a_t:s9 r:b_t:s1" }, "default_contexts:1", "u:r:b_t:s0"],
    ["words after a # count", { default_contexts: "r:a_t # other_r:b_t" }, "default_contexts:1", "u:other_r:b_t:s0"],
    [
      "the failsafe has its own range",
      { default_contexts: "", failsafe_context: "r:b_t:s1\n" },
      "failsafe_context:1",
      "u:r:b_t:s1",
    ],
  ])("%s", (_, lists, source, context) => {
    const result = login(Object.fromEntries(Object.entries(lists).map(([name, text]) => [`contexts/${name}`, text])));
    expect([result.steps.at(-1)?.source, result.context]).toEqual([source, context]);
  });

  test.each(["# note\nr:b_t:s0", "\nr:b_t:s0", "r:b_t:s0 ", "r:b_t"])("the failsafe %j gives no context", (text) => {
    expect(login({ "contexts/default_contexts": "", "contexts/failsafe_context": text })).toMatchObject({
      context: null,
      steps: expect.arrayContaining([
        expect.objectContaining({ source: expect.stringMatching(/^failsafe/), taken: false }),
      ]),
    });
  });

  test("a range beyond the user's falls to the failsafe", () => {
    const { context, steps } = login({ seusers: "me:v:s1", "contexts/failsafe_context": "r:a_t:s0" });
    expect(context).toBe("v:r:a_t:s0");
    expect(steps).toContainEqual(expect.objectContaining({ candidate: "v:r:b_t:s1", taken: false }));
  });

  test("a role's type is all the rest of its first line in default_type", () => {
    const contexts = ["other_r:a_t\n r:b_t\nr:a_t", "r:b_t # note", "other_r:b_t"].map(
      (text) => login({ "contexts/default_type": text }, { role: "r" }).context,
    );
    expect(contexts).toEqual(["u:r:b_t:s0", null, null]);
  });
});
