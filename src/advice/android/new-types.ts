// The types that an expert declares for things without a label, and a policy that has one of each to try them on.

import { orNull, typedFile } from "../../base/errors.ts";
import { memo } from "../../base/memo.ts";
import { withModules } from "../../loader/load.ts";
import { Machine } from "../../machine/machine.ts";
import type { WhatIfs } from "../../machine/what-ifs.ts";
import type { Policy } from "../../policy/policy.ts";
import { macrosOf } from "./macros.ts";

const property = (owner: string, scope: string): string =>
  `property_type ${owner}_property_type ${owner}_${scope}_property_type`;

/** By the attributes that the type gets. Releases differ in some, and a policy is given those that it has. */
const ATTRIBUTES = {
  sysfs: "fs_type sysfs_type",
  proc: "fs_type proc_type",
  debugfs: "fs_type debugfs_type",
  device: "dev_type",
  socket: "file_type",
  data: "file_type data_file_type",
  program: "exec_type vendor_file_type file_type",
  service: "service_manager_type",
  vendor_service: "service_manager_type vendor_service hal_service_type",
  hwservice: "hwservice_manager_type",
  vndservice: "vndservice_manager_type",
  vendor_internal_prop: property("vendor", "internal"),
  vendor_restricted_prop: property("vendor", "restricted"),
  vendor_public_prop: property("vendor", "public"),
  system_internal_prop: property("system", "internal"),
} as const;

export type NewKind = keyof typeof ATTRIBUTES;

/** The attribute that every type of the kind has. */
export function attributeOf(kind: NewKind): string {
  const names = ATTRIBUTES[kind].split(" ");
  return /fs_type|data/.test(ATTRIBUTES[kind]) ? names[1] : names[0];
}

/** For a program, `name` is its domain, and the file's type has `_exec` after it. */
export function declarations(machine: Machine, kind: NewKind, name: string): string[] {
  const { types } = machine.installed.policy;
  const has = (macro: string): boolean => macrosOf(machine)?.m4.isDefined(macro) === true;
  const attributes = ATTRIBUTES[kind].split(" ").filter((each) => types.find(each)?.isAttribute);
  const declared = (type: string): string => `type ${[type, ...attributes].join(", ")};`;
  if (kind !== "program") return [kind.endsWith("_prop") && has(kind) ? `${kind}(${name})` : declared(name)];
  const start = has("init_daemon_domain")
    ? `init_daemon_domain(${name})`
    : `type_transition init ${name}_exec:process ${name};`;
  return [`type ${name}, domain;`, declared(`${name}_exec`), start];
}

/** A type's name shows its side, and whether it is a device's. */
export function spareName(kind: NewKind, isVendors: boolean): string {
  return `${isVendors ? "vendor" : "system"}_ssim_spare_${Object.keys(ATTRIBUTES).indexOf(kind)}_${kind === "device" ? kind : "type"}`;
}

const sparesFor = memo((_: Policy) => memo((_: WhatIfs): { machine?: Machine | null } => ({})));

/** A new type takes a new build of the policy, so one build has a type of every kind, and stands for them all. */
export function withSpareTypes(machine: Machine): Machine | undefined {
  const build = (): Machine => {
    const kinds = Object.keys(ATTRIBUTES) as NewKind[];
    const text = kinds
      .flatMap((kind) => [true, false].flatMap((isVendors) => declarations(machine, kind, spareName(kind, isVendors))))
      .join("\n");
    return new Machine(withModules(machine.loaded, [{ name: typedFile(0), text }]), machine.whatIfs);
  };
  const kept = sparesFor(machine.loaded.policy)(machine.whatIfs);
  if (kept.machine === undefined) kept.machine = orNull(build);
  return kept.machine ?? undefined;
}
