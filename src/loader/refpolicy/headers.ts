// The interface files that a distribution installs for building local modules, or that a source tree would install.
import { basename, join } from "node:path";
import { SsimError } from "../../base/errors.ts";
import { exists, isFolder } from "../../io/files.ts";
import type { Inputs } from "../input/inputs.ts";
import type { Source } from "../link/source.ts";
import type { M4 } from "../m4/m4.ts";
import { type Build, readBuild } from "./build.ts";
import type { Setting } from "./config.ts";
import { optionalText, TreeLayout } from "./layout.ts";
import { InterfaceLibrary } from "./library.ts";
import { bareM4, declaredName, filesIn, givenMacros, type LocalModule, withSupport } from "./modules.ts";
import { Rolemap } from "./rolemap.ts";
import { isRefpolicyTree } from "./tree.ts";

export const INSTALLED_HEADERS = "/usr/share/selinux/devel/include";

/** The settings that a tree writes into its headers' build.conf. */
const INSTALLED_SETTINGS = /^(TYPE|DISTRO|DIRECT_INITRC|SYSTEMD|CUSTOM_BUILDOPT|UBAC|POLY|MLS_SENS|MLS_CATS|MCS_CATS)$/;
/** The headers' Makefile would ask the system for it, and no macro depends on it. */
const NO_NAME: Setting = ["NAME", "", "the headers"];

interface Headers {
  readonly parameters: Build["parameters"];
  readonly supportFolders: readonly string[];
  readonly classMacros?: Readonly<Record<string, string>>;
  readonly interfaces: readonly Source[];
  readonly rolemap?: Rolemap;
}

function rolemapAt(inputs: Inputs, m4: M4, path: string): Rolemap | undefined {
  return exists(path) ? new Rolemap(inputs, m4.fork(), path) : undefined;
}

function installedHeaders(inputs: Inputs, root: string, bare: M4): Headers {
  const [buildConf, makefile] = ["build.conf", "Makefile"].map((name) => optionalText(inputs, root, name));
  const { parameters } = readBuild({ buildConf, makefile }, [NO_NAME], (message) => inputs.problems.warn(0, message));
  return {
    parameters,
    supportFolders: [join(root, "support")],
    interfaces: filesIn(root, /./)
      .flatMap((layer) => filesIn(layer, /\.if$/))
      .map((path) => inputs.source(path)),
    rolemap: rolemapAt(inputs, bare.fork().define({ ...parameters, ...givenMacros(inputs) }), join(root, "rolemap")),
  };
}

/** Headers have their own Makefile, which defines fewer macros than the tree's, and they have no booleans.conf. */
function headersOfTree(inputs: Inputs, root: string, bare: M4): Headers {
  const warn = (message: string): void => inputs.problems.warn(0, message);
  const [buildConf, makefile, devel] = ["build.conf", "Makefile", "support/Makefile.devel"].map((name) =>
    optionalText(inputs, root, name),
  );
  const build = readBuild({ buildConf, makefile }, [], warn);
  const settings = Object.entries(build.conf)
    .filter(([key]) => INSTALLED_SETTINGS.test(key))
    .map(([key, value]): Setting => [key, value, join(root, "build.conf")]);
  const m4 = bare.fork().define({ ...build.parameters, ...givenMacros(inputs) });
  const layout = new TreeLayout(inputs, root, m4);
  return {
    parameters: readBuild({ makefile: devel }, [...settings, NO_NAME], warn).parameters,
    supportFolders: layout.supportFolders,
    classMacros: layout.classMacros(),
    interfaces: [...layout.interfaces().values()],
    rolemap: rolemapAt(inputs, m4, join(root, "policy", "rolemap")),
  };
}

export function readHeaders(
  inputs: Inputs,
  named: string | undefined,
  locals: readonly LocalModule[],
): InterfaceLibrary {
  const root = [named ?? INSTALLED_HEADERS]
    .flatMap((folder) => [folder, join(folder, "include")])
    .find((folder) => isRefpolicyTree(folder) || isFolder(join(folder, "support")));
  if (!root) {
    throw new SsimError(
      named
        ? `${named} holds no policy headers: it has no support folder`
        : `interfaces need a source tree or the policy's headers, and ${INSTALLED_HEADERS} has none; name them with --headers`,
    );
  }
  const bare = bareM4(inputs, root, locals);
  const headers = (isRefpolicyTree(root) ? headersOfTree : installedHeaders)(inputs, root, bare);
  const [support, configured] = [{}, { ...headers.parameters, ...givenMacros(inputs) }].map((parameters) =>
    withSupport(inputs, bare.fork().define({ ...parameters, ...headers.classMacros }), headers.supportFolders),
  );
  const replaced = new Set(locals.map(({ te, interfaces }) => interfaces && declaredName(te)));
  const files = [
    ...headers.interfaces.filter(({ file }) => !replaced.has(basename(file, ".if"))),
    ...locals.flatMap(({ interfaces }) => interfaces ?? []),
  ];
  return new InterfaceLibrary(support, configured, files, headers.rolemap);
}
