// The label that a file has, which is what the kernel goes by.

import { posix } from "node:path";
import { type Place, SsimError } from "../base/errors.ts";
import { BoundedCache } from "../base/memo.ts";
import { hasCapability } from "../policy/capabilities.ts";
import type { Context } from "../policy/context.ts";
import { originOf } from "../policy/origin.ts";
import { isAndroid } from "../policy/policy.ts";
import { InvalidContextError, parseUserContext } from "../ss/context.ts";
import { findGenfs, fsLabeling } from "../ss/ocontext.ts";
import { type Label, labelOf, type SecurityServer } from "../ss/server.ts";
import { formatAdminChange } from "./admin/format.ts";
import type { PathLabel } from "./file-contexts/lookup.ts";
import { realLabel } from "./live/contexts.ts";
import type { RealFiles, Unseen } from "./live/files.ts";
import { partsOf } from "./local/records.ts";
import type { Relabeled } from "./local/relabelings.ts";
import { isRelabelable, type Mount, mountOf } from "./mounts.ts";

const MAX_CACHED_FILES = 50_000;

export interface FileLabel extends Label {
  /** `folder` where the file contexts give it none, and `disk` where it was read on the running machine. */
  readonly by: "entry" | "folder" | "file-system" | "command" | "disk";
  /** The chcon or restorecon that gave it. */
  readonly command?: string;
  /** The context that it should have, where it has another type. */
  readonly usual?: string;
  /** Why it does not have that one, as a sentence. */
  readonly drift?: string;
  /** The line that settles it. */
  readonly place?: Place;
  /** The path that the file contexts label it like. */
  readonly substituted?: string;
  /** Why the file on a real machine may have another. */
  readonly doubts: readonly string[];
}

/** What the files were labelled by at first, and what commands have done since. */
export interface FileHistory {
  readonly changesLabels: boolean;
  initialLabel(path: string, className: string): PathLabel;
  defaultLabel(path: string, className: string): PathLabel;
  relabeled(path: string, className: string, context: string): Relabeled;
  /** Whether a context was valid before commands changed the policy. */
  wasValid(context: string): boolean;
  fileContexts(): { readonly entries: readonly unknown[] };
}

const UNSEEN: Readonly<Record<Unseen, string>> = {
  missing: "does not exist",
  forbidden: "may not be looked at by this user (permission denied)",
};

const NOT_BY_PATH: readonly (readonly [RegExp, string])[] = [
  [/^\/data\/(data|user(_de)?\/\d+)\/./, "comes from seapp_contexts and its app's uid"],
  [/^\/(sdcard|storage\/.|mnt\/(user|runtime|media_rw)\/.)/, "depends on how the storage is mounted"],
];

/** The devices themselves are under /sys/devices and /dev/block. */
export const BEHIND_LINK = /^\/sys\/(class\/[^/]+|block|bus\/[^/]+\/devices)\/[^/]+\/|^\/dev\/block\/.*by-name\/./;

function driftOf(path: string, usual: string, { by, sparedBy }: Relabeled, isOld: boolean): string {
  if (sparedBy)
    return `The default for ${path} is ${usual}, but without -F restorecon leaves a customizable type alone.`;
  if (by?.kind === "chcon")
    return `The default for ${path} is ${usual}, so this label lasts only until the file is relabelled.`;
  if (isOld) return `The default for ${path} is ${usual}.`;
  return `The default for ${path} is now ${usual}, but restorecon has not been run on it${by ? " since" : ""}.`;
}

/** What commands, and the running machine, have to do with a file's label, in sentences. */
export function historyOf(path: string, label: Label | FileLabel): string[] {
  if (!("by" in label)) return [];
  return [
    ...(label.command ? [`${path} is ${label.text}, by '${label.command}'.`] : []),
    ...(label.by === "disk" ? [`${path} really is ${label.text}.`] : []),
    ...(label.drift ? [label.drift] : []),
  ];
}

/** The files of a machine under one policy. Any path is taken to exist, as whatever kind of file it is asked about. */
export class Disk {
  private files = new BoundedCache<string, FileLabel>(MAX_CACHED_FILES);
  private readonly contexts = new BoundedCache<string, Label>(MAX_CACHED_FILES);
  private edition?: number;

