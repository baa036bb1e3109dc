// A Reference Policy tree's configuration files. They are read as data; make never runs.
import { SsimError } from "../../base/errors.ts";
import { unknownName } from "../../base/suggest.ts";
import type { TextFile } from "../../io/text.ts";

export type BuildConf = Readonly<Record<string, string>>;
export type ModuleState = "base" | "module" | "off";

const YES_NO = /^[yn]?$/;
const COUNT = /^[1-9]\d{0,3}$/;
const KEYS: Readonly<Record<string, RegExp>> = {
  TYPE: /^(standard|mcs|mls)$/,
  NAME: /^[\w.-]*$/,
  DISTRO: /^\w*$/,
  MONOLITHIC: YES_NO,
  DIRECT_INITRC: YES_NO,
  OUTPUT_POLICY: /^\d*$/,
  UNK_PERMS: /^(allow|deny|reject)$/,
  UBAC: YES_NO,
  SYSTEMD: YES_NO,
  MLS_SENS: COUNT,
  MLS_CATS: COUNT,
  MCS_CATS: COUNT,
  CUSTOM_BUILDOPT: /^[\w ]*$/,
  WERROR: YES_NO,
  QUIET: YES_NO,
};
const DEFAULTS: BuildConf = { TYPE: "standard", UNK_PERMS: "deny", MLS_SENS: "16", MLS_CATS: "1024", MCS_CATS: "1024" };

/** The `NAME = VALUE` lines of a file, each with its place. */
export function settingsIn({ file, text }: TextFile): [name: string, value: string, place: string][] {
  return text.split("\n").flatMap((raw, i): [string, string, string][] => {
    const line = raw.replace(/#.*/, "").trim();
    const [, name, value] = /^(?:override\s+)?([\w.-]+)\s*[?:]?=\s*(.*)$/.exec(line) ?? [];
    if (line && !name) throw new SsimError(`${file}:${i + 1}: expected NAME = VALUE, but found '${line.slice(0, 60)}'`);
    return line ? [[name, value, `${file}:${i + 1}`]] : [];
  });
}

/** The `NAME=VALUE` words of a command-line option. */
function settingsGiven(option: string, words: readonly string[] = []): [name: string, value: string, place: string][] {
  return words.map((word) => {
    const [, name, value] = /^([^=]+)=(.*)$/.exec(word) ?? [];
    if (!name) throw new SsimError(`${option} takes NAME=VALUE, not '${word}'`);
    return [name, value, option];
  });
}

export function readBuildConf(file: TextFile | undefined, overrides?: readonly string[]): BuildConf {
  const conf = { ...DEFAULTS };
  for (const [key, value, place] of [...(file ? settingsIn(file) : []), ...settingsGiven("--set", overrides)]) {
    if (!Object.hasOwn(KEYS, key)) {
      if (place === "--set") throw unknownName(`--set: build.conf has no setting '${key}'`, key, Object.keys(KEYS));
    } else if (KEYS[key].test(value)) conf[key] = value;
    else
      throw new SsimError(
        `${place}: ${key} cannot be '${value}'${KEYS[key] === YES_NO ? "; it is y or n" : key === "TYPE" ? "; it is standard, mcs or mls" : ""}`,
      );
  }
  return conf;
}

/** The macros that the build defines for m4. `makefile` is searched for the few that distributions add. */
export function m4Parameters(conf: BuildConf, makefile: string): Record<string, string> {
  const flags = {
    SYSTEMD: "init_systemd",
    DIRECT_INITRC: "direct_sysadm_daemon",
    WERROR: "m4_werror",
    UBAC: "enable_ubac",
  };
  const names = [
    ...(conf.TYPE === "standard" ? [] : [`enable_${conf.TYPE}`]),
    ...(conf.DISTRO ? [`distro_${conf.DISTRO}`] : []),
    ...(conf.DISTRO === "ubuntu" ? ["distro_debian"] : conf.DISTRO === "rhel4" ? ["distro_redhat"] : []),
    ...Object.entries(flags).flatMap(([key, name]) => (conf[key] === "y" ? [name] : [])),
    ...(conf.CUSTOM_BUILDOPT?.split(" ").filter(Boolean) ?? []),
  ];
  // Newer trees give these the value `true`, and older ones none.
  const value = makefile.includes("enable_mls=true") ? "true" : "";
  const added = ["hide_broken_symptoms", ...(conf.DISTRO === "debian" ? ["use_alsa"] : [])].filter((name) =>
    makefile.includes(`-D ${name}`),
  );
  return {
    ...Object.fromEntries([...names.map((name) => [name, value]), ...added.map((name) => [name, ""])]),
    mls_num_sens: conf.MLS_SENS,
    mls_num_cats: conf.MLS_CATS,
    mcs_num_cats: conf.MCS_CATS,
  };
}

/** `defaults` has each module that is there, as `make conf` would set it. A modules.conf turns off whatever it leaves out. */
export function readModuleStates(
  defaults: ReadonlyMap<string, ModuleState>,
  file: TextFile | undefined,
  overrides: readonly string[] | undefined,
  warn: (message: string) => void,
): Map<string, ModuleState> {
  const states = new Map([...defaults].map(([name, state]): [string, ModuleState] => [name, file ? "off" : state]));
  for (const [name, state, place] of [...(file ? settingsIn(file) : []), ...settingsGiven("--module", overrides)]) {
    if (state !== "base" && state !== "module" && state !== "off") {
      const fault = `${place}: a module is base, module or off, not '${state}'`;
      if (place === "--module") throw new SsimError(fault);
      // The Makefile passes such a line over, and Fedora has one.
      warn(`${fault}, so ${name} is left out`);
    } else if (defaults.has(name)) states.set(name, state);
    else if (state !== "off" || place === "--module")
      throw unknownName(`${place}: the tree has no module '${name}'`, name, defaults.keys());
  }
  return states;
}
