import { SsimError } from "../../base/errors.ts";
import { DEFAULT_PRIORITY, type ModuleStep, type ModulesChange } from "./change.ts";
import { type OptionTable, onlyShows, parseArguments } from "./options.ts";

export const SEMODULE_OPTIONS: OptionTable = {
  install: "i:",
  upgrade: "u:",
  base: "b:",
  remove: "r:",
  enable: "e:",
  disable: "d:",
  priority: "X:",
  build: "B",
  disable_dontaudit: "D",
  reload: "R",
  refresh: "",
  "rebuild-if-modules-changed": "",
  noreload: "n",
  "[no-reload]": "N",
  verbose: "v",
  "ignore-module-cache": "C",
  store: "s:",
  preserve_tunables: "P",
  path: "p:",
  "store-path": "S:",
  config: "g:",
  "list-modules": "l",
  extract: "E:",
};

const ACTIONS: Readonly<Record<string, ModuleStep["action"] | undefined>> = {
  install: "install",
  upgrade: "install",
  base: "install",
  remove: "remove",
  enable: "enable",
  disable: "disable",
};

/** Nothing for the usual one. */
export function parsePriority(text?: string): number | undefined {
  const priority = Number(text ?? DEFAULT_PRIORITY);
  if (/\D/.test(text ?? "") || priority < 1 || priority > 999)
    throw new SsimError(`a priority is a number from 1 to 999, not '${text}'`);
  return priority === DEFAULT_PRIORITY ? undefined : priority;
}

export function parseSemodule(words: readonly string[]): ModulesChange {
  if (words.some((word) => /^(-l|--list)/.test(word))) throw onlyShows("semodule -l", "try 'ssim info'");
  const { given, options, operands } = parseArguments("semodule", SEMODULE_OPTIONS, words);
  const has = (...names: string[]): string | undefined => names.find((name) => options[name] !== undefined);
  if (has("list-modules", "extract"))
    throw onlyShows(`semodule --${has("list-modules", "extract")}`, "try 'ssim info'");
  const elsewhere = has("path", "store-path", "config");
  if (elsewhere) throw new SsimError(`leave out --${elsewhere}, and name that store to ssim with -p`);
  if (has("preserve_tunables")) throw new SsimError("ssim does not simulate --preserve_tunables");

  const modes = given.filter(([name]) => ACTIONS[name] || name === "priority");
  const rebuilds = has("build", "reload", "refresh", "rebuild-if-modules-changed");
  if (rebuilds && modes.length) throw new SsimError(`--${rebuilds} does not go with --${modes[0][0]}`);
  if (!rebuilds && !modes.length) throw new SsimError("semodule needs one of -i, -r, -e, -d or -B");
  // Further words repeat the last option.
  const [last = ""] = modes.at(-1) ?? [];
  if (operands.length && !ACTIONS[last]) throw new SsimError(`'${operands[0]}' follows none of -i, -r, -e and -d`);

  let priority: number | undefined;
  const steps = [...modes, ...operands.map((word) => [last, word])].flatMap(([option, name]): ModuleStep[] => {
    const action = ACTIONS[option];
    if (!action) priority = parsePriority(name);
    if (action === "install") return [{ action, file: name, priority }];
    return !action ? [] : [action === "remove" ? { action, name, priority } : { action, name }];
  });
  const commits = steps.length > 0 || (rebuilds !== undefined && rebuilds !== "reload");
  const dontaudit = has("disable_dontaudit") && commits ? false : has("build") ? true : undefined;
  return { kind: "modules", steps, dontaudit };
}
