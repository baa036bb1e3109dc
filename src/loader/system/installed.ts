// A policy as a system installs it, under /etc/selinux/NAME.
import { join } from "node:path";
import { exists, isFolder, listFolder, readText } from "../../io/files.ts";

const RUNNING_POLICY = "/sys/fs/selinux/policy";

/** The folder's newest `policy.N`, which may lie in its `policy` folder. */
export function newestCompiledPolicy(root: string): string | undefined {
  for (const folder of [join(root, "policy"), root]) {
    if (!isFolder(folder)) continue;
    const versions = listFolder(folder).flatMap((name) => /^policy\.(\d+)$/.exec(name)?.[1] ?? []);
    if (versions.length) return join(folder, `policy.${versions.sort((a, b) => Number(b) - Number(a))[0]}`);
  }
  return undefined;
}

/** The folder that the configuration of the machine under `root` names. */
export function configuredPolicy(root: string): string | undefined {
  const config = join(root, "etc", "selinux", "config");
  const name = exists(config) ? /^\s*SELINUXTYPE\s*=\s*([\w.-]+)/m.exec(readText(config))?.[1] : undefined;
  const folder = name && join(root, "etc", "selinux", name);
  return folder && isFolder(folder) ? folder : undefined;
}

/** The policy that this machine is set up with, if any. */
export function systemPolicy(): string | undefined {
  const folder = configuredPolicy("/");
  if (folder && newestCompiledPolicy(folder)) return folder;
  return exists(RUNNING_POLICY) ? RUNNING_POLICY : undefined;
}
