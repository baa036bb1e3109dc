// The interface files that a distribution installs for building local modules, or that a source tree would install.
import { join, sep } from "node:path";
import { SsimError } from "../../base/errors.ts";
import { exists, isFolder } from "../../io/files.ts";
import type { Policy } from "../../policy/policy.ts";
import type { Inputs } from "../input/inputs.ts";
import type { Source } from "../link/source.ts";
import type { M4 } from "../m4/m4.ts";
import { type Build, type BuildConf, readBuild } from "./build.ts";
import type { Setting } from "./config.ts";
import { defineInterfaces } from "./define-interfaces.ts";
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

interface Headers extends Build {
  readonly supportFolders: readonly string[];
  readonly classMacros?: Readonly<Record<string, string>>;
  readonly interfaces: readonly Source[];
  readonly rolemap?: Rolemap;
}

function rolemapAt(inputs: Inputs, m4: M4, path: string): Rolemap | undefined {
  return exists(path) ? new Rolemap(inputs, m4.fork(), path) : undefined;
}

function installedHeaders(inputs: Inputs, root: string, bare: M4, given: readonly Setting[]): Headers {
  const [buildConf, makefile] = ["build.conf", "Makefile"].map((name) => optionalText(inputs, root, name));
  const warn = (message: string): void => inputs.problems.warn(0, message);
  const { conf, parameters } = readBuild({ buildConf, makefile }, [NO_NAME, ...given], warn);
  return {
    conf,
    parameters,
    supportFolders: [join(root, "support")],
    interfaces: filesIn(root, /./)
      .flatMap((layer) => filesIn(layer, /\.if$/))
      .map((path) => inputs.source(path)),
    rolemap: rolemapAt(inputs, bare.fork().define({ ...parameters, ...givenMacros(inputs) }), join(root, "rolemap")),
  };
}

/** Headers have their own Makefile, which defines fewer macros than the tree's, and they have no booleans.conf. */
function headersOfTree(inputs: Inputs, root: string, bare: M4, given: readonly Setting[]): Headers {
  const warn = (message: string): void => inputs.problems.warn(0, message);
  const [buildConf, makefile, devel] = ["build.conf", "Makefile", "support/Makefile.devel"].map((name) =>
    optionalText(inputs, root, name),
  );
  const build = readBuild({ buildConf, makefile }, given, warn);
  const settings = Object.entries(build.conf)
    .filter(([key]) => INSTALLED_SETTINGS.test(key))
    .map(([key, value]): Setting => [key, value, join(root, "build.conf")]);
  const m4 = bare.fork().define({ ...build.parameters, ...givenMacros(inputs) });
  const layout = new TreeLayout(inputs, root, m4);
  const { conf, parameters } = readBuild({ makefile: devel }, [...given, ...settings, NO_NAME], warn);
  return {
    conf: { ...conf, NAME: build.conf.NAME ?? "" },
    parameters,
    supportFolders: layout.supportFolders,
    classMacros: layout.classMacros(),
    interfaces: [...layout.interfaces().values()],
    rolemap: rolemapAt(inputs, m4, join(root, "policy", "rolemap")),
  };
}

/** The folder of headers or the tree that is there, or in its `include`. */
export function headersAt(named: string): string | undefined {
  return [named, join(named, "include")].find((folder) => isRefpolicyTree(folder) || isFolder(join(folder, "support")));
}

export function findHeaders(named: string | undefined): string {
  const root = headersAt(named ?? INSTALLED_HEADERS);
  if (root) return root;
  throw new SsimError(
    named
      ? `${named} holds no policy headers: it has no support folder`
      : `interfaces need a source tree or the policy's headers, and ${INSTALLED_HEADERS} has none; name them with --headers`,
  );
}

export interface OpenHeaders {
  readonly conf: BuildConf;
  /** With the build's parameters and the support macros, but no interfaces. */
  readonly configured: M4;
  /**
   * A local module's interfaces replace the file of its name in the headers. The headers' Makefile replaces only
   * the interfaces that are in both, and goes on after any other repeated name.
   */
  library(options?: { readonly asMakefile: boolean }): InterfaceLibrary;
}

/** `given` are the variables that make is started with. */
export function openHeaders(
  inputs: Inputs,
  root: string,
  locals: readonly LocalModule[],
  given: readonly Setting[] = [],
): OpenHeaders {
  const bare = bareM4(inputs, root, locals);
  const headers = (isRefpolicyTree(root) ? headersOfTree : installedHeaders)(inputs, root, bare, given);
  const [support, configured] = [{}, { ...headers.parameters, ...givenMacros(inputs) }].map((parameters) =>
    withSupport(inputs, bare.fork().define({ ...parameters, ...headers.classMacros }), headers.supportFolders),
  );
  const replaced = locals.flatMap(({ te, interfaces }) => (interfaces ? `${sep}${declaredName(te)}.if` : []));
  const isReplaced = ({ file }: Source): boolean => replaced.some((ending) => file.endsWith(ending));
  const files = [
    ...headers.interfaces.filter((source) => !isReplaced(source)),
    ...locals.flatMap(({ interfaces }) => interfaces ?? []),
  ];
  return {
    conf: headers.conf,
    configured,
    library(options): InterfaceLibrary {
      const superseded = options?.asMakefile ? headers.interfaces.filter(isReplaced) : undefined;
      return new InterfaceLibrary(
        "refpolicy",
        defineInterfaces(support, configured, files, superseded),
        files,
        headers.rolemap,
      );
    },
  };
}

export function readHeaders(
  inputs: Inputs,
  named: string | undefined,
  locals: readonly LocalModule[],
): InterfaceLibrary {
  return openHeaders(inputs, findHeaders(named), locals).library();
}

/** The modules that every build has, and that no tool generates. */
const CORE_INTERFACES = /[\\/]kernel[\\/](corecommands|devices|domain|files|filesystem|kernel|selinux|terminal)\.if$/;
/** A family's own policy may lack a stale type or two. Fedora's and CentOS's lack more than 5% of those of Debian's headers. */
const MAX_SHARE_LACKING = 0.03;

/** Nobody has said that the installed headers are this policy's, and another family's macros would give wrong answers. */
export function refuseForeignHeaders({ files }: InterfaceLibrary, policy: Policy): void {
  const types = new Set(
    files
      .filter(({ file }) => CORE_INTERFACES.test(file))
      .flatMap(({ bytes }) => [...bytes.toString("latin1").matchAll(/^[ \t]*type ([\w, ]+);/gm)])
      .flatMap(([, names]) => names.split(/[, ]+/)),
  );
  const lacking = [...types].filter((name) => !policy.types.find(name));
  if (lacking.length > types.size * MAX_SHARE_LACKING)
    throw new SsimError(
      `the headers in ${INSTALLED_HEADERS} are not those of ${policy.name}, which lacks ${lacking.length} of their basic types, such as ${lacking[0]}; name its own headers or its source tree with --headers`,
    );
}
