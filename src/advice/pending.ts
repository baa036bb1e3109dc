// The what-ifs in force, each with what it does.

import { countGained } from "../analysis/gained.ts";
import { orNull } from "../base/errors.ts";
import { BoundedCache, memo, once } from "../base/memo.ts";
import type { LoadedPolicy } from "../loader/input/loaded.ts";
import type { AdminChange } from "../machine/admin/change.ts";
import { parseTypedLine } from "../machine/android/files.ts";
import { type Change, formatChange } from "../machine/change.ts";
import { Machine } from "../machine/machine.ts";
import { isContextsLine, isFileContext, linkStatements } from "../machine/statements.ts";
import type { WhatIfs } from "../machine/what-ifs.ts";
import { protocolName } from "../policy/address.ts";
import { portconHead } from "../policy/format.ts";
import type { Policy } from "../policy/policy.ts";
import { type ActivePolicy, BooleanState } from "../ss/conditional.ts";
import { type Effect, effectBetween, saying } from "./pending/effect.ts";
import { commandEffect, type Ends, fileContextEffect, portEffect } from "./pending/labels.ts";
import { Knowledge } from "./types/knowledge.ts";

/** Its effect is on top of those before it: modules, then statements, and last the booleans. */
export interface PendingChange extends Effect {
  readonly kind: "boolean" | "statement" | "command";
  readonly text: string;
  /** The change that takes it back, where there is one. */
  readonly removal?: Change;
  /** The what-ifs less this one, for `Machine.restore`. That refuses if another depends on it. */
  readonly without: WhatIfs;
}

export interface PendingChanges {
  readonly changes: readonly PendingChange[];
  /** Of all of them together, against the policy as its files have it. */
  readonly opens: number;
  readonly closes: number;
}

/** The list is made again after every change, and nearly all of its steps are those of the last time. */
const keptFor = memo((loaded: LoadedPolicy) => ({
  start: new Machine(loaded),
  policies: new BoundedCache<string, Policy>(6),
  effects: new BoundedCache<string, Effect>(2000),
}));

const active = memo((policy: Policy): ActivePolicy => ({ policy, booleans: BooleanState.of(policy) }));

const rebuilds = (change: AdminChange): boolean =>
  change.kind === "modules" || (change.kind === "delete-all" && change.records === "module");

/** One statement that changes no attribute's members, and so needs no new build of a source. */
const ADDS_ON = /^(\w*allow\w*|dontaudit\w*|\w+_transition|\w+con|fs_use_\w+|bool|permissive)\s[^;]*;?$/;

class Steps {
  private readonly kept;
  private readonly ends: Ends;
  private readonly commands: readonly AdminChange[];
  private readonly knowledge = once(() => new Knowledge(this.machine));
  /** How many commands there are up to the last that builds the policy again. */
  private readonly built: number;

  constructor(private readonly machine: Machine) {
    this.kept = keptFor(machine.loaded);
    this.ends = [this.kept.start, machine];
    this.commands = machine.whatIfs.commands ?? [];
    this.built = this.commands.findLastIndex(rebuilds) + 1;
  }

  ofCommand(change: AdminChange, index: number): Effect {
    if (change.kind !== "modules") return commandEffect(this.ends, change);
    if (!change.steps.length)
      return saying(change.dontaudit === false ? "logs the denials that dontaudit hides" : "builds the policy again");
    return this.remembered(this.keyOf(index + 1, 0), () =>
      this.between(this.installedBy(index), this.installedBy(index + 1)),
    );
  }

  ofStatement(statement: string, index: number): Effect {
    const typed = parseTypedLine(statement);
    if (typed) return saying(typed.kind === "seapp" ? "gives some apps a domain" : `labels a ${typed.kind}`);
    if (isFileContext(statement))
      return fileContextEffect(this.ends, linkStatements(this.machine.installed, [statement]).fileContexts[0]);
    return this.remembered(this.keyOf(this.built, index + 1), () => {
      const [before, after] = [this.linkedUpTo(index), this.linkedUpTo(index + 1)];
      const effect = this.between(before, after);
      const nameOf = (policy: Policy) => (entry: Policy["ocontexts"]["ports"][number]) =>
        `${portconHead(entry)} ${policy.types.nameOf(entry.context.type)}`;
      const had = new Set(before.ocontexts.ports.map(nameOf(before)));
      const port = after.ocontexts.ports.find((entry) => !had.has(nameOf(after)(entry)));
      if (!port || effect.opens || effect.closes) return effect;
      return portEffect(this.ends, protocolName(port.protocol), port, after.types.nameOf(port.context.type));
    });
  }

