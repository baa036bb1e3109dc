import { platformAt } from "./android/folders.ts";
import { AndroidSource } from "./android/source.ts";
import { headersFor } from "./input/add-ons.ts";
import { Inputs } from "./input/inputs.ts";
import type { LoadOptions } from "./input/loaded.ts";
import { readModules } from "./input/modules.ts";
import { loadPolicy } from "./load.ts";
import type { InterfaceLibrary } from "./refpolicy/library.ts";
import { isRefpolicyTree, RefpolicyTree } from "./refpolicy/tree.ts";

/** The interfaces of a source, which need not build, or else of the headers. Any other policy is loaded, to tell its family. */
export function loadInterfaces(parts: readonly string[], options: LoadOptions): InterfaceLibrary {
  const inputs = new Inputs();
  inputs.definitions = options.define ?? [];
  const { locals } = readModules(inputs, options.with);
  const [first, ...others] = parts;
  if (first === undefined) return headersFor(inputs, undefined, options.headers, locals);
  if (isRefpolicyTree(first)) return new RefpolicyTree(inputs, first, options, locals).library;
  const platform = platformAt(first);
  return platform ? new AndroidSource(inputs, platform, others).library() : loadPolicy(parts, options).interfaces();
}
