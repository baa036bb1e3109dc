import { basename, resolve } from "node:path";
import { SsimError } from "../base/errors.ts";
import { groupBy } from "../base/memo.ts";
import { exists, isFolder } from "../io/files.ts";
import { INSTALLED_HEADERS } from "../loader/refpolicy/headers.ts";
import type { Check, Result } from "./check.ts";
import { FILE_CONTEXT_CHECKS } from "./checks/file-contexts.ts";
import { INTERFACE_CHECKS } from "./checks/interfaces.ts";
import { ORDER_CHECK } from "./checks/order.ts";
import { PERMISSION_MACRO_CHECKS } from "./checks/permission-macros.ts";
import { REQUIRE_CHECKS } from "./checks/requires.ts";
import { RULE_CHECKS } from "./checks/rules.ts";
import { STRUCTURE_CHECKS } from "./checks/structure.ts";
import { type Config, SEVERITIES } from "./config.ts";
import { filesUnder, isPolicyFile, readPolicyFile } from "./files.ts";
import { Knowledge } from "./knowledge.ts";
import type { Node, PolicyFile } from "./syntax.ts";

const LEVELS = `X${Object.values(SEVERITIES).join("")}`;

export const CHECKS: readonly Check[] = [
  ORDER_CHECK,
  ...RULE_CHECKS,
  ...PERMISSION_MACRO_CHECKS,
  ...REQUIRE_CHECKS,
  ...INTERFACE_CHECKS,
  ...STRUCTURE_CHECKS,
  ...FILE_CONTEXT_CHECKS,
].sort((a, b) => LEVELS.indexOf(a.id[0]) - LEVELS.indexOf(b.id[0]) || (a.id < b.id ? -1 : 1));

/** As the flags of `ssim lint`. */
export interface LintOptions {
  /** A configuration file of SELint's. */
  readonly config?: string;
  /** The files are a whole policy's source, not additions to the installed one. */
  readonly source?: boolean;
  readonly recursive?: boolean;
  readonly scanHiddenDirs?: boolean;
  /** Folders of modules to read too, without checking them. */
  readonly context?: readonly string[];
  /** The least severity to report: C, S, W, E or F. */
  readonly level?: string;
  readonly enable?: readonly string[];
  readonly disable?: readonly string[];
  readonly onlyEnabled?: boolean;
  readonly verbose?: boolean;
  /** Hears of files that are skipped and, with `verbose`, of each that is read. */
  readonly onWarning?: (message: string) => void;
}

export interface Finding {
  readonly file: string;
  readonly line: number;
  readonly id: string;
  readonly severity: string;
  readonly message: string;
}

/** The command line beats the file, and in each, enabling beats disabling. */
function isEnabled(id: string, config: Config, options: LintOptions, source: boolean): boolean {
  const level = options.level ?? SEVERITIES[config.severity as keyof typeof SEVERITIES];
  if (id[0] !== "X" && LEVELS.indexOf(id[0]) < LEVELS.indexOf(level)) return false;
  if (options.enable?.includes(id)) return true;
  if (options.onlyEnabled || options.disable?.includes(id)) return false;
  return (
    (source ? config.enable_source : config.enable_normal).includes(id) ||
    (id[0] !== "X" && !config.disable.includes(id))
  );
}

type Look = (node: Node, file: PolicyFile, known: Knowledge) => Result;

/** The checks, by what they look at. */
interface Plan {
  readonly byKind: ReadonlyMap<string, readonly { readonly id: string; readonly look: Look }[]>;
  readonly onContexts: readonly Check[];
}

function planOf(checks: readonly Check[]): Plan {
  const looks = checks.flatMap(({ id, on = {} }) =>
    Object.entries(on).map(([kind, look]) => ({ id, kind, look: look as Look })),
  );
  return { byKind: groupBy(looks, ({ kind }) => kind), onContexts: checks.filter(({ onContext }) => onContext) };
}

function checkNodes(
  file: PolicyFile,
  { byKind }: Plan,
  known: Knowledge,
  note: (id: string, place: Node, message: string) => void,
): void {
  for (let i = 0; i < file.nodes.length; i++) {
    const node = file.nodes[i];
    const looks = byKind.get(node.kind) ?? [];
    for (let j = 0; j < looks.length; j++) {
      const result = looks[j].look(node, file, known);
      if (result) note(looks[j].id, node, result);
    }
  }
}

