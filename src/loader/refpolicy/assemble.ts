import type { Source } from "../link/source.ts";
import type { Sections } from "./tree.ts";

const DECLARATION = /^[ \t]*((attribute(_role)?|type(alias)?|bool) |role[ \t]+[a-zA-Z_]+[ \t]*;)/;
const USER = /^[ \t]*user [a-zA-Z_]+ roles /;
const CONTEXTS = [
  "sid ",
  "fs_use_(xattr|task|trans) ",
  "genfscon ",
  "portcon ",
  "netifcon ",
  "nodecon ",
  "ibpkeycon ",
  "ibendportcon ",
].map((start) => new RegExp(`^[ \\t]*${start}`));

function textOf(sources: readonly Source[]): string {
  return sources.map(({ bytes }) => bytes.toString("latin1")).join("");
}

/** The tree's policy.conf. checkpolicy wants declarations first and contexts last, so those lines are moved as the build moves them. */
export function assemble({ preamble, booleans, modules, users }: Sections): Buffer {
  const [declarations, userLines, rules]: string[][] = [[], [], []];
  const contexts = CONTEXTS.map((): string[] => []);
  let [inRequire, inOptional] = [false, false];
  for (const line of textOf(modules).split("\n")) {
    const stays = inRequire || inOptional || line.includes("require {") || line.includes("optional {");
    const wasInRequire = inRequire || line.includes("require {");
    inRequire = inRequire ? !line.includes("} # end require") : wasInRequire;
    if (!wasInRequire) inOptional = inOptional ? !line.includes("} # end optional") : line.includes("optional {");
    const context = stays ? -1 : CONTEXTS.findIndex((pattern) => pattern.test(line));
    if (!stays && DECLARATION.test(line)) declarations.push(line.trimStart());
    else if (!stays && USER.test(line)) userLines.push(line);
    else if (context >= 0) contexts[context].push(line);
    else if (/\S/.test(line)) rules.push(line);
  }
  const lines = (list: readonly string[]): string => list.map((line) => `${line}\n`).join("");
  const parts = [
    textOf(preamble),
    lines(declarations.sort()),
    textOf(booleans),
    lines(rules),
    lines(userLines),
    textOf(users),
    lines(contexts.flat()),
  ];
  return Buffer.from(parts.join(""), "latin1");
}
