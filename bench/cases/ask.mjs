import { makeAndCheckpolicy, sourceTree, ssim } from "../inputs.mjs";

export default () => ({
  title: "a question on an unchanged tree",
  ours: {
    warm: true,
    command: ssim("check", "-p", sourceTree(), "httpd_t", "etc_t", "file", "read"),
    expect: (output) => output.startsWith("ALLOWED") && /\.te:\d+/.test(output),
  },
  peer: makeAndCheckpolicy(),
});
