// ssim's own permission map. It is model-labelled, from what each permission lets a process do.
//
// A weight of 10 carries whatever data the process likes. 3 to 7 is data with a purpose, such as a name or a setting.
// 1 and 2 are side channels: sizes, times, signals, or whether something exists. A permission that is only ever checked
// beside another, as `open` and `map` are beside `read`, carries nothing itself.

import { cached } from "../../base/memo.ts";
import type { Direction, Mapping, PermissionMap } from "./map.ts";

/** Permissions by their direction and weight. */
type Table = Readonly<Partial<Record<"n" | `${"r" | "w" | "b"}${number}`, string>>>;

/** What is relabelled takes its contents from the old type, through the process, to the new. */
const OBJECT: Table = {
  r10: "read relabelfrom",
  w10: "write append relabelto",
  r2: "getattr",
  w3: "setattr",
  w2: "create",
};

const FILE: Table = {
  r10: "execute execute_no_trans entrypoint",
  w5: "mounton",
  w3: "link rename",
  w2: "unlink",
  r2: "watch watch_reads watch_mount watch_sb watch_mountns pathconf",
  b2: "watch_with_perm",
  // The usual sets for reading a file have both of these.
  b1: "ioctl lock swapon quotaon",
  n: "open map execmod access audit_access transition",
};

const DIRECTORY: Table = {
  r5: "read",
  w5: "add_name",
  w2: "write remove_name reparent rmdir",
  r1: "search",
  n: "append execute mountassociate",
};

const SOCKET: Table = {
  b10: "connectto acceptfrom association attach_queue",
  w10: "sendto send_msg nlmsg_write nlmsg_relay",
  r10: "recvfrom recv_msg nlmsg_read nlmsg_readpriv",
  // A port's type stands between those who connect to it and those who listen there.
  b7: "name_connect name_bind nlmsg",
  r5: "nlmsg_getneigh",
  w3: "setopt nlmsg_tty_audit",
  r2: "getopt",
  w1: "bind connect listen shutdown",
  b1: "ioctl lock accept",
  n: "node_bind newconn map transition",
};

const NETWORK: Table = {
  w10: "sendto send egress tcp_send udp_send rawip_send dccp_send flow_out forward_out",
  r10: "recvfrom recv ingress tcp_recv udp_recv rawip_recv dccp_recv flow_in forward_in",
  w3: "setcontext",
  n: "enforce_dest polmatch",
};

const X: Table = {
  r10: "get_property receive record grab paste paste_after_confirm",
  w10: "set_property send copy",
  b10: "debug",
  r5: "blend list_property list_child",
  w5: "manage add_glyph add_color install force_cursor setfocus override",
  r2: "getfocus saver_getattr query use",
  w2: "destroy add remove add_child remove_child remove_glyph remove_color uninstall freeze bell show hide show_cursor hide_cursor saver_setattr saver_show saver_hide",
};

const DATABASE: Table = {
  r10: "select execute entrypoint expand export get_value",
  w10: "insert update import set_value install install_module implement",
  b5: "next_value",
  r5: "get_param use load_module",
  w5: "set_param add_name",
  w2: "delete drop remove_name",
  r1: "search access",
  b1: "lock",
};

const KEY_STORE: Table = {
  r10: "get duplicate manage_blob convert_storage_key_to_ephemeral",
  w10: "insert update rebind",
  b5: "sign verify use",
  w5: "grant password password_uid change_password add_auth",
  r3: "list saw get_info get_auth_token get_attestation_key pull_metrics",
  r2: "exist is_empty test get_state get_last_auth_time gen_unique_id",
  w2: "delete delete_all_keys reset reset_uid zero clear_uid clear_ns sync_uid lock unlock user_changed change_user early_boot_ended report_off_body",
  n: "req_forced_op use_dev_id",
};

