import { advisedScope } from "../advice/fixes.ts";
import type { Asked } from "../assertions/transcript.ts";
import { SsimError } from "../base/errors.ts";
import { fileStamps } from "../io/files.ts";
import { loadPolicy } from "../loader/load.ts";
import { type AdminChange, isAdminChange } from "../machine/admin/change.ts";
import { type Change, formatBooleans, formatChange } from "../machine/change.ts";
import type { Machine } from "../machine/machine.ts";
import { newlyBroken } from "../machine/neverallows.ts";
import type { WhatIfs } from "../machine/what-ifs.ts";
import { answer, type Response } from "../query/answer.ts";
import type { Request } from "../query/request.ts";
import type { QueryScope } from "../query/scope.ts";
import type { SecurityServer } from "../ss/server.ts";
import type { SidChanges } from "../ss/sidtab.ts";

/** A question that was asked: which entry of the menu, what was typed, and the request that this came to. */
export interface HistoryItem {
  readonly entry: string;
  readonly values: Readonly<Record<string, string>>;
  readonly request?: Request;
  /** The policy's name and the changes to it, at the time. */
  readonly policy: string;
  readonly whatIfs: WhatIfs;
}

const MAX_HISTORY = 1000;

/** The machine behind the menu, with the person's history and what they can undo. */
export class Session {
  readonly scope: QueryScope;
  history: readonly HistoryItem[] = [];
  /** The last value of each field, by its name, for the next form that has one. */
  readonly remembered = new Map<string, string>();
  /** Whether the policy's files have changed since they were read. */
  stale = false;
  private stamps = "";
  private undoable: readonly { readonly label: string; readonly before: WhatIfs }[] = [];

  constructor(
    readonly machine: Machine,
    /** A lab saves only booleans and statements. */
    private readonly takesCommands = true,
  ) {
    this.scope = advisedScope(machine, loadPolicy);
    this.stampFiles();
  }

  get server(): SecurityServer {
    return this.machine.server;
  }

  get whatIfs(): WhatIfs {
    return this.machine.whatIfs;
  }

  answer(request: Request): Response {
    const before = this.whatIfs;
    const response = answer(this.scope, request);
    const result = response.kind === "call" ? response.result : undefined;
    if (result?.kind === "boolean") this.noteChange(formatBooleans({ [result.name]: result.value }), before);
    if (result?.kind === "load") {
      // Earlier changes belong to another policy.
      this.undoable = [];
      this.stampFiles();
    }
    return response;
  }

  record(item: Pick<HistoryItem, "entry" | "values" | "request">): void {
    const policy = this.machine.loaded.policy.name;
    this.history = [...this.history, { ...item, policy, whatIfs: this.whatIfs }].slice(-MAX_HISTORY);
  }

  /** The requests that were made on the policy that is now in force. */
  requests(): Asked[] {
    const { name } = this.machine.loaded.policy;
    return this.history.flatMap(({ request, policy, whatIfs }) =>
      request && policy === name ? [{ request, whatIfs }] : [],
    );
  }

  /** Makes changes that are undone together, and returns any new warnings. */
  apply(...changes: readonly Change[]): string[] {
    const [before, earlier] = [this.whatIfs, this.server.policy];
    if (!this.takesCommands && changes.some(isAdminChange))
      throw new SsimError("a lab takes statements and setsebool, but no other command");
    const notes = this.machine.applyAll(changes);
    const labels = changes.map((change) =>
      change.kind === "booleans" ? formatBooleans(change.values) : formatChange(change),
    );
    this.noteChange(labels.join(" "), before);
    const { policy } = this.server;
    if (policy === earlier || (policy.avtab === earlier.avtab && changes.every(isAdminChange))) return [...notes];
    const warnings = policy.warnings.filter((warning) => !earlier.warnings.includes(warning));
    return [...notes, ...(notes.length ? [] : warnings), ...newlyBroken("This", policy, () => earlier).slice(0, 1)];
  }

  /** Takes back one command. A later one that needs it makes that a refusal. */
  drop(command: AdminChange): void {
    const before = this.whatIfs;
    const { commands = [], ...rest } = before;
    const kept = commands.filter((each) => each !== command);
    this.machine.restore(kept.length ? { ...rest, commands: kept } : rest);
    this.noteChange(`removing ${formatChange(command)}`, before);
  }

  /** Takes back the last change, and says which it was. */
  undo(): string | undefined {
    const last = this.undoable.at(-1);
    if (!last) return undefined;
    this.machine.restore(last.before);
    this.undoable = this.undoable.slice(0, -1);
    return last.label;
  }

  checkFiles(): boolean {
    this.stale = fileStamps(this.machine.loaded.files) !== this.stamps;
    return this.stale;
  }

  reload(): SidChanges {
    // Also first, so that a broken edit is not announced again.
    this.stampFiles();
    const changes = this.machine.reload();
    this.stampFiles();
    return changes;
  }

  private noteChange(label: string, before: WhatIfs): void {
    this.undoable = [...this.undoable, { label, before }];
  }

  private stampFiles(): void {
    [this.stamps, this.stale] = [fileStamps(this.machine.loaded.files), false];
  }
}
