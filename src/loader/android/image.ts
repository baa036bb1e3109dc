// The partitions of an Android image, each with its share of the policy under etc/selinux.
import { join } from "node:path";
import { SsimError } from "../../base/errors.ts";
import { exists, isFolder, readText } from "../../io/files.ts";

const PARTITIONS = ["system", "system_ext", "product", "vendor", "odm"] as const;
export type Partition = (typeof PARTITIONS)[number];

/** What the names of the partitions' files start with. Android 8 has `nonplat` for the vendor's. */
export const PREFIXES = ["plat", "system_ext", "product", "vendor", "nonplat", "odm"];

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

/** A file of a partition's, whether or not it is there. */
export function partitionFile(root: string, partition: Partition, ...parts: string[]): string {
  return join(selinuxFolder(root, partition) ?? join(root, partition, "etc", "selinux"), ...parts);
}

export function firstLineOf(file: string): string {
  return readText(file).split("\n", 1)[0];
}

function needed(file: string, why: string): string {
  if (exists(file)) return file;
  throw new SsimError(`the Android image lacks ${file}, ${why}`);
}

function versionIn(file: string): string {
  const version = firstLineOf(file).trim();
  if (/^[\w.]+$/.test(version)) return version;
  throw new SsimError(`${file} should hold a version, such as 33.0`);
}

/** From this version of the vendor's on, the platform's genfscons for it are in a file of their own. */
const FIRST_WITH_GENFS = 202504;

/** The files that init hands to secilc, in its order: the platform's come with the mapping for the vendor's version. */
export function splitPolicyFiles(root: string): string[] {
  const path = (partition: Partition, ...parts: string[]): string => partitionFile(root, partition, ...parts);
  const platform = needed(path("system", "plat_sepolicy.cil"), "the platform's policy");
  const version = versionIn(
    needed(path("vendor", "plat_sepolicy_vers.txt"), "which says what version the vendor's policy is for"),
  );
  const mapping = needed(
    path("system", "mapping", `${version}.cil`),
    `the mapping for the vendor's version ${version}`,
  );
  // Android 8 has the vendor's share in one file.
  const whole = path("vendor", "nonplat_sepolicy.cil");
  const vendor =
    exists(whole) && !exists(path("vendor", "vendor_sepolicy.cil"))
      ? [whole]
      : [
          needed(path("vendor", "plat_pub_versioned.cil"), "the platform's policy as the vendor saw it"),
          needed(path("vendor", "vendor_sepolicy.cil"), "the vendor's policy"),
        ];
  const genfsFile = path("vendor", "genfs_labels_version.txt");
  const genfsVersion = exists(genfsFile) ? versionIn(genfsFile) : "202404";
  const genfs = path("system", `plat_sepolicy_genfs_${genfsVersion}.cil`);
  if (Number(genfsVersion) >= FIRST_WITH_GENFS) needed(genfs, `the genfscons for the vendor's version ${genfsVersion}`);
  return [
    platform,
    mapping,
    path("system", "mapping", `${version}.compat.cil`),
    path("system_ext", "system_ext_sepolicy.cil"),
    path("system_ext", "mapping", `${version}.cil`),
    path("system_ext", "mapping", `${version}.compat.cil`),
    path("product", "product_sepolicy.cil"),
    path("product", "mapping", `${version}.cil`),
    ...vendor,
    path("odm", "odm_sepolicy.cil"),
    genfs,
  ].filter(exists);
}
