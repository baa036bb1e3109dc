// What Android labels in user space: properties, services and apps. The kernel never sees these files.
import { SsimError } from "../../base/errors.ts";
import { cached, memo, once } from "../../base/memo.ts";
import type { ContextsKind } from "../../loader/android/folders.ts";
import type { LoadedPolicy } from "../../loader/input/loaded.ts";
import type { Source } from "../../loader/link/source.ts";
import { isAndroid } from "../../policy/policy.ts";
import type { PathLabel } from "../file-contexts/lookup.ts";
import { type AppEntry, type AppOptions, labelApp, parseAppEntry } from "./apps.ts";
import { addedContextsFiles, type ContextsLine, linesOf, ownContextsFiles } from "./files.ts";
import { labelName, type Named, type NameEntry, type NameKind, parseNameEntry } from "./names.ts";

/** A line that was added as a what-if. */
export interface TypedLine {
  readonly kind: ContextsKind;
  readonly source: Source;
}

const linesWith = memo((loaded: LoadedPolicy) =>
  cached((kind: ContextsKind) =>
    [...ownContextsFiles(loaded)(kind), ...addedContextsFiles(loaded, kind)].flatMap(linesOf),
  ),
);

const ownNames = memo((loaded: LoadedPolicy) =>
  cached((kind: NameKind): NameEntry[] => {
    // Before Android 8, services were looked up as properties are.
    const isOld = !loaded.policy.classes.find("hwservice_manager");
    return linesWith(loaded)(kind).map((line) => ({ ...parseNameEntry(kind, line), ...(isOld && { isPrefix: true }) }));
  }),
);

export class AndroidContexts {
  /** A typed line that cannot be read is refused at once. */
  constructor(
    private readonly loaded: LoadedPolicy,
    private readonly typed: readonly TypedLine[] = [],
  ) {
    for (const { kind } of typed) {
      this.requireAndroid(kind);
      for (const line of this.typedLines(kind))
        kind === "seapp" ? parseAppEntry(line) : parseNameEntry(kind as NameKind, line);
    }
  }

  /** Whether the policy comes with the files of that kind. */
  has(kind: ContextsKind): boolean {
    return isAndroid(this.loaded.policy) && ownContextsFiles(this.loaded)(kind).length > 0;
  }

  lines(kind: ContextsKind): ContextsLine[] {
    return [...linesWith(this.loaded)(kind), ...this.typedLines(kind)];
  }

  readonly names = cached((kind: NameKind): readonly NameEntry[] => {
    this.require(kind);
    return [...ownNames(this.loaded)(kind), ...this.typedLines(kind).map((line) => parseNameEntry(kind, line))];
  });

  private readonly apps = once((): readonly AppEntry[] => {
    this.require("seapp");
    return this.lines("seapp").map(parseAppEntry);
  });

  labelOf(named: Named): PathLabel {
    if (!/^\S+$/.test(named.name)) throw new SsimError(`a ${named.kind}'s name is one word, not '${named.name}'`);
    return labelName(this.names(named.kind), named);
  }

  labelOfApp(name: string, options: AppOptions): PathLabel {
    return labelApp(this.apps(), name, options);
  }

  private typedLines(kind: ContextsKind): ContextsLine[] {
    return this.typed.flatMap((each) => (each.kind === kind ? linesOf(each) : []));
  }

  private requireAndroid(kind: ContextsKind): void {
    const { policy } = this.loaded;
    if (!isAndroid(policy))
      throw new SsimError(`only Android has ${kind}_contexts, and ${policy.name} is not Android's`);
  }

  private require(kind: ContextsKind): void {
    this.requireAndroid(kind);
    const file = `${kind === "vndservice" || this.loaded.android ? "" : "plat_"}${kind}_contexts`;
    if (!this.has(kind))
      throw new SsimError(
        `${this.loaded.policy.name} comes with no ${file}; name Android's source or a whole image, or put every partition's file beside the policy`,
      );
  }
}
