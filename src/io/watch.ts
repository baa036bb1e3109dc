// Runs work again whenever something that it has looked at changes. It polls, which also sees editors that replace a
// file, and network file systems.
import { readdirSync, statSync } from "node:fs";
import { SsimError } from "../base/errors.ts";
import { type Look, overhearing } from "./files.ts";
import { pause } from "./stream.ts";

const MIN_INTERVAL_MS = 100;
/** A large tree is polled less often, so that watching takes at most this share of a core. */
const MAX_LOAD = 0.05;
/** Editors keep such files beside the one that is open. */
const EDITORS_OWN = /^[.#]|~$/;

function stampOf(path: string, look: Look): string {
  try {
    const stats = statSync(path);
    if (look === "contents") return `${stats.mtimeMs} ${stats.ctimeMs} ${stats.size} ${stats.ino}`;
    const names = look === "names" ? readdirSync(path).filter((name) => !EDITORS_OWN.test(name)) : [];
    return `${stats.isDirectory()} ${names.sort().join("/")}`;
  } catch {
    return "missing";
  }
}

/** `isIgnored` is for what the work itself writes. It ends only if the work throws, or reads a pipe. */
export function rerunOnChange(work: (changed?: string) => void, isIgnored: (path: string) => boolean): never {
  for (let changed: string | undefined; ; ) {
    const seen = new Map<string, { readonly path: string; readonly look: Look; readonly stamp: string }>();
    // Stamped before it is read, so that a change during the work counts.
    const note = (path: string, look: Look): void => {
      if (!seen.has(`${look} ${path}`) && !isIgnored(path))
        seen.set(`${look} ${path}`, { path, look, stamp: stampOf(path, look) });
    };
    overhearing(note, () => work(changed));
    const looks = [...seen.values()];
    const pipe = looks.find(({ path, look }) => look === "contents" && isPipe(path));
    if (pipe) throw new SsimError(`cannot watch ${pipe.path}: it is a pipe, which can be read only once`);
    for (changed = undefined; changed === undefined; ) {
      const start = performance.now();
      changed = looks.find(({ path, look, stamp }) => stampOf(path, look) !== stamp)?.path;
      // After a change, this lets the editor finish.
      pause(changed ? MIN_INTERVAL_MS / 2 : Math.max(MIN_INTERVAL_MS, (performance.now() - start) / MAX_LOAD));
    }
  }
}

function isPipe(path: string): boolean {
  try {
    const stats = statSync(path);
    return stats.isFIFO() || stats.isSocket();
  } catch {
    return false;
  }
}
