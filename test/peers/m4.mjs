// Usage: node test/peers/m4.mjs [COUNT] [SEED]
// Expands small generated texts with ssim's m4 and with the GNU m4 on PATH. Where GNU m4 complains, ssim may refuse.
import { spawnSync } from "node:child_process";
import { importSource, seeded } from "./seeded.mjs";

const { M4 } = await importSource("loader/m4/m4.ts");
const { Source } = await importSource("loader/link/source.ts");
const { pick, some } = seeded(Number(process.argv[3] ?? 1));

const FORMS = {
  N: ["a", "b", "c_1", "`a'", "`b'", "`c_1'", "`a.te'"],
  W: [
    "x",
    "",
    "a",
    "b",
    "foo_t",
    " s0 ",
    "x y",
    "abcabc",
    "$1",
    "$2",
    "$*",
    "$@",
    "$#",
    "`$0'",
    "$10",
    "(x,y)",
    "{ x }",
  ],
  I: ["0", "1", "2", "3", "7", "-1", "10", "010", "0x1f", " 4"],
  O: "+ - * / % ** << >> < <= > >= == != & | ^ && ||".split(" "),
  E: ["@I", "@I", "@E @O @E", "(@E)", "!@E", "~@E", "-@E"],
  R: String.raw`a \w+ \(a\)\(b*\) ^ $ [a-c]+ [^a] \<x b\|c .* \(\w+\)_t x? \W a** a+? b*?c \b + (x) {`.split(" "),
  S: ["", "y", String.raw`\1`, String.raw`<\&>`, String.raw`\2\1`, String.raw`\\`],
  A: ["@W", "@W", "`@W'", "``@W''", "@C", "`@C'", "`@T'", " \n@W", "`#@W\n'"],
  C: [
    ..."define(@N,@A) define(@N,@A) define(@N) pushdef(@N,@A) popdef(@N) undefine(@N) defn(@N)".split(" "),
    ..."a a(@A) b(@A,@A) c_1(@A,@A,@A) a() a`'b indir(@N,@A) builtin(`len',@A) shift(@A,@A,@A)".split(" "),
    ..."ifdef(@N,@A) ifdef(@N,@A,@A) ifelse(@A) ifelse(@A,@A,@A) ifelse(@A,@A,@A,@A) ifelse(@A,@A,@A,@A,@A,@A,@A)".split(
      " ",
    ),
    ..."incr(@I) decr(@I) eval(@E) eval(@E,16,@I) len(@A) index(@A,@A) substr(@A,@I) substr(@A,@I,@I)".split(" "),
    ..."translit(@A,`a-c',`A-B') translit(@A,@W) translit(@A,`c-a-',`xy') regexp(@A,`@R') regexp(@A,`@R',`@S')".split(
      " ",
    ),
    ..."patsubst(@A,`@R') patsubst(@A,`@R',`@S') format(`%s-%5s|%-3d',@A,@A,@I) format(`%04x%%%.2s',@I,@A)".split(" "),
    ..."divert(@I) divert divnum undivert undivert(@I) m4wrap(@A) define len __line__".split(" "),
    "dnl @W\n",
    "# @C\n",
    "changequote([,])[@W]changequote`'",
    "changecom(`//')// a\nchangecom(`#')",
  ],
  T: ["@C", "@C @C", "@W @C"],
};

/** Deep down, only the first form is taken, which ends. */
function fill(text, depth = 0) {
  return text.replace(/@([A-Z])/g, (_, kind) => fill(depth > 5 ? FORMS[kind][0] : pick(FORMS[kind]), depth + 1));
}

function ours(text) {
  try {
    const sources = M4.create([], () => {}).expandToEnd(new Source("stdin", Buffer.from(text)));
    return sources.map(({ bytes }) => bytes.toString()).join("");
  } catch (error) {
    if (error.name !== "SsimError") throw error;
    return undefined;
  }
}

const tally = { same: 0, "GNU m4 complains": 0, different: 0 };
for (let left = Number(process.argv[2] ?? 1000); left; left--) {
  const text = `${some(1, 4, () => fill("@C")).join(pick([" ", "\n"]))}\n`;
  const peer = spawnSync("m4", ["-L", "200"], { input: text, encoding: "utf8", timeout: 500 });
  const complains = peer.status !== 0 || peer.stderr;
  const found = peer.status === 0 ? ours(text) : undefined;
  const verdict = found === peer.stdout ? "same" : complains && found === undefined ? "GNU m4 complains" : "different";
  tally[verdict]++;
  if (verdict === "different") console.log(JSON.stringify({ text, theirs: peer.stdout, ours: found }));
}
console.log(tally);
process.exit(tally.different ? 1 : 0);
