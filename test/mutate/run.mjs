// Usage: npm run mutate [-- FOLDER|FILE... STRYKER-OPTION...]
import { spawnSync } from "node:child_process";
import { statSync } from "node:fs";
import { relative } from "node:path";

const args = process.argv.slice(2);
const firstOption = args.findIndex((arg) => arg.startsWith("-"));
const chosen = args.splice(0, firstOption < 0 ? args.length : firstOption);
const paths = (chosen.length ? chosen : ["src/ss", "src/loader/link"]).map((path) =>
  relative(".", path).replaceAll("\\", "/"),
);
const patterns = paths.map((path) => {
  const found = statSync(path, { throwIfNoEntry: false });
  if (!found) {
    console.error(`${path}: no such file or folder`);
    process.exit(2);
  }
  return found.isDirectory() ? `${path}/**/*.ts` : path;
});
const stryker = "node_modules/@stryker-mutator/core/bin/stryker.js";
const command = [stryker, "run", "test/mutate/stryker.json", "--mutate", patterns.join(), ...args];
process.exit(
  spawnSync(process.execPath, command, { stdio: "inherit", env: { ...process.env, SSIM_MUTATED: paths.join() } })
    .status ?? 1,
);
