// The label that a file has, which is what the kernel goes by.

import { posix } from "node:path";
import { type Place, SsimError } from "../base/errors.ts";
import { BoundedCache } from "../base/memo.ts";
import { hasCapability } from "../policy/capabilities.ts";
import type { Context } from "../policy/context.ts";
import { originOf } from "../policy/origin.ts";
import { InvalidContextError, parseUserContext } from "../ss/context.ts";
import { findGenfs, fsLabeling } from "../ss/ocontext.ts";
import { type Label, labelOf, type SecurityServer } from "../ss/server.ts";
import type { PathLabel } from "./file-contexts/lookup.ts";
import { type Mount, mountOf } from "./mounts.ts";

const MAX_CACHED_FILES = 50_000;

export interface FileLabel extends Label {
  /** `folder` where the file contexts give it none. */
  readonly by: "entry" | "folder" | "file-system";
  /** The line that settles it. */
  readonly place?: Place;
  /** The path that the file contexts label it like. */
  readonly substituted?: string;
  /** Why the file on a real machine may have another. */
  readonly doubts: readonly string[];
}

/** The files of a machine under one policy. Any path is taken to exist, as whatever kind of file it is asked about. */
export class Disk {
  private readonly files = new BoundedCache<string, FileLabel>(MAX_CACHED_FILES);
  private readonly contexts = new BoundedCache<string, Label>(MAX_CACHED_FILES);

  constructor(
    private readonly server: SecurityServer,
    private readonly lookUp: (path: string, className: string) => PathLabel,
  ) {}

  /** `path` has no `.`, `..` or spare slash. */
  labelOf(path: string, className: string): FileLabel {
    const key = `${className} ${path}`;
    const known = this.files.get(key);
    if (known) return known;
    const mount = mountOf(path);
    return this.files.put(
      key,
      mount.labels === "stored" ? this.stored(path, className) : this.generic(mount, path, className),
    );
  }

  /** The label of the file system itself, with which every file on it must be allowed to associate. */
  fileSystemOf(path: string): Label {
    const { fsUse, genfs } = fsLabeling(this.server.policy, mountOf(path).type);
    return this.orUnlabeled((fsUse ?? genfs)?.context);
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
      if (path !== "/") return this.labelOf(posix.dirname(path), "dir");
    } catch (error) {
      if (!(error instanceof SsimError) || error.place) throw error;
    }
    throw new SsimError(
      `${path} has no default label (${saysNone ? "its entry says <<none>>" : "no entry matches"}), nor has a folder above it; give a context in place of the path`,
    );
  }

  private stored(path: string, className: string): FileLabel {
    const { context, matches, substituted, warnings = [] } = this.lookUp(path, className);
    const found = { place: matches.at(0), substituted, doubts: warnings.map((warning) => `${warning}.`) };
    if (context === null) {
      const inherited = this.inherited(path, matches.length > 0);
      const doubt = `The file contexts give ${path} no label, so it is taken to have its folder's. Its maker may have given it another.`;
      return { ...inherited, ...found, by: "folder", doubts: [...found.doubts, doubt] };
    }
    try {
      const label =
        this.contexts.get(context) ??
        this.contexts.put(context, this.orUnlabeled(parseUserContext(this.server.policy, context)));
      return { ...label, ...found, by: "entry" };
    } catch (error) {
      if (!(error instanceof InvalidContextError)) throw error;
      throw new SsimError(`the label of ${path} is an ${error.reason}`, { ...error, place: found.place });
    }
  }
}
