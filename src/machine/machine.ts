import { SsimError } from "../base/errors.ts";
import { readText } from "../io/files.ts";
import type { LoadedPolicy } from "../loader/input/loaded.ts";
import { reloadPolicy } from "../loader/load.ts";
import { nearby } from "../loader/system/layout.ts";
import type { Policy } from "../policy/policy.ts";
import type { SecurityClass } from "../policy/symbols.ts";
import type { Decision } from "../ss/access.ts";
import { type Label, SecurityServer, type Surroundings } from "../ss/server.ts";
import type { SidChanges } from "../ss/sidtab.ts";
import { type BooleansChange, isAdminChange } from "./admin/change.ts";
import type { AndroidContexts } from "./android/contexts.ts";
import { type Change, formatChange } from "./change.ts";
import { Disk } from "./disk.ts";
import { Draft } from "./draft.ts";
import type { FileContexts } from "./file-contexts/entries.ts";
import type { PathLabel } from "./file-contexts/lookup.ts";
import { parseSubstitutions } from "./file-contexts/read.ts";
import { type Installation, inForce, installationOf } from "./installation.ts";
import { labelingOf } from "./labeling.ts";
import { realLabel } from "./live/contexts.ts";
import { changedMeanwhile, type Kernel } from "./live/kernel.ts";
import { describeChange, type Live, liveOf } from "./live/live.ts";
import { PID_WORD } from "./live/processes.ts";
import { type ListedModule, ModuleSet } from "./local/modules.ts";
import type { Relabeled } from "./local/relabelings.ts";
import { refusing } from "./refused.ts";
import { apply, booleanValue, countOf, NO_WHAT_IFS, type WhatIfs } from "./what-ifs.ts";

function install(loaded: LoadedPolicy, { statements, commands = [] }: WhatIfs): Installation {
  const draft = new Draft(installationOf(loaded));
  draft.setStatements(statements);
  for (const [i, command] of commands.entries())
    refusing(
      () => draft.run(command, commands[i + 1]),
      () => formatChange(command),
    );
  return draft.finish();
}

/** The change with the names that the policy has, where its booleans.subs_dist gives an older one. */
function withKnownBooleans(base: LoadedPolicy, names: Policy, { values }: BooleansChange): BooleansChange {
  const renamed = (name: string): string => {
    const file = nearby(base.layout, "booleans.subs_dist");
    return (file && parseSubstitutions(readText(file)).find(([old]) => old === name)?.[1]) || name;
  };
  const known = (name: string): string => (names.booleans.find(name) ?? names.booleans.get(renamed(name))).name;
  return {
    kind: "booleans",
    values: Object.fromEntries(Object.entries(values).map(([name, on]) => [known(name), on])),
  };
}

/** A security server, the files around its policy, and the what-ifs in force on both. A change that is refused changes nothing. */
export class Machine implements Surroundings {
  readonly server: SecurityServer;
  private files?: { readonly installation: Installation; readonly disk: Disk };
  private isAsking = false;

  constructor(
    /** The policy as its files have it. */
    public loaded: LoadedPolicy,
    public whatIfs: WhatIfs = NO_WHAT_IFS,
    private installation: Installation = install(loaded, whatIfs),
  ) {
    this.server = new SecurityServer(inForce(installation).policy, this);
    const settings = Object.entries(whatIfs.booleans);
    if (settings.length) this.server.setBooleans(settings);
  }

  /** The policy and its files under the what-ifs. */
  get current(): LoadedPolicy {
    return inForce(this.installation);
  }

  /** The policy with the modules that commands have left it, and no other what-if. */
  get installed(): LoadedPolicy {
    return this.installation.build.installed;
  }

  /** False from `semodule -DB` until `semodule -B`. */
  get heedsDontaudit(): boolean {
    return this.installation.dontaudit !== false;
  }

  /** With `@live`: the running machine. Its files and processes count under what-ifs too. */
  get live(): Live | undefined {
    return liveOf(this.loaded);
  }

