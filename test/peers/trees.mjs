// Usage: node test/peers/trees.mjs TREE [KEY=VALUE]...
// Builds a copy of a Reference Policy tree with its own Makefile and GNU m4, and compares the statements with `ssim expand`.
// Where checkpolicy 3.11 accepts the result, the policies are compared too. Trees from before 2017 need PYTHON=python2.
import { spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const [tree, ...given] = process.argv.slice(2);
const launcher = fileURLToPath(new URL("../../dist/ssim.cjs", import.meta.url));
const copy = mkdtempSync(join(tmpdir(), "ssim-tree-"));
const settings = ["MONOLITHIC=y", ...given];
const run = (program, ...args) => spawnSync(program, args, { encoding: "latin1", maxBuffer: 2 ** 29 });
const ssim = (...args) => run(process.execPath, launcher, ...args, ...settings.flatMap((each) => ["--set", each]));
const lastLines = ({ stderr }) => stderr.trim().split("\n").slice(-3).join("\n  ").slice(0, 600);

/** How often each statement stands in the text, without what is required, which changes nothing by itself. */
function statements(text) {
  const counts = new Map();
  const code = text.replace(/#.*/g, "").replace(/\brequire\s*\{(?:[^{}]|\{[^{}]*\})*\}/g, "");
  for (const line of code.split(/[\n;]/)) {
    const words = line.trim().replace(/\s+/g, " ");
    if (words) counts.set(words, (counts.get(words) ?? 0) + 1);
  }
  return counts;
}

function compare() {
  const make = (target) => run("make", "-C", copy, ...settings, target);
  if (!existsSync(join(copy, "policy", "modules.conf"))) make("conf");
  const [made, expanded] = [make("policy.conf"), ssim("expand", tree)];
  if (made.status || expanded.status) {
    console.log(`make: ${made.status ? lastLines(made) : "builds"}`);
    console.log(`ssim: ${expanded.status ? lastLines(expanded) : "builds"}`);
    return Boolean(made.status && expanded.status);
  }
  const conf = join(copy, "policy.conf");
  const text = readFileSync(conf, "latin1");
  const [theirs, ours] = [text, expanded.stdout].map(statements);
  // Today's checkpolicy needs the roles declared that old trees only give types to.
  const implied = [...ours.keys()].filter((key) => /^role \w+$/.test(key) && !theirs.has(key));
  for (const key of implied) ours.delete(key);
  writeFileSync(conf, text.replace(/^attribute /m, `${implied.map((key) => `${key};\n`).join("")}$&`), "latin1");
  const differing = [...new Set([...theirs.keys(), ...ours.keys()])].filter((key) => theirs.get(key) !== ours.get(key));
  console.log(`${theirs.size} different statements, of which ${differing.length} are not as often in both`);
  for (const key of differing.slice(0, 8))
    console.log(`  make ${theirs.get(key) ?? 0}, ssim ${ours.get(key) ?? 0}: ${key.slice(0, 160)}`);

  const binary = join(copy, "compiled");
  const levels = [...theirs.keys()].some((key) => key.startsWith("sensitivity ")) ? ["-M"] : [];
  const compiled = run("checkpolicy", ...levels, "-N", "-c", "33", "-o", binary, conf);
  const loaded = ssim("compile", "-N", "-p", tree, "-o", join(copy, "ours"));
  if (compiled.status) console.log(`checkpolicy: ${lastLines(compiled)}`);
  if (loaded.status) console.log(`ssim compile: ${lastLines(loaded)}`);
  if (compiled.status || loaded.status) return !differing.length && Boolean(compiled.status);
  const { stdout } = run(process.execPath, launcher, "diff", "--stats", binary, join(copy, "ours"));
  console.log(stdout.trim() || "the compiled policies mean the same");
  return !differing.length && !stdout.trim();
}

cpSync(tree, copy, { recursive: true });
process.exitCode = compare() ? 0 : 1;
rmSync(copy, { recursive: true });
