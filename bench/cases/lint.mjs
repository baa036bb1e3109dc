import { join } from "node:path";
import { sourceTree, ssim } from "../inputs.mjs";

const flags = ["-s", "-r", join(sourceTree(), "policy")];
const expect = (output) => output.includes("(W-005)");

export default () => ({
  title: "linting the source tree",
  rounds: 15,
  ours: { command: ssim("lint", ...flags), expect },
  peer: { name: "selint", command: ["selint", ...flags], expect },
});
