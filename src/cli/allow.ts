import { uptime } from "node:os";
import { join } from "node:path";
import { isBefore, isReload } from "../advice/allow/cutoff.ts";
import { RuleGatherer } from "../advice/allow/gather.ts";
import { moduleOf } from "../advice/allow/module.ts";
import { type AllowOptions, checkOptions } from "../advice/allow/options.ts";
import { advisedScope } from "../advice/fixes.ts";
import { SsimError } from "../base/errors.ts";
import { formatShellCommand } from "../base/shell.ts";
import { isSameFile, listFolder, readBytes } from "../io/files.ts";
import { replacesFile, writeAtomically } from "../io/write.ts";
import { refuseOverwriting } from "../loader/input/loaded.ts";
import { compileLocal } from "../loader/package/compile-local.ts";
import { writePackage } from "../loader/package/write.ts";
import type { Machine } from "../machine/machine.ts";
import type { PolicyOptions } from "../machine/open.ts";
import { isAndroid } from "../policy/policy.ts";
import { LogJudge } from "../query/audit/log.ts";
import { type AllowResult, withText } from "../report/allow.ts";
import { writeTogether } from "../report/save.ts";
import { Exit, type JsonOption, openNamed } from "./command.ts";
import { findLogs, type RecordReader, readLogs } from "./logs.ts";
import type { ModuleVersionOption } from "./module-version.ts";
import { notify, printJson, printPlain, write } from "./output.ts";

export interface AllowFlags extends Omit<AllowOptions, "module">, ModuleVersionOption {
  readonly moduleName?: string;
  readonly modulePackage?: string;
  readonly output?: string;
  readonly input?: readonly string[];
  readonly all?: boolean;
  readonly boot?: boolean;
  readonly dmesg?: boolean;
  readonly why?: boolean;
}

const AUDIT_FOLDER = "/var/log/audit";

/** audit.log and its rotations, the oldest first. */
export function auditLogs(folder: string): string[] {
  const age = (name: string): number => Number(/\d+/.exec(name)?.[0] ?? 0);
  const pipe = "ausearch -m avc,user_avc,selinux_err,mac_policy_load | ssim allow";
  try {
    const names = listFolder(folder).filter((name) => /^audit\.log(\.\d+(\.(gz|bz2|xz|zst))?)?$/.test(name));
    if (!names.length) throw new SsimError(`there is no audit.log in ${folder}`);
    return names.sort((a, b) => age(b) - age(a)).map((name) => join(folder, name));
  } catch (error) {
    if (!(error instanceof SsimError)) throw error;
    throw new SsimError(`${error.message}; as root, try: ${pipe}\nor, without auditd: journalctl -b | ssim allow`);
  }
}

function logsOf(named: readonly string[], { input = [], all, boot, dmesg }: AllowFlags): string[] {
  const logs = [...input, ...named];
  if (dmesg) throw new SsimError("ssim runs no other program; pipe the kernel's messages in: dmesg | ssim allow");
  if (!all && !boot) return logs;
  if (logs.length) throw new SsimError("--all and --boot read the audit log, so they conflict with naming a log");
  return auditLogs(AUDIT_FOLDER);
}

function cutoffOf({ lastreload, boot }: AllowFlags): RecordReader["cutoff"] {
  const tests = [...(lastreload ? [isReload] : []), ...(boot ? [isBefore(Date.now() / 1000 - uptime())] : [])];
  return tests.length ? (line): boolean => tests.some((test) => test(line)) : undefined;
}

/** The commands that build a package where ssim could not. */
function buildCommands(name: string, mls: boolean, reference = false): string[][] {
  const [te, mod, pp] = ["te", "mod", "pp"].map((extension) => `${name}.${extension}`);
  if (reference) return [["make", "-f", "/usr/share/selinux/devel/Makefile", pp]];
  return [
    ["checkmodule", ...(mls ? ["-M"] : []), "-m", "-o", mod, te],
    ["semodule_package", "-o", pp, "-m", mod],
  ];
}

/** Nothing, after a warning, if it takes what only the machine has, such as its headers. */
function packageOf({ linked }: Machine, name: string, te: string, moduleVersion?: number): Buffer | undefined {
  try {
    return writePackage(compileLocal(linked, { name, te }, moduleVersion), moduleVersion);
  } catch (error) {
    if (!(error instanceof SsimError) || moduleVersion !== undefined) throw error;
    notify(`warning: ${name}.pp was not built: ${error.message}`);
    return undefined;
  }
}

function appended(path: string, text: string): Buffer {
  // The text starts on a line of its own, so it cannot run on from a comment.
  return Buffer.concat([replacesFile(path) ? readBytes(path) : Buffer.alloc(0), Buffer.from(text)]);
}

