// A package as a text for the linker. In either language, its places are lines of what `ssim expand` prints.
import { SsimError } from "../../base/errors.ts";
import type { Origin } from "../../policy/origin.ts";
import { GEN_REQUIRE } from "../cil/declare.ts";
import { UnknownName } from "../cil/faults.ts";
import { CilSource } from "../cil/parse.ts";
import { type Blame, type Excerpt, Source } from "../link/source.ts";
import { DEFAULT_LEVEL } from "./convert-values.ts";
import type { PackageFile } from "./file.ts";

export function lacksMls({ name }: PackageFile): string {
  return `module ${name} has contexts with no level, and this policy has MLS; semodule refuses it`;
}

/** In CIL, as semodule has it. */
export class PackageSource extends CilSource {
  /** Where each missing name was first met. Its further uses would only bury that. */
  private readonly missing = new Map<string, number>();

  constructor(
    readonly packaged: PackageFile,
    bytes = packaged.cil,
  ) {
    super(packaged.file, bytes);
  }

  override get moduleName(): string {
    return this.packaged.name;
  }

  override get madeFrom(): (string | Buffer)[] {
    return [...super.madeFrom, this.packaged.raw];
  }

  override locate(offset: number): Origin {
    return { file: this.file, line: this.packaged.printed().lines[this.lineAt(offset)] };
  }

  override excerpt(offset: number): Excerpt {
    const { file, line } = this.locate(offset);
    const text = this.packaged.printed().text.toString().split("\n", line)[line - 1];
    const word = /^[\w.-]*/.exec(this.bytes.toString("latin1", offset, offset + 500))?.[0];
    const found = [...text.matchAll(/\w[\w.-]*/g)].find(([each]) => each === word);
    return { file, line, text, index: found?.index ?? -1 };
  }

  override blame(offset: number, error: SsimError): Blame {
    const { packaged, missing } = this;
    if (!(error instanceof UnknownName)) return { offset, error };
    const key = `${error.noun} '${error.missing}'`;
    if (!missing.has(key)) missing.set(key, offset);
    const reworded =
      error.missing === DEFAULT_LEVEL
        ? new SsimError(lacksMls(packaged))
        : error.noun.startsWith("user") && error.missing === GEN_REQUIRE
          ? new SsimError(`module ${packaged.name} requires a user, which semodule cannot install`)
          : new SsimError(`module ${packaged.name} requires ${key}, which the policy does not have`, error);
    return { offset: missing.get(key) ?? offset, error: reworded };
  }
}

/** In the kernel language. */
export class PrintedSource extends Source {
  constructor(private readonly packaged: PackageFile) {
    super(packaged.file, packaged.printed().text);
  }

  override blame(offset: number, error: SsimError): Blame {
    return { offset, error: new SsimError(`module ${this.packaged.name}: ${error.reason}`, error) };
  }
}
