import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { gunzipSync } from "node:zlib";
import { onTestFinished } from "vitest";
import { advisedScope } from "../src/advice/fixes.ts";
import { loadPolicy } from "../src/loader/load.ts";
import { Machine } from "../src/machine/machine.ts";
import type { Policy } from "../src/policy/policy.ts";
import { answer } from "../src/query/answer.ts";
import { batchOn } from "../src/query/batch.ts";
import { SecurityServer } from "../src/ss/server.ts";

export const root = fileURLToPath(new URL("..", import.meta.url));
export const launcher = join(root, "dist", "ssim.cjs");
export const fixture = (...parts: string[]) => join(root, "test", "fixtures", ...parts);

/**
 * A whole MLS policy around some rules: domains a_t and b_t, files f_t and g_t, and booleans p and q, both off.
 * The grammar needs an mlsconstrain; this one is for no permission, and so is left out.
 */
export function policyText(rules = "", labelling = "") {
  return `class process
class file
class dir
sid kernel
class process { transition dyntransition setexec setcurrent }
class file { read write getattr open ioctl execute execute_no_trans entrypoint }
class dir { search }
sensitivity s0; sensitivity s1; dominance { s0 s1 }
category c0; category c1; category c2;
level s0:c0.c2; level s1:c0.c2; mlsconstrain process ~{ transition dyntransition setexec setcurrent } (l1 eq l2);
attribute domain; attribute file_type; attribute exempt;
type a_t, domain; type b_t, domain; type f_t, file_type; type g_t, file_type;
bool p false; bool q false;
role r; role other_r; role r types domain; role other_r types domain;
${rules}
user u roles { r other_r } level s0 range s0 - s1:c0.c2;
user v roles r level s0 range s0;
sid kernel u:r:a_t:s0
${labelling}
`;
}

export const policyFromText = (name: string, text: string) => loadPolicy({ name, text }).policy;
export const policyFor = (rules = "", labelling = "") => policyFromText("test.conf", policyText(rules, labelling));
export const serverFor = (rules = "", labelling = "") => new SecurityServer(policyFor(rules, labelling));
export const machineFor = (rules = "", labelling = "") =>
  new Machine(loadPolicy({ name: "test.conf", text: policyText(rules, labelling) }));

/** A machine on a policy that has no source to go back to. */
export const machineOn = (policy: Policy) => new Machine({ ...machineFor().loaded, policy, compiled: true });

/** With b_t bounded by a_t, even where its rules exceed that, which a compiler would refuse. */
export function boundedPolicy(rules: string): Policy {
  const policy = policyFor(rules);
  return { ...policy, types: policy.types.with({ ...policy.types.get("b_t"), bounds: policy.types.get("a_t").value }) };
}

/** `question` is `SOURCE TARGET CLASS PERM…`. */
export function ask(on: Machine | Policy, question: string, more = {}) {
  const [source, target, tclass, ...permissions] = question.split(" ");
  const scope = advisedScope(on instanceof Machine ? on : machineOn(on));
  return answer(scope, { kind: "check", source, target, class: tclass, permissions, ...more }).explanation;
}

/** A folder with these files, which is removed when the test ends. */
export function folderWith(files: Record<string, string | Uint8Array> = {}) {
  const folder = mkdtempSync(join(tmpdir(), "ssim-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, contents] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), contents);
  }
  return folder;
}

/** Runs the built command. A string is split at its spaces. */
export function ssim(args: string | string[], { cwd = root, input = "" as string | Buffer, env = {} } = {}) {
  const words = typeof args === "string" ? args.split(" ") : args;
  const { status, stdout, stderr } = spawnSync(process.execPath, [launcher, ...words], {
    cwd,
    input,
    encoding: "utf8",
    env: { ...process.env, ...env },
    maxBuffer: 2 ** 28,
  });
  return { status, stdout, stderr };
}

/** The ways in which people save the same text. */
export const SAVED_AS: Record<string, (text: string) => Buffer> = {
  CRLF: (text) => Buffer.from(text.replaceAll("\n", "\r\n")),
  BOM: (text) => Buffer.from(`\ufeff${text}`),
  "UTF-16LE": (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le"),
  "UTF-16BE": (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
  "Latin-1": (text) => Buffer.from(text, "latin1"),
  "no final newline": (text) => Buffer.from(text.trimEnd()),
};

export const denial = (source: string, target: string, permissions = "read", more = "") =>
  `type=AVC msg=audit(1700000000.123:45): avc:  denied  { ${permissions} } for  pid=7 comm="cat" ${more} scontext=${source} tcontext=${target} tclass=file permissive=0`;

export const CIL_BASE = `(class process (transition dyntransition)) (class file (read write getattr ioctl)) (classorder (process file))
(sid kernel) (sidorder (kernel)) (sensitivity s0) (sensitivityorder (s0)) (category c0) (categoryorder (c0)) (sensitivitycategory s0 (c0))
(user u) (role r) (role object_r) (userrole u r) (userlevel u (s0)) (userrange u ((s0) (s0 (c0))))
(type a_t) (type b_t) (type f_t) (type g_t) (roletype r a_t) (sidcontext kernel (u r a_t ((s0) (s0))))
(allow a_t self (process (transition)))
`;

/** One line of the batch language. */
export const answerLine = (on: Machine | Policy, line: string) =>
  batchOn(on instanceof Machine ? on : machineOn(on))(line);
export const scopeFor = (rules = "", labelling = "") => advisedScope(machineFor(rules, labelling));

/** `policyText` without its MLS. */
export const plainText = (rules = "", labelling = "") =>
  policyText(rules, labelling)
    .replace(/^(sensitivity|category|level) .*/gm, "")
    .replace(/ level s0 range [^;]*|:s0$/gm, "");

/** Writes each `@NAME` out as an object context of the type NAME_t, and declares those types. */
export function labelledText(labelling: string, rules = "") {
  const types = new Set(labelling.match(/(?<=@)\w+/g));
  const declared = [...types].map((name) => `type ${name}_t;`).join(" ");
  return policyText(`${declared} ${rules}`, labelling.replace(/@(\w+)/g, "u:object_r:$1_t:s0"));
}

/** The lines of a fixture's questions or answers. */
export const recordedLines = (path: string) => gunzipSync(readFileSync(path)).toString().trimEnd().split("\n");
