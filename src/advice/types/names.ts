// What the names in a policy give away. They are one clue among others, since nothing enforces them.

import { cached, memo } from "../../base/memo.ts";
import type { Policy } from "../../policy/policy.ts";

/** `httpd_sys_content_t` has the words httpd, sys and content. */
export function wordsOfType(policy: Policy, type: number): readonly string[] {
  return wordsIn(policy.types)(type);
}

const wordsIn = memo((types: Policy["types"]) =>
  cached((type: number) => types.nameOf(type).replace(/_t$/, "").split(/[_.-]/)),
);

/** Whether two words name one service, as `http` and `httpd` do. */
export function isSameService(a: string, b: string): boolean {
  return a === b || a === `${b}d` || b === `${a}d`;
}

/** Whether both types' names start with the same service. */
export function isNamesake(policy: Policy, a: number, b: number): boolean {
  return isSameService(wordsOfType(policy, a)[0], wordsOfType(policy, b)[0]);
}

/** Whether a word of the file's name is the service of one of the types. */
export function isNamedAfter(policy: Policy, path: string, types: readonly number[]): boolean {
  const words = path.replace(/.*\//, "").split(/[^a-z\d]+/i);
  return types.some((type) => words.some((word) => isSameService(word, wordsOfType(policy, type)[0])));
}
