#!/usr/bin/env node
// Becomes dist/ssim.cjs. Its syntax is old enough for an old Node to reach the first message.
if (Number.parseInt(process.versions.node, 10) < 20) {
  console.error(`ssim: Node 20 or later is needed, and this is Node ${process.versions.node}`);
  process.exit(2);
}
const fs = require("node:fs");
const { basename, dirname, isAbsolute, join } = require("node:path");
const { Script } = require("node:vm");

const word = /^[a-z]{1,12}$/.test(process.argv[2] || "") ? process.argv[2] : "menu";
// The bundles of one command have short names, which would make a stack trace useless.
const isAlone = /^(can|check|lint|make)$/.test(word) && !process.env.SSIM_DEBUG;
const filename = join(__dirname, `${isAlone ? word : "cli"}.js`);
const source = fs.readFileSync(filename, "latin1");

// V8 runs whatever bytecode it is given, and crashes on another build's. So the cache is made on this machine, and is
// taken only by the very bundle (its first line is its hash) and Node program that made it.
const node = fs.statSync(process.execPath, { throwIfNoEntry: false }) || {};
const stamp = Buffer.from(
  `${source.slice(0, source.indexOf("\n"))} ${process.version} ${process.versions.v8} ${process.arch} ${node.size} ${node.mtimeMs}\n`,
);
const { XDG_CACHE_HOME, LOCALAPPDATA, HOME, NODE_DISABLE_COMPILE_CACHE } = process.env;
const caches = XDG_CACHE_HOME || LOCALAPPDATA || (HOME ? join(HOME, ".cache") : "");
const cacheFile =
  isAbsolute(caches) && !NODE_DISABLE_COMPILE_CACHE && join(caches, "ssim", `${word}-${process.version}`);

/** Under sudo, HOME may be somebody else's. */
function isOurs(path) {
  return !process.geteuid || fs.statSync(path).uid === process.geteuid();
}

/** The file has the bytecode twice over, which shows damage sooner than any checksum that Node could load. */
function readCache() {
  try {
    const saved = fs.readFileSync(cacheFile);
    const copies = saved.subarray(stamp.length);
    const bytecode = copies.subarray(0, copies.length / 2);
    const sound = saved.subarray(0, stamp.length).equals(stamp) && bytecode.equals(copies.subarray(bytecode.length));
    return sound && isOurs(cacheFile) ? bytecode : undefined;
  } catch (_) {
    return undefined;
  }
}

/** Functions are compiled when they first run, so the bytecode is taken after a command that did its work. */
function writeCache(status) {
  if (status > 1 || process.argv.some((each) => /^(-h|--help|-V|--version)$/.test(each))) return;
  const temporary = join(dirname(cacheFile), `.${basename(cacheFile)}.${process.pid}`);
  try {
    if (!isOurs(fs.existsSync(caches) ? caches : dirname(caches))) return;
    fs.mkdirSync(dirname(cacheFile), { recursive: true, mode: 0o700 });
    fs.writeFileSync(temporary, stamp, { mode: 0o600 });
    const bytecode = script.createCachedData();
    fs.appendFileSync(temporary, Buffer.concat([bytecode, bytecode]));
    fs.renameSync(temporary, cacheFile);
  } catch (_) {
    // Without a cache ssim only starts more slowly.
    fs.unlink(temporary, () => {});
  }
}

/** Another question runs other functions, which join the cache when it is next written. */
function isDue() {
  const saved = fs.statSync(cacheFile, { throwIfNoEntry: false });
  return !saved || Date.now() - saved.mtimeMs > 10 * 60 * 1000;
}

const cachedData = cacheFile ? readCache() : undefined;
const script = new Script(source, { filename, cachedData });
if (cacheFile && (!cachedData || script.cachedDataRejected || isDue())) process.on("exit", writeCache);
script.runInThisContext()(require, filename, (url) => import(url));
