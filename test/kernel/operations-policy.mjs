// Random policies that are dense in all that bears on an operation, with their file contexts and `can` questions.
import { seeded } from "../peers/seeded.mjs";

const words = (text) => text.trim().split(/\s+/);
const numbered = (prefix, count) => Array.from({ length: count }, (_, i) => `${prefix}${i}_t`);
const [DOMAINS, FILES, PORTS] = [numbered("d", 6), numbered("f", 8), numbered("p", 3)];
const FILE = "ioctl read write create getattr setattr relabelfrom relabelto append map unlink link rename execute open";
const SOCKET = "create bind connect listen accept name_bind node_bind";
const CLASSES = {
  process: "transition dyntransition setcurrent signal signull sigkill sigstop sigchld",
  capability: "net_bind_service sys_tty_config",
  filesystem: "associate",
  fd: "use",
  file: `${FILE} execute_no_trans entrypoint`,
  dir: `${FILE} add_name remove_name reparent search rmdir`,
  lnk_file: FILE,
  sock_file: FILE,
  tcp_socket: `${SOCKET} name_connect`,
  udp_socket: SOCKET,
  unix_stream_socket: `${SOCKET} connectto`,
  packet: "send recv",
  peer: "recv",
  association: "sendto recvfrom",
  netif: "ingress egress",
  node: "sendto recvfrom",
};
/** What an older policy lacks. */
const LACKING = words("map sigstop signull udp_socket lnk_file fd");
const SIDS = words("kernel security unlabeled fs file file_labels init any_socket port netif netmsg node");
const RANGES = ["s0", "s0", "s0", "s0:c0", "s0-s1:c0,c1", "s1", "s1:c1"];
const FOLDERS = words("/a /a/b /a/b/c /d /d/e /none");
const NAMES = words("x y z named");
const IOCTLS = words("0x5401 0x5402 0x8901 0x541b 0x5421 0x5451 0x80086601 0x40087602 0x4b47");

function policyOf({ below, pick, some }, { old, capabilities }) {
  const has = (name) => !old || !LACKING.includes(name);
  const classes = Object.entries(CLASSES).flatMap(([name, list]) =>
    has(name) ? [[name, words(list).filter(has)]] : [],
  );
  const sockets = words("tcp_socket udp_socket unix_stream_socket").filter(has);
  const fileClasses = words("file dir lnk_file sock_file").filter(has);
  const targetsOf = (name) =>
    ({
      filesystem: ["fs_t"],
      packet: ["none_t"],
      peer: ["none_t"],
      association: ["none_t"],
      netif: ["lo_t"],
      node: ["node_t", "lo_t"],
    })[name] ??
    (fileClasses.includes(name) ? FILES : sockets.includes(name) ? [...DOMAINS, ...PORTS, "node_t"] : DOMAINS);
  const sourcesOf = (name) =>
    name === "filesystem" ? FILES : /^(netif|node)$/.test(name) ? [...DOMAINS, "none_t"] : DOMAINS;
  const rules = classes.flatMap(([name, permissions]) =>
    sourcesOf(name).flatMap((source) =>
      targetsOf(name).flatMap((target) => {
        const granted = permissions.filter((each) => below(each === "search" ? 30 : 9));
        // The bounded domain may have only what its parent has, and gets that below.
        if (!granted.length || source === "d5_t") return [];
        const rule = `allow ${source} ${target}:${name} { ${granted.join(" ")} };`;
        const own =
          source === "d4_t" && target !== "d5_t" && !(target === "d4_t") ? [rule.replace("d4_t", "d5_t")] : [];
        return below(12) || source === "d4_t"
          ? [rule, ...own]
          : [`if (${pick(["on", "off", "on && !off"])}) { ${rule} }`];
      }),
    ),
  );
  const distinct = (count, make) => [...new Map(some(count, count, make))].map(([key, rest]) => `${key} ${rest};`);
  const context = (type) => `u:object_r:${type}:s0`;
  return [
    ...classes.map(([name]) => `class ${name}`),
    ...SIDS.map((name) => `sid ${name}`),
    ...classes.map(([name, permissions]) => `class ${name} { ${permissions.join(" ")} }`),
    `default_user dir ${pick(["source", "target"])};`,
    `default_range { dir sock_file } ${pick(["source low-high", "target low", "source high"])};`,
    "sensitivity s0; sensitivity s1; dominance { s0 s1 } category c0; category c1; level s0:c0,c1; level s1:c0,c1;",
    "mlsconstrain file read (h1 dom l2 or t1 == trusted); mlsconstrain dir search (h1 dom l2 or t1 == trusted);",
    "mlsconstrain { file sock_file } { write create relabelto } (l1 domby l2 or t1 == trusted);",
    "mlsconstrain process { signal sigkill } (h1 dom h2);",
    "mlsconstrain unix_stream_socket connectto (l1 eq l2 or t1 == trusted);",
    "mlsvalidatetrans file (l1 domby l2 or t3 == trusted);",
    ...capabilities.map((name) => `policycap ${name};`),
    "attribute trusted; bool on true; bool off false;",
    ...[...DOMAINS, ...FILES, ...PORTS, "kernel_t", "none_t", "fs_t", "node_t", "lo_t"].map((type) => `type ${type};`),
    "typeattribute d0_t trusted; typeattribute d1_t trusted; typeattribute d5_t trusted; typebounds d4_t d5_t;",
    ...rules,
    ...some(
      12,
      12,
      () =>
        `allowxperm ${pick(DOMAINS.slice(0, 4))} ${pick(FILES)}:file ioctl ${pick(["0x5401", "0x8901", "{ 0x5400-0x54ff }"])};`,
    ),
    ...distinct(20, () => [`type_transition ${pick(DOMAINS)} ${pick(FILES)}:process`, pick(DOMAINS)]),
    ...distinct(50, () => [`type_transition ${pick(DOMAINS)} ${pick(FILES)}:${pick(fileClasses)}`, pick(FILES)]),
    ...distinct(50, () => [
      `type_transition ${pick(DOMAINS)} ${pick(FILES)}:${pick(fileClasses)} @`,
      `${pick(FILES)} "named"`,
    ]).map((rule) => rule.replace("@ ", "")),
    ...distinct(3, () => [
      `type_transition ${pick(DOMAINS.slice(0, 2)).replace(/.*/, "$& $&")}:${pick(sockets)}`,
      pick(DOMAINS),
    ]),
    ...distinct(8, () => [
      `range_transition ${pick(DOMAINS)} ${pick(FILES)}:${pick(["process", "file"])}`,
      pick(RANGES).replace("-", " - "),
    ]),
    `role r; role q; role r types { kernel_t ${DOMAINS.join(" ")} }; role q types { ${DOMAINS.slice(1, 5).join(" ")} }; allow q r;`,
    `role_transition r ${pick(FILES)} q; role_transition q ${pick(FILES)} r;`,
    "user u roles { r q } level s0 range s0 - s1:c0,c1; user v roles { r q } level s0 range s0 - s0:c0;",
    "constrain { file dir } { create unlink relabelto } (u1 == u2 or t1 == trusted);",
    ...SIDS.map(
      (name) =>
        `sid ${name} ${name === "kernel" ? "u:r:kernel_t:s0" : context({ port: "p0_t", node: "node_t" }[name] ?? "none_t")}`,
    ),
    `fs_use_xattr ext4 ${context("fs_t")}; fs_use_trans tmpfs ${context("fs_t")};`,
    `genfscon selinuxfs / ${context("fs_t")} genfscon proc / ${context("fs_t")}`,
    ...["tcp 80", "udp 80", "tcp 40000", "tcp 1-1023", "udp 1000-2000"].map(
      (ports) => `portcon ${ports} ${context(pick(PORTS))}`,
    ),
    `netifcon lo ${context("lo_t")} ${context("none_t")}`,
    `nodecon 127.0.0.1 255.255.255.255 ${context("lo_t")}`,
    "",
  ].join("\n");
}

