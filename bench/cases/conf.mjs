import { join } from "node:path";
import { policyConf, scratch, ssim } from "../inputs.mjs";

const source = policyConf();
const output = join(scratch, "compiled");

export default () => ({
  title: "compiling policy.conf, neverallow checks included",
  rounds: 3,
  ours: { command: ssim("compile", "-p", source, "-o", output) },
  peer: { name: "checkpolicy", command: ["checkpolicy", "-M", "-o", output, source] },
});