/** A class takes the first entry that has the permission. */
const CLASSES: readonly (readonly [RegExp, ...Table[]])[] = [
  [/^dir$/, DIRECTORY, FILE, OBJECT],
  [/^lnk_file$/, { w10: "create" }, FILE, OBJECT],
  // A driver's commands are how many devices are used at all.
  [/^(chr|blk)_file$/, { b5: "ioctl" }, FILE, OBJECT],
  [/(^|_)file$|^(anon_inode|pipe)$/, FILE, OBJECT],
  [/(^|_)socket$/, SOCKET, OBJECT],
  [/^(node|netif|packet|peer|association)$/, NETWORK, OBJECT],
  [
    /^process2?$/,
    {
      // Arguments, the environment and open files go along into the new domain.
      w10: "transition dyntransition",
      b10: "ptrace ptrace_child share",
      r2: "getattr getcap getpgid getrlimit getsched getsession",
      w2: "signal setcap setpgid setrlimit setsched",
      w1: "sigchld sigkill sigstop siginh rlimitinh",
      r1: "signull",
      n: "fork execute execmem execheap execstack noatsecure chroot setid setexec setcurrent setfscreate setkeycreate setsockcreate nnp_transition nosuid_transition",
    },
  ],
  // What a descriptor leads to is checked by itself.
  [/^fd$/, { b1: "use inherit receive" }, OBJECT],
  [
    /^filesystem$/,
    { r2: "quotaget watch", w2: "mount remount unmount quotamod", n: "associate transition lookupi" },
    OBJECT,
  ],
  [
    /^(ipc|sem|shm|msgq|msg)$/,
    { w10: "enqueue send", r10: "receive", w2: "destroy unix_write", r2: "unix_read", b1: "lock", n: "associate" },
    OBJECT,
  ],
  [/^key$/, { r2: "view", r1: "search", w2: "link" }, OBJECT],
  [/^bpf$/, { r10: "map_read", w10: "map_write", w2: "map_create prog_load", b5: "prog_run" }],
  [/^perf_event$/, { r10: "read", w3: "write", n: "open cpu kernel tracepoint" }],
  [/^io_uring$/, { b5: "cmd", n: "sqpoll override_creds allowed" }],
  [/^infiniband_\w+$/, { b10: "access", b5: "manage_subnet" }],
  [
    /^security$/,
    {
      w10: "load_policy",
      r10: "read_policy",
      w3: "setenforce setbool setsecparam setcheckreqprot",
      r1: "check_context compute_av compute_create compute_member compute_relabel compute_user validate_trans context_to_sid sid_to_context get_sids member_sid transition_sid",
      n: "notify_perm register_avc",
    },
  ],
  [
    /^(system|service)$/,
    {
      r10: "syslog_read module_load firmware_load kexec_image_load kexec_initramfs_load policy_load x509_certificate_load",
      w3: "syslog_mod module_request arp_control rarp_control route_control net_io_control load",
      r3: "status ipc_info",
      w2: "start stop reload enable disable kill halt reboot syslog_console",
      n: "undefined",
    },
  ],
  [/^dbus$/, { w10: "send_msg", w2: "acquire_svc" }],
  [
    /^nscd$/,
    {
      r5: "getpwd getgrp gethost getserv getnetgrp shmempwd shmemgrp shmemhost shmemserv shmemnetgrp",
      r2: "getstat",
      w2: "admin",
    },
  ],
  [/^passwd$/, { w3: "passwd chfn chsh crontab", n: "rootok" }],
  [/^context$/, { r1: "translate", n: "contains unused_perm" }],
  [/^proxy$/, OBJECT],
  [/^x_/, X, OBJECT],
  [/^db_/, DATABASE, OBJECT],
  // A call has a reply.
  [/^binder$/, { b10: "call", w5: "transfer", n: "impersonate set_context_mgr" }],
  [/^property_service$/, { w10: "set" }],
  [/^(hw)?service_manager$/, { w2: "add", r2: "find list" }],
  [/^keystore(2?_key|2)$/, KEY_STORE],
  [/^debuggerd$/, { r10: "dump_tombstone dump_backtrace" }],
  [/^zygote$/, { w2: "specifyids specifyrlimits specifycapabilities specifyinvokewith specifyseinfo" }],
  [/^diced$/, { r5: "derive get_attestation_chain use_seal use_sign", w2: "demote demote_self" }],
  [
    /^drmservice$/,
    {
      b10: "decrypt pread",
      w2: "consumeRights setPlaybackStatus openDecryptSession closeDecryptSession initializeDecryptUnit finalizeDecryptUnit",
    },
  ],
];

/** These classes hold powers of a process's own. They may lift other checks, but move nothing from one type to another. */
const POWERS = /^(capability2?|cap2?_userns|memprotect|lockdown|user_namespace|kernel_service)$/;

function mappingsOf(table: Table): [string, Mapping][] {
  return Object.entries(table).flatMap(([key, names = ""]) =>
    names
      .split(" ")
      .map((name): [string, Mapping] => [name, { direction: key[0] as Direction, weight: Number(key.slice(1)) || 1 }]),
  );
}

const mappingsFor = cached((index: number) => {
  const [, ...tables] = CLASSES[index] ?? [];
  return new Map(tables.toReversed().flatMap(mappingsOf));
});

export const OWN_MAP: PermissionMap = (className, permission) =>
  POWERS.test(className)
    ? { direction: "n", weight: 1 }
    : mappingsFor(CLASSES.findIndex(([pattern]) => pattern.test(className))).get(permission);
