// Usage: node test/peers/cil.mjs [SECILC [COUNT [SEED]]]
// Generates small CIL policies, valid and nearly valid. ssim must take without a warning just those that secilc 3.11 takes, and
// must make the same policy and the same file contexts of them. An invalid one is tried again without the
// statement that secilc blames, until it is valid. With a COUNT of 1, a policy on which they differ is printed.
import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { drawPolicy } from "./cil-policies.mjs";
import { importSource } from "./seeded.mjs";

const [secilc = "secilc", count = 1000, firstSeed = 1] = process.argv.slice(2);
const [{ loadPolicy }, { compilePolicy }, { diffWhole }, { SecurityServer }] = await Promise.all(
  ["loader/load.ts", "loader/output/compile.ts", "analysis/diff/diff.ts", "ss/server.ts"].map(importSource),
);
const folder = mkdtempSync(join(tmpdir(), "ssim-cil-"));
const inFolder = (name) => join(folder, name);

/** Each bundle has an error class of its own, so `instanceof` would not do. */
function refusalOf(action) {
  try {
    action();
  } catch (error) {
    if (!error.reason) throw error;
    return error.message;
  }
}

/** The warnings that say where ssim follows an oddity, of input that is valid. */
const ODDITY = /so does ssim/;
/** secilc writes these, but no kernel would load the result, or it would not mean what was written. docs/cil.md lists them. */
const UNLOADABLE =
  /invalid (context|range|level)|the kernel (takes only one|cannot evaluate)|range runs backwards\n|number from 0 to|cannot be compared/;
const FLAGS = {
  file: "--",
  dir: "-d",
  chr_file: "-c",
  blk_file: "-b",
  sock_file: "-s",
  fifo_file: "-p",
  lnk_file: "-l",
};
const withoutRange = (context) => context.split(":").slice(0, 3).join(":");

function differences(policy, hasDeny) {
  const [theirs, ours] = ["peer.bin", "ssim.bin"].map((name) => new SecurityServer(loadPolicy(inFolder(name)).policy));
  const found = Object.entries(diffWhole(theirs, ours)).flatMap(([section, lists]) =>
    Object.entries(lists).flatMap(([list, items]) =>
      items.map(({ text, details = [] }) => `${section} ${list}: ${text} ${details.join(" ")}`),
    ),
  );
  const written = readFileSync(inFolder("peer.fc"), "utf8").split("\n").filter(Boolean);
  const [wanted, got] = [
    written.map((line) => line.replace(/[^\t]+$/, withoutRange)),
    policy.filecons.map(({ pattern, className, context }) =>
      [pattern, FLAGS[className], withoutRange(context ?? "<<none>>")].filter(Boolean).join("\t"),
    ),
  ].map((lines) => lines.sort().join(" | "));
  // secilc makes attributes of its own for a deny. Of two fsuses for one file system, ssim keeps the one that counts.
  const counted = found.filter(
    (each) => !(hasDeny && /^(attribute|type) /.test(each)) && !/^fs_use removed/.test(each),
  );
  const firstUses = [theirs, ours].map(({ policy }) => policy.ocontexts.fsUses.find(({ fstype }) => fstype === "ext4"));
  if (firstUses[0]?.behavior !== firstUses[1]?.behavior) counted.push("another fsuse comes first");
  return wanted === got ? counted : [...counted, `file contexts: ${wanted} <> ${got}`];
}

function judge(text, repeats) {
  writeFileSync(inFolder("policy.cil"), text);
  const flags = [...(repeats ? ["-m"] : []), "-c", "35", "-o", "peer.bin", "-f", "peer.fc", "policy.cil"];
  const { status, stderr, error } = spawnSync(secilc, flags, { cwd: folder, encoding: "utf8", timeout: 20_000 });
  if (error) throw error;
  if (status === null) return ["secilc crashed"];
  let policy;
  const refusal = refusalOf(() => {
    ({ policy } = loadPolicy(inFolder("policy.cil"), { multipleDecls: repeats }));
    writeFileSync(inFolder("ssim.bin"), compilePolicy(policy, { version: 35 }));
  });
  const objection = refusal ?? policy.warnings.find((each) => !ODDITY.test(each));
  if (status) return objection ? ["invalid", stderr] : ["differed", `only secilc refuses: ${stderr.slice(0, 300)}`];
  if (!refusal && policy.warnings.some((each) => /secilc miscounts/.test(each))) return ["miscounted by secilc"];
  if (refusal && UNLOADABLE.test(refusal)) return ["unloadable"];
  if (objection) return ["differed", `only ssim objects: ${objection.slice(0, 400)}`];
  let found;
  const unread = refusalOf(() => {
    found = differences(policy, text.includes("deny "));
  });
  return unread || found.length ? ["differed", unread ?? found.slice(0, 3).join("\n")] : ["valid"];
}

const tally = { valid: 0, invalid: 0, differed: 0 };
for (let seed = Number(firstSeed); seed < Number(firstSeed) + Number(count); seed++) {
  const input = drawPolicy(seed);
  for (let again = true; again; ) {
    const text = input.text();
    const [verdict, detail] = judge(text, input.repeats);
    tally[verdict] = (tally[verdict] ?? 0) + 1;
    again = verdict === "invalid" && input.takeOut(detail.match(/(?<=policy\.cil:|at line )\d+/g) ?? []);
    if (verdict !== "differed") continue;
    console.log(`seed ${seed}${input.repeats ? " with -m" : ""}: ${detail.replaceAll(`${folder}/`, "").trim()}`);
    if (Number(count) === 1) console.log(text);
  }
}
rmSync(folder, { recursive: true });
console.log(tally);
process.exitCode = tally.differed ? 1 : 0;
