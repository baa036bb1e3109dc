// The file contexts and seusers that a build makes. The right values are those of semodule 3.11.
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { appconfigOf } from "../../src/machine/appconfig.ts";
import { sortFileContexts, sortIn } from "../../src/machine/file-contexts/sort.ts";
import { parseLogins } from "../../src/machine/seusers.ts";
import { builtRootWith, FILES, INSTALLED, labelOf, open, stemOf, storeWith } from "../system.ts";

const stems = (machine, ...paths) => paths.map((path) => stemOf(labelOf(machine, path)));

describe("sorting", () => {
  test("patterns go before plain paths, then by fixed start, length, kind and bytes", () => {
    const sorted = ["/a.*", "/a/.*", "/a/.* file", "/a/.* dir", "/a/(a|x)", "/a/(b|x)", "/a/\\..*", "/a", "/a\\.b"];
    const entries = sorted.map((line) => ({ line, pattern: line.split(" ")[0], className: line.split(" ")[1] }));
    expect(sortFileContexts(entries.toReversed()).map(({ line }) => line)).toEqual(sorted);
  });

  test("sorting entries into a sorted file is sorting them all", () => {
    const pattern = fc.array(fc.constantFrom("/", "a", "b", ".*", "\\.", "(x)"), { minLength: 1, maxLength: 4 });
    const entry = fc.record({
      pattern: pattern.map((parts) => parts.join("")),
      className: fc.constantFrom(undefined, "dir"),
    });
    const entries = fc.uniqueArray(entry, { selector: (each) => JSON.stringify(each) });
    fc.assert(
      fc.property(entries, fc.nat(8), (all, cut) => {
        expect(sortIn(sortFileContexts(all.slice(0, cut)), all.slice(cut))).toEqual(sortFileContexts(all));
      }),
      { seed: 1 },
    );
  });
});

describe("an added module's file contexts", () => {
  const TE = "module new 1.0;\nrequire { type a_t; }\ntypealias a_t alias old_t;";
  const files = {
    [`${FILES}/file_contexts`]: "/.* @none\n/srv/db(/.*)? @b\n",
    [`${FILES}/file_contexts.local`]: "/opt(/.*)? @c\n",
    "file_contexts.local": "/opt(/.*)? @c\n",
  };
  const machines = (text) => {
    const [module, added] = ['(filecon "/srv/db(/.*)?" any @b)', { "new.te": TE, "new.fc": text }];
    return [storeWith(module, files, added), open(join(builtRootWith(module, files), INSTALLED), added)];
  };

  test("are sorted in among the policy's, lose to local ones, and have their aliases resolved", () => {
    for (const machine of machines("/srv/.*\\.log @old\n/opt/app/.* @a\n")) {
      expect(stems(machine, "/srv/x.log", "/srv/db/x.log", "/opt/app/x")).toEqual(["a", "b", "c"]);
      expect(machine.fileContexts().warnings).toEqual([]);
    }
  });

  test.each([
    ["/x @gone", "unknown type 'gone_t'"],
    ["/srv/db(/.*)? @a", "is already system_u:object_r:b_t:s0"],
    ["/srv/db(/.*)? -d @a", "has another entry for the same kind of file"],
  ])("%s gets a warning", (line, message) => {
    for (const machine of machines(`\n${line}\n`)) {
      expect(machine.fileContexts().warnings).toEqual([
        expect.stringMatching(`new.fc:2: semodule refuses .*${message}`),
      ]);
      expect(stemOf(labelOf(machine, "/srv/db/x", "file"))).toBe("b");
    }
  });

  test("for home directories are filled in for everybody and for each account of the installed file", () => {
    const homedirs = `# Home Context for user user_u\n/users/[^/]+/.+ user_u:object_r:a_t:s0\n/users/[^/]+/\\.b/c(/.*)? user_u:object_r:c_t:s0
      \n# Home Context for user ann\n/ann/.+ staff_u:object_r:a_t:s0:c1\n/ann/\\.b/c(/.*)? staff_u:object_r:c_t:s0:c1\n`;
    const root = builtRootWith("", {
      [`${FILES}/file_contexts.homedirs`]: homedirs,
      [`${INSTALLED}/seusers`]: "ann:staff_u:s0\n__default__:user_u:s0\n",
    });
    const machine = open(join(root, INSTALLED), { "new.cil": '(filecon "HOME_DIR/\\.b(/.*)?" any @b)' });
    expect(["/users/x/.b", "/users/x/.b/c", "/ann/.b"].map((path) => labelOf(machine, path))).toEqual([
      "user_u:object_r:b_t:s0",
      "user_u:object_r:c_t:s0",
      "staff_u:object_r:b_t:s0:c1",
    ]);
  });
});

