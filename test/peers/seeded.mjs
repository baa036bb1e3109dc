// Not a comparison: what the generators share.
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";

/** The exports of a file under src. */
export function importSource(path) {
  const entryPoints = [fileURLToPath(new URL(`../../src/${path}`, import.meta.url))];
  const [{ text }] = buildSync({
    entryPoints,
    bundle: true,
    format: "esm",
    platform: "node",
    write: false,
  }).outputFiles;
  return import(`data:text/javascript;base64,${Buffer.from(text).toString("base64")}`);
}

/** The same draws for the same seed, which is a whole number. */
export function seeded(seed) {
  let state = seed % 2147483647 || 1;
  const below = (limit) => {
    state = (state * 48271) % 2147483647;
    return state % limit;
  };
  return {
    below,
    pick: (list) => list[below(list.length)],
    some: (min, max, make) => Array.from({ length: min + below(max - min + 1) }, make),
  };
}
