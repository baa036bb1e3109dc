import { debian, ssim } from "../inputs.mjs";

const map = "/usr/lib/python3/dist-packages/setools/perm_map";
const query = ["-p", debian, "-m", map, "-s", "shadow_t", "-t", "httpd_t", "-S"];
const expect = (output) => /Step 2: \w+ -> httpd_t\n+\d\d+ information flow/.test(output);

export default () => ({
  title: "the shortest information flows between two types",
  rounds: 3,
  ours: { command: ssim("flow", ...query), expect },
  peer: { name: "seinfoflow", command: ["seinfoflow", ...query], expect },
});