  constructor(
    private readonly server: SecurityServer,
    private readonly history: FileHistory,
    /** On the running machine, a file that exists starts with the label that it really has. */
    readonly real?: RealFiles,
  ) {}

  mountOf(path: string): Mount {
    return this.real ? this.real.mountOf(path) : mountOf(path, isAndroid(this.server.policy));
  }

  /** `path` has no `.`, `..` or spare slash. */
  labelOf(path: string, className: string): FileLabel {
    const { real } = this;
    if (real?.edition !== this.edition)
      [this.files, this.edition] = [new BoundedCache(MAX_CACHED_FILES), real?.edition];
    const key = `${className} ${path}`;
    const known = this.files.get(key);
    if (known) return known;
    return this.files.put(key, this.present(real ? real.resolve(path, className !== "lnk_file") : path, className));
  }

  private present(path: string, className: string): FileLabel {
    try {
      return this.afterCommands(path, className, this.initial(path, className));
    } catch (error) {
      if (!(error instanceof SsimError) || !this.history.changesLabels) throw error;
      // A command may give a label to a file that had none.
      const label = this.afterCommands(path, className, {
        ...this.server.initialLabel("file"),
        by: "folder",
        doubts: [],
      });
      if (label.command === undefined) throw error;
      return label;
    }
  }

  /** What commands make of a file that started with this label. */
  afterCommands(path: string, className: string, start: FileLabel): FileLabel {
    const { history } = this;
    const isReal = start.by === "disk";
    if (!(history.changesLabels || isReal) || (this.real && !isRelabelable(this.mountOf(path)))) return start;
    const file = history.relabeled(path, className, start.text);
    const label: FileLabel = file.by
      ? {
          ...this.orUnknown(file.context),
          by: "command",
          command: ("standsFor" in file.by && file.by.standsFor) || formatAdminChange(file.by),
          doubts: [],
        }
      : start;
    const hasDefault = mountOf(path).labels === "stored" && history.fileContexts().entries.length > 0;
    const usual = hasDefault ? history.defaultLabel(path, className).context : null;
    if (usual === null || this.typeOf(usual) === partsOf(label.text).type) return label;
    const isOld = isReal && history.initialLabel(path, className).context === usual;
    return { ...label, usual, drift: driftOf(path, usual, file, isOld) };
  }

  /** The label of the file system itself, with which every file on it must be allowed to associate. */
  fileSystemOf(path: string): Label {
    const { type, context, fscontext = context } = this.mountOf(path);
    if (fscontext) return this.orUnknown(fscontext);
    const { fsUse, genfs } = fsLabeling(this.server.policy, type);
    return this.orUnlabeled((fsUse ?? genfs)?.context);
  }

  /** The label that a mount's options give to every file on it, a new one too. */
  mountLabel(path: string): Label | undefined {
    const { context } = this.mountOf(path);
    return context ? this.orUnknown(context) : undefined;
  }

  /** File contexts may name a type by an alias. */
  private typeOf(context: string): string | undefined {
    const { type = "" } = partsOf(context);
    return this.server.policy.types.find(type)?.name ?? type;
  }

  private initial(path: string, className: string): FileLabel {
    const found = this.real?.contextOf(path);
    if (found === undefined) return this.assumed(path, className);
    if (typeof found === "string") return this.unseen(path, className, `${path} ${UNSEEN[found]}`);
    const { doubt, ...label } = realLabel(this.server, found.context, path);
    const other = className && className !== found.entry.class && `${path} is really of class ${found.entry.class}.`;
    return { ...label, by: "disk", doubts: [doubt, other].flatMap((text) => text || []) };
  }

  private unseen(path: string, className: string, cause: string): FileLabel {
    const mount = this.mountOf(path);
    if (mount.labels === "stored" && !this.history.changesLabels && !this.history.fileContexts().entries.length)
      throw new SsimError(`${cause}, and there are no file contexts to tell its label by; give --file-contexts`);
    const fixed = this.mountLabel(path);
    const label: FileLabel = fixed ? { ...fixed, by: "file-system", doubts: [] } : this.assumed(path, className);
    return { ...label, doubts: [`${cause}, so it is taken to have its default label.`, ...label.doubts] };
  }

  private assumed(path: string, className: string): FileLabel {
    const mount = this.mountOf(path);
    if (isAndroid(this.server.policy)) return this.onAndroid(mount, path, className);
    return mount.labels === "stored" ? this.stored(path, className) : this.generic(mount, path, className);
  }

