// The types that things have on Android when no entry names them. Granting access to one is a mistake, even where it compiles.
import type { NameKind } from "./names.ts";

export interface Fallback {
  /** What has no label of its own. */
  readonly kind: NameKind | "sysfs" | "proc" | "debugfs" | "device" | "socket" | "data" | "program";
  /** The file that gives it one. */
  readonly file: string;
}

const ANY_FILE = /file$|^dir$/;

const FALLBACKS = new Map<string, readonly [Fallback["kind"], file: string, classes: RegExp]>([
  ["default_prop", ["property", "property", /./]],
  ["vendor_default_prop", ["property", "property", /./]],
  ["default_android_service", ["service", "service", /./]],
  ["default_android_hwservice", ["hwservice", "hwservice", /./]],
  ["default_android_vndservice", ["vndservice", "vndservice", /./]],
  ["sysfs", ["sysfs", "genfs", ANY_FILE]],
  ["proc", ["proc", "genfs", ANY_FILE]],
  ["debugfs", ["debugfs", "genfs", ANY_FILE]],
  ["device", ["device", "file", /file$/]],
  ["block_device", ["device", "file", /file$/]],
  ["socket_device", ["socket", "file", /^sock_file$/]],
  ["vendor_data_file", ["data", "file", ANY_FILE]],
]);

export function fallbackOf(type: string, className: string): Fallback | undefined {
  const [kind, file, classes] = FALLBACKS.get(type) ?? [];
  return kind && classes?.test(className) ? { kind, file: `${file}_contexts` } : undefined;
}
