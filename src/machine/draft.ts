// Carries out an administrator's commands, which make the next installation from the last.

import { SsimError } from "../base/errors.ts";
import type { LoadedPolicy } from "../loader/input/loaded.ts";
import { dropsDontaudit } from "../loader/system/store.ts";
import { formatContext } from "../policy/context.ts";
import type { Policy } from "../policy/policy.ts";
import { concreteType, parseContext, parseUserContext } from "../ss/context.ts";
import { SecurityServer } from "../ss/server.ts";
import {
  type AdminChange,
  type ChconChange,
  type ContextParts,
  type Edit,
  type ModulesChange,
  NO_CONTEXT,
  type RecordKind,
  type RestoreconChange,
} from "./admin/change.ts";
import { Disk } from "./disk.ts";
import { fileContextsOf } from "./file-contexts/gather.ts";
import { type Installation, inForce, type Records, withAccounts } from "./installation.ts";
import { labelingOf } from "./labeling.ts";
import { liveOf } from "./live/live.ts";
import { LocalAccounts } from "./local/accounts.ts";
import { LocalFileContexts } from "./local/fcontexts.ts";
import { ModuleFiles } from "./local/module-files.ts";
import { ModuleSet } from "./local/modules.ts";
import { LocalObjects } from "./local/objects.ts";
import { partsOf, rangeOf, withParts } from "./local/records.ts";
import { Relabelings } from "./local/relabelings.ts";
import { Build } from "./statements.ts";

type Kind = keyof Records;

/** The records before any command. */
const STORED: { readonly [K in Kind]: (base: LoadedPolicy) => Required<Records>[K] } = {
  modules: ModuleSet.of,
  moduleFiles: (base) => new ModuleFiles(base.options.sealed),
  objects: LocalObjects.of,
  accounts: LocalAccounts.of,
  fcontexts: (base) => LocalFileContexts.of(fileContextsOf(base)),
  relabelings: () => new Relabelings(),
};

export class Draft {
  /** What the user should know of the commands. */
  readonly notes: string[] = [];
  /** The records that nothing has been derived from. Only these are changed in place, which keeps a long run linear. */
  private readonly unshared = new Set<Kind>();
  /** The modules that `semanage module -D` had to leave disabled, and that no command has named since. */
  private unread = new Set<string>();

  constructor(private state: Installation) {}

  /** The policy with its modules and statements, which is all that names are looked up in. */
  get names(): Policy {
    return this.linked.policy;
  }

  setStatements(statements: readonly string[]): void {
    const { build } = this.state;
    if (statements !== build.statements) this.set({ build: new Build(build.installed, statements) });
  }

  /** Returns the change as it turned out, since an `add` may have become a `modify`. `next` is the one after it. */
  run(change: AdminChange, next?: { readonly kind: string }): AdminChange {
    const action = this.perform(change);
    // An export enables all modules only to disable some again, which need not all build together.
    const goesOn = change.kind === "delete-all" && change.records === "module" && next?.kind === "modules";
    if (this.state.modules?.isStale && !goesOn) this.rebuild();
    if (!action || !("orModify" in change)) return change;
    const { orModify: _, ...settled } = change;
    return { ...settled, action };
  }

  /** It throws if the result is no valid policy. */
  finish(): Installation {
    const { build } = this.state;
    const unread = [...this.unread].join(" ");
    if (unread)
      this.notes.push(`warning: these modules stay disabled, since the store has them only as packages: ${unread}`);
    if (build.linked.refusal) throw build.linked.refusal;
    inForce(this.share());
    return this.state;
  }

  private get linked(): LoadedPolicy {
    return this.state.build.linked.loaded;
  }

  private set(parts: Partial<Installation>): void {
    this.state = { ...this.state, ...parts };
  }

  /** The installation so far, to derive things from. */
  private share(): Installation {
    this.unshared.clear();
    return this.state;
  }

  private read<K extends Kind>(kind: K): Required<Records>[K] {
    return (this.state[kind] ?? STORED[kind](this.state.base)) as Required<Records>[K];
  }

  private edit<K extends Kind>(kind: K): Required<Records>[K] {
    if (!this.unshared.has(kind)) this.set({ [kind]: this.state[kind]?.clone() ?? this.read(kind) });
    this.unshared.add(kind);
    return this.read(kind);
  }

  private withAccounts(loaded: LoadedPolicy): LoadedPolicy {
    this.unshared.delete("accounts");
    return withAccounts(this.state.accounts, loaded);
  }

  private requireUser(name?: string): void {
    if (name !== undefined) this.read("accounts").requireUser(this.names, name);
  }

