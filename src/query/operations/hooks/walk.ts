// Path look-up: every folder on the way is searched.

import { SsimError } from "../../../base/errors.ts";
import type { FileLabel } from "../../../machine/disk.ts";
import { mountOf } from "../../../machine/mounts.ts";
import { Kind } from "../../../policy/avtab.ts";
import { formatOrigin } from "../../../policy/origin.ts";
import { isAndroid, type Policy } from "../../../policy/policy.ts";
import type { Label } from "../../../ss/server.ts";
import type { Trace } from "../trace.ts";

/** PATH_MAX less its zero byte, and NAME_MAX. */
const [MAX_PATH_BYTES, MAX_NAME_BYTES] = [4095, 255];

export interface File {
  /** For a file that was named by its label, that label. */
  readonly path: string;
  readonly class: string;
  readonly label: Label | FileLabel;
  /** Whether the operation has just made it. */
  readonly isNew?: boolean;
}

/** The links that every /proc has. `self` leads to the process's own folder, which keeps that name here. */
const PROC_LINKS: ReadonlyMap<string, readonly string[]> = new Map([
  ["/proc/self", []],
  ["/proc/thread-self", []],
  ["/proc/net", ["self", "net"]],
  ["/proc/mounts", ["self", "mounts"]],
]);

function describeFileLabel({ scope }: Trace, { path, label }: File): string {
  if (!("by" in label)) return `${path} has the label of the process.`;
  const line = label.place ? ` (${formatOrigin(label.place)})` : "";
  const how = {
    entry: `by its file context${line}`,
    folder: `like its folder, since the file contexts give it no label${line}`,
    command: `by '${label.command}'`,

    "file-system": `by the policy's statement for ${scope.machine.disk().mountOf(path).type}${line}`,
  };
  const has = label.by === "disk" ? `really is ${label.text}` : `is ${label.text}, ${how[label.by]}`;
  return `${path} ${has}.${label.drift ? ` ${label.drift}` : ""}`;
}

export function needOn(trace: Trace, title: string, file: File, ...permissions: string[]): void {
  const labelled = file.isNew ? undefined : (): string => describeFileLabel(trace, file);
  trace.need(
    title,
    file.label,
    file.class,
    permissions,
    file.path[0] === "/" ? { path: file.path, isNew: file.isNew, labelled } : undefined,
  );
}

/** `path` has no `.`, `..` or spare slash. */
function fileAt(trace: Trace, path: string, className: string): File {
  const isOwn = /^\/proc\/(thread-)?self(?!\/net\/)(\/|$)/.test(path);
  const { fileLabel, machine } = trace.scope;
  const label = isOwn ? trace.subject : (fileLabel?.(path, className) ?? machine.disk().labelOf(path, className));
  return { path, class: className, label };
}

function namesIn(path: string): string[] {
  if (path[0] !== "/")
    throw new SsimError(`'${path}' is not an absolute path; give the whole path on the policy's machine`, {
      subject: path,
    });
  const names = path.split("/").filter(Boolean);
  const isLong = (text: string, max: number): boolean => text.length * 3 > max && Buffer.byteLength(text) > max;
  if (isLong(path, MAX_PATH_BYTES) || names.some((name) => isLong(name, MAX_NAME_BYTES)))
    throw new SsimError(
      `Linux takes no path of more than ${MAX_PATH_BYTES} bytes, and no name of more than ${MAX_NAME_BYTES}`,
    );
  return names;
}

function within(folder: string, name: string): string {
  if (name === ".") return folder;
  if (name === "..") return folder.slice(0, folder.lastIndexOf("/")) || "/";
  return folder === "/" ? `/${name}` : `${folder}/${name}`;
}

function search(trace: Trace, folder: File): void {
  if (trace.searched.has(folder.path)) return;
  trace.searched.add(folder.path);
  needOn(trace, `search ${folder.path}`, folder, "search");
}

