// Usage: npm run bench -- [CASE...]
// Runs ssim and its peer by turns, and prints the ratio of their median times. A case is a file in cases/.
import { spawnSync } from "node:child_process";
import { closeSync, openSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { cpus } from "node:os";
import { join } from "node:path";
import { made, scratch } from "./inputs.mjs";

const median = (numbers) => [...numbers].sort((a, b) => a - b)[numbers.length >> 1];
// Extra certificates add tens of milliseconds of noise to every start of Node.
const { NODE_EXTRA_CA_CERTS: _, ...env } = process.env;

/** Runs one side once. `expect` guards against timing a run that did not do the work. */
function measure({ command, stdin, status = 0, expect = () => true, before, warm }, withMemory = false) {
  if (warm === false) rmSync(join(env.XDG_CACHE_HOME, "ssim", "policies"), { recursive: true, force: true });
  before?.();
  const [output, memory] = [join(scratch, "output"), join(scratch, "memory")];
  const stdio = [stdin ? openSync(stdin, "r") : "ignore", openSync(output, "w"), "pipe"];
  const [program, ...args] = withMemory ? ["time", "-f", "%M", "-o", memory, ...command] : command;
  const start = performance.now();
  const run = spawnSync(program, args, { stdio, env, maxBuffer: 2 ** 30 });
  const ms = performance.now() - start;
  for (const fd of stdio) if (typeof fd === "number") closeSync(fd);
  if (run.status !== status || !expect(readFileSync(output, "utf8"))) {
    throw new Error(
      `${command.join(" ")} did not do its work (exit ${run.status}): ${run.error ?? run.stderr.slice(-500)}`,
    );
  }
  return withMemory ? Math.round(Number(readFileSync(memory, "utf8").trim().split("\n").at(-1)) / 1024) : ms;
}

const all = readdirSync(new URL("cases", import.meta.url)).map((name) => name.replace(/\.mjs$/, ""));
const emptyNode = { command: [process.execPath, made("empty.cjs", () => "")] };
console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.version}`);
for (const name of process.argv.length > 2 ? process.argv.slice(2) : all) {
  const { title, ours, peer, rounds = 5, lessStartup, skipped } = (await import(`./cases/${name}.mjs`)).default();
  if (skipped) {
    console.log(`${name.padEnd(8)} skipped: ${skipped}`);
    continue;
  }
  // The first run makes ssim's compile cache for this very job.
  env.XDG_CACHE_HOME = join(scratch, "cache");
  rmSync(env.XDG_CACHE_HOME, { recursive: true, force: true });
  // Only a case that says so finds policies in the cache.
  const sides = [{ warm: false, ...ours }, peer, ...(lessStartup ? [emptyNode] : [])];
  const [ourMemory, peerMemory] = sides.slice(0, 2).map((side) => measure(side, true));
  const times = Array.from({ length: rounds }, () => sides.map((side) => measure(side)));
  const [ourTime, peerTime, startup = 0] = sides.map((_side, i) => median(times.map((round) => round[i])));
  const figures = `ssim ${Math.round(ourTime - startup)} ms, ${ourMemory} MB; ${peer.name} ${Math.round(peerTime)} ms, ${peerMemory} MB`;
  console.log(`${name.padEnd(8)} ${(peerTime / (ourTime - startup)).toFixed(2).padStart(6)}×  ${title}: ${figures}`);
}
