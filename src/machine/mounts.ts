// Where the kernel's own file systems are mounted. The policy labels their files; file contexts do not.

export interface Mount {
  readonly path: string;
  readonly type: string;
  /** `stored` on a disk, `by-path` through genfscon, and `alike` where every file has the label of the file system. */
  readonly labels: "stored" | "by-path" | "alike";
  /** Whether programs can add and remove names there. */
  readonly hasOwnFiles: boolean;
  /** The rest is known only on a running machine. Whether labels can be set on it. */
  readonly seclabel?: boolean;
  readonly nosuid?: boolean;
  /** From its options: the label of every file, and that of the file system. */
  readonly context?: string;
  readonly fscontext?: string;
}

/** Every other path is taken to lie on this. */
const DISK: Mount = { path: "/", type: "ext4", labels: "stored", hasOwnFiles: true };

function mount(path: string, type: string, labels: Mount["labels"] = "by-path", hasOwnFiles = false): Mount {
  return { path, type, labels, hasOwnFiles };
}

/** Each comes before the one that it is mounted on. */
const MOUNTS: readonly Mount[] = [
  mount("/proc/sys/fs/binfmt_misc", "binfmt_misc", "alike"),
  mount("/proc", "proc"),
  mount("/sys/firmware/efi/efivars", "efivarfs", "alike", true),
  mount("/sys/fs/bpf", "bpf", "by-path", true),
  mount("/sys/fs/cgroup", "cgroup2", "by-path", true),
  mount("/sys/fs/fuse/connections", "fusectl", "alike"),
  mount("/sys/fs/pstore", "pstore", "by-path", true),
  mount("/sys/fs/selinux", "selinuxfs"),
  mount("/sys/kernel/config", "configfs", "alike", true),
  mount("/sys/kernel/debug/tracing", "tracefs"),
  mount("/sys/kernel/debug", "debugfs"),
  mount("/sys/kernel/security", "securityfs"),
  mount("/sys/kernel/tracing", "tracefs"),
  mount("/sys", "sysfs"),
];

const ANDROID_MOUNTS: readonly Mount[] = [
  ...MOUNTS,
  ...["/acct", "/dev/blkio", "/dev/cpuctl", "/dev/cpuset", "/dev/memcg", "/dev/stune"].map((path) =>
    mount(path, "cgroup", "alike", true),
  ),
  mount("/config", "configfs", "alike", true),
  mount("/dev/binderfs", "binder"),
  mount("/dev/pts", "devpts", "alike"),
  mount("/dev", "tmpfs", "stored", true),
  mount("/mnt/vendor", "ext4", "stored", true),
  mount("/mnt", "tmpfs", "stored", true),
];

/** `path` has no `.`, `..` or spare slash. */
export function mountOf(path: string, isAndroid = false): Mount {
  return (
    (isAndroid ? ANDROID_MOUNTS : MOUNTS).find(
      (each) => path.startsWith(each.path) && (path[each.path.length] ?? "/") === "/",
    ) ?? DISK
  );
}

/** Whether chcon and restorecon can change the labels of its files. */
export function isRelabelable({ type, labels, seclabel }: Mount): boolean {
  return seclabel ?? (labels === "stored" || ["sysfs", "cgroup2", "debugfs", "tracefs", "pstore"].includes(type));
}
