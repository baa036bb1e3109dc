import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, normalize, sep } from "node:path";
import { expect, test } from "vitest";
import { root } from "./support.ts";

const src = join(root, "src");
const layers = Array.from(
  readFileSync(join(root, "docs/architecture.md"), "utf8").matchAll(/^\| `([a-z]+)` /gm),
  ([, name]) => name,
);
const files = readdirSync(src, { recursive: true, encoding: "utf8" }).filter((name) => /\.tsx?$/.test(name));

/** What each file imports, types included. */
const imports = new Map(
  files.map((file) => [
    file,
    Array.from(
      readFileSync(join(src, file), "utf8").matchAll(/(?:from |import\()"(\.[^"]*\.tsx?|node:[^"]*)"/g),
      ([, path]) => (path.startsWith("node:") ? path : normalize(join(dirname(file), path))),
    ),
  ]),
);
const layerOf = (file: string) => file.split(sep)[0];
const importsWhere = (wrong: (file: string, imported: string) => boolean) =>
  [...imports].flatMap(([file, list]) =>
    list.filter((imported) => wrong(file, imported)).map((imported) => `${file} → ${imported}`),
  );

test("docs/architecture.md has a row for each folder", () => {
  expect(layers.toSorted()).toEqual(readdirSync(src).filter((name) => name !== "index.ts"));
});

test("a folder imports only from the rows above it", () => {
  const rank = (file: string) => (file === "index.ts" ? layers.length : layers.indexOf(layerOf(file)));
  expect(importsWhere((file, imported) => rank(imported) > rank(file))).toEqual([]);
});

test("only io imports node:fs, and the model and the server use nothing of Node's or of io", () => {
  expect(importsWhere((file, imported) => imported.startsWith("node:fs") && layerOf(file) !== "io")).toEqual([]);
  const isPure = (file: string) => ["base", "policy", "ss"].includes(layerOf(file));
  expect(importsWhere((file, imported) => isPure(file) && !isPure(imported))).toEqual([]);
});

test("no module is imported for its effects, or exports a variable, which the command's lazy imports would miss", () => {
  expect(
    files.filter((file) => /^(import "|export (let|var|\*|default) )/m.test(readFileSync(join(src, file), "utf8"))),
  ).toEqual([]);
});

test("no files import each other in a circle", () => {
  // Takes away the files that import none of those left; only circles and what leads to them stay.
  const left = new Set(files);
  for (let size = -1; size !== left.size; ) {
    size = left.size;
    for (const file of left) if (!imports.get(file)?.some((imported) => left.has(imported))) left.delete(file);
  }
  expect([...left]).toEqual([]);
});
