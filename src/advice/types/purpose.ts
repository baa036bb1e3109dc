// What a file, or a type of file, is for.

import type { Policy } from "../../policy/policy.ts";
import { isAnyOf } from "../../policy/policy.ts";
import { wordsOfType } from "./names.ts";

export type Purpose =
  "data" | "cache" | "log" | "runtime" | "temporary" | "config" | "cert" | "unit" | "program" | "library";

export const PURPOSE_NAMES: Readonly<Record<Purpose, string>> = {
  data: "data",
  cache: "cache",
  log: "logs",
  runtime: "sockets and pid files",
  temporary: "temporary files",
  config: "configuration",
  cert: "certificates",
  unit: "unit files",
  program: "programs",
  library: "libraries",
};

/** The first that fits counts. */
const BY_PATH: readonly (readonly [Purpose, RegExp])[] = [
  ["temporary", /^\/(var\/)?tmp(\/|$)|^\/dev\/shm(\/|$)/],
  ["unit", /\.(service|timer|socket|target)$/],
  ["runtime", /^\/(var\/)?(run|lock)(\/|$)|\.(pid|sock|lock)$/],
  ["log", /(^|\/)logs?(\/|$)|[._]log(\.\d+)?$/],
  ["cert", /\.(pem|crt|cer|key|p12|pfx)$|(^|\/)(ssl|tls|certs?)(\/|$)/],
  ["library", /\.so(\.\d+)*$/],
  ["cache", /(^|\/)cache(\/|$)/],
  ["config", /^\/etc\/|\.(conf|cnf|cfg|env)$/],
];

const BY_ATTRIBUTE: readonly (readonly [Purpose, readonly string[]])[] = [
  ["program", ["exec_type", "entry_type"]],
  ["log", ["logfile"]],
  ["runtime", ["pidfile", "lockfile"]],
  ["temporary", ["tmpfile", "tmpfsfile"]],
  ["cert", ["cert_type"]],
  ["unit", ["systemd_unit_file_type", "systemdunit"]],
];

/** The Reference Policy's words for the types that administrators give their own files. */
export const CONTENT_WORD = /^(content|data|db|share|image|zone)$/;

const BY_WORD: readonly (readonly [Purpose, RegExp])[] = [
  ["program", /^exec$/],
  ["log", /^log$/],
  ["runtime", /^(run|runtime|pid|lock|sock)$/],
  ["temporary", /^(tmp|tmpfs)$/],
  ["cert", /^(certs?|keys?|keytab)$/],
  ["config", /^(conf|config|etc|htaccess)$/],
  ["cache", /^cache$/],
  ["library", /^modules$/],
  ["data", CONTENT_WORD],
];

/** `path` may be a last name alone. */
export function purposeOfPath(path: string): Purpose {
  return BY_PATH.find(([, pattern]) => pattern.test(path))?.[0] ?? "data";
}

/** Going by what is done to the file, and then by its path. */
export function purposeOfUse(path: string, className: string, permissions: readonly string[]): Purpose {
  const byPath = purposeOfPath(path);
  if (permissions.some((name) => /^(execute|execute_no_trans|entrypoint|execmod)$/.test(name)))
    return byPath === "library" ? byPath : "program";
  // Any other folder in which a service makes its socket is likely to hold its data too.
  const isLoose =
    path[0] === "/" && permissions.includes("create") && !/\/(run|lock|socks?|sockets?|pids?|tmp)\//.test(path);
  if (className === "sock_file" || className === "fifo_file" || byPath === "runtime")
    return isLoose ? "data" : "runtime";
  return permissions.includes("append") && byPath === "data" ? "log" : byPath;
}

/** `places` are the paths that the file contexts give the type. */
export function purposeOfType(policy: Policy, type: number, places: readonly string[]): Purpose {
  const words = wordsOfType(policy, type).slice(1);
  const byPlace = places.map(purposeOfPath);
  // Where booleans let a server run its content, that has the attributes of a program.
  if (words.at(-1) === "content" && !words.includes("tmp")) return "data";
  return (
    BY_ATTRIBUTE.find(([, names]) => isAnyOf(policy, type, names))?.[0] ??
    BY_WORD.find(([, word]) => words.some((each) => word.test(each)))?.[0] ??
    (byPlace.includes("data") ? "data" : byPlace.at(0)) ??
    (isAnyOf(policy, type, ["configfile"]) ? "config" : "data")
  );
}