  /** Android runs restorecon on /sys while it boots, so a file context goes before a genfscon there. */
  private onAndroid(mount: Mount, path: string, className: string): FileLabel {
    const [, cause] = NOT_BY_PATH.find(([pattern]) => pattern.test(path)) ?? [];
    if (cause) throw new SsimError(`the label of ${path} ${cause}; give its context or type in place of the path`);
    if (mount.labels === "stored") return this.stored(path, className);
    const { history } = this;
    const isRestored =
      isRelabelable(mount) &&
      history.fileContexts().entries.length > 0 &&
      history.initialLabel(path, className).context;
    const label = isRestored ? this.stored(path, className) : this.generic(mount, path, className);
    const doubt = `${path} usually lies behind a symbolic link, and its label goes by the real path, which readlink -f tells.`;
    return BEHIND_LINK.test(path) ? { ...label, doubts: [...label.doubts, doubt] } : label;
  }

  /** A file keeps a context that the policy has lost, and the kernel takes it for unlabeled. */
  private orUnknown(context: string): Label {
    try {
      return this.parsed(context);
    } catch (error) {
      if (error instanceof InvalidContextError) return this.orUnlabeled();
      throw error;
    }
  }

  private parsed(context: string): Label {
    const { contexts, server } = this;
    return contexts.get(context) ?? contexts.put(context, this.orUnlabeled(parseUserContext(server.policy, context)));
  }

  private orUnlabeled(context?: Context): Label {
    const { server } = this;
    return context ? labelOf(server.policy, context) : server.initialLabel("unlabeled");
  }

  private generic(mount: Mount, path: string, className: string): FileLabel {
    const { policy } = this.server;
    // The entries for /proc/PID/net are written without the number.
    const [own = "", rest] =
      (mount.type === "proc" && /^\/proc\/(?:self|thread-self|\d+)(?=(\/net\/)|\/|$)/.exec(path)) || [];
    if (own && !rest && className !== "lnk_file")
      throw new SsimError(`${own} has the context of its process; name that context in place of the path`);
    const within = path.slice((own || mount.path).length);
    const byPath =
      mount.labels === "by-path" && (className !== "lnk_file" || hasCapability(policy, "genfs_seclabel_symlinks"));
    if (!byPath || fsLabeling(policy, mount.type).fsUse)
      return { ...this.fileSystemOf(path), by: "file-system", doubts: [] };
    const entry = findGenfs(policy, mount.type, within || "/", policy.classes.find(className)?.value ?? 0);
    return {
      ...this.orUnlabeled(entry?.context),
      by: "file-system",
      place: entry && originOf(policy, entry),
      doubts: [],
    };
  }

  private inherited(path: string, saysNone: boolean): FileLabel {
    try {
      if (path !== "/") return this.initial(posix.dirname(path), "dir");
    } catch (error) {
      if (!(error instanceof SsimError) || error.place) throw error;
    }
    throw new SsimError(
      `${path} has no default label (${saysNone ? "its entry says <<none>>" : "no entry matches"}), nor has a folder above it; give a context in place of the path`,
    );
  }

  private stored(path: string, className: string): FileLabel {
    const { context, matches, substituted, warnings = [] } = this.history.initialLabel(path, className);
    const found = { place: matches.at(0), substituted, doubts: warnings.map((warning) => `${warning}.`) };
    if (context === null) {
      const inherited = this.inherited(path, matches.length > 0);
      const doubt = `The file contexts give ${path} no label, so it is taken to have its folder's. Its maker may have given it another.`;
      return { ...inherited, ...found, by: "folder", doubts: [...found.doubts, doubt] };
    }
    try {
      return { ...this.parsed(context), ...found, by: "entry" };
    } catch (error) {
      if (!(error instanceof InvalidContextError)) throw error;
      if (this.history.wasValid(context)) {
        const doubt = `${path} is labelled ${context}, which the policy no longer has, so it counts as unlabeled.`;
        return { ...this.orUnlabeled(), ...found, by: "entry", doubts: [...found.doubts, doubt] };
      }
      throw new SsimError(`the label of ${path} is an ${error.reason}`, { ...error, place: found.place });
    }
  }
}
