// The attributes that a device's labels need for the places that they are in.
import type { Place } from "../../base/errors.ts";
import { Kind } from "../../policy/avtab.ts";
import { originOf } from "../../policy/origin.ts";
import { isAnyOf, type Policy } from "../../policy/policy.ts";
import { partsOf } from "../local/records.ts";
import type { Machine } from "../machine.ts";
import { meets } from "./contexts-checks.ts";

const BY_FILE_SYSTEM: ReadonlyMap<string, string> = new Map([
  ["sysfs", "sysfs_type"],
  ["proc", "proc_type"],
  ["debugfs", "debugfs_type"],
  ["tracefs", "tracefs_type"],
  ["bpf", "bpffs_type"],
]);

const VENDOR_DATA = /^\/data\/vendor(_ce|_de)?\b/;
const VENDOR_FILES = /^\/(vendor|odm)\/(?!(odm\/)?etc\/selinux\/)/;

const BY_PATH: readonly (readonly [RegExp, string])[] = [
  [/^\/sys\/(?!kernel\/(debug|tracing))/, "sysfs_type"],
  [/^\/sys\/kernel\/debug\//, "debugfs_type"],
  [VENDOR_FILES, "vendor_file_type"],
  [
    /^\/(system|system_ext|product)\/(?!((system_ext|product)\/)?(vendor|overlay|vendor_overlay)\b)/,
    "system_file_type",
  ],
  [/^\/data\//, "data_file_type"],
  [/^\/data\/(?!vendor)/, "core_data_file_type"],
  [/^\/dev\/dma_heap\//, "dmabuf_heap_device_type"],
];

/** `/(vendor|system/vendor)/bin` as `/vendor/bin`. */
const firstChoice = (pattern: string): string => pattern.replace(/^\/\((\w+)\|[^()]*\)/, "/$1");

const at = ({ file, line }: Place, text: string): string => `${file}:${line}: ${text}`;

/** The core domains that may be entered through a file of this type. */
function coreDomainsEntered(policy: Policy, type: number): string[] {
  const { avtab } = policy;
  const process = policy.classes.get("process").value;
  return avtab
    .rowsWith(avtab.target, type)
    .filter((row) => avtab.kind[row] === Kind.type_transition && avtab.tclass[row] === process)
    .filter(
      (row) => isAnyOf(policy, avtab.data[row], ["coredomain"]) && !isAnyOf(policy, avtab.data[row], ["appdomain"]),
    )
    .map((row) => policy.types.nameOf(avtab.data[row]));
}

/** Only in the device's own files: the platform's have exceptions that differ from release to release. */
export function* placementFaults(machine: Machine): Generator<string> {
  const { policy } = machine.server;
  const isDevices = ({ file }: Place): boolean => machine.loaded.android?.folderOf(file)?.isGiven !== false;
  for (const entry of policy.ocontexts.genfs) {
    const [attribute, { type }] = [BY_FILE_SYSTEM.get(entry.fstype), entry.context];
    const place = attribute && !meets(policy, type, [attribute]) ? originOf(policy, entry) : undefined;
    if (place && isDevices(place))
      yield at(
        place,
        `'${policy.types.nameOf(type)}' labels files of ${entry.fstype}, so it needs the attribute ${attribute}`,
      );
  }
  const entries = machine.hasFileContexts() ? machine.fileContexts().entries : [];
  for (const entry of entries) {
    const type = policy.types.find(partsOf(entry.context ?? "").type ?? "");
    if (!type) continue;
    const path = firstChoice(entry.pattern);
    const faults = [
      ...BY_PATH.flatMap(([pattern, attribute]) =>
        pattern.test(path) && !meets(policy, type.value, [attribute]) ? `it needs the attribute ${attribute}` : [],
      ),
      ...(VENDOR_DATA.test(path) && isAnyOf(policy, type.value, ["core_data_file_type"])
        ? ["it may not have the attribute core_data_file_type"]
        : []),
      ...(VENDOR_FILES.test(path) && isAnyOf(policy, type.value, ["exec_type"])
        ? coreDomainsEntered(policy, type.value)
        : []
      ).map((domain) => `its domain ${domain} may not be a coredomain`),
    ];
    for (const fault of faults.length && isDevices(entry.place()) ? faults : [])
      yield at(entry.place(), `'${type.name}' labels ${entry.pattern}, so ${fault}`);
  }
}
