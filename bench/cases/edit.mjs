import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { copyAfresh, makeAndCheckpolicy, scratch, sourceTree, ssim } from "../inputs.mjs";

export default () => {
  const tree = join(scratch, "edited");
  copyAfresh(sourceTree(), tree);
  let round = 0;
  const edit = () => {
    const type = `edit${++round}_t`;
    const lines = `type ${type};\nfiles_type(${type})\nallow httpd_t ${type}:file read;\nallow httpd_t etc_t:file mounton;\n`;
    appendFileSync(join(tree, "policy/modules/services/apache.te"), lines);
  };
  return {
    title: "a question after editing one .te",
    ours: {
      warm: true,
      before: edit,
      command: ssim("check", "-p", tree, "httpd_t", "etc_t", "file", "mounton"),
      expect: (output) => output.startsWith("ALLOWED") && output.includes("apache.te:"),
    },
    peer: makeAndCheckpolicy(),
  };
};
