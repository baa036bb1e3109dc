// Usage: node test/peers/stores.mjs FOLDER [STORES] [SEED]
// Generates module stores under the temporary folder, and builds each with the semodule and setfiles in FOLDER (release
// 3.11). What ssim answers from a store before the build must be what it answers from the files that the build installs.
// The same goes for --with and `semodule -i`. Where semodule refuses, ssim must refuse or warn.
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { createServer, diff, loadPolicy, SsimError } from "../../dist/index.js";
import { seeded } from "./seeded.mjs";
import { CALLS, drawStore, PATHS, PEOPLE } from "./store-parts.mjs";

const [peers, count = 200, seed = 1] = process.argv.slice(2);
const draws = seeded(Number(seed));
const NOTES = /replaces module|so the setting is dropped|from its store|so installing it/;
const FLAGS = { disable_dontaudit: "-D", preserve_tunables: "-P" };

function put(path, lines) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, `${[lines].flat().join("\n")}\n`);
}

function layOut(root, { modules, disabled, flags, local, settings, substitutions }) {
  const active = join(root, settings.includes("store-root = /stores") ? "stores" : "var/lib/selinux", "p/active");
  const installed = join(root, "etc/selinux/p");
  const programs = ["setfiles", "sefcontext_compile"].map(
    (name) => `[${name}]\npath = ${resolve(peers, name)}\nargs = ${name === "setfiles" ? "-q -c $@ $<" : "$@"}\n[end]`,
  );
  put(join(root, "etc/selinux/semanage.conf"), ["optimize-policy = false", ...settings, ...programs]);
  // genhomedircon asks this machine about accounts, whatever the root.
  for (const name of ["etc/passwd", "etc/group"]) put(join(root, name), readFileSync(`/${name}`, "utf8"));
  put(join(installed, "contexts/default_contexts"), "system_r:a_t:s0 staff_r:b_t:s0 user_r:c_t:s0 system_r:d_t:s0");
  for (const [ending, lines] of Object.entries(substitutions))
    put(join(installed, `contexts/files/file_contexts${ending}`), lines);
  for (const { name, priority, text } of modules) {
    put(join(active, `modules/${priority}/${name}/cil`), text);
    writeFileSync(join(active, `modules/${priority}/${name}/lang_ext`), "cil");
  }
  mkdirSync(join(active, "modules/disabled"));
  for (const name of [...disabled.map((each) => `modules/disabled/${each}`), ...flags]) put(join(active, name), []);
  for (const [name, lines] of Object.entries(local)) if (lines.length) put(join(active, name), lines);
  return { active, installed };
}

function refusalOr(action) {
  try {
    return action();
  } catch (error) {
    if (error instanceof SsimError) return { refusal: error.message };
    throw error;
  }
}

function observe(path, options) {
  return refusalOr(() => {
    const policy = loadPolicy(path, options);
    const server = createServer(policy);
    const warnings = policy.warnings.filter((text) => !NOTES.test(text));
    const answers = {};
    for (const call of CALLS) answers[call.join(" ")] = server.call(...call).context;
    for (const file of PATHS) {
      const label = server.label(file);
      answers[file] = label.matches.map((each) => `${each.pattern} ${each.class} ${each.context}`).join(", ");
      warnings.push(...(label.warnings ?? []).filter((text) => !text.startsWith("libselinux")));
    }
    const from = `system_u:system_r:a_t${policy.mls ? ":s0-s0:c0.c2" : ""}`;
    for (const person of PEOPLE) {
      const { refusal, context, steps } = refusalOr(() => server.login({ ...person, from }));
      answers[JSON.stringify(person)] = refusal ?? `${context} ${steps[0].reason}`;
    }
    return { policy, answers, warnings };
  });
}

function differences(ours, theirs) {
  if (ours.refusal || theirs.refusal) return [ours.refusal ?? `on the build: ${theirs.refusal}`];
  const sections = diff(ours.policy, theirs.policy);
  return [
    ...Object.entries(ours.answers).flatMap(([key, own]) =>
      own === theirs.answers[key] ? [] : `${key}\n    ssim:  ${own}\n    built: ${theirs.answers[key]}`,
    ),
    ...Object.entries(sections).map((section) => JSON.stringify(section)),
    ...ours.warnings.map((text) => `needless warning: ${text}`),
  ];
}

const tally = {};
/** Runs semodule, and holds each of ssim's forecasts against the result. Says whether all went well. */
function compare(root, installed, args, forecasts) {
  const { status, signal, stderr, error } = spawnSync(join(peers, "semodule"), ["-p", root, "-s", "p", "-N", ...args], {
    encoding: "utf8",
  });
  if (error) throw error;
  if (signal) {
    tally["semodule crashed"] = (tally["semodule crashed"] ?? 0) + 1;
    return { built: false, agreed: true };
  }
  const built = status === 0 && observe(installed);
  let agreed = true;
  for (const [name, ours] of Object.entries(forecasts)) {
    const faults = built
      ? differences(ours, built)
      : ours.refusal || ours.warnings.length
        ? []
        : [`accepted, but: ${stderr}`];
    const outcome = `${name}: ${faults.length ? "differed" : built ? "agreed" : "refused, and ssim says so"}`;
    tally[outcome] = (tally[outcome] ?? 0) + 1;
    if (!faults.length) continue;
    agreed = false;
    console.log(`${root} (${name})\n  ${faults.slice(0, 2).join("\n  ")}`);
  }
  return { built, agreed };
}

for (let i = 0; i < Number(count); i++) {
  const root = mkdtempSync(join(tmpdir(), "ssim-store-"));
  const store = drawStore(draws);
  const { active, installed } = layOut(root, store);
  const flags = store.flags.map((flag) => FLAGS[flag]);
  let { built, agreed } = compare(root, installed, [...flags, "-B"], { store: observe(active) });
  const { name, text } = store.added;
  if (built && agreed && !existsSync(join(active, "modules/disabled", name))) {
    const file = join(root, `${name}.cil`);
    put(file, text);
    ({ agreed } = compare(root, installed, [...flags, "-i", file], {
      "store --with": observe(active, { with: [file] }),
      "installed --with": observe(installed, { with: [file] }),
    }));
  }
  if (agreed) rmSync(root, { recursive: true });
  else process.exitCode = 1;
}
console.log(Object.fromEntries(Object.entries(tally).sort()));
