// The interface files that a distribution installs for building local modules.
import { join } from "node:path";
import { SsimError } from "../../base/errors.ts";
import { exists, isFolder } from "../../io/files.ts";
import type { Inputs } from "../input/inputs.ts";
import { m4Parameters, readBuildConf } from "./config.ts";
import { InterfaceLibrary } from "./library.ts";
import { filesIn, type LocalModule, newM4, withSupport } from "./modules.ts";

export const INSTALLED_HEADERS = "/usr/share/selinux/devel/include";

export function readHeaders(
  inputs: Inputs,
  named: string | undefined,
  locals: readonly LocalModule[],
): InterfaceLibrary {
  const root = [named ?? INSTALLED_HEADERS]
    .flatMap((folder) => [folder, join(folder, "include")])
    .find((folder) => isFolder(join(folder, "support")));
  if (!root) {
    throw new SsimError(
      named
        ? `${named} holds no policy headers: it has no support folder`
        : `interfaces need a source tree or the policy's headers, and ${INSTALLED_HEADERS} has none; name them with --headers`,
    );
  }
  const buildConf = join(root, "build.conf");
  const parameters = m4Parameters(readBuildConf(exists(buildConf) ? inputs.text(buildConf) : undefined), "");
  const m4 = newM4(inputs, root, locals);
  const [support, configured] = [m4.fork(), m4.fork().define(parameters)].map((each) =>
    withSupport(inputs, each, join(root, "support")),
  );
  // Every module would require every class of the kernel that the headers know, which another policy may not have.
  configured.define({ all_kernel_class_perms: "", decl_sens: "", decl_cats: "" });
  const installed = filesIn(root, /./)
    .flatMap((layer) => filesIn(layer, /\.if$/))
    .map((path) => inputs.source(path));
  return new InterfaceLibrary(support, configured, [
    ...installed,
    ...locals.flatMap(({ interfaces }) => interfaces ?? []),
  ]);
}