interface Saved {
  readonly file?: string;
  readonly package?: string;
  readonly commands?: readonly string[];
}

function saveModule({ text, format }: AllowResult, machine: Machine, name: string, flags: AllowFlags): Saved {
  const [file, pp] = [`${name}.${format}`, `${name}.pp`];
  const bytes = format === "te" ? packageOf(machine, name, text, flags.moduleVersion) : undefined;
  const next = new Map<string, string | Buffer>([[file, text]]);
  if (bytes) next.set(pp, bytes);
  writeTogether(next, new Map(bytes && replacesFile(file) ? [[file, readBytes(file)]] : []));
  const build = format === "te" && !bytes ? buildCommands(name, machine.server.policy.mls, flags.reference) : [];
  const commands = [...build, ["semodule", "-i", format === "te" ? pp : file]];
  const isInstallable = !isAndroid(machine.server.policy);
  return {
    file,
    package: bytes && pp,
    commands: (isInstallable ? commands : []).map((words) => formatShellCommand(...words)),
  };
}

/** Writes the module where the flags say, and tells where that was. */
function save(result: AllowResult, machine: Machine, logs: readonly string[], flags: AllowFlags): Saved {
  const { text, format } = result;
  const { modulePackage, output, cil } = flags;
  const file = modulePackage ? `${modulePackage}.${format}` : output;
  if (!text || file === undefined || file === "-") return {};
  for (const path of modulePackage && format === "te" ? [file, `${modulePackage}.pp`] : [file]) {
    refuseOverwriting({ files: [...machine.loaded.files, ...machine.installed.files] }, path);
    if (logs.some((log) => isSameFile(log, path))) throw new SsimError(`${path} is the log; write somewhere else`);
  }
  if (modulePackage) return saveModule(result, machine, modulePackage, flags);
  if (format === "cil" && !cil) throw new SsimError(`${file} was not written; add -C to put CIL in it`);
  writeAtomically(file, appended(file, text));
  return { file };
}

function installLines({ rules, roleTypes }: AllowResult, { file, package: built, commands = [] }: Saved): string[] {
  const entries = [...rules, ...roleTypes];
  const cautions = [
    entries.some(({ cures }) => cures.length) && "a better cure than a rule",
    entries.some(({ risks }) => risks.length) && "a risk",
    entries.some(({ neverallow }) => neverallow) && "a broken neverallow",
    entries.some(({ alsoNeeds }) => alsoNeeds.length) && "a denial that a rule alone does not mend",
  ].filter(Boolean);
  const caution = cautions.length
    ? ` Read ${built ? `the comments in ${file}` : "its comments"} first: they tell of ${cautions.join(", and of ")}.`
    : "";
  const written = built ? `${file} and ${built}` : file;
  const rebuilding = built ? [`If you edit ${file}, 'ssim make ${built}' builds the package again.`] : [];
  return [`Wrote ${written}.${caution}`, ...rebuilding, "To install it:", "", ...commands];
}

export async function runAllow(named: string[], flags: AllowFlags, given: PolicyOptions & JsonOption): Promise<void> {
  const options: AllowOptions = { ...flags, module: flags.moduleName ?? flags.modulePackage };
  checkOptions(options);
  const [logs, cutoff] = [logsOf(named, flags), cutoffOf(flags)];
  if (flags.why) return (await import("./why.ts")).runWhy(logs, { ...given, all: false, cutoff });

  const paths = findLogs(logs);
  const scope = advisedScope(openNamed(given));
  const judge = new LogJudge(scope, true);
  let gatherer = new RuleGatherer(scope, options.type);
  const { records, refused } = await readLogs(paths, {
    cutoff,
    onCutoff(): void {
      gatherer = new RuleGatherer(scope, options.type);
    },
    onRecords(found, file): void {
      for (const record of found) gatherer.add(record, judge.judge(record).judgement, file);
    },
  });
  // A module from part of the input would look whole.
  if (refused) {
    process.exitCode = Exit.error;
    return;
  }
  const result = withText(moduleOf(scope.machine, gatherer.gathered(), options), options);
  for (const warning of result.warnings) notify(`warning: ${warning}`);
  const faulty = result.leftOut.reduce((sum, { count, isFaulty }) => sum + (isFaulty ? count : 0), 0);
  if (records && faulty === records) process.exitCode = Exit.error;
  else if (!result.text) notify("Nothing to do");
  const saved = { commands: [], ...save(result, scope.machine, logs, flags) };
  if (given.json) printJson({ ...result, ...saved });
  else if (!saved.file) write(result.text);
  else if (saved.commands.length) printPlain(installLines(result, saved));
  else if (flags.modulePackage)
    printPlain([
      `Wrote ${saved.file}, which --with can try. Android takes no modules: add its rules to the files that its comments name.`,
    ]);
}
