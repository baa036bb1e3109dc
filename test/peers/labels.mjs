// Usage: node test/peers/labels.mjs FOLDER_3.11 FOLDER_3.4 [FILES] [SEED]
// Generates file contexts and paths, and compares with the selabel_lookup in each folder. Where a release of libselinux
// gives another answer than ssim, a warning must say so.
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { importSource, seeded } from "./seeded.mjs";

const { labelPath } = await importSource("machine/file-contexts/lookup.ts");
const { readFileContexts } = await importSource("machine/file-contexts/read.ts");
const [newer, older, count = 500, seed = 1] = process.argv.slice(2);
const { pick, some } = seeded(Number(seed));
const rarely = (usual, ...others) => (pick([...Array(40).keys()]) ? usual : pick(others));

const KINDS = { file: ["--", 0o100000], dir: ["-d", 0o40000], lnk_file: ["-l", 0o120000] };
const NAMES = ["a", "a", "a", "a", "b", "b", "a.b", "a-b", "é"];
const PARTS =
  String.raw`a a a a a a a b b b a\.b a\-b a.b .* .* [^/]+ (a|b) a? \x61 \w \xc3\xa9 .. ?a * a|/b a] (?i)A`.split(" ");
const path = () =>
  some(1, pick([1, 2, 3, 5]), () => rarely("/", "//") + pick(NAMES)).join("") + rarely("", "/", "//", "\n");
const pattern = () =>
  rarely("", "^", ".*", "a") +
  some(1, pick([1, 2, 3, 5]), () => rarely("/", "//", "\\/") + pick(PARTS)).join("") +
  rarely(pick(["", "", "(/.*)?", "(/.*)?", "/.*", "/?"]), "/", "$", "\\", "(", "é");

let types = 0;
function line() {
  const flag = pick([[], [], [pick(Object.values(KINDS))[0]]]);
  const context = pick([0, 1, 1, 1, 1]) ? `u:r:t${++types}:s0` : "<<none>>";
  const ending = rarely(
    "",
    " ",
    "\r",
    flag.length ? " # é" : "",
    flag.length ? " more" : "",
    pick(["", "", " # note"]),
  );
  return rarely("", " ", "#", "\n") + [pattern(), ...flag, context].join(rarely(" ", "\t", " \v", "\f")) + ending;
}
const substitution = () =>
  `${rarely("", "#", " ")}${rarely(path(), "/")} ${pick([path(), path(), "/", "/a/", ""])}${rarely("", " x")}`;

const folder = mkdtempSync(join(tmpdir(), "ssim-labels-"));
const file = join(folder, "contexts");
const tally = {};
for (let i = 0; i < Number(count); i++) {
  const files = {
    "": some(2, 12, line),
    ".homedirs": some(0, 2, line),
    ".local": some(0, 3, line),
    ".subs": some(0, 2, substitution),
    ".subs_dist": some(0, 2, substitution),
  };
  for (const [ending, lines] of Object.entries(files)) writeFileSync(file + ending, `${lines.join("\n")}\n`);
  for (const key of some(8, 8, path)) {
    const kind = pick([undefined, ...Object.keys(KINDS)]);
    let label;
    try {
      label = labelPath(readFileContexts([file]), key, kind);
    } catch (error) {
      if (error.name !== "SsimError") throw error;
    }
    const answers = Object.entries({ 3.11: newer, 3.4: older }).map(([release, peers]) => {
      const args = ["-b", "file", "-r", "-f", file, "-k", key, "-t", String(KINDS[kind]?.[1] ?? 0)];
      const { stdout, stderr, error } = spawnSync(join(peers, "selabel_lookup"), args, { encoding: "utf8" });
      if (error) throw error;
      return { release, stderr, theirs: /^Default context: (.*)/.exec(stdout)?.[1] ?? null };
    });
    const someFailed = answers.some(({ theirs }) => theirs === null);
    for (const { release, stderr, theirs } of answers) {
      const warning = (words) => label.warnings?.find((text) => text.includes(words));
      const own = label && warning(`libselinux ${release} gives`);
      const expected = own ? (/ (u:r:\w+:s0), by/.exec(own)?.[1] ?? null) : label?.context;
      let outcome = "differed";
      if (!label) outcome = theirs === null ? "refused by both" : someFailed ? "refused, as by the other" : outcome;
      else if (stderr.includes("selabel_open") !== Boolean(warning("labels nothing at all"))) outcome = "differed";
      else if (stderr.includes("selabel_open")) outcome = "not opened, as warned";
      else if (theirs === expected)
        outcome = own ? "other answer, as warned" : `agreed on ${theirs ? "a" : "no"} label`;
      else if (theirs === null && warning("is not valid in PCRE2")) outcome = "failed, as warned";
      const name = `${release}: ${outcome}`;
      tally[name] = (tally[name] ?? 0) + 1;
      if (outcome !== "differed") continue;
      process.exitCode = 1;
      if (tally[name] <= 3) console.log(JSON.stringify({ release, key, kind, files, theirs, stderr, label }));
    }
  }
}
rmSync(folder, { recursive: true });
console.log(Object.fromEntries(Object.entries(tally).sort()));