function findingsIn(file: PolicyFile, plan: Plan, known: Knowledge): Finding[] {
  const findings: Finding[] = [];
  const note = (id: string, place: { line: number; lastLine?: number; endLine?: number }, message: Result): void => {
    const { line, lastLine = line, endLine = line } = place;
    const disabled = !message || [line, lastLine, endLine].some((each) => file.disabled.get(each)?.includes(id));
    if (!disabled) findings.push({ file: file.path, line, id, severity: id[0], message });
  };
  for (const error of file.errors) note("F-001", error, error.message);
  try {
    checkNodes(file, plan, known, note);
    for (const entry of file.contexts)
      for (const { id, onContext } of plan.onContexts) note(id, entry, onContext?.(entry, file, known));
  } catch (error) {
    note("F-002", { line: 1 }, `a check failed on this file, please report it: ${error}`);
  }
  return findings.sort((a, b) => a.line - b.line);
}

/** A name belongs to the first module that declares it, and this is the order in which SELint reads them. */
function inReadingOrder(files: readonly PolicyFile[], context: readonly PolicyFile[]): PolicyFile[] {
  return [
    ...[...files, ...context].filter(({ extension }) => extension === "if"),
    ...[...context, ...files].filter(({ extension }) => extension === "te"),
  ];
}

/** `notify` hears of what was passed over. */
export function lint(
  paths: readonly string[],
  config: Config,
  options: LintOptions,
  notify: (message: string) => void,
): Finding[] {
  const source = Boolean(options.source || options.context);
  const given = [
    ...new Set(paths.flatMap((path) => (options.recursive ? filesUnder(path, options.scanHiddenDirs) : [path]))),
  ];
  const missing = [...paths.filter((path) => !isPolicyFile(path)), ...(options.context ?? [])].find(
    (path) => !exists(path),
  );
  if (missing) throw new SsimError(`${missing} does not exist`);
  for (const path of paths) {
    if (isFolder(path) ? !options.recursive : !isPolicyFile(path) && !source)
      notify(
        `passing over ${path}, ${isFolder(path) ? "a folder; -r looks into it" : "which is not a .te, .if or .fc file"}`,
      );
  }
  const checked = new Set(source && !options.context ? [] : given.map((path) => resolve(path)));
  const around = (options.context ?? (source || !isFolder(INSTALLED_HEADERS) ? [] : [INSTALLED_HEADERS]))
    .flatMap((path) => filesUnder(path))
    .filter((path) => !checked.has(resolve(path)));
  const read = (path: string): PolicyFile => {
    if (options.verbose) notify(`reading ${path}`);
    return readPolicyFile(path, config.custom_fc_macros);
  };
  const files = ["te", "if", "fc"]
    .flatMap((extension) => given.filter((path) => path.endsWith(`.${extension}`)))
    .map(read);
  const context = around.filter((path) => /\.(te|if)$/.test(path)).map(read);
  for (const { path, errors } of context)
    if (errors.length) notify(`warning: ${path}:${errors[0].line}: ${errors[0].message}`);
  // Until a tree is built, corenetwork exists only as the input of its generator.
  const unbuilt = [...given, ...around].filter((path) => /\.(te|if)\.in$/.test(path) && !exists(path.slice(0, -3)));
  const generated = unbuilt.map((path): PolicyFile => ({ ...read(path), module: basename(path).slice(0, -6) }));
  const known = new Knowledge(
    config,
    [...inReadingOrder(files, context), ...generated],
    (source ? [...given, ...around] : around).filter((path) => !isPolicyFile(path)),
  );
  const checks = CHECKS.filter(({ id, lacks }) => {
    const lacking = isEnabled(id, config, options, source) && (lacks?.(known) || "");
    if (lacking) notify(`${id} is left out for want of ${lacking}; -s or --context finds a tree's`);
    return lacking === "";
  });
  const plan = planOf(checks);
  return files.flatMap((file) => findingsIn(file, plan, known));
}