/** Searches every folder on the way. The answer has no folder for `/` alone. */
export function walk(
  trace: Trace,
  given: string,
  followsLast = true,
): { readonly path: string; readonly folder?: File } {
  const names = namesIn(given);
  const disk = trace.scope.machine.disk();
  // One look at the file reads the labels of all the folders on its way.
  disk.real?.contextOf(disk.real.resolve(given, followsLast));
  let path = "/";
  let folder: File | undefined;
  for (let name = names.shift(); name !== undefined; name = names.shift()) {
    folder = fileAt(trace, path, "dir");
    search(trace, folder);
    const next = within(path, name);
    const link = PROC_LINKS.has(next) || !(names.length || followsLast) ? undefined : disk.real?.linkAt(next);
    const target = PROC_LINKS.get(next) ?? link?.split("/").filter(Boolean);
    if (target) {
      const label = disk.labelOf(next, "lnk_file");
      needOn(trace, `follow the link ${next}`, { path: next, class: "lnk_file", label }, "read");
      names.unshift(...target);
    }
    if (link?.[0] === "/") [path, folder] = ["/", undefined];
    else if (!target?.length) path = next;
  }
  return { path, folder };
}

const KIND_NAMES: Readonly<Record<string, string>> = {
  dir: "a folder",
  sock_file: "a socket",
  fifo_file: "a pipe",
  lnk_file: "a symbolic link",
};

/** The class that most of the rules for the type are about, for a file in /dev whose entry names none. */
function likeliestClass(policy: Policy, type: number, path: string): string {
  const { avtab, classes, types } = policy;
  // Android's rules for a device's type are mostly those of its attributes, so the name tells more.
  if (isAndroid(policy) && /(^|_)device$/.test(types.nameOf(type)) && !path.startsWith("/dev/__"))
    return path.startsWith("/dev/block/") ? "blk_file" : "chr_file";
  const rules = (name: string): number => {
    const tclass = classes.find(name)?.value;
    return avtab
      .rowsWith(avtab.target, type)
      .filter((row) => avtab.tclass[row] === tclass && avtab.kind[row] === Kind.allow).length;
  };
  return ["file", "chr_file", "blk_file"]
    .map((name) => ({ name, count: rules(name) }))
    .sort((a, b) => b.count - a.count)[0].name;
}

/** A regular file, unless the question says otherwise, or the policy knows it as a device. */
function classOf(trace: Trace, given: string, path: string): string {
  if (trace.options.type) return trace.options.type;
  const entry = trace.scope.machine.live?.files.entryAt(path);
  if (typeof entry === "object") return entry.class;
  if (/\/\.{0,2}$/.test(given)) return "dir";
  const isDevice = path.startsWith("/dev/");
  if ((trace.scope.strict && !isDevice) || mountOf(path, isAndroid(trace.policy)).labels !== "stored") return "file";
  const { machine } = trace.scope;
  if (entry && !machine.hasFileContexts()) return "file";
  const known =
    machine.defaultLabel(path).matches.at(0)?.class ??
    (isDevice ? likeliestClass(trace.policy, machine.disk().labelOf(path, "chr_file").context.type, path) : "file");
  if (isDevice && /^(chr|blk)_file$/.test(known)) {
    trace.notes.add(`${path} is taken to be a device of class ${known}; --type says otherwise.`);
    return known;
  }
  if (Object.hasOwn(KIND_NAMES, known))
    trace.notes.add(
      `This is about a regular file, but the file contexts know ${path} as ${KIND_NAMES[known]}; --type ${known} asks about that.`,
    );
  return "file";
}

/** For the calls that act on a name, and so on a symbolic link itself. */
export function findName(trace: Trace, given: string, className?: string): Found {
  return find(trace, given, className, false);
}

export interface Found extends File {
  readonly folder?: File;
}

/** Looks up a file that exists. Where it is named by its label, there is no path to go along. */
export function find(
  trace: Trace,
  given: string,
  className?: string,
  followsLast = (className ?? trace.options.type) !== "lnk_file",
): Found {
  if (given[0] !== "/" && (/^[^/]+:[^/]+:/.test(given) || trace.policy.types.find(given))) {
    trace.notes.add("The file is named by its label, so the folders above it are left out.");
    return { path: given, class: className ?? trace.options.type ?? "file", label: trace.scope.server.label(given) };
  }
  const { path, folder } = walk(trace, given, followsLast);
  const file = fileAt(trace, path, className ?? classOf(trace, given, path));
  for (const doubt of "by" in file.label ? file.label.doubts : []) trace.notes.add(doubt);
  if ("by" in file.label && file.label.substituted)
    trace.notes.add(
      `${path} is labelled like ${file.label.substituted}. If a symbolic link leads there, reading the link is checked too.`,
    );
  return { ...file, folder };
}
