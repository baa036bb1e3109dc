import { SsimError } from "../base/errors.ts";
import { memo } from "../base/memo.ts";
import type { LoadedPolicy } from "../loader/input/loaded.ts";
import { reloadPolicy } from "../loader/load.ts";
import { SecurityServer } from "../ss/server.ts";
import type { SidChanges } from "../ss/sidtab.ts";
import type { Change } from "./change.ts";
import { Disk } from "./disk.ts";
import type { FileContexts } from "./file-contexts/entries.ts";
import { fileContextsOf } from "./file-contexts/gather.ts";
import { labelPath, type PathLabel } from "./file-contexts/lookup.ts";
import { type Linked, linkStatements } from "./statements.ts";
import { apply, booleanValue, NO_WHAT_IFS, type WhatIfs } from "./what-ifs.ts";

/** A security server, the files around its policy, and the what-ifs in force on both. A change that is refused changes nothing. */
export class Machine {
  readonly server: SecurityServer;
  private files?: { readonly linked: Linked; readonly disk: Disk };

  constructor(
    /** The policy as its files have it. */
    public loaded: LoadedPolicy,
    public whatIfs: WhatIfs = NO_WHAT_IFS,
    private linked: Linked = linkStatements(loaded, whatIfs.statements),
  ) {
    this.server = new SecurityServer(linked.loaded.policy);
    const settings = Object.entries(whatIfs.booleans);
    if (settings.length) this.server.setBooleans(settings);
  }

  apply(...changes: readonly Change[]): void {
    const whatIfs = apply(this.whatIfs, changes);
    const linked = this.link(whatIfs);
    for (const change of changes)
      if (change.kind === "booleans")
        for (const name of Object.keys(change.values)) linked.loaded.policy.booleans.get(name);
    this.enforce(this.loaded, whatIfs, linked);
    this.settleBooleans();
  }

  /** Puts a whole set of what-ifs in force, in place of the present ones. */
  restore(whatIfs: WhatIfs): void {
    this.enforce(this.loaded, whatIfs, this.link(whatIfs));
  }

  /** Puts another policy in force. Booleans keep their values by name, and the statements stay behind. */
  load(loaded: LoadedPolicy): SidChanges {
    const changes = this.server.load(loaded.policy);
    [this.loaded, this.whatIfs, this.linked] = [loaded, NO_WHAT_IFS, { loaded, fileContexts: [] }];
    this.settleBooleans();
    return changes;
  }

  /** Reads the policy's files again, under the same what-ifs. A boolean that has not been touched follows its file. */
  reload(): SidChanges {
    const loaded = reloadPolicy(this.loaded);
    return this.enforce(loaded, this.whatIfs, linkStatements(loaded, this.whatIfs.statements));
  }

  /** A machine in the same state, with a server of its own. */
  fork(): Machine {
    const { policy } = this.server;
    const known = Object.entries(this.whatIfs.booleans).filter(([name]) => policy.booleans.find(name));
    return new Machine(this.loaded, { ...this.whatIfs, booleans: Object.fromEntries(known) }, this.linked);
  }

  /** Takes on another machine's policy and what-ifs, and keeps its own SIDs. */
  resetTo({ loaded, whatIfs, linked }: Machine): void {
    this.enforce(loaded, whatIfs, linked);
  }

  fileContexts(): FileContexts {
    const contexts = fileContextsWith(this.linked);
    if (contexts.entries.length) return contexts;
    throw new SsimError(
      `${this.server.policy.name} comes with no file contexts; name an installed policy, a tree or an image, or give --file-contexts`,
    );
  }

  hasFileContexts(): boolean {
    return fileContextsWith(this.linked).entries.length > 0;
  }

  /** The label that a path should have. `className` is the kind of file; without one, entries for every kind count. */
  defaultLabel(path: string, className?: string): PathLabel {
    return labelPath(this.fileContexts(), path, className);
  }

  /** The labels that files have. */
  disk(): Disk {
    if (this.files?.linked !== this.linked)
      this.files = { linked: this.linked, disk: new Disk(this.server, (...file) => this.defaultLabel(...file)) };
    return this.files.disk;
  }

  private link({ statements }: WhatIfs): Linked {
    return statements === this.whatIfs.statements ? this.linked : linkStatements(this.loaded, statements);
  }

  private enforce(loaded: LoadedPolicy, whatIfs: WhatIfs, linked: Linked): SidChanges {
    const { server } = this;
    const { policy } = linked.loaded;
    const changes = policy === server.policy ? undefined : server.load(policy);
    const differing = policy.booleans.all.filter(
      (each) => server.booleans.isOn(each.value) !== booleanValue(whatIfs, each),
    );
    // Either way the AVC is flushed, which is how others notice a change.
    if (differing.length || !changes)
      server.setBooleans(differing.map((each) => [each.name, booleanValue(whatIfs, each)]));
    [this.loaded, this.whatIfs, this.linked] = [loaded, whatIfs, linked];
    return changes ?? { invalidated: [], restored: [] };
  }

  /** Keeps in the what-ifs just the booleans that differ from the policy's own values. */
  private settleBooleans(): void {
    const { policy, booleans } = this.server;
    const changed = policy.booleans.all.filter(({ value, state }) => booleans.isOn(value) !== state);
    this.whatIfs = { ...this.whatIfs, booleans: Object.fromEntries(changed.map(({ name, state }) => [name, !state])) };
  }
}

const fileContextsWith = memo(({ loaded, fileContexts }: Linked): FileContexts => {
  const own = fileContextsOf(loaded);
  return fileContexts.length ? { ...own, entries: [...own.entries, ...fileContexts] } : own;
});
