// Stands in for the kernel behind a folder that is laid out like selinuxfs. Plain files cannot answer what is written to
// them, so this takes over node:fs for those that do. Its state is in a file, so that a command can share it.
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { basename, join } from "node:path";
import { loadPolicy } from "../../src/loader/load.ts";
import { formatContext } from "../../src/policy/context.ts";
import { computeAccess, failedValidatetrans } from "../../src/ss/access.ts";
import { contextFault, parseContext } from "../../src/ss/context.ts";
import { computeLabel } from "../../src/ss/labeling.ts";
import { SecurityServer } from "../../src/ss/server.ts";
import { userContexts } from "../../src/ss/user-contexts.ts";

export interface KernelState {
  /** The policy that it decides by, which need not be the copy that it shows. */
  text: string;
  enforcing: boolean;
  seqno: number;
  /** By file, the errno that it gives. */
  errors: Record<string, string>;
}

const KINDS = { create: "type_transition", member: "type_member", relabel: "type_change" };
const failure = (code: string) => Object.assign(new Error(code), { code });
const servers = new Map<string, SecurityServer>();

function replyTo(file: string, request: string, { text, enforcing, seqno, errors }: KernelState) {
  if (errors[file]) throw failure(errors[file]);
  if (!servers.has(text)) servers.set(text, new SecurityServer(loadPolicy({ name: "kernel", text }).policy));
  const server = servers.get(text);
  const { policy } = server;
  const context = (word = "") => {
    try {
      return parseContext(policy, word);
    } catch {
      throw failure("EINVAL");
    }
  };
  const words = request.split(" ");
  const source = context(words[0]);
  if (file === "context") return `${formatContext(policy, source)}\0`;
  if (file === "user") {
    const all = userContexts(server, source, policy.users.get(words[1]));
    return `${all.length}\0${all.map((each) => `${formatContext(policy, each)}\0`).join("")}`;
  }
  const [target, tclass] = [context(words[1]), policy.classes.at(Number(words[2]))];
  if (file === "validatetrans") {
    if (failedValidatetrans(policy, source, target, context(words[3]), tclass).length) throw failure("EPERM");
    return "";
  }
  if (file === "access") {
    const { allowed, auditallow, dontaudit, permissive } = computeAccess(server, source, target, tclass);
    return `${[allowed, -1, auditallow, ~dontaudit].map((vector) => (vector >>> 0).toString(16)).join(" ")} ${seqno} ${Number(permissive)}`;
  }
  const name = words[3] && decodeURIComponent(words[3].replaceAll("+", " "));
  const made = computeLabel(server, { kind: KINDS[file], source, target, tclass, name }).context;
  if (enforcing && contextFault(policy, made)) throw failure("EACCES");
  return `${formatContext(policy, made)}\0`;
}

/** Returns the function that undoes it. `onAsk` hears of each question, and `written` gets each file opened for writing. */
export function takeOver(root: string, written: string[] = [], onAsk = (_: string) => {}) {
  const folder = join(root, "sys/fs/selinux");
  const { openSync, writeSync, readSync, closeSync, readFileSync } = fs;
  const state = (): KernelState => JSON.parse(readFileSync(join(root, "kernel.json"), "utf8"));
  const open = new Map<number, { file: string; reply?: string }>();
  Object.assign(fs, {
    openSync(path, flags, mode) {
      const fd = openSync(path, flags, mode);
      const writes = typeof flags === "number" ? flags & 3 : /[wa+]/.test(flags ?? "r");
      if (writes && String(path).startsWith(folder)) {
        written.push(basename(path));
        open.set(fd, { file: basename(path) });
      }
      return fd;
    },
    writeSync(fd, data, ...rest) {
      const asked = open.get(fd);
      if (!asked) return writeSync(fd, data, ...rest);
      onAsk(`${asked.file} ${data}`);
      asked.reply = replyTo(asked.file, String(data), state());
      return data.length;
    },
    readSync: (fd, buffer, ...rest) =>
      open.has(fd) ? buffer.write(open.get(fd).reply) : readSync(fd, buffer, ...rest),
    closeSync(fd) {
      open.delete(fd);
      closeSync(fd);
    },
    readFileSync(path, options) {
      const code = path === join(folder, "policy") && state().errors.policy;
      if (code) throw failure(code);
      return readFileSync(path, options);
    },
  });
  syncBuiltinESMExports();
  return () => {
    Object.assign(fs, { openSync, writeSync, readSync, closeSync, readFileSync });
    syncBuiltinESMExports();
  };
}
