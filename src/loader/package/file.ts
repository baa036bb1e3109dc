// A package's file, ready to be linked. Its model is large, so it is let go, and read again if somebody asks for a line.
import { basename } from "node:path";
import { BoundedCache, once } from "../../base/memo.ts";
import { isBzip2, unpack } from "../../io/bzip2.ts";
import type { Cache } from "../../io/cache.ts";
import { MODULE_MAGIC, PACKAGE_MAGIC } from "../binary/format.ts";
import { magicOf } from "../input/signatures.ts";
import { convertPackage } from "./convert.ts";
import { Listing, pairLines } from "./listing.ts";
import type { ModuleBlock } from "./model.ts";
import { type Outline, outlineOf } from "./outline.ts";
import { printPackage } from "./print.ts";
import { readPackage } from "./read.ts";
import type { Records } from "./records.ts";

export function isPackage(bytes: Buffer): boolean {
  return magicOf(bytes) === PACKAGE_MAGIC || magicOf(bytes) === MODULE_MAGIC;
}

/** The bytes of a package or a bare module, unpacked. Nothing for any other file. */
export function packageBytes(raw: Buffer, file: string): Buffer | undefined {
  const bytes = isBzip2(raw) ? unpack(raw, file) : raw;
  return isPackage(bytes) ? bytes : undefined;
}

export function readOutline(bytes: Buffer, file: string): Outline {
  return outlineOf(readPackage(bytes, file), file);
}

interface Printed extends Records {
  /** What `ssim expand` prints. */
  readonly text: Buffer;
  /** For each line of the CIL, the line of that text. */
  readonly lines: Uint32Array;
  /** The lines of the CIL that open an optional block whose else is left out. */
  readonly withElse: ReadonlySet<number>;
}

/** A what-if loads the same files again, while the policy without it is still held. */
const opened = new BoundedCache<string, WeakRef<PackageFile>>(5000);

interface Converted {
  /** semodule calls a base module after its file. */
  readonly name: string;
  readonly isBase: boolean;
  /** A .mod, which no package has been put around. */
  readonly isBare: boolean;
  readonly cil: Buffer;
  /** The roles that it needs declared, and leaves out of its CIL since other modules may have them too. */
  readonly sharedRoles: readonly string[];
}

function convert(file: string, raw: Buffer): Converted | undefined {
  const bytes = packageBytes(raw, file);
  if (!bytes) return undefined;
  const outline = readOutline(bytes, file);
  const { header } = outline.module;
  return {
    name: header?.name ?? basename(file).replace(/(\.(pp|mod))?(\.bz2)?$/, ""),
    isBase: !header,
    isBare: magicOf(bytes) === MODULE_MAGIC,
    cil: convertPackage(outline, new Listing(file), file).toBuffer(),
    sharedRoles: [...outline.sharedRoles],
  };
}

export class PackageFile implements Converted {
  readonly name: string;
  readonly isBase: boolean;
  readonly isBare: boolean;
  readonly cil: Buffer;
  readonly sharedRoles: readonly string[];

  private constructor(
    readonly file: string,
    readonly raw: Buffer,
    { name, isBase, isBare, cil, sharedRoles }: Converted,
  ) {
    [this.name, this.isBase, this.isBare, this.cil, this.sharedRoles] = [name, isBase, isBare, cil, sharedRoles];
  }

  /** Nothing if the bytes are no package. */
  static open(file: string, raw: Buffer, cache?: Cache): PackageFile | undefined {
    const known = opened.get(file)?.deref();
    if (known?.raw.equals(raw)) return known;
    const converted = cache ? cache.remember(["package", file, raw], () => convert(file, raw)) : convert(file, raw);
    const result = converted && new PackageFile(file, raw, converted);
    if (result) opened.put(file, new WeakRef(result));
    return result;
  }

  readonly printed = once((): Printed => {
    const { file } = this;
    const outline = readOutline(this.raw, file);
    const { fileContexts, logins, prefixes, netfilter, module } = outline;
    const source = printPackage(outline, new Listing(file, true));
    const cil = convertPackage(outline, new Listing(file, true), file);
    const hasRules = ({ rules, conditionals }: ModuleBlock): boolean => rules.length + conditionals.length > 0;
    const losing = new Set<unknown>(module.blocks.filter(hasRules).map(({ insteadOf }) => insteadOf));
    return {
      text: source.toBuffer(),
      lines: pairLines(cil, source),
      withElse: new Set(cil.mentions.filter(({ subject }) => losing.has(subject)).map(({ line }) => line)),
      fileContexts,
      logins,
      prefixes,
      netfilter,
    };
  });
}
