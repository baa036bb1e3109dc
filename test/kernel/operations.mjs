// Usage: npm run compare:operations -- [--seeds 4] [--from N] [--count 500] [--record] [POLICY FILE_CONTEXTS]
// Has a kernel carry out fresh `can` questions, on the policy that is named or on random ones, and compares ssim's answers.
//   --record  writes the fixtures in test/fixtures/operations instead
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { gzipSync } from "node:zlib";
import { randomOperations } from "./operations-policy.mjs";
import { askKernel, carryOut, differences, drawOperations, run, ssim } from "./tools.mjs";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    seeds: { type: "string", default: "4" },
    from: { type: "string", default: String(Date.now()) },
    count: { type: "string", default: "500" },
    record: { type: "boolean" },
  },
});
const scratch = mkdtempSync(join(tmpdir(), "ssim-operations-"));
const fixtures = fileURLToPath(new URL("../fixtures/operations", import.meta.url));

function random(seed, folder) {
  const { text, handleUnknown, fileContexts, questions } = randomOperations(seed, Number(values.count));
  const [source, binary, contexts] = [
    join(scratch, "policy.conf"),
    join(folder, "policy.33"),
    join(folder, "file_contexts"),
  ];
  mkdirSync(folder, { recursive: true });
  writeFileSync(source, text);
  writeFileSync(contexts, fileContexts);
  run("checkpolicy", ["-M", "-c", "33", "-U", handleUnknown, "-o", binary, source]);
  return { binary, contexts, questions };
}

function named(seed, [binary, contexts]) {
  return { binary, contexts, questions: drawOperations(binary, contexts, seed, values.count) };
}

let failed = 0;
for (let i = 0; i < Number(values.seeds); i++) {
  const seed = (values.record ? 1 : Number(values.from)) + i;
  const folder = values.record ? join(fixtures, String(seed)) : scratch;
  const { binary, contexts, questions } = positionals.length ? named(seed, positionals) : random(seed, folder);
  // This fetches the kernel, if need be.
  if (!i) askKernel(binary, "context none\n");
  // Where the call itself failed, the kernel has given no verdict.
  const answers = carryOut(binary, contexts, questions).replace(/^error .*/gm, "?");
  if (values.record) {
    writeFileSync(join(folder, "questions.gz"), gzipSync(questions));
    writeFileSync(join(folder, "answers.gz"), gzipSync(answers));
  }
  const found = differences(questions, answers, ssim(["batch", "-p", binary, "--file-contexts", contexts], questions));
  const count = (pattern) => answers.match(pattern)?.length ?? 0;
  console.log(
    `seed ${seed}: ${count(/^[^?\n]/gm)} carried out, ${count(/^allowed$/gm)} allowed, ${found.length} differences`,
    ...found.slice(0, 5).map((text) => `\n${text}`),
  );
  if (found.length) failed++;
}
rmSync(scratch, { recursive: true });
process.exit(failed ? 1 : 0);
