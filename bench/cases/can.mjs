import { debianInstalled, ssim } from "../inputs.mjs";

const path = "/var/www/html/index.html";

export default () => ({
  title: "one operation, beside one check on its path",
  rounds: 21,
  ours: {
    command: ssim("can", "-p", debianInstalled, "nginx", "read", path),
    expect: (output) => output.startsWith("YES"),
  },
  peer: {
    name: "ssim check",
    command: ssim("check", "-p", debianInstalled, "httpd_t", path, "file", "read"),
    expect: (output) => output.startsWith("ALLOWED"),
  },
});
