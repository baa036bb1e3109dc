import { SsimError } from "../../base/errors.ts";
import { readBytes, statOf } from "../../io/files.ts";
import { platformAt } from "../android/folders.ts";
import { AndroidSource } from "../android/source.ts";
import { expandFlaskTree, isFlaskTree } from "../flask/tree.ts";
import { Inputs } from "../input/inputs.ts";
import type { LoadOptions } from "../input/loaded.ts";
import { readModules } from "../input/modules.ts";
import { packageBytes, readOutline } from "../package/file.ts";
import { Listing } from "../package/listing.ts";
import { printPackage } from "../package/print.ts";
import { assemble } from "../refpolicy/assemble.ts";
import { refuseTreeOptions } from "../refpolicy/open.ts";
import { isRefpolicyTree, RefpolicyTree } from "../refpolicy/tree.ts";

/** A package as source. Nothing for any other file, and for a folder. */
export function expandPackage(path: string): Buffer | undefined {
  const bytes = statOf(path).isDirectory() ? undefined : packageBytes(readBytes(path), path);
  return bytes && printPackage(readOutline(bytes, path), new Listing(path)).toBuffer();
}

/** A source tree's policy.conf, and the warnings on the way. */
export function expandTree(
  [path, ...devices]: readonly string[],
  options: LoadOptions,
): { text: Buffer; warnings: readonly string[] } {
  const inputs = new Inputs();
  inputs.definitions = options.define ?? [];
  const { warnings } = inputs.problems;
  statOf(path);
  const platform = platformAt(path);
  if (platform) {
    refuseTreeOptions(options, path);
    if (options.with)
      throw new SsimError("--with has no place in Android's policy.conf; name the folder or the file with -p");
    const source = new AndroidSource(inputs, platform, devices);
    const texts = source
      .expand(source.folders)
      .flatMap(({ bytes }) => [bytes, Buffer.from(bytes.at(-1) === 0x0a ? "" : "\n")]);
    const debt = source.technicalDebt
      ? [`a device also has ${source.technicalDebt}, which a policy.conf cannot hold`]
      : [];
    return { text: Buffer.concat(texts), warnings: [...warnings, ...debt] };
  }
  if (devices.length) throw new SsimError("name one source tree or package, as in: ssim expand -p refpolicy");
  const { locals, plain, unlessAndroid } = readModules(inputs, options.with);
  if (unlessAndroid) throw unlessAndroid;
  if (plain.length)
    throw new SsimError(
      `${plain[0].file} is not an m4 module, so it has no place in a tree's policy.conf; 'ssim compile -F' takes it in`,
    );
  if (isRefpolicyTree(path))
    return { text: assemble(new RefpolicyTree(inputs, path, options, locals).expand()), warnings };
  refuseTreeOptions(options, path);
  if (!isFlaskTree(path))
    throw new SsimError(
      `${path} is not a source tree or a package; 'ssim compile -F' writes a policy.conf for any policy`,
    );
  return { text: Buffer.concat(expandFlaskTree(inputs, path).map(({ bytes }) => bytes)), warnings };
}
