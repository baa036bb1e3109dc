// An esbuild plugin that runs each module only when one of its exports is first used. A question then neither compiles
// nor sets up the parts of ssim, and of Node, that it does not reach. It is sound because no modules import each other
// in a circle, none is imported for its effects, and no export is ever assigned again.
import { readFile } from "node:fs/promises";
import { dirname, join, relative } from "node:path";
import { transform } from "esbuild";

/** esbuild's own exports are getters, which take far longer to make and to read than an object's fields. */
function withPlainExports(code) {
  return code.replace(/^export \{([^}]*)\};\n/m, (_, list) => {
    const fields = list.replace(/(\w+) as (\w+)/g, "$2: $1");
    return `module.exports = {${fields}};\n`;
  });
}

/** esbuild gives each import a variable, and reads a field of it at every use. */
function withLateRequires(code) {
  const loads = new Map();
  const declared = code.replace(/^var (import_\w+) = (.*require\(.*);$/gm, (_, name, load) => {
    loads.set(name, load);
    return `var ${name};`;
  });
  return declared.replace(/\bimport_\w+(?=\.)/g, (name) => `(${name} ??= ${loads.get(name)})`);
}

export function lazyImports(root, define) {
  const namespace = "ssim";
  const done = new Map();
  const rewrite = async (path) => {
    const options = { sourcefile: path, target: "node20", platform: "node", define };
    const esm = await transform(await readFile(join(root, path), "utf8"), { ...options, loader: "ts", format: "esm" });
    // By this name, a CommonJS package's default export is what Node would make it.
    const asModule = { sourcefile: `${path}.mjs`, logLevel: "error", supported: { "dynamic-import": false } };
    const cjs = await transform(withPlainExports(esm.code), { ...options, ...asModule, format: "cjs" });
    return { contents: withLateRequires(cjs.code), resolveDir: dirname(join(root, path)) };
  };
  return {
    name: "lazy imports",
    setup(plugin) {
      // Outside the usual namespace, the package's "type" does not make a file an ES module.
      plugin.onResolve({ filter: /\.ts$/ }, ({ path, resolveDir }) => ({
        path: relative(root, join(resolveDir, path)),
        namespace,
      }));
      plugin.onLoad({ filter: /./, namespace }, ({ path }) => {
        if (!done.has(path)) done.set(path, rewrite(path));
        return done.get(path);
      });
    },
  };
}
