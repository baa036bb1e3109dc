import { SsimError } from "../../base/errors.ts";
import { exists, listFolder, packagePath } from "../../io/files.ts";

export const DEFAULT_BUNDLED = "@web";

/** The running kernel's. */
export const LIVE = "@live";

/** All that start with `@`. */
export function policyNames(): string[] {
  return [LIVE, ...bundledNames()];
}

/** `@name` for each policy that comes with ssim. */
function bundledNames(): string[] {
  return listFolder(packagePath("policies")).map((name) => `@${name}`);
}

function bundledPath(name: string): string {
  const names = bundledNames();
  if (!names.includes(name))
    throw new SsimError(
      `there is no bundled policy ${name}; there is ${names.join(", ")}, and ${LIVE} is the running kernel`,
    );
  return packagePath("policies", name.slice(1));
}

export function resolveBundled(path: string): string {
  return path.startsWith("@") && path !== LIVE && !exists(path) ? bundledPath(path) : path;
}
