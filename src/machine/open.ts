import { SsimError } from "../base/errors.ts";
import { parseState } from "../base/parse.ts";
import { type LoadOptions, loadPolicy } from "../loader/load.ts";
import { DEFAULT_BUNDLED } from "../loader/system/bundled.ts";
import { systemPolicy } from "../loader/system/installed.ts";
import { withoutDontaudit } from "../policy/extend.ts";
import type { Policy } from "../policy/policy.ts";
import { SecurityServer } from "../ss/server.ts";

/** Which policy to load and which what-ifs to apply, as the command line gives them. Plain data. */
export interface PolicyOptions extends LoadOptions {
  readonly policy?: readonly string[];
  /** `NAME=on` or `NAME=off`. */
  readonly bool?: readonly string[];
  /** False drops the dontaudit rules. */
  readonly dontaudit?: boolean;
}

function parseBooleanSetting(setting: string): [name: string, on: boolean] {
  const equals = setting.indexOf("=");
  if (equals < 1) throw new SsimError(`--bool takes NAME=on or NAME=off, not '${setting}'`);
  return [setting.slice(0, equals), parseState(setting.slice(equals + 1))];
}

export function openPolicy(paths: readonly string[], options: PolicyOptions): Policy {
  const policy = loadPolicy(paths, options);
  return options.dontaudit === false ? withoutDontaudit(policy) : policy;
}

/** Loads the policy that the options name, or the default one, into a new server. `notify` hears of warnings. */
export function openServer(options: PolicyOptions, notify: (message: string) => void): SecurityServer {
  const settings = (options.bool ?? []).map(parseBooleanSetting);
  let paths = options.policy ?? [];
  if (!paths.length) {
    const system = systemPolicy();
    paths = [system ?? DEFAULT_BUNDLED];
    notify(`no policy named, so using ${system ? "the system's" : "the bundled one"}: ${paths[0]}`);
  }
  const server = new SecurityServer(openPolicy(paths, options));
  for (const warning of server.policy.warnings) notify(`warning: ${warning}`);
  if (settings.length) server.setBooleans(settings);
  return server;
}
