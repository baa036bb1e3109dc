// Joins the quick in-process tests into one file. Vitest starts afresh for each mutant, and would spend most of its
// time loading the same modules again for each test file.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { buildSync } from "esbuild";

/** Slow tests, each with the part of src for whose mutants it runs all the same. */
const SLOW = {
  advice: "advice",
  analysis: "analysis",
  machine: "machine",
  "lab/grade": "lab",
  "loader/binary": "loader/binary",
  "loader/m4": "loader/m4",
  "loader/store": "loader/system",
  "query/agreement": "query",
  architecture: undefined,
  fuzz: undefined,
  kernel: undefined,
};
const mutated = (process.env.SSIM_MUTATED ?? "").split(",");
const isLeftOut = (file) =>
  Object.entries(SLOW).some(
    ([tests, part]) =>
      file.startsWith(tests) &&
      !(part && mutated.some((path) => `src/${part}`.startsWith(path) || path.startsWith(`src/${part}`))),
  );
const SPAWNS = /\bssim\(|\blauncher\b|child_process/;

const rank = (file) => (file.startsWith("loader/link") ? 0 : file.startsWith("ss/") ? 1 : 2);

const files = readdirSync("test", { recursive: true })
  .map((file) => file.replaceAll("\\", "/"))
  .filter((file) => file.endsWith(".test.ts") && !isLeftOut(file) && !SPAWNS.test(readFileSync(`test/${file}`, "utf8")))
  // A run ends at its first failure, so the tests of the linker and the server go first.
  .sort((a, b) => rank(a) - rank(b) || a.localeCompare(b));
const suites = files.map(
  (file) => `describe(${JSON.stringify(file)}, () => { require(${JSON.stringify(`./${file}`)}); });`,
);

buildSync({
  stdin: { contents: ['import { describe } from "vitest";', ...suites].join("\n"), resolveDir: "test" },
  outfile: "test/bundle.mjs",
  bundle: true,
  format: "esm",
  platform: "node",
  external: ["vitest"],
  minifyWhitespace: true,
  banner: {
    js: 'import { createRequire as requireFrom } from "node:module"; const require = requireFrom(import.meta.url);',
  },
});
writeFileSync("test/bundle.test.mjs", 'import "./bundle.mjs";\n');
