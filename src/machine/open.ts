import { SsimError } from "../base/errors.ts";
import { parseState } from "../base/parse.ts";
import type { Module } from "../loader/input/identify.ts";
import type { LoadedPolicy, LoadOptions } from "../loader/input/loaded.ts";
import { loadPolicy } from "../loader/load.ts";
import { DEFAULT_BUNDLED } from "../loader/system/bundled.ts";
import { systemPolicy } from "../loader/system/installed.ts";
import { type PlacedChange, parseCommandFile, parsePlacedCommands } from "./admin/parse.ts";
import { Machine } from "./machine.ts";
import { moduleWarnings } from "./neverallows.ts";
import { CommandError, refusing } from "./refused.ts";

/** Which policy to load and which what-ifs to apply, as the command line gives them. Plain data. */
export interface PolicyOptions extends LoadOptions {
  readonly policy?: readonly string[];
  /** `NAME=on` or `NAME=off`. */
  readonly bool?: readonly string[];
  /** Commands such as `setsebool a on`. */
  readonly do?: readonly string[];
  /** The order in which those options came. Without it: files, commands, booleans. */
  readonly order?: readonly ("with" | "do" | "bool")[];
  /** The command deals with neverallows itself, so needs no warning of them. */
  readonly checksNeverallows?: boolean;
}

/** `isFlag` for one that is no command. */
type Given = PlacedChange & { readonly isFlag?: boolean };

function parseBooleanSetting(setting: string): [name: string, on: boolean] {
  const equals = setting.indexOf("=");
  if (equals < 1) throw new SsimError(`--bool takes NAME=on or NAME=off, not '${setting}'`);
  return [setting.slice(0, equals), parseState(setting.slice(equals + 1))];
}

/** The changes of the options, in the order of the command line. */
function changesOf({ scripts }: LoadedPolicy, options: PolicyOptions, commands: readonly PlacedChange[][]): Given[] {
  const lists = {
    with: (options.with ?? []).map((_, i) => {
      const script = scripts.get(i);
      return script ? refusing(() => parseCommandFile(script)) : [];
    }),
    do: [...commands],
    bool: (options.bool ?? []).map((setting): Given[] => {
      const [name, on] = parseBooleanSetting(setting);
      return [{ change: { kind: "booleans", values: { [name]: on } }, isFlag: true }];
    }),
  };
  const ordered = (options.order ?? []).flatMap((option) => lists[option].shift() ?? []);
  return [...ordered, ...Object.values(lists).flat(2)];
}

function applyPlaced(machine: Machine, changes: readonly Given[]): readonly string[] {
  try {
    return changes.length ? machine.applyAll(changes.map(({ change }) => change)) : [];
  } catch (error) {
    if (!(error instanceof CommandError)) throw error;
    const { place, isFlag } = changes[error.index];
    throw isFlag ? new SsimError(error.reason, error) : new CommandError(error.reason, { ...error, place });
  }
}

/** Loads a policy into a new machine, and applies the what-ifs. `notify` hears of notes and warnings. */
export function loadMachine(
  parts: Module | readonly Module[],
  options: PolicyOptions,
  notify: (message: string, isWarning: boolean) => void,
): Machine {
  // Mistakes in these are found before a long load.
  for (const setting of options.bool ?? []) parseBooleanSetting(setting);
  const commands = (options.do ?? []).map((text) => refusing(() => parsePlacedCommands(text)));
  const onNotice = options.onNotice ?? ((message: string): void => notify(message, false));
  const machine = new Machine(loadPolicy(parts, { ...options, onNotice }));
  const { loaded } = machine;
  for (const note of loaded.notes) notify(note, false);
  for (const warning of loaded.policy.warnings) notify(warning, true);
  for (const note of applyPlaced(machine, changesOf(loaded, options, commands))) notify(note, false);
  for (const warning of options.checksNeverallows ? [] : moduleWarnings(machine.installed)) notify(warning, true);
  return machine;
}

/** Loads the policy that the options name, or the default one. */
export function openMachine(options: PolicyOptions, notify: (message: string) => void): Machine {
  let paths = options.policy ?? [];
  if (!paths.length) {
    const system = systemPolicy();
    paths = [system ?? DEFAULT_BUNDLED];
    notify(`no policy named, so using ${system ? "the system's" : "the bundled one"}: ${paths[0]}`);
  }
  return loadMachine(paths, options, (message, isWarning) => notify(isWarning ? `warning: ${message}` : message));
}
