import { type Draft, produce } from "immer";
import { fileStamps } from "../io/files.ts";
import { provenanceOf } from "../loader/provenance.ts";
import { reopen, type WhatIfs, withStatements } from "../machine/statements.ts";
import type { Policy } from "../policy/policy.ts";
import type { SecurityServer } from "../ss/server.ts";
import type { SidChanges } from "../ss/sidtab.ts";

/** A question that was asked: which entry of the menu, and what was typed. */
export interface Asked {
  readonly entry: string;
  readonly values: Readonly<Record<string, string>>;
  /** The policy's name and the changes to it, at the time. */
  readonly policy: string;
  readonly whatIfs: WhatIfs;
}

const MAX_HISTORY = 1000;
const stampsOf = (policy: Policy): string => fileStamps(provenanceOf(policy)?.files ?? []);

/** The server behind the menu, with the person's changes and history. */
export class Session {
  whatIfs: WhatIfs;
  history: readonly Asked[] = [];
  /** The last value of each field, by its name, for the next form that has one. */
  readonly remembered = new Map<string, string>();
  /** The policy as its files have it, without the typed statements. */
  loaded: Policy;
  /** Whether those files have changed since. */
  stale = false;
  private stamps: string;
  private undoable: readonly { readonly label: string; readonly before: WhatIfs }[] = [];

  constructor(readonly server: SecurityServer) {
    this.whatIfs = { booleans: this.changedBooleans(), statements: [] };
    this.loaded = server.policy;
    this.stamps = stampsOf(server.policy);
  }

  record(asked: Pick<Asked, "entry" | "values">): void {
    this.history = [...this.history, { ...asked, policy: this.loaded.name, whatIfs: this.whatIfs }].slice(-MAX_HISTORY);
  }

  setBooleans(changes: Readonly<Record<string, boolean>>): void {
    this.server.setBooleans(Object.entries(changes));
    this.noteBooleans(
      Object.entries(changes)
        .map(([name, on]) => `${name}=${on ? "on" : "off"}`)
        .join(" "),
    );
  }

  /** Makes a change of booleans that the server has already had undoable. */
  noteBooleans(label: string): void {
    this.change(label, (whatIfs) => {
      whatIfs.booleans = this.changedBooleans();
    });
  }

  /** Takes back the last change, and says which it was. */
  undo(): string | undefined {
    const last = this.undoable.at(-1);
    if (!last) return undefined;
    this.restore(last.before);
    this.undoable = this.undoable.slice(0, -1);
    return last.label;
  }

  /** Puts a whole set of changes in force, in place of the present ones. */
  restore(whatIfs: WhatIfs): void {
    if (whatIfs.statements !== this.whatIfs.statements)
      this.server.load(withStatements(this.loaded, whatIfs.statements));
    this.server.setBooleans(
      this.server.policy.booleans.all.map(({ name, state }) => [name, whatIfs.booleans[name] ?? state]),
    );
    this.whatIfs = whatIfs;
  }

  removeStatement(index: number): void {
    const { statements } = this.whatIfs;
    this.server.load(withStatements(this.loaded, statements.toSpliced(index, 1)));
    this.change(`removing ${statements[index]}`, (whatIfs) => {
      whatIfs.statements.splice(index, 1);
      whatIfs.booleans = this.changedBooleans();
    });
  }

  /** Links a statement onto the policy, and returns any new warnings. If it is refused, nothing changes. */
  addStatement(text: string): string[] {
    const before = this.server.policy.warnings;
    this.server.load(withStatements(this.loaded, [...this.whatIfs.statements, text]));
    this.change(text, ({ statements }) => void statements.push(text));
    return this.server.policy.warnings.filter((warning) => !before.includes(warning));
  }

  checkFiles(): boolean {
    this.stale = stampsOf(this.loaded) !== this.stamps;
    return this.stale;
  }

  reload(): SidChanges {
    [this.stamps, this.stale] = [stampsOf(this.loaded), false];
    const loaded = reopen(this.loaded);
    const changes = this.server.load(withStatements(loaded, this.whatIfs.statements));
    // A boolean that the person has not touched follows its file.
    this.server.setBooleans(
      this.server.policy.booleans.all.map(({ name, state }) => [name, this.whatIfs.booleans[name] ?? state]),
    );
    [this.loaded, this.stamps] = [loaded, stampsOf(loaded)];
    return changes;
  }

  /** After load_policy, earlier changes belong to another policy. */
  noteLoad(): void {
    this.whatIfs = { booleans: this.changedBooleans(), statements: [] };
    this.undoable = [];
    this.loaded = this.server.policy;
    [this.stamps, this.stale] = [stampsOf(this.loaded), false];
  }

  private change(label: string, recipe: (whatIfs: Draft<WhatIfs>) => void): void {
    this.undoable = [...this.undoable, { label, before: this.whatIfs }];
    this.whatIfs = produce(this.whatIfs, recipe);
  }

  private changedBooleans(): Record<string, boolean> {
    const { policy, booleans } = this.server;
    const changed = policy.booleans.all.filter(({ value, state }) => booleans.isOn(value) !== state);
    return Object.fromEntries(changed.map(({ name, state }) => [name, !state]));
  }
}
