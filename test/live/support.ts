// A running machine in a folder: selinuxfs, /proc, labelled files and a log.
import {
  appendFileSync,
  chmodSync,
  lstatSync,
  mkdirSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { buildSync } from "esbuild";
import { onTestFinished, vi } from "vitest";
import { compile, createServer, loadPolicy } from "../../src/index.ts";
import { loadPolicy as loadModel } from "../../src/loader/load.ts";
import { formatContext } from "../../src/policy/context.ts";
import { folderWith, root as project, ssim } from "../support.ts";
import { type KernelState, takeOver } from "./fake-kernel.ts";

export const object = (type: string) => `u:object_r:${type}:s0`;
export const domain = (type: string) => `u:r:${type}:s0`;

/** web_t may read content_t, and home_t if `homes` is on. */
export const policyText = (
  rules = "",
  homes = false,
) => `class process class process2 class file class dir class lnk_file class filesystem
sid kernel sid security sid unlabeled
common file { ioctl read write create getattr unlink open execute map }
class process { transition dyntransition signal } class process2 { nnp_transition nosuid_transition }
class file inherits file { execute_no_trans entrypoint }
class dir inherits file { search add_name remove_name } class lnk_file inherits file class filesystem { associate }
sensitivity s0; dominance { s0 } category c0; category c1; level s0:c0.c1;
mlsconstrain file read (h1 dom h2);
policycap open_perms;
attribute file_type;
type kernel_t; type web_t; type other_t; type unlabeled_t; type fs_t;
type root_t, file_type; type content_t, file_type; type home_t, file_type; type secret_t, file_type; type nfs_t, file_type;
bool homes ${homes};
role r; role r types { kernel_t web_t other_t };
allow web_t { root_t content_t }:dir search;
allow web_t content_t:file { read open getattr };
allow file_type fs_t:filesystem associate;
if (homes) { allow web_t home_t:dir search; allow web_t home_t:file { read open getattr }; }
${rules}
user u roles r level s0 range s0 - s0:c0.c1;
validatetrans file (t2 != secret_t);
sid kernel ${domain("kernel_t")} sid security ${object("fs_t")} sid unlabeled ${object("unlabeled_t")}
fs_use_xattr ext4 ${object("fs_t")};
portcon tcp 80 ${object("content_t")}
`;

const FILE_CONTEXTS = `/.* ${object("root_t")}\n/srv/www(/.*)? ${object("content_t")}\n/home/.+ ${object("home_t")}\n`;

/** Labels cannot be set without privilege, so this stat takes them from a tree beside the root. */
const STAT = `#!/bin/sh
shift 3
for name; do printf '%s\\0%s\\0' "$name" "$(cat "$LABELS\${name#"$SSIM_LIVE_ROOT"}/label" 2>/dev/null || echo ${object("root_t")})"; done
`;

export function runningMachine(rules = "") {
  const top = folderWith({ "bin/stat": STAT });
  const root = join(top, "root");
  const put = (path: string, data: string | Uint8Array = "") => {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    // Opened in its place, a file of selinuxfs would take this for a question.
    writeFileSync(join(top, "new"), data);
    renameSync(join(top, "new"), join(root, path));
  };
  const state: KernelState = { text: "", enforcing: true, seqno: 0, errors: {} };
  const [written, asked]: string[][] = [[], []];
  const machine = {
    root,
    put,
    written,
    asked,
    onAsk: () => {},
    /** Changes what the kernel does, and leaves its copy of the policy as it is. */
    set(changes: Partial<KernelState>) {
      put("kernel.json", JSON.stringify(Object.assign(state, changes)));
      put(
        "sys/fs/selinux/status",
        new Uint8Array(Uint32Array.of(1, 0, Number(state.enforcing), state.seqno, 1).buffer),
      );
    },
    load(text: string) {
      const { policy } = loadModel({ name: "live.conf", text });
      const file = (path: string, data: string | Uint8Array = "") => put(`sys/fs/selinux/${path}`, data);
      rmSync(join(root, "sys/fs/selinux/class"), { recursive: true, force: true });
      for (const name of "access create relabel member user context validatetrans load enforce".split(" ")) file(name);
      for (const { name, value, permissions } of policy.classes) {
        file(`class/${name}/index`, `${value}`);
        for (const [bit, each] of permissions.entries()) file(`class/${name}/perms/${each}`, `${bit + 1}`);
      }
      for (const { name, state: on } of policy.booleans) file(`booleans/${name}`, on ? "1 1" : "0 0");
      for (const { name, context } of policy.initialSids)
        file(`initial_contexts/${name}`, `${formatContext(policy, context)}\0`);
      for (const name of ["mls", "deny_unknown", "policy_capabilities/open_perms"]) file(name, "1");
      file("reject_unknown", "0");
      file("policy", compile(loadPolicy({ name: "live.conf", text })));
      machine.set({ text, seqno: state.seqno + 1 });
    },
    label(path: string, type: string) {
      put(`../labels${path}/label`, type.includes(":") ? type : object(type));
    },
    /** A path that ends in a slash is a folder. */
    file(path: string, type: string, data = "") {
      if (path.endsWith("/")) mkdirSync(join(root, path), { recursive: true });
      else put(path, data);
      machine.label(path, type);
    },
    link(path: string, target: string, type: string) {
      symlinkSync(target, join(root, path));
      machine.label(path, type);
    },
    process(pid: number, comm: string, context: string, program = `/usr/sbin/${comm}`) {
      put(`proc/${pid}/comm`, `${comm.slice(0, 15)}\n`);
      put(`proc/${pid}/cmdline`, `${program}\0`);
      put(`proc/${pid}/attr/current`, `${context}\0`);
      symlinkSync(program, join(root, `proc/${pid}/exe`));
    },
    mount: (id: number, path: string, flags: string, type: string, options: string) =>
      appendFileSync(
        join(root, "proc/1/mountinfo"),
        `${id} 1 0:${id} / ${path} ${flags} shared:2 - ${type} none ${options}\n`,
      ),
    /** A record as the kernel writes it without rules for system calls: with the last name and the inode alone. */
    denial(path: string, type: string, permission: string, inode = lstatSync(join(root, path)).ino) {
      const tclass = permission === "search" ? "dir" : "file";
      return `type=AVC msg=audit(1700000000.123:${inode}): avc:  denied  { ${permission} } for  pid=7 comm="nginx" name="${path.split("/").at(-1)}" dev="vda1" ino=${inode} scontext=${domain("web_t")} tcontext=${object(type)} tclass=${tclass} permissive=0\n`;
    },
    open(options = {}) {
      const notices: string[] = [];
      const policy = loadPolicy("@live", { ...options, onNotice: (message) => notices.push(message) });
      return Object.assign(createServer(policy), { notices, warnings: policy.warnings });
    },
    /** The built command, with the fake kernel loaded before it. */
    ssim(args: string | string[], input = "") {
      const preload = join(top, "preload.cjs");
      buildSync({
        stdin: {
          contents: 'require("./test/live/fake-kernel.ts").takeOver(process.env.SSIM_LIVE_ROOT)',
          resolveDir: project,
        },
        ...{ bundle: true, platform: "node", outfile: preload, logLevel: "error" },
      });
      return ssim(args, { input, env: { NODE_OPTIONS: `--no-deprecation --require ${JSON.stringify(preload)}` } });
    },
  };
  chmodSync(join(top, "bin/stat"), 0o755);
  machine.load(policyText(rules));
  machine.process(1, "init", domain("kernel_t"));
  machine.process(7, "nginx", domain("web_t"));
  put("proc/1/mountinfo", "1 1 8:1 / / rw,relatime shared:1 - ext4 /dev/vda1 rw,seclabel\n");
  put("proc/self/attr/current", `${domain("other_t")}\0`);
  put("proc/sys/kernel/osrelease", "6.12.0\n");
  put("etc/selinux/config", "SELINUXTYPE=own\n");
  put("etc/selinux/own/contexts/files/file_contexts", FILE_CONTEXTS);
  for (const path of ["/srv/www/", "/srv/www/shop/", "/srv/www/shop/index.html"]) machine.file(path, "content_t");
  vi.stubEnv("SSIM_LIVE_ROOT", root);
  vi.stubEnv("LABELS", join(top, "labels"));
  vi.stubEnv("PATH", `${join(top, "bin")}:${process.env.PATH}`);
  const undo = takeOver(root, written, (question) => {
    asked.push(question);
    machine.onAsk();
  });
  onTestFinished(() => {
    undo();
    vi.unstubAllEnvs();
  });
  return machine;
}
