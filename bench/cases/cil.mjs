import { readdirSync } from "node:fs";
import { join } from "node:path";
import { cilModules, scratch, ssim } from "../inputs.mjs";

const folder = cilModules();
const output = join(scratch, "compiled");

export default () => ({
  title: "compiling the CIL modules, without neverallow checks",
  rounds: 3,
  ours: { command: ssim("compile", "-N", "-p", folder, "-o", output) },
  peer: {
    name: "secilc",
    command: [
      "secilc",
      "-N",
      "-o",
      output,
      "-f",
      `${output}.fc`,
      ...readdirSync(folder).map((name) => join(folder, name)),
    ],
  },
});
