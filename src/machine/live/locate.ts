// Most denials give only a file's last name, its inode and its device. On the running machine, that is enough to find it.

import { join, posix } from "node:path";
import { orNull } from "../../base/errors.ts";
import { checkpoint } from "../../base/progress.ts";
import { folderEntries } from "../../io/files.ts";
import type { RealFiles } from "./files.ts";
import { mountAt, type RealMount } from "./mountinfo.ts";

/** About half a second's worth, for each device. */
const MAX_FOLDERS = 20_000;
const MAX_NAMES = 400_000;
/** After this long, a search that found nothing is worth starting again. */
const STALE_MS = 30_000;
/** Large, and seldom where a wrong label is. They are searched last. */
const BULKY =
  /^\/(usr\/(share|lib|lib64|include|src)|var\/lib\/(containers|docker|flatpak|snapd))$|\/(\.git|\.cache|node_modules)$/;

/** The folders of one device, nearest to its top first, read only as far as is needed. */
class Search {
  readonly started = Date.now();
  private readonly foldersWith = new Map<string, string[]>();
  private readonly near: string[];
  private readonly far: string[] = [];
  private folders = 0;
  private names = 0;

  constructor(
    private readonly files: RealFiles,
    mounts: readonly RealMount[],
  ) {
    this.near = mounts.map(({ path }) => path);
  }

  find(name: string, isIt: (path: string) => boolean): string | undefined {
    for (let tried = 0; ; ) {
      const folders = this.foldersWith.get(name) ?? [];
      const path = folders
        .slice(tried)
        .map((folder) => posix.join(folder, name))
        .find(isIt);
      tried = folders.length;
      if (path || !this.readNext()) return path;
    }
  }

  private readNext(): boolean {
    checkpoint("looking for the file");
    const hasRoom = this.folders++ < MAX_FOLDERS && this.names < MAX_NAMES;
    const folder = hasRoom ? (this.near.shift() ?? this.far.shift()) : undefined;
    if (folder === undefined) return false;
    const mounts = this.files.mounts();
    for (const entry of orNull(() => folderEntries(join(this.files.root, folder))) ?? []) {
      this.names++;
      if (!this.foldersWith.get(entry.name)?.push(folder)) this.foldersWith.set(entry.name, [folder]);
      const path = entry.isDirectory() ? posix.join(folder, entry.name) : undefined;
      // Another mount may be a server that does not answer.
      if (path && !mounts.some((mount) => mount.path === path)) (BULKY.test(path) ? this.far : this.near).push(path);
    }
    return true;
  }
}

export class Locator {
  private readonly searches = new Map<string, Search>();

  constructor(private readonly files: RealFiles) {}

  /** Whether the file at the path is the one that a record means. */
  isAt(path: string, inode: string): boolean {
    const entry = this.files.entryAt(path);
    return typeof entry !== "string" && entry.number === inode;
  }

  /** Nothing if it has gone, or lies too deep. */
  find(name: string, inode: string, device: string): string | undefined {
    const all = this.files.mounts();
    const mounts = all.filter(
      (mount) =>
        mount.labels === "stored" && this.namesOf(mount).includes(device) && mountAt(all, mount.path) === mount,
    );
    const isIt = (path: string): boolean =>
      mounts.some((mount) => mount === mountAt(all, path)) && this.isAt(path, inode);
    // Every tmpfs has the same name, and numbers its inodes from the start.
    if (name === "/") {
      const tops = mounts.map(({ path }) => path).filter(isIt);
      return tops.length === 1 ? tops[0] : undefined;
    }
    if (!mounts.length) return undefined;
    const earlier = this.searches.get(device);
    const found = earlier?.find(name, isIt);
    if (found || (earlier && Date.now() - earlier.started < STALE_MS)) return found;
    const search = new Search(this.files, mounts);
    this.searches.set(device, search);
    return search.find(name, isIt);
  }

  /** What a record may call its device: the kernel's name for a disk, such as dm-0, or else the kind of file system. */
  private namesOf({ type, source, device }: RealMount): string[] {
    const paths = source[0] === "/" ? [source, `/sys/dev/block/${device}`] : [];
    return [type, ...paths.map((path) => posix.basename(orNull(() => this.files.resolve(path, true)) ?? path))];
  }
}
