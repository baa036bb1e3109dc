import { cpSync, rmSync } from "node:fs";
import { join } from "node:path";
import { scratch, sourceTree, ssim } from "../inputs.mjs";

const tree = sourceTree();
const [copy, output] = [join(scratch, "tree"), join(scratch, "compiled")];

/** make writes into the tree, so each of its runs gets a fresh copy. */
function freshCopy() {
  rmSync(copy, { recursive: true, force: true });
  cpSync(tree, copy, { recursive: true, preserveTimestamps: true });
}

export default () => ({
  title: "compiling the source tree from cold",
  rounds: 3,
  ours: { command: ssim("compile", "-p", tree, "-o", output) },
  peer: {
    name: "make and checkpolicy",
    before: freshCopy,
    command: ["sh", "-c", 'make -s -C "$0" policy.conf && checkpolicy -M -o "$1" "$0/policy.conf"', copy, output],
  },
});