test("a module that maps a login gives an installed policy entries for that account", () => {
  const root = builtRootWith("", {
    [`${FILES}/file_contexts.homedirs`]: "# Home Context for user user_u\n/home/[^/]+/.+ @a\n/run/[0-9]+ @b\n",
  });
  const machine = open(join(root, INSTALLED), { "new.cil": "(selinuxuser root staff_u ((s0) (s0)))" });
  expect(labelOf(machine, "/root/x")).toBe("staff_u:object_r:a_t:s0:c1");
});

describe("a store's home directories", () => {
  const HOMES = `(filecon "HOME_DIR(/.*)?" any @a) (filecon "HOME_ROOT" dir @b) (filecon "/run/%{USERID}" any @c)`;
  const DEFAULT = "(selinuxuserdefault staff_u ((s0) (s0)))";
  const ACCOUNTS = {
    "etc/passwd": "ann:x:1001:50::/srv/ann/:/bin/sh\nbob:x:1002:60::/srv/bob:/bin/sh\n",
    "etc/group": "ops:x:60:ann\n",
    "seusers.local": "%ops:system_u:s0\nann:user_u:s0\n",
  };

  test.each([
    ["the default login's user and its level", DEFAULT, {}, "staff_u:object_r:a_t:s0:c1"],
    ["user_u without a default login", "(userprefix user_u user_r)", {}, "user_u:object_r:a_t:s0"],
    ["a local default login", DEFAULT, { "seusers.local": "__default__:user_u:s0" }, "user_u:object_r:a_t:s0"],
    [
      "a prefix that is one of the user's roles",
      `${DEFAULT} (userprefix staff_u staff_r)`,
      {},
      "staff_u:staff_r:a_t:s0:c1",
    ],
    ["a local prefix", DEFAULT, { "users_extra.local": "user staff_u prefix staff_r;" }, "staff_u:staff_r:a_t:s0:c1"],
    [
      "nothing where a changed user has such a prefix",
      `${DEFAULT} (userprefix staff_u staff_r)`,
      { "users.local": "user staff_u roles staff_r level s0 range s0;" },
      "system_u:object_r:none_t:s0",
    ],
    [
      "nothing without genhomedircon",
      DEFAULT,
      { "etc/selinux/semanage.conf": "disable-genhomedircon=true" },
      "system_u:object_r:none_t:s0",
    ],
  ])("get %s", (_, module, files, context) => {
    expect(labelOf(storeWith(HOMES + module, files), "/home/x/y")).toBe(context);
  });

  test("follow each account's own mapping, or else its group's", () => {
    const machine = storeWith(HOMES + DEFAULT, ACCOUNTS);
    const users = ["/srv/ann/x", "/srv/bob", "/run/1001", "/run/7"].map((path) => labelOf(machine, path)?.slice(0, -3));
    expect(users).toEqual([
      "user_u:object_r:a_t",
      "system_u:object_r:a_t",
      "user_u:object_r:c_t",
      "staff_u:object_r:c_t:s0",
    ]);
  });

  test("leave out the ignoredirs, and lie where useradd puts them", () => {
    const files = {
      ...ACCOUNTS,
      "etc/selinux/semanage.conf": "ignoredirs=/x;/srv/ann",
      "etc/default/useradd": "HOME=/u\n",
    };
    expect(stems(storeWith(HOMES, files), "/srv/ann/x", "/srv/bob", "/u", "/u/x", "/home/x")).toEqual([
      "none",
      "a",
      "b",
      "a",
      "none",
    ]);
  });

  test("are also where the last build found some, unless usepasswd is off", () => {
    const last = ["/home", "/u"].map((root) => `# Home Context for user user_u\n${root}/[^/]+(/.*)? @a\n`).join("");
    const stem = (text) =>
      stems(storeWith(HOMES, { "file_contexts.homedirs": last, "etc/selinux/semanage.conf": text }), "/u/x")[0];
    expect([stem(""), stem("usepasswd=False")]).toEqual(["a", "none"]);
  });
});

test("a store's seusers has the modules' logins last first, and local ones in their place or at the end", () => {
  const module = ["(selinuxuserdefault user_u", "(selinuxuser %a user_u", "(selinuxuser %b user_u"].map(
    (each) => `${each} ((s0) (s0)))`,
  );
  const { loaded } = storeWith(module.join(" "), { "seusers.local": "%c:staff_u:s0\n%a:system_u:s0\n" });
  const logins = parseLogins(appconfigOf(loaded, "seusers")?.text ?? "").map(({ login, user }) => `${login} ${user}`);
  expect(logins).toEqual(["%b user_u", "%a system_u", "__default__ user_u", "%c staff_u"]);
});

test("a store has the login files of its installed policy", () => {
  const { loaded } = storeWith("", { [`${INSTALLED}/contexts/default_type`]: "user_r:a_t\n" });
  expect(appconfigOf(loaded, "default_type")?.text).toBe("user_r:a_t\n");
});
