// Which files restorecon would relabel.
import type { FileContexts } from "../file-contexts/entries.ts";
import { labelPath } from "../file-contexts/lookup.ts";
import { customizableTypes } from "../labeling.ts";
import type { RealFiles } from "../live/files.ts";
import { partsOf, withParts } from "../local/records.ts";
import type { Machine } from "../machine.ts";
import { isRelabelable, type Mount, mountOf } from "../mounts.ts";
import type { LabelledFile } from "./files.ts";

/** Stands for no label while commands are applied. No default has these names. */
const BLANK = "?:?:?";

export interface Mismatch {
  readonly path: string;
  readonly class: string;
  /** null if it has none. */
  readonly context: string | null;
  /** What the file contexts give the path. */
  readonly default: string;
  /** What restorecon leaves: only the type changes, unless there was no label. */
  readonly restored: string;
}

export class LabelCheck {
  checked = 0;
  /** Of those, the ones with no label of their own. */
  unlabelled = 0;
  /** Of those, the ones that are `<<none>>`, match no entry, or lie where labels cannot be set. */
  withoutDefault = 0;
  readonly mislabelled: Mismatch[] = [];
  /** Files that restorecon leaves alone, since their type is customizable. */
  readonly customized: Mismatch[] = [];
  /** Why a real machine may answer otherwise, each once. */
  readonly warnings = new Set<string>();

  /** Without a machine, no type is customizable and none has an alias. */
  constructor(
    private readonly contexts: FileContexts,
    private readonly machine?: Machine,
    private readonly real?: RealFiles,
  ) {}

  mountOf(path: string): Mount {
    return this.real?.mountOf(path) ?? mountOf(path);
  }

  /** Gives the file back if it is mislabelled. */
  check(file: LabelledFile): Mismatch | undefined {
    const { path, className } = file;
    const label = isRelabelable(this.mountOf(path)) ? labelPath(this.contexts, path, className) : undefined;
    for (const warning of label?.warnings ?? []) this.warnings.add(warning);
    const context = this.afterCommands(file);
    this.checked++;
    if (file.context === null) this.unlabelled++;
    if (!label?.context) return void this.withoutDefault++;
    const [type, wanted] = [context && partsOf(context).type, partsOf(label.context).type];
    if (type && this.primaryName(type) === this.primaryName(wanted ?? "")) return undefined;
    const restored = context === null ? label.context : withParts(context, { type: wanted });
    const mismatch = { path, class: className, context, default: label.context, restored };
    if (type && this.machine && customizableTypes(this.machine.loaded).has(type))
      return void this.customized.push(mismatch);
    this.mislabelled.push(mismatch);
    return mismatch;
  }

  private afterCommands({ path, className, context }: LabelledFile): string | null {
    const after = this.machine?.relabeled(path, className, context ?? BLANK);
    return after?.by && partsOf(after.context).type !== "?" ? after.context : context;
  }

  /** The kernel reports a type by its own name, whichever alias it was set by. */
  private primaryName(type: string): string {
    return this.machine?.server.policy.types.find(type)?.name ?? type;
  }
}