  /** The running kernel, unless a what-if has forked this machine from it. */
  get kernel(): Kernel | undefined {
    const { running, parts, options } = this.loaded;
    if (!running || parts.length > 1 || options.with?.length || options.dontaudit === false) return undefined;
    return countOf(this.whatIfs) ? undefined : this.live?.kernel;
  }

  /** Takes on the running kernel's policy, if that has changed. */
  followKernel(): void {
    const { live } = this;
    if (!live || live.look()) return;
    this.reload();
    live.notify(describeChange(live.running, this.loaded.running ?? live.running));
  }

  /** Answers a question on the running machine as it is now, and refuses if its policy changes meanwhile. */
  asking<T>(work: () => T): T {
    if (!this.loaded.running || this.isAsking) return work();
    this.followKernel();
    const live = this.live as Live;
    live.files.lookAgain();
    this.isAsking = true;
    try {
      const result = work();
      if (live.look()) return result;
    } catch (error) {
      if (!(error instanceof SsimError) || live.look()) throw error;
    } finally {
      this.isAsking = false;
    }
    throw changedMeanwhile();
  }

  processLabel(word: string): Label | undefined {
    const { live, server } = this;
    const isPid = PID_WORD.test(word);
    if (isPid && !live) throw new SsimError(`${word} names a running process, which takes -p @live`);
    if (!live || (!isPid && (word.includes(":") || server.policy.types.find(word)))) return undefined;
    const path = word[0] === "/" ? live.files.resolve(word, true) : word;
    const found = isPid ? live.processes.withPid(word) : live.processes.running(word, path);
    if (!found) return undefined;
    const { doubt, ...label } = realLabel(server, found.context, word);
    return { ...label, nnp: found.nnp, reading: doubt ?? found.reading };
  }

  kernelDecision(source: Label, target: Label, tclass: SecurityClass): Readonly<Decision> | undefined {
    return this.kernel && this.live?.decide(this.server, source, target, tclass);
  }

  modules(): ListedModule[] {
    return (this.installation.modules ?? ModuleSet.of(this.loaded)).list();
  }

  /** The same with the statements. */
  get linked(): LoadedPolicy {
    return this.installation.build.linked.loaded;
  }

  apply(...changes: readonly Change[]): void {
    this.applyAll(changes);
  }

  /** Statements come first, and then the other changes in order. Returns what the user should know of them. */
  applyAll(changes: readonly Change[]): readonly string[] {
    const { withheld } = this.server.policy;
    if (withheld) throw new SsimError(`a what-if is tried on the policy's own statements, and ${withheld}`);
    const { statements } = apply(this.whatIfs, changes.filter(isStatement));
    const draft = new Draft(this.installation);
    draft.setStatements(statements);
    // Without a command nothing can mend the statements, so their fault comes before that of a boolean.
    if (!changes.some(isAdminChange)) draft.finish();
    const settled = changes.map((change, i) => {
      if (isAdminChange(change))
        return refusing(
          () => draft.run(change, changes[i + 1]),
          () => formatChange(change),
          i,
        );
      if (change.kind !== "booleans") return change;
      return refusing(() => withKnownBooleans(this.loaded, draft.names, change), undefined, i);
    });
    const installation = draft.finish();
    const others = settled.filter((change) => !isStatement(change));
    this.enforce({ ...apply(this.whatIfs, others), statements }, installation);
    this.settleBooleans();
    return draft.notes;
  }

  /** Puts a whole set of what-ifs in force, in place of the present ones. */
  restore(whatIfs: WhatIfs): void {
    if (whatIfs.commands !== this.whatIfs.commands) this.enforce(whatIfs, install(this.loaded, whatIfs));
    else {
      const draft = new Draft(this.installation);
      draft.setStatements(whatIfs.statements);
      this.enforce(whatIfs, draft.finish());
    }
  }

  /** Puts another policy in force. Booleans keep their values by name, and the statements and commands stay behind. */
  load(loaded: LoadedPolicy): SidChanges {
    const changes = this.server.load(loaded.policy);
    [this.loaded, this.whatIfs, this.installation] = [loaded, NO_WHAT_IFS, install(loaded, NO_WHAT_IFS)];
    this.settleBooleans();
    return changes;
  }

