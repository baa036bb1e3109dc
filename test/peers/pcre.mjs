// Usage: node test/peers/pcre.mjs [PATTERNS] [SEED]
// Generates patterns, valid and nearly valid, and compares what they match with pcre2test from PATH.
import { execFileSync } from "node:child_process";
import { importSource, seeded } from "./seeded.mjs";

const { parsePattern } = await importSource("machine/file-contexts/pcre/parse.ts");
const { assemble } = await importSource("machine/file-contexts/pcre/program.ts");
const { Matcher } = await importSource("machine/file-contexts/pcre/match.ts");
const { isOrdinary, leadingText } = await importSource("machine/file-contexts/pattern.ts");
const [count = 20000, seed = 1] = process.argv.slice(2).map(Number);
const { pick, some } = seeded(seed);
const words = (text) => text.raw[0].trim().split(/\s+/);

const PLAIN = words`a a a b b A B / . . 0 - _`;
const ODD = [
  ...words`\d \D \w \W \s \S \h \H \v \V \R \N \C \b \B \A \Z \z \G \K ^ $ \. \/ \- \\ \n \r \t \e \a \f \x61 \x{62} \xe9 \xc9
    \x \x{100} \x{} \141 \0 \07 \400 \8 \18 \o{101} \o \cJ \cj \c \1 \1 \2 \g1 \g{-1} \g-2 \g{+1} \g0 \g \g{n} \k<n> \k{m} \k'n' \k
    (?P=n) \pL \p{Lu} \P{Ll} \p{^N} \p{Any} \P{Any} \pZ \p \Q \E \Q\E \Qa.\E \Q]\E \Q-\E \y \i \u \L \N{2} \N{a} (?i) (?i) (?-i) (?s) (?-s)
    (?m) (?x) (?xx) (?-x) (?U) (?n) (?J) (?^) (?^i) (?i-i) (?^-i) (?) (?-) (?z) (?#c) (?# # { } ] {,2} {a} [[:<:]] [[:>:]] [:alpha:]
    ( ) [ | * + ? {2} \ (?R) (?1) (*F) (?(1)a) \X`,
  ...[" ", "\n", "\xe9", "\x85"],
];
const MEMBERS = [
  ...words`a b A z 0 / . - - ] ^ [ : = a-z A-Z Z-a 0-9 b-a +-- \d \D \w \W \s \S \h \V \b \B \R \N \g \k \A \8 \1 \] \\ \- \n \x80-\xff
    \xe9 \Q \E \Q]\E \Q-\E \Q^\E \pL \P{Lu} [:^alpha:] [:^upper:] [:^lower:] [:foo:] [.a.] [=a=] [: :]`,
  ..."alnum alpha ascii blank cntrl digit graph lower print punct space upper word xdigit"
    .split(" ")
    .map((name) => `[:${name}:]`),
  " ",
];
const OPENINGS = words`( ( ( ( (?: (?: (?> (?> (?= (?! (?<= (?<! (?i: (?-i: (?x: (?| (?<n> (?P<m> (?'n' (?<1>`;
const REPEATS = words`* * + + ? ? {2} {0} {1} {1,} {0,2} {2,3} {2,1} {65536}`;
const BYTES = [..."aaaaaaaabbbbAB/.0-_", ..."zZ9]^[:{},2#g\\ \n\n\r\t\v\b\0\x01\x1b\x7f\x85\xa0\xaa\xb5\xc9\xe9"];

function item(depth, odd) {
  const atom = pick([
    () => pick(PLAIN),
    () => pick(PLAIN),
    () => pick(odd ? ODD : PLAIN),
    () => `[${pick(["", "", "^"])}${some(1, 3, () => pick(odd ? MEMBERS : MEMBERS.slice(0, 16))).join("")}]`,
    () => (depth ? `${pick(OPENINGS)}${branches(depth - 1, odd)})` : pick(PLAIN)),
    () => (depth ? `(${branches(depth - 1, odd)})` : pick(["a", "\\1"])),
  ])();
  return atom + pick(["", "", pick(REPEATS) + pick(["", "", "", "?", "+"])]);
}
const branches = (depth, odd) =>
  some(1, pick([1, 1, 2]), () => some(pick([0, 1, 1, 1]), 3, () => item(depth, odd)).join("")).join("|");

const hex = (text) => Buffer.from(text, "latin1").toString("hex");
const tally = {
  agreed: 0,
  "refused by both": 0,
  "refused by ssim alone": 0,
  "differed, as warned": 0,
  differed: 0,
  subjects: 0,
  matched: 0,
};
for (let done = 0; done < count; done += 1000) {
  const cases = Array.from({ length: 1000 }, () => ({
    pattern: branches(pick([0, 1, 1, 2]), pick([false, true, true])),
    subjects: some(40, 40, () => some(0, pick([1, 2, 3, 5]), () => pick(pick([BYTES, BYTES.slice(0, 14)]))).join("")),
  }));
  const input = cases.map(
    ({ pattern, subjects }) =>
      `/${hex(`^${pattern}$`)}/hex,dotall\n${subjects.map((text) => `${hex(text).replace(/../g, "\\x$&")}\\=ovector=1\n`).join("")}\n`,
  );
  const output = execFileSync("pcre2test", ["-q"], { input: input.join(""), encoding: "latin1", maxBuffer: 2 ** 28 });
  const answers = output.split(/^\/[\da-f]+\/hex,dotall\n/m).slice(1);
  cases.forEach(({ pattern, subjects }, i) => {
    const refused = answers[i].startsWith("Failed");
    const theirs = answers[i].match(/^( 0:|No match|Failed)/gm);
    let [outcome, detail] = ["agreed", ""];
    try {
      const parsed = parsePattern(`^${pattern}$`);
      const program = assemble(parsed);
      const start = isOrdinary(pattern) || !pattern.includes("|") ? leadingText(pattern) : "";
      const ours = (text) => (text.startsWith(start) && new Matcher(text, 1e7).test(program) ? " 0:" : "No match");
      const wrong = subjects.find((text, j) => theirs[j] !== "Failed" && ours(text) !== theirs[j]);
      if (refused || wrong !== undefined) [outcome, detail] = ["differed", refused ? answers[i].split("\n")[0] : wrong];
      if (!refused && wrong !== undefined && parsed.doubt?.includes("possessive")) outcome = "differed, as warned";
      tally.subjects += subjects.length;
      tally.matched += theirs.filter((answer) => answer === " 0:").length;
    } catch (error) {
      detail = error.message;
      if (error.isInvalid === undefined || isOrdinary(pattern)) outcome = "differed";
      else outcome = refused ? "refused by both" : error.isInvalid ? "differed" : "refused by ssim alone";
    }
    if (++tally[outcome] <= 30 && outcome === "differed") console.log(JSON.stringify([pattern, detail]));
  });
}
console.log(tally);
process.exitCode = tally.differed ? 1 : 0;
