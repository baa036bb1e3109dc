import { join } from "node:path";
import { SsimError } from "../../base/errors.ts";
import { isFile, listFolder, statOf } from "../../io/files.ts";
import type { Policy } from "../../policy/policy.ts";
import { foldersAt, platformAt } from "../android/folders.ts";

import { isAndroidImage } from "../android/image.ts";
import { isFlaskTree } from "../flask/tree.ts";
import type { Source } from "../link/source.ts";
import { PackageSource } from "../package/source.ts";
import { isRefpolicyTree } from "../refpolicy/tree.ts";
import { newestCompiledPolicy } from "../system/installed.ts";
import { activeStore } from "../system/layout.ts";
import { type FolderModules, modulesIn } from "./folder.ts";
import { type Inputs, textSource } from "./inputs.ts";
import { isCilText, isCompiledPolicy } from "./signatures.ts";

/** A file's path, or a text and what to call it. */
export type Module =
  | string
  | {
      readonly name: string;
      readonly text: string;
      /** Set where nothing real may be read for it: it calls no macros, and these are its only file contexts. */
      readonly sealed?: { readonly fileContexts?: string };
    };

/** What a name on the command line turns out to be. */
export type Input =
  | { readonly kind: "refpolicy" | "flask" | "android" | "android-source" | "store"; readonly folder: string }
  | ({ readonly kind: "modules" } & FolderModules)
  | { readonly kind: "compiled"; readonly name: string; readonly bytes: Buffer }
  | { readonly kind: "running"; readonly copy: Policy }
  /** `m4` is a policy in one file that brings its own macros. */
  | { readonly kind: "m4" | "text"; readonly source: Source };

function identifyFile(inputs: Inputs, file: Module, isFirst: boolean): Input {
  const [name, bytes] = typeof file === "string" ? [file, inputs.read(file)] : [file.name, Buffer.from(file.text)];
  if (isFirst && isCompiledPolicy(bytes)) return { kind: "compiled", name, bytes };
  const source = textSource(name, bytes);
  if (source instanceof PackageSource) return { kind: "modules", cil: [], packages: [source.packaged] };
  const hasMacros = source.bytes.includes("\ndefine(") || source.bytes.toString("latin1", 0, 7) === "define(";
  // With -D, a policy.conf may call macros without defining any.
  const takesDefinitions = inputs.definitions.length > 0 && !isCilText(source.bytes);
  return { kind: isFirst && (hasMacros || takesDefinitions) ? "m4" : "text", source };
}

/** A file goes by its content, and a folder by what is in it. Only the first input can be a tree or a compiled policy. */
export function identify(inputs: Inputs, named: Module, isFirst: boolean): Input {
  if (typeof named !== "string" || !statOf(named).isDirectory()) return identifyFile(inputs, named, isFirst);
  if (isFirst && isRefpolicyTree(named)) return { kind: "refpolicy", folder: named };
  if (isFlaskTree(named)) return { kind: "flask", folder: named };
  const platform = platformAt(named);
  if (platform && !isFirst) throw new SsimError(`${named} is Android's platform policy, so it must be named first`);
  if (platform) return { kind: "android-source", folder: platform };
  if (isAndroidImage(named)) return { kind: "android", folder: named };
  const store = activeStore(named);
  if (store) return { kind: "store", folder: store };
  const whole =
    newestCompiledPolicy(named) ?? ["policy.conf", "sepolicy"].map((name) => join(named, name)).find(isFile);
  if (whole && !listFolder(named).some((name) => name.endsWith(".cil"))) return identifyFile(inputs, whole, isFirst);
  const modules = modulesIn(inputs, named);
  if (modules.cil.length || modules.packages.length) return { kind: "modules", ...modules };
  const isDevice = foldersAt(named).some(({ names }) => names.some((name) => name.endsWith("_contexts")));
  throw new SsimError(
    isDevice
      ? `${named} looks like a part of Android's policy; name the platform's source before it, as in -p system/sepolicy -p ${named}, or add it to an image with --with`
      : `${named} is a folder with no policy in it`,
  );
}
