// Usage: node test/peers/logins.mjs PREFIX [MACHINES] [SEED]
// Generates login files, and compares with getseuser, get_ordered_context_list_with_level and get_default_type. PREFIX has
// include/ and the static libselinux and libsepol in lib/; libsepol stands in for the kernel. Needs cc, and secilc on PATH.
import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createServer, loadPolicy } from "../../dist/index.js";
import { seeded } from "./seeded.mjs";

const [prefix, count = 1000, seed = 1] = process.argv.slice(2);
const { pick, some } = seeded(Number(seed));
const rarely = (usual, ...others) => (pick([...Array(8).keys()]) ? usual : pick(others));

const PEER = String.raw`
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <selinux/selinux.h>
#include <selinux/context.h>
#include <selinux/get_context_list.h>
#include <selinux/get_default_type.h>
#include <sepol/sepol.h>
static int mls;
int __wrap_is_selinux_mls_enabled(void) { return mls; }
int __wrap_security_check_context(const char *text) {
  /* The kernel refuses these, though libsepol does not. */
  int colons = 0;
  for (const char *p = text; *p; p++) colons += *p == ':';
  int bad = strpbrk(text, " \t") || text[strlen(text) - 1] == ':' || (!mls && colons > 2) || sepol_check_context(text) < 0;
  errno = EINVAL;
  return -bad;
}
/* ROOT POLICY LOGIN SERVICE FROM ROLE */
int main(int argc, char **argv) {
  char *user, *level, *type, **list;
  mls = strstr(argv[5], ":s0") != NULL;
  if (selinux_set_policy_root(argv[1]) || sepol_set_policydb_from_file(fopen(argv[2], "r"))) return 1;
  if (getseuser(argv[3], *argv[4] ? argv[4] : NULL, &user, &level)) return 1;
  puts(user);
  if (!*argv[6]) {
    if (get_ordered_context_list_with_level(user, level, argv[5], &list) > 0) puts(list[0]);
    return 0;
  }
  context_t context = context_new(argv[5]);
  if (get_default_type(argv[6], &type) || context_user_set(context, user) || context_role_set(context, argv[6]) ||
      context_type_set(context, type) || (level && context_range_set(context, *level ? level : NULL))) return 0;
  if (!__wrap_security_check_context(context_str(context))) puts(context_str(context));
}`;
const POLICY = `(class process (transition dyntransition)) (classorder (process)) (sid kernel) (sidorder (kernel))
(sensitivity s0) (sensitivityorder (s0)) (category c0) (category c1) (categoryorder (c0 c1)) (sensitivitycategory s0 (c0 c1))
(type in_t) (type a_t) (type b_t) (role r) (role q) (roletype r in_t) (roletype r a_t) (roletype r b_t) (roletype q b_t)
(user u) (userrole u r) (userrole u q) (userlevel u (s0)) (userrange u ((s0) (s0 (c0 c1))))
(user v) (userrole v q) (userlevel v (s0)) (userrange v ((s0) (s0)))
(sidcontext kernel (u r in_t ((s0) (s0)))) (allow in_t a_t (process (transition)))`;

const folder = mkdtempSync(join(tmpdir(), "ssim-logins-"));
const peer = join(folder, "peer");
writeFileSync(`${peer}.c`, PEER);
writeFileSync(join(folder, "policy.cil"), POLICY);
const libraries = ["libselinux.a", "libsepol.a"].map((name) => join(prefix, "lib", name));
const wraps = "-Wl,--wrap=is_selinux_mls_enabled,--wrap=security_check_context";
execFileSync("cc", ["-o", peer, `-I${join(prefix, "include")}`, `${peer}.c`, wraps, ...libraries, "-lpcre2-8"]);
const machines = [true, true, true, false].map((mls, i) => {
  const root = join(folder, `machine${i}`);
  for (const name of ["policy", "logins", "contexts/users"]) mkdirSync(join(root, name), { recursive: true });
  const policy = join(root, "policy", "policy.33");
  execFileSync("secilc", [
    "-M",
    String(mls),
    "-c",
    "33",
    "-o",
    policy,
    "-f",
    join(folder, "fc"),
    join(folder, "policy.cil"),
  ]);
  return { root, policy, from: `u:r:in_t${mls ? ":s0-s0:c0" : ""}` };
});

const messy = (text) => rarely("", " ", "\t", "#") + text + rarely("", " ", "\t", " # note", " # see: this", ":");
const colon = () => rarely(":", ":", ":", " :", ": ", "::");
const mapping = (names) => () => {
  const range = pick([[], ["s0"], ["s0"], ["s0-s0:c1"], [rarely("s0:c0", "", "s0 - s0:c1", "s9")]]);
  return messy([pick(names), rarely(pick(["u", "u", "v"]), "", "w"), ...range].join(colon()));
};
const partial = () =>
  rarely(pick(["r:a_t", "r:b_t", "q:b_t", "q:a_t"]), "#", "r", "r:", "#r:a_t") +
  pick(["", ":s0", rarely(":s0:c1", ":a:b:c:d")]);
const list = () =>
  messy([pick(["r:in_t", "r:in_t:s0", "r:a_t", "r:in_tt"]), ...some(0, 3, partial)].join(rarely(" ", "\t")));
const MAKERS = {
  seusers: mapping(["root", "root", "%root", "%absent", "__default__", "__default__", "night shift"]),
  "logins/root": mapping(["*", "sshd", "ssh", "login"]),
  "contexts/users/u": list,
  "contexts/default_contexts": list,
  "contexts/failsafe_context": () => rarely(messy(partial()), ""),
  "contexts/default_type": () => messy(pick(["r:a_t", "q:b_t", "r:b_t", "q:a_t", "rr:a_t"])),
};

const tally = { "same context": 0, "no context from either": 0, differed: 0 };
for (let i = 0; i < Number(count); i++) {
  const { root, policy, from } = pick(machines);
  const files = Object.entries(MAKERS).map(([name, make]) => [
    name,
    some(rarely(2, 0), 5, make).join("\n") + rarely("\n", ""),
  ]);
  for (const [name, text] of files) writeFileSync(join(root, name), text);
  const server = createServer(loadPolicy(root));
  for (const login of ["root", "root", "night shift", "v"]) {
    const [service, role] = [pick(["", "sshd", "cron"]), pick(["", "", "", "r", "q"])];
    const output = execFileSync(peer, [root, policy, login, service, from, role], { encoding: "utf8", stdio: "pipe" });
    const [seuser, context] = output.split("\n").filter((text) => !text.startsWith("libsepol"));
    const ours = server.login({ login, from, service, role, groups: login === "root" ? ["root"] : [] });
    const same = ours.seuser === seuser && (ours.context ?? "") === context;
    const outcome = same ? (context ? "same context" : "no context from either") : "differed";
    if (++tally[outcome] <= 5 && !same)
      console.log(JSON.stringify({ from, login, service, role, files, output, ours }));
  }
}
rmSync(folder, { recursive: true });
console.log(tally);
process.exitCode = tally.differed ? 1 : 0;
