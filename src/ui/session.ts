import { isDeepStrictEqual } from "node:util";
import { advisedScope } from "../advice/fixes.ts";
import { type PendingChange, type PendingChanges, pendingChanges } from "../advice/pending.ts";
import type { Asked } from "../assertions/transcript.ts";
import { orNull, SsimError } from "../base/errors.ts";
import { Cancelled, checkpoint } from "../base/progress.ts";
import { fileStamps } from "../io/files.ts";
import type { KernelStatus } from "../io/selinuxfs.ts";
import type { LoadedPolicy } from "../loader/input/loaded.ts";
import { loadPolicy } from "../loader/load.ts";
import { isAdminChange } from "../machine/admin/change.ts";
import { type Change, formatBooleans, formatChange } from "../machine/change.ts";
import type { Machine } from "../machine/machine.ts";
import { newlyBroken } from "../machine/neverallows.ts";
import { countOf, type WhatIfs } from "../machine/what-ifs.ts";
import type { Policy } from "../policy/policy.ts";
import { answer, type Response } from "../query/answer.ts";
import type { PastedLog } from "../query/audit/log.ts";
import { RecentDenials } from "../query/audit/recent.ts";
import type { Request } from "../query/request.ts";
import type { QueryScope } from "../query/scope.ts";
import type { SecurityServer } from "../ss/server.ts";
import type { SidChanges } from "../ss/sidtab.ts";

/** A question that was asked: which entry of the menu, what was typed, and the request that this came to. */
export interface HistoryItem {
  readonly entry: string;
  readonly values: Readonly<Record<string, string>>;
  readonly request?: Request;
  readonly log?: PastedLog;
  /** The policy's name and the changes to it, at the time. */
  readonly policy: string;
  readonly whatIfs: WhatIfs;
}

const MAX_HISTORY = 1000;
/** More changes take seconds to weigh, so that is done only on request. */
const MAX_WEIGHED = 40;

/** The machine behind the menu, with the person's history and what they can undo. */
export class Session {
  readonly scope: QueryScope;
  history: readonly HistoryItem[] = [];
  /** The last value of each field, by its name, for the next form that has one. */
  readonly remembered = new Map<string, string>();
  /** Whether the policy's files have changed since they were read. */
  stale = false;
  /** What the changes open. Missing if they have not been weighed. */
  pending?: PendingChanges;
  private weighed?: { readonly whatIfs: WhatIfs; readonly loaded: LoadedPolicy };
  /** The changes that the command line gave, or that were last exported. */
  private saved: WhatIfs;
  private recent?: RecentDenials;
  /** The running kernel's, as the screen last showed it. */
  private status?: KernelStatus;
  private readonly stamps = new Map<string, string>();
  private undoable: readonly { readonly label: string; readonly before: WhatIfs }[] = [];

  constructor(readonly machine: Machine) {
    this.scope = advisedScope(machine, loadPolicy);
    this.saved = machine.whatIfs;
    this.status = machine.live?.status;
    this.stampFiles();
  }

  get server(): SecurityServer {
    return this.machine.server;
  }

  get whatIfs(): WhatIfs {
    return this.machine.whatIfs;
  }

  get changeCount(): number {
    return countOf(this.whatIfs);
  }

  get hasUnsavedChanges(): boolean {
    return this.changeCount > 0 && !isDeepStrictEqual(this.whatIfs, this.saved);
  }

  get canUndo(): boolean {
    return this.undoable.length > 0;
  }

  markSaved(): void {
    this.saved = this.whatIfs;
  }

  /** Brings `pending` up to date, unless there are more changes than `most`. What was cancelled is not started again. */
  weighChanges(most = MAX_WEIGHED): void {
    const { whatIfs, loaded } = this.machine;
    if (this.weighed?.whatIfs === whatIfs && this.weighed.loaded === loaded) return;
    [this.weighed, this.pending] = [undefined, undefined];
    if (this.changeCount > most || this.server.policy.withheld) return;
    this.weighed = { whatIfs, loaded };
    if (this.changeCount) checkpoint("weighing the changes");
    this.pending = pendingChanges(this.machine);
  }

