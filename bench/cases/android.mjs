import { delimiter, join } from "node:path";
import { root, scratch, ssim } from "../inputs.mjs";

// No Debian package has Android's policy: the platform's folder, and then a device's.
const folders = process.env.ANDROID_SEPOLICY?.split(delimiter);
const [conf, output] = [join(scratch, "android.conf"), join(scratch, "compiled")];
const script = 'conf=$1 output=$2; shift 2; "$0" "$@" >"$conf" && checkpolicy -M -c 30 -o "$output" "$conf"';

export default () =>
  folders
    ? {
        title: "compiling Android's source, with its checks",
        rounds: 3,
        ours: { command: ssim("compile", ...folders, "-o", output) },
        peer: {
          name: "m4 and checkpolicy",
          command: ["sh", "-c", script, join(root, "bench/peer/android-conf"), conf, output, ...folders],
        },
      }
    : { skipped: "ANDROID_SEPOLICY names no folders" };