  /** Reads the policy's files again, under the same what-ifs. A boolean that has not been touched follows its file. */
  reload(): SidChanges {
    return this.enforce(this.whatIfs, install(reloadPolicy(this.loaded), this.whatIfs));
  }

  /** A machine in the same state, with a server of its own. */
  fork(): Machine {
    const { policy } = this.server;
    const known = Object.entries(this.whatIfs.booleans).filter(([name]) => policy.booleans.find(name));
    return new Machine(this.loaded, { ...this.whatIfs, booleans: Object.fromEntries(known) }, this.installation);
  }

  /** Takes on another machine's policy and what-ifs, and keeps its own SIDs. */
  resetTo({ whatIfs, installation }: Machine): void {
    this.enforce(whatIfs, installation);
  }

  fileContexts(): FileContexts {
    return labelingOf(this.installation).requireFileContexts();
  }

  androidContexts(): AndroidContexts {
    return this.installation.build.linked.android;
  }

  hasFileContexts(): boolean {
    return labelingOf(this.installation).fileContexts().entries.length > 0;
  }

  /** The label that a path should have. `className` is the kind of file; without one, entries for every kind count. */
  defaultLabel(path: string, className?: string): PathLabel {
    return labelingOf(this.installation).defaultLabel(path, className);
  }

  /** Whether commands have given the path another default. */
  changesDefaultOf(path: string, className: string): boolean {
    return (
      this.defaultLabel(path, className).context !== labelingOf(this.installation).initialLabel(path, className).context
    );
  }

  /** What chcon and restorecon have made of a file that had this context. */
  relabeled(path: string, className: string, context: string): Relabeled {
    return labelingOf(this.installation).relabeled(path, className, context);
  }

  /** The labels that files have. */
  disk(): Disk {
    const { installation } = this;
    if (this.files?.installation !== installation)
      this.files = { installation, disk: new Disk(this.server, labelingOf(installation), this.live?.files) };
    return this.files.disk;
  }

  private enforce(whatIfs: WhatIfs, installation: Installation): SidChanges {
    const { server } = this;
    const { policy } = inForce(installation);
    const changes = policy === server.policy ? undefined : server.load(policy);
    const differing = policy.booleans.all.filter(
      (each) => server.booleans.isOn(each.value) !== booleanValue(whatIfs, each),
    );
    // Either way the AVC is flushed, which is how others notice a change.
    if (differing.length || !changes)
      server.setBooleans(differing.map((each) => [each.name, booleanValue(whatIfs, each)]));
    [this.loaded, this.whatIfs, this.installation] = [installation.base, whatIfs, installation];
    return changes ?? { invalidated: [], restored: [] };
  }

  /** Keeps in the what-ifs just the booleans that differ from the policy's own values. */
  private settleBooleans(): void {
    const { policy, booleans } = this.server;
    const changed = policy.booleans.all.filter(({ value, state }) => booleans.isOn(value) !== state);
    this.whatIfs = { ...this.whatIfs, booleans: Object.fromEntries(changed.map(({ name, state }) => [name, !state])) };
  }
}

function isStatement(change: Change): boolean {
  return change.kind !== "booleans" && !isAdminChange(change);
}

/** Makes each group of changes that is not refused, and gives the others' errors by index. One go is far quicker than many. */
export function applyEach(machine: Machine, groups: readonly (readonly Change[])[], first = 0): Map<number, SsimError> {
  try {
    if (groups.length) machine.applyAll(groups.flat());
    return new Map();
  } catch (error) {
    if (!(error instanceof SsimError)) throw error;
    if (groups.length === 1) return new Map([[first, error]]);
    const half = groups.length >> 1;
    return new Map([
      ...applyEach(machine, groups.slice(0, half), first),
      ...applyEach(machine, groups.slice(half), first + half),
    ]);
  }
}
