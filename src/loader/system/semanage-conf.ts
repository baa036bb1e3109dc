// semanage.conf, which says how a store is built.
import type { TextFile } from "../../io/text.ts";
import type { HandleUnknown } from "../../policy/policy.ts";
import { Version } from "../binary/format.ts";

/** The settings that bear on answers. */
export interface SemanageConf {
  readonly storeRoot: string;
  readonly handleUnknown?: HandleUnknown;
  readonly policyVersion?: number;
  readonly multipleDecls: boolean;
  readonly xen: boolean;
  readonly genhomedircon: boolean;
  readonly usePasswd: boolean;
  /** Home directories that get no entries of their own. */
  readonly ignoreDirs: readonly string[];
  /** The lines that libsemanage would refuse, each with its place. */
  readonly faults: readonly string[];
}

const TRUTH = /^(true|false)$/i;
const ANYTHING = /^/;
const VALUES: ReadonlyMap<string, RegExp> = new Map([
  ["handle-unknown", /^(allow|deny|reject)$/i],
  ["target-platform", /^(selinux|xen)$/i],
  ["expand-check", /^(true|false|0|1)$/i],
  ["policy-version", /^\d+$/],
  ["file-mode", /^0*[0-7]{1,3}$/],
  ["bzip-blocksize", /^0*\d$/],
  ...["module-store", "store-root", "compiler-directory", "ignoredirs", "path", "args"].map(
    (key) => [key, ANYTHING] as const,
  ),
  ...[
    "ignore-module-cache",
    "save-previous",
    "save-linked",
    "disable-genhomedircon",
    "usepasswd",
    "bzip-small",
    "remove-hll",
    "relabel_store",
    "optimize-policy",
    "multiple-decls",
  ].map((key) => [key, TRUTH] as const),
]);

function faultOf(key: string, value: string): string | undefined {
  const allowed = VALUES.get(key);
  if (!allowed) return `there is no setting '${key}'`;
  const isOutside = key === "policy-version" && (Number(value) < Version.oldest || Number(value) > Version.newest);
  return isOutside || !allowed.test(value) ? `${key} cannot be '${value}'` : undefined;
}

/** Without a file, libsemanage's defaults. The last line for a setting counts. */
export function parseSemanageConf({ file, text }: TextFile = { file: "", text: "" }): SemanageConf {
  const values = new Map<string, string>();
  const faults: string[] = [];
  for (const [i, line] of text.split("\n").entries()) {
    if (/^\s*(#|\[|$)/.test(line)) continue;
    const equals = line.indexOf("=");
    const key = line.slice(0, equals).trim();
    const value = line
      .slice(equals + 1)
      .trim()
      .replace(/^"(.*)"$/, "$1");
    const fault = equals < 0 ? "expected SETTING = VALUE" : faultOf(key, value);
    if (fault) faults.push(`${file}:${i + 1}: ${fault}; semodule would stop here, and ssim skips the line`);
    else values.set(key, value);
  }
  const word = (key: string): string | undefined => values.get(key)?.toLowerCase();
  return {
    storeRoot: values.get("store-root") ?? "/var/lib/selinux",
    handleUnknown: word("handle-unknown") as HandleUnknown | undefined,
    policyVersion: Number(values.get("policy-version")) || undefined,
    multipleDecls: word("multiple-decls") !== "false",
    xen: word("target-platform") === "xen",
    genhomedircon: word("disable-genhomedircon") !== "true",
    usePasswd: word("usepasswd") !== "false",
    ignoreDirs: values.get("ignoredirs")?.split(";") ?? [],
    faults,
  };
}
