import { looksBinary } from "../../io/text.ts";
import { POLICY_MAGIC } from "../binary/format.ts";

/** Files that people mistake for a policy, by their first bytes. */
const SIGNATURES: readonly (readonly [signature: string, description: string])[] = [
  ["\x8a\xff\x7c\xf9", "compiled file contexts (file_contexts.bin), not a policy"],
  ["\x1f\x8b", "compressed with gzip; unpack it first"],
  ["BZh", "compressed with bzip2; unpack it first"],
  ["\xfd7zXZ", "compressed with xz; unpack it first"],
  ["\x28\xb5\x2f\xfd", "compressed with zstd; unpack it first"],
  ["PK\x03\x04", "a zip archive; unpack it first"],
  ["\xed\xab\xee\xdb", "an RPM package; unpack it first"],
  ["!<arch>", "a Debian package or another archive; unpack it first"],
  ["ANDROID!", "an Android boot image; take sepolicy out of its ramdisk first"],
  ["\x7fELF", "a program, not a policy"],
  ["version https://git-lfs", "a Git LFS pointer; fetch the file that it stands for"],
];

export function magicOf(bytes: Buffer): number {
  return bytes.length < 4 ? 0 : bytes.readUInt32LE(0);
}

export function isCompiledPolicy(bytes: Buffer): boolean {
  return magicOf(bytes) === POLICY_MAGIC;
}

/** What a file is, if that is plainly neither a compiled policy nor policy text. */
export function describeForeign(bytes: Buffer): string | undefined {
  if (bytes.length === 0) return "empty";
  const head = bytes.toString("latin1", 0, 64);
  const known = SIGNATURES.find(([signature]) => head.startsWith(signature));
  if (known) return known[1];
  // As when `adb shell cat` or PowerShell's `>` has copied it.
  if (head.replaceAll("\0", "").includes("SE Linux") && (looksBinary(bytes) || head.startsWith("\xff\xfe"))) {
    return "a compiled policy that was damaged by being copied as text; copy it again as binary (adb pull, not adb shell cat)";
  }
  return looksBinary(bytes) ? "binary data, but not a compiled SELinux policy" : undefined;
}

/** CIL starts with a list or a comment. */
export function isCilText(bytes: Buffer): boolean {
  return /^\s*[(;]/.test(bytes.toString("latin1", 0, 4096));
}
