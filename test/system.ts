// Machines for the tests of stores and installed policies.
import { join } from "node:path";
import { loadPolicy } from "../src/loader/load.ts";
import { compilePolicy } from "../src/loader/output/compile.ts";
import { labelPath } from "../src/machine/file-contexts/lookup.ts";
import { Machine } from "../src/machine/machine.ts";
import { folderWith } from "./support.ts";

export const ACTIVE = "var/lib/selinux/p/active";
export const INSTALLED = "etc/selinux/p";
export const FILES = `${INSTALLED}/contexts/files`;

const SIDS = "kernel security unlabeled fs file file_labels init any_socket port netif netmsg node".split(" ");

/** Writes each `@x` out as a CIL context of the type x_t. */
export const cil = (text: string) => text.replace(/@(\w+)/g, "(system_u object_r $1_t ((s0) (s0)))");

/** The same for semanage's files. */
export const local = (text: string) => text.replace(/@(\w+)/g, "system_u:object_r:$1_t:s0");

/** An MLS policy with the users system_u, user_u and staff_u, each with the role of its name. */
export const BASE = cil(`(mls true) (class process (transition dyntransition)) (class file (read write ioctl))
(classorder (process file)) (sensitivity s0) (sensitivityorder (s0)) (category c0) (category c1) (categoryorder (c0 c1))
(sensitivitycategory s0 (all)) (type none_t) (type a_t) (type b_t) (type c_t) (typeattribute any) (typeattributeset any (all))
(allow any any (process (transition))) (role object_r) (roletype object_r any)
${["system", "user", "staff"].map((x) => `(role ${x}_r) (roletype ${x}_r any) (user ${x}_u) (userrole ${x}_u ${x}_r) (userrole ${x}_u object_r) (userrange ${x}_u ((s0) (s0 (all))))`).join(" ")}
(userlevel system_u (s0)) (userlevel user_u (s0)) (userlevel staff_u (s0 (c1)))
${SIDS.map((sid) => `(sid ${sid}) (sidcontext ${sid} @none)`).join(" ")} (sidorder (${SIDS.join(" ")}))
(filecon "/.*" any @none)
`);

type Files = Record<string, string | Uint8Array>;

/** The root of a machine whose store has the modules base and m. A name without a slash is a file of the store's. */
export function rootWith(module: string, files: Files = {}) {
  const placed = Object.entries(files).map(([name, text]) => [
    name.includes("/") ? name : `${ACTIVE}/${name}`,
    typeof text === "string" ? local(text) : text,
  ]);
  return folderWith({
    [`${ACTIVE}/modules/100/base/cil`]: BASE,
    [`${ACTIVE}/modules/100/m/cil`]: `;\n${cil(module)}`,
    "etc/selinux/semanage.conf": "",
    ...Object.fromEntries(placed),
  });
}

export const compiled = (text: string) =>
  compilePolicy(loadPolicy({ name: "built.cil", text }).policy, { version: 33, skipNeverallow: true });

/** The same machine, with the compiled policies that semodule leaves. */
export function builtRootWith(module: string, files: Files = {}) {
  const kern = compilePolicy(loadPolicy(join(rootWith(module, files), ACTIVE)).policy, { version: 33 });
  return rootWith(module, {
    "policy.linked": compiled(
      BASE + cil("disable_dontaudit" in files ? module.replace(/\(dontaudit .*?\)\)\)/g, "") : module),
    ),
    "policy.kern": kern,
    [`${INSTALLED}/policy/policy.33`]: kern,
    [`${FILES}/file_contexts`]: "/.* @none\n",
    ...files,
  });
}

/** `added` has the texts of the modules for --with, by their files' names. */
export function open(path: string, added: Record<string, string> = {}) {
  const folder = folderWith(
    Object.fromEntries(Object.entries(added).map(([name, text]) => [name, (/\.cil$/.test(name) ? cil : local)(text)])),
  );
  const modules = Object.keys(added).filter((name) => !name.endsWith(".fc"));
  return new Machine(loadPolicy(path, { with: modules.map((name) => join(folder, name)) }));
}

export const storeWith = (module: string, files: Files = {}, added = {}) =>
  open(join(rootWith(module, files), ACTIVE), added);

export const labelOf = (machine: Machine, path: string, kind?: string) =>
  labelPath(machine.fileContexts(), path, kind).context;

/** The x of a context whose type is x_t. */
export const stemOf = (context: string | null | undefined) => context?.split(":")[2].replace(/_t$/, "");
