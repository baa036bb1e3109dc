// The checksum by which ssim knows a file that it wrote and nobody has changed.

import { basename } from "node:path";
import { shortDigest } from "../io/digest.ts";
import type { PolicyPackage } from "../loader/package/model.ts";
import { writePackage } from "../loader/package/write.ts";

const WORDS = "Written by ssim, which replaces it unless it is edited";
const SEAL = new RegExp(`^[#;] ${WORDS} \\(\\w+\\)\\.\\n`, "m");
const BLANK = "00000000";

/** The name is part of it, so that a copy is somebody's own. */
function digestOf(name: string, data: string | Buffer): string {
  return shortDigest(BLANK.length, `${basename(name)}\n`, data);
}

/** With a comment that holds a checksum, in place of any that it had, as a module that is copied may. */
export function sealedText(name: string, given: string): string {
  const text = given.replace(SEAL, "");
  const seal = `${name.endsWith(".cil") ? ";" : "#"} ${WORDS} (${digestOf(name, text)}).\n`;
  const at = text.startsWith("#!") ? text.indexOf("\n") + 1 : 0;
  return text.slice(0, at) + seal + text.slice(at);
}

/** A copy of a package with the right checksum in its comment; nothing if it has no such comment. */
export function resealedPackage(name: string, bytes: Buffer): Buffer | undefined {
  const start = `# ${WORDS} (`;
  const found = bytes.indexOf(start);
  if (found < 0) return undefined;
  const copy = Buffer.from(bytes);
  copy.write(BLANK, found + start.length);
  copy.write(digestOf(name, copy), found + start.length);
  return copy;
}

/** The comment heads the file contexts, which is the one place where a package can have any. */
export function sealedPackage(name: string, { module, fileContexts = "" }: PolicyPackage, version?: number): Buffer {
  const commented = `# ${WORDS} (${BLANK}).\n${fileContexts.replace(SEAL, "")}`;
  return resealedPackage(name, writePackage({ module, fileContexts: commented }, version)) as Buffer;
}
