// Usage: node test/peers/setools.mjs CORPUS [search|info|diff|path|spellings]...
// Puts the same seeded queries to SETools and to ssim. A difference must be one that docs/explore.md explains.
import { execFile, execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { ssim } from "../kernel/tools.mjs";
import { seeded } from "./seeded.mjs";

const [corpus, ...only] = process.argv.slice(2);
const launcher = fileURLToPath(new URL("../../dist/ssim.cjs", import.meta.url));
const PEERS = { search: "sesearch", info: "seinfo", diff: "sediff", path: "sedta" };
const scratch = mkdtempSync(join(tmpdir(), "ssim-setools-"));
const binary = (name) =>
  join(
    corpus,
    name,
    readdirSync(join(corpus, name)).find((file) => /^(sepolicy|policy\.\d+)$/.test(file)),
  );

const { pick, below } = seeded(1);
const maybe = (...words) => pick([words, []]);

function* searches(policy, count) {
  const kinds =
    "--allow --allow --dontaudit --auditallow -T --type_change --type_member --allowxperm --role_allow --role_trans --range_trans".split(
      " ",
    );
  const rules = new Map(
    [...new Set(kinds)].map((kind) => [kind, JSON.parse(ssim(["search", kind, "--json", policy]))]),
  );
  for (let i = 0; i < count; i++) {
    const kind = pick(kinds.filter((each) => rules.get(each).length));
    const rule = pick(rules.get(kind));
    const name = (flag, text) =>
      pick([
        [`-${flag}`, text],
        [`-${flag}`, text, `-d${flag}`],
        [`-${flag}`, `^${text.slice(0, 5)}`, `-r${flag}`, ...maybe(`-d${flag}`)],
      ]);
    const boolean = rule.condition?.match(/\w+/g);
    yield [
      kind,
      ...maybe("-A"),
      ...pick([name("s", rule.source), name("t", rule.target), [...name("s", rule.source), ...name("t", rule.target)]]),
      ...(rule.class
        ? pick([[], ["-c", rule.class], ["-c", `${rule.class},process`], ["-rc", "-c", rule.class.slice(-4)]])
        : []),
      ...(rule.permissions
        ? maybe("-p", rule.permissions.slice(0, pick([1, 2, 32])).join(), ...pick([[], ["-ep"], ["-Sp"]]))
        : []),
      ...(rule.commands ? maybe("-x", pick([rule.commands[0], rule.commands.join()]), ...maybe("-ex")) : []),
      ...(rule.default && kind !== "--range_trans" ? maybe("-D", rule.default, ...maybe("-rd")) : []),
      ...(boolean
        ? maybe(pick(["-b", "--bool"]), pick([boolean[0], boolean.join()]), ...pick([[], ["-eb"], ["-rb"]]))
        : []),
      policy,
    ];
  }
  yield* [["-A", "-s", "no_such_t", policy], [policy]];
}

function* infos(policy) {
  yield* [
    [policy],
    [policy, "--all"],
    [policy, "--all", "-x"],
    [policy, "--portcon", "80", "--flat"],
    [policy, "--constrain", "file"],
  ];
  const all = JSON.parse(ssim(["info", "--all", "--json", policy]));
  for (const flag of ["type", "attribute", "role", "user", "class"])
    if (all[flag].length) yield [policy, "-x", `--${flag}`, pick(all[flag]).text];
}

function* paths(policy, count) {
  const steps = JSON.parse(ssim(["search", "-T", "-c", "process", "--json", policy]));
  for (let i = 0; i < count; i++) {
    const [one, other] = [pick(steps), pick(steps)];
    const aim = pick([
      ["-s", one.source],
      ["-s", one.default, "-r"],
      ["-s", one.source, "-t", other.default, "-S"],
      ["-s", one.source, "-t", one.default, "-A", "2"],
    ]);
    yield ["-p", policy, ...aim, ...maybe("--full"), ...maybe("--stats"), ...maybe(other.target)];
  }
}

/** Every long flag in the peers' help, cut short at random, and patterns in Python's syntax. */
function* spellings(policy, other) {
  const { source } = JSON.parse(ssim(["search", "-A", "--json", policy]))[0];
  const values = {
    SOURCE: source,
    TARGET: source,
    TCLASS: "file",
    PERMS: "read",
    XPERMS: "0x1-0xffff",
  };
  const around = {
    search: (flag) => ["--auditallow", ...flag, policy],
    info: (flag) => [policy, ...flag],
    diff: (flag) => ["--stats", ...flag, policy, other],
    path: (flag) => ["-p", policy, `-s=${source}`, ...flag],
  };
  for (const [command, args] of Object.entries(around)) {
    const help = execFileSync(PEERS[command], ["--help"], { encoding: "utf8" });
    for (const [, flag, value] of help.matchAll(/^ {2}(?:-.*, )?(--\w+)(?: ([A-Z_]+))?/gm)) {
      if (/^--(help|version|policy)/.test(flag)) continue;
      const start = flag.slice(0, 3 + below(flag.length - 2));
      if (!"--help".startsWith(start)) yield [command, args(value ? [start, values[value] ?? "1"] : [start])];
    }
  }
  const patterns = String.raw`^\w{,6}$ (?P<a>.)(?P=a) (?i)^[A-M] []a]_t\Z [^]a]_t (?#x)t$ (?x)_t#c \q a{ ( \A\S{4,5}_`;
  for (const pattern of patterns.split(" ")) yield ["search", ["-A", "-rs", `-s=${pattern}`, "-S", "-pread", policy]];
}

function* queries() {
  const android = join(scratch, "android13");
  if (existsSync(join(corpus, "android13"))) ssim(["compile", "-N", "-p", join(corpus, "android13"), "-o", android]);
  const small = ["corners", "random1", "random2", "random3", "android4", "android5", "android9"].map(binary);
  const large = [...["debian12", "debian12-mls", "fedora22"].map(binary), android].filter(existsSync);
  const tagged = (command, list) =>
    !only.length || only.includes(command) ? Array.from(list(), (args) => [command, args]) : [];
  for (const policy of [...small, ...large]) {
    yield* tagged("search", () => searches(policy, large.includes(policy) ? 12 : 22));
    yield* tagged("info", () => infos(policy));
    yield* tagged("path", () => (/fedora|mls/.test(policy) ? [] : paths(policy, large.includes(policy) ? 2 : 6)));
  }
  if (!only.length || only.includes("spellings")) yield* spellings(small[0], small[1]);
  const pairs = [
    [0, 1],
    [1, 2],
    [2, 3],
    [3, 1],
    [4, 5],
  ].map((pair) => pair.map((i) => small[i]));
  yield* tagged("diff", () => [
    ...pairs.flatMap((pair) => [pair, ["--stats", ...pair], ["-A", "-T", "--bool", "--portcon", ...pair]]),
    large.slice(0, 2),
  ]);
}

const run = (program, args) =>
  new Promise((resolve) =>
    execFile(program, args, { maxBuffer: 2 ** 30 }, (error, stdout) => resolve({ status: error?.code ?? 0, stdout })),
  );

/** SETools prints Python's sets in any order, and numbers its steps by that order. */
function lines(text) {
  const sorted = (_, words) => `{ ${words.trim().split(" ").sort().join(" ")} }`;
  return text
    .split("\n")
    .map((line) => line.replace(/\{([^}]*)\}/g, sorted).replace(/^(Transition|Domain transition path) \d+/, "$1"));
}