  ofBooleans(settings: readonly [name: string, on: boolean][]): Effect[] {
    const { policy } = this.machine.server;
    let before = active(policy);
    return settings.map(([name, on], i) => {
      const known = policy.booleans.find(name);
      const [from, to] = [before, { policy, booleans: before.booleans.with(known ? [[known.value, on]] : []) }];
      before = to;
      const key = JSON.stringify([
        this.keyOf(this.commands.length, Number.POSITIVE_INFINITY),
        settings.slice(0, i + 1),
      ]);
      return this.remembered(key, () => effectBetween(from, to));
    });
  }

  private between(before: Policy, after: Policy): Effect {
    return effectBetween(active(before), active(after), this.knowledge());
  }

  private remembered(key: string, find: () => Effect): Effect {
    return this.kept.effects.get(key) ?? this.kept.effects.put(key, find());
  }

  private keyOf(commands: number, statements: number): string {
    const bearing = this.commands
      .slice(0, commands)
      .filter(
        (each) =>
          rebuilds(each) || each.kind === "module-file" || (each.kind === "delete-all" && each.records === "boolean"),
      );
    return JSON.stringify([
      bearing,
      this.machine.whatIfs.statements.slice(0, statements).filter((each) => !isContextsLine(each)),
    ]);
  }

  private policy(key: string, make: () => Policy): Policy {
    return this.kept.policies.get(key) ?? this.kept.policies.put(key, make());
  }

  /** With the modules that the first so many commands leave. */
  private installedBy(count: number): Policy {
    const { loaded, installed } = this.machine;
    const commands = this.commands.slice(0, count);
    const end = commands.findLastIndex(rebuilds) + 1;
    if (!end) return loaded.policy;
    const whatIfs = {
      booleans: {},
      statements: [],
      commands: commands.slice(0, end).filter((each) => rebuilds(each) || each.kind === "module-file"),
    };
    return this.policy(this.keyOf(end, 0), () =>
      end === this.built
        ? installed.policy
        : (orNull(() => new Machine(loaded, whatIfs).installed.policy) ?? this.installedBy(end - 1)),
    );
  }

  /** Statements that need a later one count with that. */
  private linkedUpTo(count: number): Policy {
    const { machine } = this;
    const { statements } = machine.whatIfs;
    const link = (): Policy => {
      if (count === statements.length) return machine.linked.policy;
      const { installed } = machine;
      const last = statements[count - 1];
      const linked = orNull(() =>
        ADDS_ON.test(last)
          ? linkStatements({ ...installed, policy: this.linkedUpTo(count - 1) }, [last])
          : linkStatements(installed, statements.slice(0, count)),
      );
      return linked?.loaded.policy ?? this.linkedUpTo(count - 1);
    };
    return count ? this.policy(this.keyOf(this.built, count), link) : machine.installed.policy;
  }
}

/** Statements first, then commands in their order, then booleans. */
export function pendingChanges(machine: Machine): PendingChanges {
  const { whatIfs, server, loaded } = machine;
  const { commands = [], ...plain } = whatIfs;
  const steps = new Steps(machine);
  const settings = Object.entries(whatIfs.booleans);
  const switched = steps.ofBooleans(settings);
  const changes = [
    ...whatIfs.statements.map(
      (statement, i): PendingChange => ({
        kind: "statement",
        text: statement,
        removal: { kind: "remove", statement },
        without: { ...whatIfs, statements: whatIfs.statements.toSpliced(i, 1) },
        ...steps.ofStatement(statement, i),
      }),
    ),
    ...commands.map(
      (command, i): PendingChange => ({
        kind: "command",
        text: formatChange(command),
        without: commands.length > 1 ? { ...plain, commands: commands.toSpliced(i, 1) } : plain,
        ...steps.ofCommand(command, i),
      }),
    ),
    ...settings.map(
      ([name, on], i): PendingChange => ({
        kind: "boolean",
        text: formatChange({ kind: "booleans", values: { [name]: on } }),
        removal: { kind: "booleans", values: { [name]: !on } },
        without: { ...whatIfs, booleans: Object.fromEntries(settings.toSpliced(i, 1)) },
        ...switched[i],
      }),
    ),
  ];
  if (!changes.length) return { changes, opens: 0, closes: 0 };
  const start = active(loaded.policy);
  return { changes, opens: countGained(start, server), closes: countGained(server, start) };
}