function fileContextsOf({ pick }, label) {
  return [
    `/.* ${label()}`,
    "/ -d u:object_r:f0_t:s0",
    ...FOLDERS.map((folder) => `${folder}(/.*)? ${label()}`),
    ...FOLDERS.map((folder) => `${folder}/${pick(NAMES)} ${pick(["--", "-d", "-s"])} ${label()}`),
    "/none/.* <<none>>",
    "",
  ].join("\n");
}

function questionsOf({ pick, some }, label, count) {
  const process = () => {
    const domain = pick(DOMAINS);
    const role = /[05]/.test(domain) ? "r" : pick(["r", "q"]);
    return pick([`u:${role}:${domain}:${pick(RANGES)}`, `u:${role}:${domain}:s0`, `v:${role}:${domain}:s0`]);
  };
  const path = () => `${pick(FOLDERS)}/${pick(NAMES)}`;
  const port = () => `${pick(["tcp", "tcp", "udp"])} ${pick([80, 81, 1023, 1024, 32767, 32768, 40000, 60999, 61000])}`;
  const makers = [
    ...words("stat read write append map create list mkdir rmdir delete symlink chmod run run run").map(
      (verb) => () => `${verb} ${path()}`,
    ),
    ...words("rename link").map((verb) => () => `${verb} ${path()} ${pick(FOLDERS)}/new`),
    ...words("listen connect").map((verb) => () => `${verb} ${port()}`),
    () => `relabel ${path()} ${label()}`,
    () => `ioctl ${path()} ${pick(IOCTLS)}`,
    () => `listen unix ${path()}`,
    // Where the server's user may not have the client's range, only an enforcing kernel refuses.
    () => `connect unix ${path()} ${process().replace(/^.:./, "u:r")}`,
    () => `signal ${process()} ${pick(words("TERM KILL STOP CHLD 0"))}`,
  ];
  return some(count, count, () => `can ${process()} ${pick(makers)()}\n`).join("");
}

/** By turns: a policy of today, one that checks every packet, and older ones under each handle_unknown. */
const KINDS = [
  { capabilities: words("open_perms network_peer_controls ioctl_skip_cloexec") },
  { capabilities: words("open_perms network_peer_controls always_check_network") },
  { capabilities: ["always_check_network"], old: true, handleUnknown: "deny" },
  { capabilities: [], old: true, handleUnknown: "allow" },
];

export function randomOperations(seed, count) {
  const draw = seeded(seed);
  const kind = KINDS[seed % KINDS.length];
  const label = () =>
    `${draw.pick(["u", "u", "v"])}:object_r:${draw.pick(FILES)}:${draw.pick(["s0", "s0", "s0", "s0:c0", "s1"])}`;
  return {
    text: policyOf(draw, kind),
    handleUnknown: kind.handleUnknown ?? "deny",
    fileContexts: fileContextsOf(draw, label),
    questions: questionsOf(draw, label, count),
  };
}
