// The checks behind the system calls on files, for a process that owns them.

import { SsimError } from "../../../base/errors.ts";
import { partsOf } from "../../../machine/local/records.ts";
import { mountOf } from "../../../machine/mounts.ts";
import { hasCapability } from "../../../policy/capabilities.ts";
import { isBare } from "../../../policy/context.ts";
import { type Label, labelOf } from "../../../ss/server.ts";
import { readLabelOrType } from "../../scope.ts";
import { describeCommand, parseCommand } from "../../xperms/command.ts";
import { ioctlDiversion } from "../../xperms/diversion.ts";
import type { Trace } from "../trace.ts";
import { type File, type Found, needOn, walk } from "./walk.ts";

const PURPOSES = { read: "reading", write: "writing", append: "appending" } as const;

/** `open` is checked only where the policy asks for it. */
export function withOpen({ policy }: Trace, ...permissions: string[]): string[] {
  return hasCapability(policy, "open_perms") ? [...permissions, "open"] : permissions;
}

export function stat(trace: Trace, file: File): void {
  needOn(trace, `stat ${file.path}`, file, "getattr");
}

/** open and fstat. Reading and writing through the descriptor are not checked again. */
export function open(trace: Trace, file: File, mode: keyof typeof PURPOSES): File {
  if (file.class === "dir" && mode !== "read")
    throw new SsimError(`${file.path} is a folder; ask about creating or deleting a file in it`);
  needOn(trace, `open ${file.path} for ${PURPOSES[mode]}`, file, ...withOpen(trace, mode));
  stat(trace, file);
  return file;
}

/** The folder whose list of names is to change. */
function folderOf({ path, folder }: Pick<Found, "path" | "folder">): File {
  if (!folder) throw new SsimError(`this changes a folder, so it needs a path in one, not ${path}`);
  const mount = mountOf(path);
  if (!mount.hasOwnFiles)
    throw new SsimError(`${path} is on ${mount.type}, where only the kernel adds and removes files`);
  return folder;
}

const baseName = (path: string): string => path.slice(path.lastIndexOf("/") + 1);

/** Makes room for a name that does not exist yet. */
function addName(trace: Trace, given: string): Found & { readonly folder: File } {
  if (/\/\.\.?\/*$/.test(given)) throw new SsimError(`${given} does not end in a name`);
  const place = walk(trace, given, false);
  const folder = folderOf(place);
  needOn(trace, `add a name to ${folder.path}`, folder, "write", "add_name");
  return { ...folder, path: place.path, folder };
}

function removeName(trace: Trace, file: Found): void {
  const folder = folderOf(file);
  needOn(trace, `remove a name from ${folder.path}`, folder, "write", "remove_name");
}

function associate(trace: Trace, path: string, label: Label): void {
  const disk = trace.scope.machine.disk();
  const labelled = (): string => `The file system is ${disk.real ? "" : "taken to be "}${disk.mountOf(path).type}.`;
  const fileSystem = disk.fileSystemOf(path);
  trace.need("keep that label on the file system", fileSystem, "filesystem", ["associate"], {
    source: label,
    labelled,
  });
}

export function create(trace: Trace, given: string, className: string): File {
  const { path, folder } = addName(trace, given);
  const label =
    trace.scope.machine.disk().mountLabel(path) ??
    trace.newLabel(({ text }) => `label it ${text}`, folder.label, className, baseName(path));
  trace.need(`create ${path}`, label, className, ["create"], { path, isNew: true });
  associate(trace, path, label);
  trace.outcome = { kind: "file", context: label.text };
  return { path, class: className, label, isNew: true };
}

export function remove(trace: Trace, file: Found): void {
  removeName(trace, file);
  needOn(trace, `delete ${file.path}`, file, file.class === "dir" ? "rmdir" : "unlink");
}

/** A file keeps its label under another name, which is how most files come to have the wrong one. */
function keepLabel(trace: Trace, file: File, path: string): void {
  trace.outcome = { kind: "file", context: file.label.text };
  if (trace.scope.strict || trace.policy.withheld || !trace.scope.machine.hasFileContexts()) return;
  const usual = trace.scope.machine.defaultLabel(path, file.class).context;
  if (usual && trace.policy.types.find(partsOf(usual).type ?? "")?.value !== file.label.context.type)
    trace.notes.add(`The file keeps its label, while the default for ${path} is ${usual}; restorecon would mend that.`);
}

export function rename(trace: Trace, file: Found, given: string): void {
  removeName(trace, file);
  const { path, folder } = addName(trace, given);
  // A folder that moves has its `..` rewritten.
  const moves = file.class === "dir" && folder.path !== file.folder?.path;
  needOn(trace, `rename ${file.path}`, file, "rename", ...(moves ? ["write", "reparent"] : []));
  keepLabel(trace, file, path);
}

export function link(trace: Trace, file: Found, given: string): void {
  if (file.class === "dir") throw new SsimError("Linux makes no hard link to a folder");
  const { path } = addName(trace, given);
  needOn(trace, `link to ${file.path}`, file, "link");
  keepLabel(trace, file, path);
}

/** A bare type changes only the type, as `chcon -t` does. */
export function relabel(trace: Trace, file: File, text: string): void {
  const { type, seclabel } = trace.scope.machine.disk().mountOf(file.path);
  if (seclabel === false || /^(proc|selinuxfs|securityfs|binfmt_misc|fusectl|configfs|bpf)$/.test(type))
    throw new SsimError(`${file.path} is on ${type}, where no label can be changed`);
  const given = readLabelOrType(trace.scope, text);
  const next = isBare(given.context)
    ? labelOf(trace.policy, { ...file.label.context, type: given.context.type })
    : given;
  needOn(trace, `take the label off ${file.path}`, file, "relabelfrom");
  trace.need(`give it the label ${next.text}`, next, file.class, ["relabelto"]);
  trace.steps.push({
    kind: "validatetrans",
    title: "pass the validatetrans statements",
    old: file.label,
    next,
    task: trace.subject,
    class: file.class,
  });
  associate(trace, file.path, next);
  trace.outcome = { kind: "file", context: next.text };
}

export function ioctl(trace: Trace, file: File, text: string): void {
  const command = parseCommand("ioctl", text);
  const title = `issue ${describeCommand(command)}`;
  const { to, note } = ioctlDiversion(trace.policy, command) ?? {};
  if (note) trace.notes.add(note);
  if (to === "getattr" || to === "setattr") needOn(trace, title, file, to);
  else if (to === "sys_tty_config") trace.needCapability(title, to);
  else if (!to) trace.need(title, file.label, file.class, ["ioctl"], { command });
  trace.notes.add("The driver behind an ioctl may ask for a capability too.");
}
