// A policy as a system installs it, under /etc/selinux/NAME.
import { join } from "node:path";
import { exists, isFolder, listFolder, readText } from "../../io/files.ts";

const RUNNING_POLICY = "/sys/fs/selinux/policy";
const CONFIG_FOLDER = "/etc/selinux";

/** The folder's newest `policy.N`, which may lie in its `policy` folder. */
export function newestCompiledPolicy(root: string): string | undefined {
  for (const folder of [join(root, "policy"), root]) {
    if (!isFolder(folder)) continue;
    const versions = listFolder(folder).flatMap((name) => /^policy\.(\d+)$/.exec(name)?.[1] ?? []);
    if (versions.length) return join(folder, `policy.${versions.sort((a, b) => Number(b) - Number(a))[0]}`);
  }
  return undefined;
}

/** The policy that this machine is set up with, if any. */
export function systemPolicy(): string | undefined {
  const config = join(CONFIG_FOLDER, "config");
  const name = exists(config) ? /^\s*SELINUXTYPE\s*=\s*([\w.-]+)/m.exec(readText(config))?.[1] : undefined;
  if (name && newestCompiledPolicy(join(CONFIG_FOLDER, name))) return join(CONFIG_FOLDER, name);
  return exists(RUNNING_POLICY) ? RUNNING_POLICY : undefined;
}
