// The packages among a policy's inputs, and what they need beside their statements.
import { SsimError } from "../../base/errors.ts";
import type { Policy } from "../../policy/policy.ts";
import { checkInstallable } from "../conf/installable.ts";
import { parseConf } from "../conf/parse.ts";
import { Problems } from "../link/problems.ts";
import { Source, SourceMap } from "../link/source.ts";
import type { PackageFile } from "./file.ts";
import { checkTotal } from "./listing.ts";
import { printFileContext } from "./print-values.ts";
import { lacksMls, PackageSource, PrintedSource } from "./source.ts";

export class AddedPackages {
  private readonly sources = new Map<PackageFile, PackageSource | PrintedSource>();
  private readonly byName = new Map<string, PackageFile>();
  private base?: PackageFile;
  private characters = 0;

  get size(): number {
    return this.sources.size;
  }

  get hasBase(): boolean {
    return this.base !== undefined;
  }

  add(packaged: PackageFile, source: PackageSource | PrintedSource): void {
    const { file, name, isBase } = packaged;
    const twin = (isBase && this.base) || this.byName.get(name);
    if (twin) throw new SsimError(`${twin.file} and ${file} are both ${isBase ? "base modules" : `module ${name}`}`);
    this.characters += packaged.cil.length;
    checkTotal(this.characters, file);
    if (isBase) this.base = packaged;
    this.byName.set(name, packaged);
    this.sources.set(packaged, source);
  }

  /** What the linker learns from the packages beside their texts. */
  describe(): unknown[] {
    return Array.from(this.sources.keys(), ({ name, isBase, sharedRoles }) => [name, isBase, sharedRoles]);
  }

  /** The roles that the CIL is to have, whether or not it declares them. */
  sharedRoles(): Map<string, number> {
    return new Map([...this.sources].flatMap(([{ sharedRoles }, { base }]) => sharedRoles.map((role) => [role, base])));
  }

  /** Those of the packages that went in as the kernel language, which has no statement for them. */
  fileContexts(): Source[] {
    return this.printed().map((packaged) => {
      const { text, fileContexts } = packaged.printed();
      // They keep their lines, which are the last.
      const before = new Source(packaged.file, text).lineAt(text.length) - 1 - fileContexts.length;
      return new Source(
        packaged.file,
        Buffer.from("\n".repeat(before) + fileContexts.map(printFileContext).join("\n")),
      );
    });
  }

  /** Says what semodule would refuse of the added packages, or leave out. */
  review(linked: Policy, problems: Problems): void {
    for (const { origin = 0 } of linked.droppedOptionals ?? []) {
      if (!problems.sources.isAddOn(origin)) continue;
      const { source, offset } = problems.sources.find(origin);
      if (source instanceof PackageSource && source.packaged.printed().withElse.has(source.lineAt(offset)))
        problems.warn(origin, "this optional block is dropped; semodule leaves out its else, and ssim does too");
    }
    for (const [packaged, source] of this.sources)
      if (source instanceof PackageSource && !packaged.isBase && problems.sources.isAddOn(source.base))
        warnOfRefusals(packaged, problems);
    for (const packaged of this.printed()) checkRecords(packaged, linked);
  }

  private printed(): PackageFile[] {
    return [...this.sources].flatMap(([packaged, source]) => (source instanceof PackageSource ? [] : packaged));
  }
}

/** What the CIL compiler would have found in a package's texts. */
function checkRecords(packaged: PackageFile, { mls }: Policy): void {
  const { fileContexts, logins, prefixes } = packaged.printed();
  if (mls && fileContexts.some(({ context }) => context && !context.range))
    throw new SsimError(`${packaged.file}: ${lacksMls(packaged)}`);
  if (logins.length + prefixes.length)
    throw new SsimError(`${packaged.file} has seusers or user prefixes, which only a base module may have`);
}

/** ssim's CIL of a package is sound even where semodule's own is not, so the CIL compiler cannot tell. */
function warnOfRefusals(packaged: PackageFile, problems: Problems): void {
  const own = new Problems(new SourceMap());
  const file = parseConf([own.sources.add(new PrintedSource(packaged))], own);
  checkInstallable(file, (at, message) => problems.warn(0, `${own.place(at)}: ${message}`));
}
