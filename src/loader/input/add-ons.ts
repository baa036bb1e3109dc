// Modules on top of a whole policy, and the macros that they may call. Those must be the policy's own family's.
import { SsimError } from "../../base/errors.ts";
import { once } from "../../base/memo.ts";
import { contextsKindOf, platformAt } from "../android/folders.ts";
import { AndroidSource } from "../android/source.ts";
import type { Source } from "../link/source.ts";
import { PackageSource } from "../package/source.ts";
import { readHeaders } from "../refpolicy/headers.ts";
import type { InterfaceLibrary } from "../refpolicy/library.ts";
import type { LocalModule } from "../refpolicy/modules.ts";
import type { Inputs } from "./inputs.ts";
import { callsMacros, type Modules } from "./modules.ts";
import { isCilText } from "./signatures.ts";

/** Where a policy's macros come from. */
export interface Macros {
  readonly isAndroid: boolean;
  /** Whether they are known to be its own: its source's, or named with `--headers`. */
  readonly areOwn: boolean;
  library(): InterfaceLibrary;
}

/** The macros that `--headers` names, or else the installed ones. `isAndroid` is unknown where no policy is loaded. */
export function headersFor(
  inputs: Inputs,
  isAndroid: boolean | undefined,
  named: string | undefined,
  locals: readonly LocalModule[],
): InterfaceLibrary {
  const platform = named === undefined ? undefined : platformAt(named);
  if (isAndroid && !platform)
    throw new SsimError(
      named === undefined
        ? "macros on an Android policy must be Android's own, and this one does not keep them; name the platform's source of the same release, as in --headers system/sepolicy"
        : `the policy is Android's, and ${named} is not Android's source; --headers needs the folder with public/te_macros`,
    );
  if (isAndroid === false && platform)
    throw new SsimError(`${named} has Android's macros, and the policy is not Android's; name its own headers`);
  return platform ? new AndroidSource(inputs, platform).library() : readHeaders(inputs, named, locals);
}

/** Any word may be a macro on Android, and one run of m4 reads all of the files. */
function addOnAndroid(inputs: Inputs, { locals, plain, boardFiles }: Modules, macros: Macros): void {
  const m4 = once(() => macros.library().m4.fork());
  const mayCall = (source: Source): boolean =>
    callsMacros(source) || (macros.areOwn && !(source instanceof PackageSource) && !isCilText(source.bytes));
  const texts = boardFiles.filter(({ file }) => !contextsKindOf(file));
  for (const source of [...texts, ...locals.map(({ te }) => te), ...plain]) {
    if (mayCall(source)) inputs.addConf(...m4().expandToEnd(source));
    else inputs.addText(source);
  }
}

export function addModules(inputs: Inputs, modules: Modules, macros: Macros): void {
  if (macros.isAndroid) return addOnAndroid(inputs, modules, macros);
  if (modules.unlessAndroid) throw modules.unlessAndroid;
  for (const { te } of modules.locals) inputs.addConf(...macros.library().expandModule(te));
  for (const source of modules.plain) inputs.addText(source);
}