/** The lines that only one side has. */
function unmatched(theirs, ours) {
  const counts = new Map();
  for (const line of theirs) counts.set(line, (counts.get(line) ?? 0) + 1);
  for (const line of ours) counts.set(line, (counts.get(line) ?? 0) - 1);
  return [...counts].flatMap(([line, count]) => (count ? [`${count > 0 ? "<" : ">"} ${line}`] : []));
}

/** Each takes a known fault of SETools out of both sides. */
const EXPLAINED = {
  "brackets that SETools leaves out": (text) => text.replace(/\( | \)/g, ""),
  "sediff's misspelling": (text) => text.replace("Sensitivites", "Sensitivities"),
  "commands that sediff drops from an added or removed rule": (text) =>
    text.replace(/^( +[+-] \w+xperm \S+ \S+ ioctl) .*/gm, "$1"),
  "rules of a transition whose entry points are all excluded": (text) =>
    text.replace(/Domain transition rule\(s\):\n(allow.*\n)+\nSet execution.*\n(allow.*\n)+(?=Dynamic)/g, ""),
  "entry points that lead to another domain": (text) =>
    text.replace(
      /(Domain transition rule\(s\):\n(?:allow.*\n)+)((?:\nEntrypoint .*\n(?:\t.*\n|\n(?=\t))+\n)+)/g,
      (_, head, files) =>
        head +
        files
          .split(/(?=\nEntrypoint )/)
          .filter((file) => file.includes("Type transition"))
          .join(""),
    ),
};

const tally = { same: 0, unexplained: 0 };
const work = queries();
async function worker() {
  for (const [command, args] of work) {
    const [theirs, ours] = [await run(PEERS[command], args), await run(process.execPath, [launcher, command, ...args])];
    let texts = [theirs, ours].map(({ status, stdout }) => (status ? `exit ${status}` : stdout));
    let left = unmatched(...texts.map(lines));
    let verdict = "same";
    for (const [reason, mend] of Object.entries(EXPLAINED)) {
      if (!left.length) break;
      texts = texts.map(mend);
      [left, verdict] = [unmatched(...texts.map(lines)), reason];
    }
    if (left.length)
      console.log(
        `${command} ${args.join(" ")}: ${left.length} lines\n${[...left.slice(0, 3), ...left.slice(3).slice(-3)].map((line) => `  ${line.slice(0, 220)}`).join("\n")}`,
      );
    tally[left.length ? "unexplained" : verdict] = (tally[left.length ? "unexplained" : verdict] ?? 0) + 1;
  }
}
await Promise.all(Array.from({ length: Math.min(4, availableParallelism()) }, worker));
rmSync(scratch, { recursive: true });
console.log(tally);
process.exit(tally.unexplained ? 1 : 0);
