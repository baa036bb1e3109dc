// SELint's configuration file.
import { SsimError } from "../base/errors.ts";
import { didYouMean } from "../base/suggest.ts";
import { exists, readText } from "../io/files.ts";
import type { TextFile } from "../io/text.ts";
import { FLAVORS } from "./syntax.ts";

/** From least to most severe. The X checks stand outside this order. */
export const SEVERITIES = { convention: "C", style: "S", warning: "W", error: "E", fatal: "F" } as const;

/** What holds where a file says nothing. */
const UNSET = {
  severity: "convention",
  disable: [] as readonly string[],
  enable_normal: [] as readonly string[],
  enable_source: [] as readonly string[],
  modules_conf_path: "",
  assume_users: [] as readonly string[],
  assume_roles: [] as readonly string[],
  custom_fc_macros: [] as readonly string[],
  custom_te_simple_macros: [] as readonly string[],
  ordering_rules: "refpolicy-lax",
  ordering_requires: FLAVORS as readonly string[],
  ordering_requires_same_flavor: true,
  skip_checking_generated_fcs: true,
  /** Ours: SELint up to 1.4 never asks for classes to be required, and later ones always do. */
  userspace_classes: false,
};

export type Config = Readonly<typeof UNSET>;

/** The settings that SELint is installed with, so that no file is needed to get its findings. */
export const USUAL_CONFIG: Config = {
  ...UNSET,
  disable: ["C-001", "C-006", "W-010", "W-011", "E-003", "E-004"],
  enable_source: ["W-010", "W-011", "E-003", "E-004"],
  assume_users: ["system_u"],
  assume_roles: ["object_r"],
  ordering_requires: ["bool", "attribute", "attribute_role", "type", "class", "role"],
  ordering_requires_same_flavor: false,
};

const CHOICES: Readonly<Record<string, readonly string[]>> = {
  severity: Object.keys(SEVERITIES),
  ordering_rules: ["refpolicy", "refpolicy-light", "refpolicy-lax"],
  ordering_requires: FLAVORS,
};

export function parseConfig({ file, text }: TextFile): Config {
  const config: Record<string, unknown> = { ...UNSET };
  const code = text.replace(/"[^"\n]*"|#.*|\/\/.*|\/\*[\s\S]*?(\*\/|$)/g, (found) =>
    found[0] === '"' ? found : found.replace(/[^\n]/g, " "),
  );
  for (const { 0: whole, 1: key, 2: append, 3: value, index } of code.matchAll(
    /(\w+)\s*(\+?)=\s*(\{[^{}]*\}|"[^"\n]*"|[^\s{]+)|\S+/g,
  )) {
    const refuse = (message: string): never => {
      throw new SsimError(`${file}:${code.slice(0, index).split("\n").length}: ${message}`);
    };
    if (!key) refuse(`expected NAME = VALUE, but found '${whole.slice(0, 40)}'`);
    if (!Object.hasOwn(UNSET, key)) refuse(`unknown setting '${key}'${didYouMean(key, Object.keys(UNSET))}`);
    const words: string[] = value.match(/[^\s{},"']+/g) ?? [];
    const choices = typeof config[key] === "boolean" ? ["true", "false", "yes", "no", "on", "off"] : CHOICES[key];
    if (choices && (!words.length || words.some((word) => !choices.includes(word))))
      refuse(`${key} takes ${choices.join(", ")}`);
    const old = config[key];
    config[key] = Array.isArray(old)
      ? [...(append ? old : []), ...words]
      : typeof old === "boolean"
        ? /^(true|yes|on)$/.test(words[0])
        : words.join(" ");
  }
  return config as Config;
}

const SYSTEM_CONFIGS = ["/etc/selint.conf", "/usr/local/etc/selint.conf"];

/** The named configuration, or else the system's, or else the usual one. */
export function readConfig(file: string | undefined = SYSTEM_CONFIGS.find(exists)): Config {
  return file ? parseConfig({ file, text: readText(file) }) : USUAL_CONFIG;
}
