import { debianInstalled, ssim } from "../inputs.mjs";

const path = "/var/www/html/upload.png";

export default () => ({
  title: "the same, refused, with its fixes tried",
  rounds: 21,
  ours: {
    command: ssim("can", "-p", debianInstalled, "nginx", "create", path),
    status: 1,
    expect: (output) => output.includes("Fix:"),
  },
  peer: {
    name: "ssim check",
    command: ssim("check", "-p", debianInstalled, "httpd_t", path, "file", "create"),
    status: 1,
    expect: (output) => output.includes("Fix:"),
  },
});
