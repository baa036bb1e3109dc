// The files of the running machine: what is at a path, where its links lead, and the label that it really has.

import { join, posix } from "node:path";
import { orNull, SsimError } from "../../base/errors.ts";
import { BoundedCache, once } from "../../base/memo.ts";
import { foldersAbove } from "../../base/paths.ts";
import { readHead } from "../../io/files.ts";
import { contextsOf, hasGnuStat, type Inode, inodeAt } from "../../io/real-labels.ts";
import { kernelText } from "../../io/selinuxfs.ts";
import { FILE_CLASSES } from "../label-check/files.ts";
import { isRelabelable, type Mount, mountOf } from "../mounts.ts";
import { mountAt, parseMountinfo, type RealMount } from "./mountinfo.ts";

/** As in the kernel. */
export const MAX_LINKS = 40;
const MAX_KEPT_LABELS = 50_000;
/** A file's time of change is coarse, so only an older one shows that its label is still the same. */
const SETTLED_NS = 2_000_000_000n;
/** All that the kernel reads of a script. */
const SCRIPT_HEAD_BYTES = 256;

export interface RealEntry extends Inode {
  readonly class: string;
}

/** Why a path has no real label. */
export type Unseen = "missing" | "forbidden";

interface KeptLabel {
  readonly context: string;
  readonly edition: number;
  /** Set if the label lasts while this does. */
  readonly stamp?: string;
}

const stampOf = ({ number, changed }: Inode): string => `${number} ${changed}`;

export function tooManyLinks(path: string): SsimError {
  return new SsimError(`the symbolic links of ${path} go in a circle, or more than ${MAX_LINKS} deep`);
}

/** Paths are the machine's own: absolute, with no `.`, `..` or spare slash. */
export class RealFiles {
  /** Rises with each question. Within one, the files are taken to stay as they are. */
  edition = 0;
  private readonly labels = new BoundedCache<string, KeptLabel>(MAX_KEPT_LABELS);
  private known?: readonly RealMount[];

  constructor(readonly root: string) {}

  lookAgain(): void {
    this.edition++;
    this.known = undefined;
  }

  mounts(): readonly RealMount[] {
    // From another root, ssim's own mounts would have other paths.
    this.known ??= parseMountinfo(
      kernelText(join(this.root, "proc", this.root === "/" ? "self" : "1", "mountinfo")) ?? "",
    );
    return this.known;
  }

  mountOf(path: string): Mount {
    return mountAt(this.mounts(), path) ?? mountOf(path);
  }

  /** The folders above the path have no links among them. */
  entryAt(path: string): RealEntry | Unseen {
    const inode = inodeAt(join(this.root, path));
    return typeof inode === "string" ? inode : { ...inode, class: FILE_CLASSES.get(inode.letter) ?? "file" };
  }

  /** Where a symbolic link leads, if there is one. /proc/self is a matter of who asks. */
  linkAt(path: string): string | undefined {
    const entry = /^\/proc\/(thread-)?self(\/|$)/.test(path) ? "missing" : this.entryAt(path);
    return typeof entry === "string" ? undefined : entry.link;
  }

  /** The path without its symbolic links, but for one at its end unless that is `followed`. */
  resolve(given: string, followed: boolean): string {
    const names = given.split("/").filter(Boolean);
    let [path, links] = ["/", 0];
    for (let name = names.shift(); name !== undefined; name = names.shift()) {
      const next = posix.join(path, name);
      const link = names.length || followed ? this.linkAt(next) : undefined;
      if (link === undefined) path = next;
      else if (++links > MAX_LINKS) throw tooManyLinks(given);
      else {
        if (link[0] === "/") path = "/";
        names.unshift(...link.split("/").filter(Boolean));
      }
    }
    return path;
  }

  /** The label, as text. Those of the folders above are read in the same go, since they are mostly asked for too. */
  contextOf(path: string): { readonly context: string; readonly entry: RealEntry } | Unseen {
    const entry = this.entryAt(path);
    if (typeof entry === "string") return entry;
    if (this.kept(path, entry) === undefined) this.read([...foldersAbove(path), path]);
    const context = this.kept(path, entry);
    return context === undefined ? "forbidden" : { context, entry };
  }

  /** The program that a script's first line names. */
  interpreterOf(path: string): string | undefined {
    const entry = this.entryAt(path);
    if (typeof entry === "string" || entry.class !== "file" || this.mountOf(path).hasOwnFiles === false)
      return undefined;
    const head = orNull(() => readHead(join(this.root, path), SCRIPT_HEAD_BYTES));
    return /^#![ \t]*(\/[^ \t\n\0]+)/.exec(head?.toString() ?? "")?.[1];
  }

  private kept(path: string, entry: RealEntry): string | undefined {
    const label = this.labels.get(path);
    return label?.edition === this.edition || label?.stamp === stampOf(entry) ? label.context : undefined;
  }

  private readonly canRead = once(hasGnuStat);

  private read(paths: readonly string[]): void {
    const wanted = paths.flatMap((path) => {
      const entry = this.entryAt(path);
      return typeof entry === "string" || this.kept(path, entry) !== undefined ? [] : [{ path, entry }];
    });
    const settled = BigInt(Date.now()) * 1_000_000n - SETTLED_NS;
    const contexts = orNull(() => contextsOf(wanted.map(({ path }) => join(this.root, path))));
    if (!contexts?.size && !this.canRead())
      throw new SsimError("reading a file's real label takes GNU stat; give its context in place of the path");
    for (const { path, entry } of wanted) {
      const context = contexts?.get(join(this.root, path));
      const lasts = entry.changed < settled && isRelabelable(this.mountOf(path));
      if (context !== undefined && context !== "?")
        this.labels.put(path, { context, edition: this.edition, stamp: lasts ? stampOf(entry) : undefined });
    }
  }
}
