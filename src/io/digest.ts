import { createHash } from "node:crypto";

/** The SHA-256 of some parts, in hexadecimal. No two lists of parts run together into the same bytes. */
export function digestOf(...parts: readonly (string | Uint8Array)[]): string {
  const hash = createHash("sha256");
  for (const part of parts) hash.update(`${typeof part} ${part.length} `).update(part);
  return hash.digest("hex");
}

/** The start of the SHA-256 of some parts that run together, for a name or a mark that people see. */
export function shortDigest(length: number, ...parts: readonly (string | Uint8Array)[]): string {
  const hash = createHash("sha256");
  for (const part of parts) hash.update(part);
  return hash.digest("hex").slice(0, length);
}