  private perform(change: AdminChange): Edit["action"] | undefined {
    switch (change.kind) {
      case "fcontext":
        if (change.type !== NO_CONTEXT) this.requireUser(change.user);
        return this.edit("fcontexts").edit(this.names, fileContextsOf(this.state.build.linked.labeledBy), change);
      case "equivalence":
        return this.edit("fcontexts").editEquivalence(fileContextsOf(this.state.build.linked.labeledBy), change);
      case "login":
        return this.edit("accounts").editLogin(this.linked, change);
      case "user":
        return this.edit("accounts").editUser(this.linked, change);
      case "permissive":
        concreteType(this.names, change.type);
        this.edit("modules")[change.action === "add" ? "addPermissive" : "deletePermissive"](change.type);
        return undefined;
      case "module-file":
        this.edit("moduleFiles").write(change);
        return undefined;
      case "modules":
        this.semodule(change);
        return undefined;
      case "restorecon":
        this.restorecon(change);
        return undefined;
      case "chcon": {
        const parts = this.partsFor(change);
        this.edit("relabelings").add({ change, parts });
        return undefined;
      }
      case "delete-all":
        this.deleteAll(change.records);
        return undefined;
      default:
        return this.edit("objects").edit(this.linked, change);
    }
  }

  private deleteAll(records: RecordKind): void {
    if (records === "boolean") this.set({ resetsBooleans: true });
    else if (records === "fcontext") this.edit("fcontexts").deleteAll();
    else if (records === "login" || records === "user") this.edit("accounts").deleteAll(this.linked, records);
    else if (records === "module") this.unread = new Set(this.edit("modules").enableAll());
    else if (records === "permissive") this.edit("modules").deleteAllPermissive();
    else this.edit("objects").deleteAll(records);
  }

  private restorecon(change: RestoreconChange): void {
    const { base, build, accounts, fcontexts } = this.state;
    const source = this.withAccounts(build.linked.labeledBy);
    if (!fcontexts) labelingOf({ base, build, accounts }).requireFileContexts();
    this.edit("relabelings").add({ change, defaults: { source, time: fcontexts?.time ?? 0 } });
  }

  private semodule({ steps, dontaudit }: ModulesChange): void {
    for (const step of steps) {
      const note = this.edit("modules").take(step, this.read("moduleFiles"));
      if (note) this.notes.push(note);
      if ("name" in step) this.unread.delete(step.name);
    }
    if (dontaudit === undefined) return;
    const { options, layout, edits } = this.state.build.installed;
    const lacksThem = options.dontaudit === false || (layout.store !== undefined && dropsDontaudit(layout.store));
    this.set({ dontaudit });
    if (dontaudit && lacksThem && !edits?.keepsDontaudit) this.rebuild();
  }

  private rebuild(): void {
    const { base, build, dontaudit } = this.state;
    const before = build.installed;
    // A new build leaves the store's local records out, since commands may have deleted some.
    if (base.layout.store !== undefined) this.set({ objects: this.read("objects"), accounts: this.read("accounts") });
    const installed = this.edit("modules").build(dontaudit !== undefined);
    this.set({ build: new Build(installed, build.statements) });
    const { policy } = inForce(this.share());
    const isLost = (type: string): boolean => Boolean(before.policy.types.find(type) && !policy.types.find(type));
    // Most builds lose no type, and need not read the file contexts.
    const contexts = [...before.policy.types.names()].some(isLost) ? this.read("fcontexts").contexts() : [];
    const lost = contexts.map((context) => partsOf(context).type ?? "").find(isLost);
    if (lost) throw new SsimError(`a local file context still has the type ${lost}; delete it first`);
    const known = new Set([...before.notes, ...before.policy.warnings]);
    this.notes.push(...installed.notes.filter((note) => !known.has(note)));
    for (const warning of policy.warnings) if (!known.has(warning)) this.notes.push(`warning: ${warning}`);
  }

  /** What a chcon sets, in canonical names. It must give each file that it names a valid context. */
  private partsFor(change: ChconChange): ContextParts {
    const { user, role, type, range, context, reference, paths } = change;
    const current = (): Policy => inForce(this.share()).policy;
    const labelOf = (path: string): string =>
      new Disk(new SecurityServer(current()), labelingOf(this.share()), liveOf(this.state.base)?.files).labelOf(
        path,
        "",
      ).text;
    if (reference !== undefined) return partsOf(labelOf(reference));
    if (context !== undefined) {
      const { policy } = this.withAccounts(this.linked);
      if (!context.includes(":")) throw new SsimError(`'${context}' is not a whole context; -t sets only the type`);
      return partsOf(formatContext(policy, parseUserContext(policy, context)));
    }
    const policy = this.names;
    if (range !== undefined && !policy.mls) throw new SsimError("this policy has no MLS, so a file has no range");
    this.requireUser(user);
    const parts = {
      user,
      role,
      type: type === undefined ? type : concreteType(policy, type).name,
      range: rangeOf(policy, range),
    };
    if (role !== undefined && role !== "object_r")
      for (const path of paths) parseContext(current(), withParts(labelOf(path), parts));
    return parts;
  }
}