  /** Lets a weighing that was cancelled start again. */
  resumeWeighing(): void {
    if (!this.pending) this.weighed = undefined;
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

  record(item: Pick<HistoryItem, "entry" | "values" | "request" | "log">): void {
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

  /** The denials that were pasted on it. */
  logs(): PastedLog[] {
    const { name } = this.machine.loaded.policy;
    return this.history.flatMap(({ log, policy }) => (log && policy === name ? [log] : []));
  }

  /** Makes changes that are undone together, and returns any new warnings. */
  apply(...changes: readonly Change[]): string[] {
    const [before, earlier] = [this.whatIfs, this.server.policy];
    const notes = this.machine.applyAll(changes);
    const labels = changes.map((change) =>
      change.kind === "booleans" ? formatBooleans(change.values) : formatChange(change),
    );
    this.noteChange(labels.join(" "), before);
    const { policy } = this.server;
    if (policy === earlier || (policy.avtab === earlier.avtab && changes.every(isAdminChange))) return [...notes];
    const warnings = policy.warnings.filter((warning) => !earlier.warnings.includes(warning));
    return [...notes, ...(notes.length ? [] : warnings), ...this.newlyBroken(earlier)];
  }

  /** Takes back one change. A later one that needs it makes that a refusal. */
  drop({ text, without }: PendingChange): void {
    const before = this.whatIfs;
    this.machine.restore(without);
    this.noteChange(`removing ${text}`, before);
  }

  /** Takes back the last change, and says which it was. */
  undo(): string | undefined {
    const last = this.undoable.at(-1);
    if (!last) return undefined;
    this.machine.restore(last.before);
    this.undoable = this.undoable.slice(0, -1);
    return last.label;
  }

  /** The running machine's log, which is followed from now on. */
  followDenials(): RecentDenials {
    if (!this.recent) {
      this.recent = new RecentDenials(this.machine.live?.files.root ?? "/");
      this.recent.start(this.server.policy);
    }
    return this.recent;
  }

  /** Whether the running machine has a new denial, another mode, or a change of its policy. */
  hasNews(): boolean {
    const { live } = this.machine;
    if (!live) return false;
    const hasDenials = orNull(() => this.recent?.follow(this.server.policy));
    return Boolean(hasDenials) || (orNull(() => live.look()) !== null && !isDeepStrictEqual(live.status, this.status));
  }

  followKernel(): void {
    const { machine, status: before } = this;
    const { live } = machine;
    if (!live) return;
    live.look();
    this.status = live.status;
    if (before && before.enforcing !== live.status.enforcing) {
      // The answer on the screen tells of the mode too.
      this.server.avc.flush();
      live.notify(`The kernel is now ${live.status.enforcing ? "enforcing" : "permissive"}.`);
    }
    machine.followKernel();
  }

  /** A tree's file contexts and interfaces are read on first need, and are watched from then on. */
  checkFiles(): boolean {
    this.stampNewFiles();
    this.stale = [...this.stamps].some(([path, stamp]) => fileStamps([path]) !== stamp);
    return this.stale;
  }

  stampNewFiles(): void {
    for (const path of this.machine.loaded.files) if (!this.stamps.has(path)) this.stamps.set(path, fileStamps([path]));
  }

  reload(): SidChanges {
    try {
      const changes = this.machine.reload();
      this.stampFiles();
      return changes;
    } catch (error) {
      // A broken edit is not announced again. A cancelled reload leaves the warning.
      if (error instanceof SsimError) this.stampFiles();
      throw error;
    }
  }

  /** The change has been made by now, so cancelling gives up only this check. */
  private newlyBroken(earlier: Policy): string[] {
    try {
      checkpoint("checking the neverallows");
      return newlyBroken("This", this.server.policy, () => earlier).slice(0, 1);
    } catch (error) {
      if (!(error instanceof Cancelled)) throw error;
      return ["The check against the neverallows was cancelled."];
    }
  }

  private noteChange(label: string, before: WhatIfs): void {
    this.undoable = [...this.undoable, { label, before }];
  }

  private stampFiles(): void {
    this.stamps.clear();
    this.stampNewFiles();
    this.stale = false;
  }
}
