// A permission map: which way each permission lets information flow, and how much. Its file format is SETools'.

import { SsimError } from "../../base/errors.ts";
import type { TextFile } from "../../io/text.ts";
import type { Policy } from "../../policy/policy.ts";

/** `r` is from the target to the source, `w` the other way, `b` both and `n` neither. */
export type Direction = "r" | "w" | "b" | "n";

export interface Mapping {
  readonly direction: Direction;
  readonly weight: number;
}

/** Nothing for a permission that it lacks. */
export type PermissionMap = (className: string, permission: string) => Mapping | undefined;

export const MAX_WEIGHT = 10;

/** The counts in the file must be right, since a wrong one would give permissions to the wrong class. */
export function parsePermissionMap({ file, text }: TextFile): PermissionMap {
  const lines = text
    .split(/\r\n?|\n/)
    .map((line, i) => ({ words: line.trim().split(/\s+/), place: { file, line: i + 1 } }))
    .filter(({ words: [first] }) => first && first[0] !== "#");
  if (!lines.length) throw new SsimError(`${file} is no permission map: it is empty`);
  let next = 0;
  const take = (pattern: RegExp, wanted: string): string[] => {
    const { words, place } = lines[Math.min(next, lines.length - 1)];
    if (next++ >= lines.length) throw new SsimError(`the map ends here, where ${wanted} should follow`, { place });
    if (!pattern.test(words.join(" "))) throw new SsimError(`expected ${wanted}`, { place });
    return words;
  };
  const count = Number(take(/^0*[1-9]\d*( |$)/, "the number of classes")[0]);
  const classes = new Map<string, Map<string, Mapping>>();
  for (let seen = 0; next < lines.length; seen++) {
    if (seen === count) throw new SsimError(`the map has more classes than the ${count} that it names`, lines[next]);
    const [, name, size] = take(/^class \S+ 0*[1-9]\d*$/, "'class', a name and its number of permissions");
    const permissions = new Map<string, Mapping>();
    classes.set(name, permissions);
    for (let i = 0; i < Number(size); i++) {
      const wanted = `permission ${i + 1} of the ${size} of ${name}, with r, w, b, n or u, and a weight from 1 to ${MAX_WEIGHT}`;
      const [permission, direction, weight] = take(/^\S+ [rwbnu] 0*([1-9]|10)( |$)/, wanted);
      // u says that nobody has mapped it yet.
      if (direction !== "u") permissions.set(permission, { direction: direction as Direction, weight: Number(weight) });
    }
  }
  return (className, permission) => classes.get(className)?.get(permission);
}

/** The map for a policy's classes, as `parsePermissionMap` reads it. */
export function* permissionMapLines({ classes }: Policy, map: PermissionMap): Generator<string> {
  const listed = classes.all
    .map(({ name, permissions }) => ({ name, permissions: permissions.filter(Boolean) }))
    .filter(({ permissions }) => permissions.length);
  yield String(listed.length);
  for (const { name, permissions } of listed) {
    yield* ["", `class ${name} ${permissions.length}`];
    for (const permission of permissions) {
      const { direction = "u", weight = 1 } = map(name, permission) ?? {};
      yield `  ${permission.padEnd(24)} ${direction} ${weight}`;
    }
  }
}
