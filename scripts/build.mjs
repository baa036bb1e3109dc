// Bundles the command, the menu and the library into dist/.

import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { lazyImports } from "./lazy-imports.mjs";

const root = fileURLToPath(new URL("..", import.meta.url));

/** Through a rename, so that a running ssim never meets half a file. */
function save(name, contents, mode = 0o644) {
  const temporary = join(root, "dist", `.${name}.${process.pid}`);
  writeFileSync(temporary, contents, { mode });
  renameSync(temporary, join(root, "dist", name));
}

/** The folders of the packages whose code went into a bundle. */
export const bundledPackages = new Set();

/** Once it is bundled, Node would warn on stderr of the way in which seek-bzip makes its buffers. */
const allocatedBuffers = {
  name: "allocated buffers",
  setup(plugin) {
    plugin.onLoad({ filter: /seek-bzip.*\.js$/ }, ({ path }) => ({
      contents: readFileSync(path, "utf8").replaceAll("new Buffer(", "Buffer.alloc("),
    }));
  },
};

/** Cached policies are kept under it, so that no build takes another's. */
function hashOfSources() {
  const sources = readdirSync(join(root, "src"), { recursive: true }).filter((name) => /\.tsx?$/.test(name));
  const hash = createHash("sha256");
  for (const name of [...sources.sort().map((each) => join("src", each)), "package.json"])
    hash.update(`${name}\0`).update(readFileSync(join(root, name)));
  return hash.digest("hex");
}

const SSIM_BUILD = JSON.stringify(hashOfSources());

async function bundle(entry, options) {
  const common = { absWorkingDir: root, bundle: true, platform: "node", target: "node20", logLevel: "warning" };
  const { outputFiles, metafile } = await build({
    ...common,
    entryPoints: [entry],
    write: false,
    metafile: true,
    ...options,
    define: { SSIM_BUILD, ...options.define },
    plugins: [allocatedBuffers, ...(options.plugins ?? [])],
  });
  for (const path of Object.keys(metafile.inputs)) {
    const [folder] = /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path) ?? [];
    if (folder) bundledPackages.add(folder);
  }
  return outputFiles[0].text;
}

/** Puts `contents` in the place of the modules that match. */
function replacing(filter, contents, isSpared = () => false) {
  const namespace = `replaced ${filter}`;
  return {
    name: namespace,
    setup(plugin) {
      plugin.onResolve({ filter }, (args) =>
        args.namespace === namespace || isSpared(args) ? undefined : { path: args.path, namespace },
      );
      plugin.onLoad({ filter: /./, namespace }, () => ({ contents }));
    },
  };
}

const esm = {
  format: "esm",
  // Some dependencies are CommonJS and require Node's own modules.
  banner: {
    js: 'import { createRequire as __require_for } from "node:module"; const require = __require_for(import.meta.url);',
  },
};

const lazily = lazyImports(root, { "import.meta.url": "__url", importModule: "__import" });

/** With `only`, it has that one command, and short names. */
async function buildCommand(only) {
  const others = only ? [replacing(/^\.\/commands\//, "", ({ path }) => path === `./commands/${only}.ts`)] : [];

  const code = await bundle("src/cli/main.ts", {
    format: "cjs",
    minifyWhitespace: true,
    minifySyntax: true,
    minifyIdentifiers: Boolean(only),
    lineLimit: 200,

    // Commander can run subcommands as programs. ssim has none, and the module is slow to load.
    plugins: [
      replacing(/^node:child_process$/, "", ({ importer }) => !importer.includes("commander")),
      ...others,
      lazily,
    ],
  });
  const wrapped = `(function (require, __filename, __import) {"use strict"; const __url = require("node:url").pathToFileURL(__filename);\n${code}\n})`;
  // The launcher reads it as Latin-1, which is quickest; esbuild leaves other characters only in regular expressions and comments.
  const ascii = wrapped.replace(
    /[^\0-\x7f]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
  save(`${only ?? "cli"}.js`, `//${createHash("sha256").update(ascii).digest("hex").slice(0, 30)}\n${ascii}`);
}

async function buildMenu() {
  // Ink imports React's developer tools only when asked to, but a bundler would need them installed.
  const plugins = [replacing(/^(react-devtools-core|ws)$/, "export default {};")];
  // Ink draws only its last frame when CI is set, but the menu opens only on a terminal anyway.
  plugins.push(replacing(/^is-in-ci$/, "export default false;"));
  save(
    "ui.mjs",
    await bundle("src/ui/main.ts", { ...esm, define: { "process.env.NODE_ENV": '"production"' }, plugins }),
  );
}

async function buildLibrary() {
  save("index.js", await bundle("src/index.ts", esm));
}

mkdirSync(join(root, "dist"), { recursive: true });
// Whatever is in dist/ goes into a package.
for (const name of readdirSync(join(root, "dist"))) if (name.endsWith(".bytecode")) rmSync(join(root, "dist", name));
save("ssim.cjs", readFileSync(join(root, "scripts", "launcher.cjs")), 0o755);
await Promise.all([
  buildCommand(),
  // These race a C program, where even reading the other commands' code would show.
  ...["can", "check", "lint", "make"].map(buildCommand),
  buildMenu(),
  buildLibrary(),
]);
