// The partitions of an Android image, each with its share of the policy under etc/selinux.
import { join } from "node:path";
import { SsimError } from "../../base/errors.ts";
import { exists, isFolder, readText } from "../../io/files.ts";
import type { Inputs } from "../input/inputs.ts";

const PARTITIONS = ["system", "system_ext", "product", "vendor", "odm"] as const;
type Partition = (typeof PARTITIONS)[number];

/** A dump may have the system partition one level down, and other partitions inside it. */
function selinuxFolder(root: string, partition: Partition): string | undefined {
  const places = [[partition], ["system", partition], ["system", "system", partition], ["vendor", partition]];
  return places.map((parts) => join(root, ...parts, "etc", "selinux")).find(isFolder);
}

export function isAndroidImage(root: string): boolean {
  return selinuxFolder(root, "system") !== undefined;
}

/** Each partition's file of one kind, such as `file_contexts`, in the order in which Android reads them. */
export function androidFiles(root: string, kind: string): string[] {
  return PARTITIONS.flatMap((partition) => {
    const folder = selinuxFolder(root, partition);
    const prefixes = partition === "system" ? ["plat"] : partition === "vendor" ? ["vendor", "nonplat"] : [partition];
    return folder
      ? prefixes
          .map((prefix) => join(folder, `${prefix}_${kind}`))
          .filter(exists)
          .slice(0, 1)
      : [];
  });
}

/** The files that init hands to secilc: the platform's, with the mapping for the version that the vendor built against. */
export function addAndroid(inputs: Inputs, root: string): void {
  const path = (partition: Partition, ...parts: string[]): string =>
    join(selinuxFolder(root, partition) ?? join(root, partition, "etc", "selinux"), ...parts);
  const needed = (file: string, why: string): string => {
    if (exists(file)) return file;
    throw new SsimError(`the Android image lacks ${file}, ${why}`);
  };
  const versionIn = (file: string): string => {
    const version = readText(file).trim();
    if (/^[\w.]+$/.test(version)) return version;
    throw new SsimError(`${file} should hold a version, such as 33.0`);
  };
  needed(path("system", "plat_sepolicy.cil"), "the platform's policy");
  const version = versionIn(
    needed(path("vendor", "plat_sepolicy_vers.txt"), "which says what version the vendor's policy is for"),
  );
  needed(path("system", "mapping", `${version}.cil`), `the mapping for the vendor's version ${version}`);
  const genfs = path("vendor", "genfs_labels_version.txt");
  const files = [
    ...androidFiles(root, "sepolicy.cil"),
    ...(["system", "system_ext", "product"] as const).flatMap((each) =>
      [".cil", ".compat.cil"].map((end) => path(each, "mapping", version + end)),
    ),
    path("vendor", "plat_pub_versioned.cil"),
    path("system", `plat_sepolicy_genfs_${exists(genfs) ? versionIn(genfs) : "202404"}.cil`),
  ];
  inputs.cilOptions = { repeats: true, android: true };
  for (const file of files.filter(exists)) inputs.addCil(inputs.source(file));
}
