// The benchmark's inputs: Debian's installed packages, and what is made from them once. None of them is made with ssim.
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("..", import.meta.url));
export const scratch = join(tmpdir(), "ssim-bench");
mkdirSync(scratch, { recursive: true });

export const ssim = (...args) => [process.execPath, join(root, "dist", "ssim.cjs"), ...args];

const run = (program, args, input) => execFileSync(program, args, { input, maxBuffer: 2 ** 30, stdio: "pipe" });

function installed(path, debianPackage) {
  if (existsSync(path)) return path;
  console.error(`The benchmark needs ${path}, from Debian's ${debianPackage}. See docs/performance.md.`);
  process.exit(2);
}

export const debianInstalled = "/etc/selinux/default";
export const debian = installed(`${debianInstalled}/policy/policy.33`, "selinux-policy-default");
export const debianMls = () => installed("/etc/selinux/mls/policy/policy.33", "selinux-policy-mls");

/** The path of a scratch file or folder, which `make` creates unless an earlier run has. */
function built(name, make) {
  const path = join(scratch, name);
  if (existsSync(path)) return path;
  const partial = `${path}.partial`;
  rmSync(partial, { recursive: true, force: true });
  make(partial);
  renameSync(partial, path);
  return path;
}

/** The same, for a file with the contents that `make` returns. */
export const made = (name, make) => built(name, (path) => writeFileSync(path, make()));

function unpackTree(folder) {
  mkdirSync(folder);
  const archive = installed("/usr/src/selinux-policy-src.tar.zst", "selinux-policy-src");
  run("tar", ["xf", archive, "--strip-components=1", "-C", folder]);
  const settings = join(folder, "build.conf");
  writeFileSync(settings, readFileSync(settings, "utf8").replace(/^MONOLITHIC = .*/m, "MONOLITHIC = y"));
}

/** The Reference Policy's source, unbuilt, and set to make one policy.conf. */
export const sourceTree = () => built("source", unpackTree);

/** make writes into the tree, so each of its runs gets a fresh copy. */
export function copyAfresh(tree, copy) {
  rmSync(copy, { recursive: true, force: true });
  cpSync(tree, copy, { recursive: true, preserveTimestamps: true });
}

/** The peer for any job on the tree. */
export function makeAndCheckpolicy() {
  const [copy, output] = [join(scratch, "tree"), join(scratch, "compiled")];
  return {
    name: "make and checkpolicy",
    before: () => copyAfresh(sourceTree(), copy),
    command: ["sh", "-c", 'make -s -C "$0" policy.conf && checkpolicy -M -o "$1" "$0/policy.conf"', copy, output],
  };
}

export function policyConf() {
  const tree = built("built", (folder) => {
    unpackTree(folder);
    run("make", ["-s", "-C", folder, "policy.conf"]);
  });
  return join(tree, "policy.conf");
}

/** The enabled modules of the installed policy, unpacked. */
export const cilModules = () =>
  built("cil", (folder) => {
    mkdirSync(folder);
    const store = installed("/var/lib/selinux/default/active/modules", "selinux-policy-default");
    for (const name of readdirSync(join(store, "100")).filter((each) => !existsSync(join(store, "disabled", each))))
      writeFileSync(join(folder, `${name}.cil`), run("bzcat", [join(store, "100", name, "cil")]));
  });

export const libsepolBatch = () =>
  built("libsepol-batch", (path) =>
    run("cc", ["-O2", "-o", path, join(root, "bench/peer/libsepol-batch.c"), "-l:libsepol.a"]),
  );

/** Some 3,000 `access` questions, drawn with a fixed seed from the policy's own rules, each with libsepol's answer. */
export function accessQuestions() {
  const path = made("access.json", () => {
    const drawn = run("/usr/bin/python3", [join(root, "test/kernel/questions.py"), debian, "1", "5000"]).toString();
    const questions = drawn.split("\n").filter((line) => line.startsWith("access "));
    const answers = run(libsepolBatch(), [debian], `${questions.join("\n")}\n`)
      .toString()
      .split("\n");
    const answered = questions.map((line, i) => {
      const [, source, target, tclass] = line.split(" ");
      return { source, target, tclass, answer: answers[i] };
    });
    return JSON.stringify(answered.filter(({ answer }) => answer.startsWith("allowed")));
  });
  return JSON.parse(readFileSync(path, "utf8"));
}

/** A file of `can` questions, drawn with a fixed seed from the policy's own rules and paths. */
export function operationQuestions(count) {
  const contexts = join(debianInstalled, "contexts/files/file_contexts");
  const drawer = join(root, "test/kernel/draw-operations.py");
  return made("operations.questions", () => run("/usr/bin/python3", [drawer, debian, contexts, "1", String(count)]));
}
