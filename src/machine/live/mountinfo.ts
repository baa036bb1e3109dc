// What is really mounted, as /proc/PID/mountinfo tells it.

import { isWithin } from "../../base/paths.ts";
import { type Mount, mountOf } from "../mounts.ts";

export interface RealMount extends Mount {
  readonly id: string;
  readonly parent: string;
  /** `MAJOR:MINOR` */
  readonly device: string;
  readonly source: string;
}

const unescaped = (text: string): string =>
  text.replace(/\\([0-7]{3})/g, (_, octal: string) => String.fromCharCode(Number.parseInt(octal, 8)));

/** A context with a comma in it is in quotes. */
function optionsIn(text: string): Map<string, string> {
  return new Map(
    Array.from(text.matchAll(/([^,=]+)(?:="([^"]*)"|=([^,]*))?/g), ([, key, quoted, bare]) => [
      key,
      unescaped(quoted ?? bare ?? ""),
    ]),
  );
}

export function parseMountinfo(text: string): RealMount[] {
  return text.split("\n").flatMap((line) => {
    const [, id, parent, device, point, flags, type, source, rest] =
      /^(\d+) (\d+) (\d+:\d+) \S+ (\/\S*) (\S+)(?: [^-\s]\S*)* - (\S+) (\S*) (\S*)$/.exec(line) ?? [];
    if (!device) return [];
    const [path, options] = [unescaped(point), optionsIn(rest)];
    const [usual, seclabel] = [mountOf(path), options.has("seclabel")];
    const isKernels = usual.labels !== "stored" && usual.type === type;
    return {
      path,
      type,
      labels: isKernels ? usual.labels : seclabel ? "stored" : "alike",
      hasOwnFiles: !isKernels || usual.hasOwnFiles,
      seclabel,
      nosuid: optionsIn(flags).has("nosuid"),
      context: options.get("context"),
      fscontext: options.get("fscontext"),
      id,
      parent,
      device,
      source: unescaped(source),
    };
  });
}

/** Goes down from the root as a look-up does, since a mount hides whatever lay at or below its place. */
export function mountAt(mounts: readonly RealMount[], path: string): RealMount | undefined {
  const left = mounts.filter((mount) => isWithin(path, mount.path)).sort((a, b) => a.path.length - b.path.length);
  const take = (test: (mount: RealMount) => boolean): RealMount | undefined => {
    const index = left.findIndex(test);
    return index < 0 ? undefined : left.splice(index, 1)[0];
  };
  let at = take(({ id, parent }) => id === parent || !left.some((mount) => mount.id === parent));
  for (let next = at; next; next = take(({ parent }) => parent === at?.id)) at = next;
  return at;
}
