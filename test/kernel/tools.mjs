// What record.mjs and compare.mjs share: checkpolicy, the question drawer and the kernel.
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";

const here = (name) => fileURLToPath(new URL(name, import.meta.url));

export function run(command, args, input) {
  return execFileSync(command, args, { input, encoding: "utf8", maxBuffer: 2 ** 30, stdio: "pipe" });
}

export const ssim = (args, input) => run(process.execPath, [here("../../dist/ssim.cjs"), ...args], input);
export const randomPolicy = (seed) => run("python3", [here("random-policy.py"), String(seed)]);
export const drawQuestions = (binary, seed, count) =>
  run("/usr/bin/python3", [here("questions.py"), binary, String(seed), String(count)]);
export const askKernel = (binary, questions) => run(process.execPath, [here("oracle.mjs"), binary], questions);

export const drawOperations = (binary, contexts, seed, count) =>
  run("/usr/bin/python3", [here("draw-operations.py"), binary, contexts, String(seed), String(count)]);
export const carryOut = (binary, contexts, questions) =>
  run("/usr/bin/python3", [here("operations.py"), binary, contexts], questions);

export function checkpolicy(source, binary, { version = 33, mls = true } = {}) {
  run("checkpolicy", [...(mls ? ["-M"] : []), "-c", String(version), "-o", binary, source]);
}

/** A random policy with its levels, and every statement about them, taken out. */
export function withoutMls(text) {
  return text
    .replace(/^(sensitivity|dominance|category|level|mls|range_transition|default_range).*\n/gm, "")
    .replace(/ level .* range .*;/g, ";")
    .replace(/(_t):s0$/gm, "$1");
}

/** A random policy without what `version` cannot hold; below 19 that includes MLS. */
export function downgrade(text, version) {
  const dropped = [
    [32, /^default_range .* glblub/],
    [28, /^default_type/],
    [27, /^default_/],
    // checkpolicy 3.4 loses every role transition below 26, not only those with a class.
    [26, /^role_transition/],
    [25, /^type_transition .*";/],
    [24, /^typebounds/],
    [23, /^permissive/],
    [22, /^policycap/],
    // And every range transition below 21.
    [21, /^range_transition/],
    [19, /^validatetrans/],
    [16, /^(bool|if) /],
  ].filter(([since]) => version < since);
  const kept = text
    .split("\n")
    .filter((line) => !dropped.some(([, pattern]) => pattern.test(line)))
    .join("\n");
  return version < 19 ? withoutMls(kept) : kept;
}

/** Where two lists of answers differ. The kernel writes `?` for a list that did not fit its reply. */
export function differences(questions, wanted, got) {
  const [asked, expected, found] = [questions, wanted, got].map((text) => text.trimEnd().split("\n"));
  return asked.flatMap((question, i) =>
    expected[i] === "?" || expected[i] === found[i]
      ? []
      : [`${question}\n  kernel: ${expected[i]}\n  ssim:   ${found[i]}`],
  );
}

const COMPARED = `common class type attribute role user bool sensitivity category level allow auditallow dontaudit allowxperm
  auditallowxperm dontauditxperm type_trans type_change type_member role_allow role_trans range_trans initialsid fs_use
  genfscon netifcon nodecon portcon ibendportcon ibpkeycon default property polcap typebounds`;

/** What sediff finds, constraints aside: it takes the same names in another order for a difference. */
export function sediff(left, right, ...without) {
  const flags = COMPARED.split(/\s+/)
    .filter((name) => !without.includes(name))
    .map((name) => `--${name}`);
  const lines = run("sediff", [...flags, left, right]).split("\n");
  return lines.filter((line) => line && !/^\S.*\((0 \w+(, )?)+\)$/.test(line)).join("\n");
}
