/** Comments and strings are matched only to be passed over. */
const KEYWORD = /;.*|"[^"\n]*"|\(\s*tunable(?:if(?=[\s(])|(?=\s+[^\s()]+\s+(?:true|false)\s*\)))/g;

/** CIL as `semodule -P` reads it. The two words are equally long, so every offset stays good. */
export function withTunablesAsBooleans(cil: Buffer): Buffer {
  if (!cil.includes("tunable")) return cil;
  const renamed = (found: string): string => (found[0] === "(" ? found.replace("tunable", "boolean") : found);
  return Buffer.from(cil.toString("latin1").replace(KEYWORD, renamed), "latin1");
}
