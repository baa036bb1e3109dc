import { join } from "node:path";
import { makeAndCheckpolicy, scratch, sourceTree, ssim } from "../inputs.mjs";

export default () => ({
  title: "compiling the source tree from cold",
  ours: { command: ssim("compile", "-p", sourceTree(), "-o", join(scratch, "compiled")) },
  peer: makeAndCheckpolicy(),
});
