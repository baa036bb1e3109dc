import { debian, debianMls, ssim } from "../inputs.mjs";

const query = ["--allow", debian, debianMls()];
const expect = (output) => /^Allow Rules \([1-9]/.test(output);

export default () => ({
  title: "the allow rules of the default and the MLS policy",
  rounds: 3,
  ours: { command: ssim("diff", ...query), expect },
  peer: { name: "sediff", command: ["sediff", ...query], expect },
});
