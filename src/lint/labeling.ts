// The shapes of the statements that give a context. No check looks into them, so they are only matched.

const WORD = String.raw`[\w$.-]+`;
const RANGE = String.raw`[\w$]+(?:\s*[:.,-]\s*[\w$]+)*`;
const RAW = String.raw`${WORD}\s*:\s*${WORD}\s*:\s*${WORD}(?:\s*:\s*${RANGE})?`;
/** Written out or in gen_context; or a parameter or macro that stands for one, or for its level. */
const CONTEXT = String.raw`(?:\w+\(\s*${RAW}\s*(?:,[^();]*)?\)|${RAW}(?:\x60'\w+(?:\([^()]*\))?)?|(?!gen_context\b)[a-z$][\w$]*(?:\([^():]*\))?(?![\w:(]))`;
const NUMBERS = String.raw`${WORD}(?:\s*-\s*${WORD})?`;
const ADDRESS = String.raw`[\w$:./]+`;
const PATH = String.raw`(?:"[^"\n]*"|[/$][^\s,;]*)(?:\s+-[-a-z](?=\s))?`;

function shape(wanted: string, ...parts: string[]): { pattern: RegExp; wanted: string } {
  return { pattern: new RegExp(parts.join(String.raw`\s+`), "y"), wanted };
}

export const RANGE_SHAPE = new RegExp(String.raw`\w+\([^()]*\)|${RANGE}`, "y");

const FS_USE = shape("a file system and a context", WORD, CONTEXT);

/** What follows each keyword, up to the semicolon that only fs_use has. */
export const LABELING = new Map([
  ["sid", shape("a name and a context", WORD, CONTEXT)],
  ["genfscon", shape("a file system, a path and a context", WORD, PATH, CONTEXT)],
  ["portcon", shape("a protocol, ports and a context", WORD, NUMBERS, CONTEXT)],
  ["netifcon", shape("an interface and two contexts", WORD, CONTEXT, CONTEXT)],
  [
    "nodecon",
    shape("an address, a mask and a context", String.raw`(?:[\w$:.]+/[\w$]+|${ADDRESS}\s+${ADDRESS})`, CONTEXT),
  ],
  ["ibpkeycon", shape("a prefix, keys and a context", ADDRESS, NUMBERS, CONTEXT)],
  ["ibendportcon", shape("a device, a port and a context", WORD, WORD, CONTEXT)],
  ["fs_use_xattr", FS_USE],
  ["fs_use_task", FS_USE],
  ["fs_use_trans", FS_USE],
]);
