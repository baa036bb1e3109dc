import { SsimError } from "../base/errors.ts";
import { parseState } from "../base/parse.ts";
import type { LoadOptions } from "../loader/input/loaded.ts";
import { loadPolicy } from "../loader/load.ts";
import { DEFAULT_BUNDLED } from "../loader/system/bundled.ts";
import { systemPolicy } from "../loader/system/installed.ts";
import { Machine } from "./machine.ts";
import { moduleWarnings } from "./neverallows.ts";

/** Which policy to load and which what-ifs to apply, as the command line gives them. Plain data. */
export interface PolicyOptions extends LoadOptions {
  readonly policy?: readonly string[];
  /** `NAME=on` or `NAME=off`. */
  readonly bool?: readonly string[];
  /** The command deals with neverallows itself, so needs no warning of them. */
  readonly checksNeverallows?: boolean;
}

function parseBooleanSetting(setting: string): [name: string, on: boolean] {
  const equals = setting.indexOf("=");
  if (equals < 1) throw new SsimError(`--bool takes NAME=on or NAME=off, not '${setting}'`);
  return [setting.slice(0, equals), parseState(setting.slice(equals + 1))];
}

/** Loads the policy that the options name, or the default one, into a new machine. `notify` hears of notes and warnings. */
export function openMachine(options: PolicyOptions, notify: (message: string) => void): Machine {
  const settings = (options.bool ?? []).map(parseBooleanSetting);
  let paths = options.policy ?? [];
  if (!paths.length) {
    const system = systemPolicy();
    paths = [system ?? DEFAULT_BUNDLED];
    notify(`no policy named, so using ${system ? "the system's" : "the bundled one"}: ${paths[0]}`);
  }
  const machine = new Machine(loadPolicy(paths, options));
  for (const note of machine.loaded.notes) notify(note);
  const broken = options.checksNeverallows ? [] : moduleWarnings(machine.loaded);
  for (const warning of [...machine.server.policy.warnings, ...broken]) notify(`warning: ${warning}`);
  if (settings.length) machine.apply({ kind: "booleans", values: Object.fromEntries(settings) });
  return machine;
}
